//! Statements that run once, on a connection of their own.

use std::fmt;
use std::path::{Path, PathBuf};

use super::answer::Answer;
use super::connection::{Engine, Prepared};
use super::error::Error;

/// Statements, and the data to run them on.
///
/// To run it many times, clone the query and give it other parameters, which compiles nothing.
#[derive(Clone)]
#[must_use = "a query does nothing until it is run"]
pub struct Query {
    engine: Engine,
    db: Option<PathBuf>,
    tables: Vec<(String, PathBuf)>,
    statements: Prepared,
}

impl Query {
    /// Statements as text. The paths in them are looked for in the current folder.
    pub fn new(statements: impl Into<String>) -> Query {
        Query::of(Prepared::of_text(statements.into()))
    }

    /// The statements of a file. The paths in them are looked for beside it, and then in the current folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Query, Error> {
        Prepared::of_file(path.as_ref()).map(Query::of)
    }

    fn of(statements: Prepared) -> Query {
        Query { engine: Engine::new(), db: None, tables: Vec::new(), statements }
    }

    /// Gives `$name` a value, which is read as the type that its place calls for. The last value given counts.
    pub fn param(mut self, name: &str, value: impl fmt::Display) -> Query {
        self.statements.param(name, value);
        self
    }

    /// Makes a data file, or a glob of them, the table `name`.
    pub fn table(mut self, name: &str, path: impl Into<PathBuf>) -> Query {
        self.tables.push((name.into(), path.into()));
        self
    }

    /// Names the database's folder, which is made if absent. Without one, tables last for one run.
    pub fn db(self, folder: impl Into<PathBuf>) -> Query {
        Query { db: Some(folder.into()), ..self }
    }

    /// Sets the number of threads. By default, and with 0, there is one per core.
    pub fn threads(self, threads: usize) -> Query {
        Query { engine: self.engine.threads(threads), ..self }
    }

    /// Names the cache's folder. By default, it is the one that the `rqc` command uses.
    pub fn cache_dir(self, folder: impl Into<PathBuf>) -> Query {
        Query { engine: self.engine.cache_dir(folder), ..self }
    }

    /// Runs the statements in order, and gives the result of each query among them.
    ///
    /// # Errors
    ///
    /// The first statement that fails ends the run. What earlier ones changed in the database stays.
    pub fn run(&self) -> Result<Vec<Answer>, Error> {
        self.statements.execute(&mut self.engine.connection(self.db.clone(), self.tables.clone())?)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("statements", &self.statements.text).finish_non_exhaustive()
    }
}
