//! The entry for Rust programs.

mod answer;

use std::fmt;
use std::path::{Path, PathBuf};

use rqc_export::{OutputOptions, Temporary};

pub use answer::{Answer, Value};

use crate::console::Console;
use crate::driver::Cache;
use crate::session::{Context, MOST_THREADS, Purpose, STACK_BYTES, Session, Settings, read_script};
use crate::source::Source;

/// Statements, and the data to run them on.
///
/// The text is kept until the process ends. To run it many times, clone the query and give it other parameters,
/// which compiles nothing.
#[derive(Clone)]
#[must_use = "a query does nothing until it is run"]
pub struct Query {
    source: &'static Source,
    folder: PathBuf,
    settings: Settings,
    cache: Option<PathBuf>,
}

/// A fault in a query, in its data or in the toolchain. It displays as the `rqc` command would report it.
pub struct Error(String);

impl Query {
    /// Statements as text. The paths in them are looked for in the current folder.
    pub fn new(statements: impl Into<String>) -> Query {
        Query::of(Source::new("<query>", statements), PathBuf::new())
    }

    /// The statements of a file. The paths in them are looked for beside it, and then in the current folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Query, Error> {
        let (source, folder) = read_script(path.as_ref()).map_err(Error::of)?;
        Ok(Query::of(source, folder))
    }

    fn of(source: &'static Source, folder: PathBuf) -> Query {
        Query { source, folder, settings: Settings::default(), cache: None }
    }

    /// Gives `$name` a value, which is read as the type that its place calls for. The last value given counts.
    pub fn param(mut self, name: &str, value: impl fmt::Display) -> Query {
        self.settings.parameters.push((name.trim_start_matches('$').into(), value.to_string()));
        self
    }

    /// Makes a data file, or a glob of them, the table `name`.
    pub fn table(mut self, name: &str, path: impl Into<PathBuf>) -> Query {
        self.settings.tables.push((name.into(), path.into()));
        self
    }

    /// Names the database's folder, which is made if absent. Without one, tables last for one run.
    pub fn db(mut self, folder: impl Into<PathBuf>) -> Query {
        self.settings.db = Some(folder.into());
        self
    }

    /// Sets the number of threads. By default, and with 0, there is one per core.
    pub fn threads(mut self, threads: usize) -> Query {
        self.settings.threads = (threads > 0).then_some(threads.min(MOST_THREADS));
        self
    }

    /// Names the cache's folder. By default, it is the one that the `rqc` command uses.
    pub fn cache_dir(mut self, folder: impl Into<PathBuf>) -> Query {
        self.cache = Some(folder.into());
        self
    }

    /// Runs the statements in order, and gives the result of each query among them.
    ///
    /// # Errors
    ///
    /// The first statement that fails ends the run. What earlier ones changed in the database stays.
    pub fn run(&self) -> Result<Vec<Answer>, Error> {
        Temporary::leave_signals_alone();
        // Files are imported on these threads, so the caller's own pool is neither used nor sized.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.settings.threads.unwrap_or(0)).build();
        let pool = pool.map_err(|cause| Error(format!("cannot start threads: {cause}")))?;
        pool.install(|| stacker::grow(STACK_BYTES, || self.answers())).map_err(Error::of)
    }

    fn answers(&self) -> crate::error::Result<Vec<Answer>> {
        let (cache, console) = (&self.cache.clone().map_or_else(Cache::locate, Cache::at), &Console::silent());
        let purpose = Purpose::Run { may_hand_over: false };
        let context = Context { settings: &self.settings, console, cache, purpose };
        let unused = OutputOptions::plain(None).open()?;
        let results = Session::open(context, &self.folder, unused)?.results(self.source)?;
        Ok(results.into_iter().map(Answer::new).collect())
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("statements", &self.source.text).finish_non_exhaustive()
    }
}

impl Error {
    fn of(error: crate::error::Error) -> Error {
        match error.to_string() {
            report if report.is_empty() => Error("the query was interrupted".into()),
            report => Error(report.strip_prefix("error: ").unwrap_or(&report).into()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The report itself, since this is what `unwrap` and a `main` that fails show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
