//! The engine, its connections, and the statements that are prepared on them.

use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rqc_export::parsers::MOST_THREADS;
use rqc_runtime::cancel::Flags;
use rqc_store::same_name;
use rqc_values::Mark;
use rqc_values::output::Batch;

use super::answer::Answer;
use super::error::Error;
use crate::console::Console;
use crate::driver::Cache;
use crate::session::{self, Context, Output, Purpose, Receiver, STACK_BYTES, Session, Settings, read_script};
use crate::source::Source;

/// How queries are compiled and run: the cache, the threads and the memory.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Engine {
    cache: Option<PathBuf>,
    threads: Option<usize>,
    memory_limit: Option<usize>,
}

/// A database, temporary tables and threads. It runs one statement at a time, and still works after an error.
pub struct Connection {
    inner: session::Connection,
    settings: Settings,
    cache: Cache,
    /// Files are imported on these threads, so the caller's own pool is neither used nor sized.
    pool: rayon::ThreadPool,
}

/// Statements and the values of their parameters. They are compiled when they first run.
#[derive(Clone, Debug)]
#[must_use = "statements do nothing until they are executed"]
pub struct Prepared {
    name: String,
    pub(super) text: String,
    folder: PathBuf,
    parameters: Vec<(String, String)>,
}

/// Stops what a connection is running, from another thread.
#[derive(Clone)]
pub struct Canceller(Arc<Flags>);

/// Runs `work`, and frees the sources, names and constants that it has kept in the thread's arena.
fn scoped<T>(work: impl FnOnce() -> crate::error::Result<T>) -> Result<T, Error> {
    let mark = Mark::now();
    let outcome = work().map_err(Error::of);
    // SAFETY: the error is text by now. Each caller gives back only what it owns, and a connection keeps nothing of a
    // session but its databases.
    unsafe { mark.release() };
    outcome
}

impl Engine {
    /// An engine with the `rqc` command's cache, a thread per core, and most of the machine's memory.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// Names the cache's folder.
    pub fn cache_dir(self, folder: impl Into<PathBuf>) -> Engine {
        Engine { cache: Some(folder.into()), ..self }
    }

    /// Sets the number of threads of each connection. With 0, there is one per core.
    pub fn threads(self, threads: usize) -> Engine {
        Engine { threads: (threads > 0).then_some(threads.min(MOST_THREADS)), ..self }
    }

    /// Makes a query fail that needs more memory than this.
    pub fn memory_limit(self, bytes: usize) -> Engine {
        Engine { memory_limit: Some(bytes.max(1)), ..self }
    }

    /// Opens the database in a folder, which is made if absent.
    pub fn open(&self, folder: impl Into<PathBuf>) -> Result<Connection, Error> {
        let mut connection = self.connection(Some(folder.into()), Vec::new())?;
        connection.enter(&Prepared::of_text(String::new()), Purpose::Run, None, |_, _| Ok(()))?;
        Ok(connection)
    }

    /// A connection whose tables last until it is dropped.
    pub fn temporary(&self) -> Result<Connection, Error> {
        self.connection(None, Vec::new())
    }

    pub(super) fn connection(&self, db: Option<PathBuf>, tables: Vec<(String, PathBuf)>) -> Result<Connection, Error> {
        let Engine { cache, threads, memory_limit } = self.clone();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        Ok(Connection {
            inner: session::Connection::default(),
            settings: Settings { db, tables, threads, memory_limit, ..Settings::default() },
            cache: cache.map_or_else(Cache::locate, Cache::at),
            pool: pool
                .map_err(|cause| Error::of(crate::error::Error::new(format!("cannot start threads: {cause}"))))?,
        })
    }
}

impl Connection {
    /// Makes a data file, or a glob of them, the table `name`. It is read now, and again whenever it has changed.
    pub fn register(&mut self, name: &str, path: impl Into<PathBuf>) -> Result<(), Error> {
        let before = self.settings.tables.clone();
        self.settings.tables.retain(|(other, _)| !same_name(other, name));
        self.settings.tables.push((name.into(), path.into()));
        self.prepare("").map(drop).inspect_err(|_| self.settings.tables = before)
    }

    /// Checks the syntax of statements, and the queries among them that no change comes before. It changes no database:
    /// an index that a query wants is built when the query runs.
    pub fn prepare(&mut self, statements: impl Into<String>) -> Result<Prepared, Error> {
        let prepared = Prepared::of_text(statements.into());
        self.enter(&prepared, Purpose::Check, None, |session, source| session.prepare(source))?;
        Ok(prepared)
    }

    /// Runs statements that have no parameters, as [`Prepared::execute`] does.
    pub fn execute(&mut self, statements: impl Into<String>) -> Result<Vec<Answer>, Error> {
        Prepared::of_text(statements.into()).execute(self)
    }

    /// A handle for another thread.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.inner.executor.flags.clone())
    }

    fn enter(
        &mut self,
        statements: &Prepared,
        purpose: Purpose,
        receiver: Option<Receiver>,
        work: fn(Session, &'static Source) -> crate::error::Result<()>,
    ) -> Result<(), Error> {
        let Connection { inner, settings, cache, pool } = self;
        inner.executor.flags.clear();
        settings.parameters.clone_from(&statements.parameters);
        let start = || {
            let console = Console::silent();
            let context = Context { settings, console: &console, cache, purpose };
            let output = match receiver {
                Some(receiver) => Output::Batches(receiver),
                None => Output::Nowhere,
            };
            let session = inner.session(context, &statements.folder, output)?;
            work(session, Source::new(&statements.name, &statements.text))
        };
        pool.install(|| stacker::grow(STACK_BYTES, || scoped(start)))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: the threads are about to end, and no statement is running that could use what they have kept.
        self.pool.broadcast(|_| unsafe { Mark::START.release() });
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").field("db", &self.settings.db).finish_non_exhaustive()
    }
}

impl Prepared {
    pub(super) fn of_text(text: String) -> Prepared {
        Prepared { name: "<query>".into(), text, folder: PathBuf::new(), parameters: Vec::new() }
    }

    pub(super) fn of_file(path: &Path) -> Result<Prepared, Error> {
        scoped(|| {
            let (source, folder) = read_script(path)?;
            Ok(Prepared { name: source.name.clone(), folder, ..Prepared::of_text(source.text.clone()) })
        })
    }

    /// Gives `$name` a value, which is read as the type that its place calls for. A new value compiles nothing.
    pub fn param(&mut self, name: &str, value: impl fmt::Display) -> &mut Prepared {
        let name = name.trim_start_matches('$');
        self.parameters.retain(|(other, _)| !same_name(other, name));
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Runs the statements in order, and gives the whole result of each query among them.
    ///
    /// # Errors
    ///
    /// The first statement that fails ends the run. What earlier ones changed in the database stays.
    pub fn execute(&self, connection: &mut Connection) -> Result<Vec<Answer>, Error> {
        let mut answers: Vec<Answer> = Vec::new();
        self.stream(connection, |result, batch| {
            match answers.get_mut(result) {
                Some(answer) => answer.append(&batch),
                None => answers.push(batch),
            }
            ControlFlow::Continue(())
        })?;
        Ok(answers)
    }

    /// The same, with each batch of rows going to `take` as it is computed, after the number of its result. The batches
    /// come in order, on any of the connection's threads, and each result has at least one. `Break` asks for no more
    /// rows; the changes that follow are still made.
    pub fn stream(
        &self,
        connection: &mut Connection,
        mut take: impl FnMut(usize, Answer) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        let (mut result, mut has_begun) = (0, false);
        let mut receive = |Batch { names, columns, is_last }| {
            let batch = Answer::new(names, columns);
            let is_wanted = batch.rows().len() > 0 || is_last && !has_begun;
            let flow = if is_wanted { take(result, batch) } else { ControlFlow::Continue(()) };
            (result, has_begun) = (result + usize::from(is_last), !is_last && (has_begun || is_wanted));
            if flow.is_break() { Err(crate::error::Error::silent(0)) } else { Ok(()) }
        };
        connection.enter(self, Purpose::Run, Some(&mut receive), |session, source| session.run(source))
    }
}

impl Canceller {
    /// Makes the call that is running fail soon. It does nothing to later calls.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canceller").finish_non_exhaustive()
    }
}
