//! Carries out the statements of one query file, each of them atomically.

mod change;
mod copy;
mod databases;
mod define;
mod describe;
mod explain;
mod files;
mod functions;
mod import;
mod insertions;
mod launch;
mod load;
mod model;
mod open;
mod package;
mod parameters;
mod plot;
mod programs;
mod results;
mod schema;
mod script;

use std::path::{Path, PathBuf};

pub use explain::Stage;
pub use files::{Files, table_name};
pub use rqc_export::Destination;
pub use script::{read_script, take_script};

use crate::bind::Changed;
use crate::console::Console;
use crate::driver::Cache;
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::source::Source;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::parse_file;
use databases::Databases;
use insertions::Insertions;

/// Starting rustc costs more than a small query does, so consecutive queries share a program.
const MOST_QUERIES_PER_PROGRAM: usize = 32;

/// Every stage recurses over the query. Only the pages that are touched cost anything.
pub const STACK_BYTES: usize = 512 << 20;
pub const MOST_THREADS: usize = 1024;

#[derive(Clone, Default)]
pub struct Settings {
    pub db: Option<PathBuf>,
    /// The user's current folder, if the process has left it. Paths in queries are looked for there last.
    pub started_in: Option<PathBuf>,
    pub tables: Vec<(String, PathBuf)>,
    pub parameters: Vec<(String, String)>,
    pub threads: Option<usize>,
    pub memory_limit: Option<u64>,
    pub seed: u64,
    pub no_cache: bool,
    /// Whether functions in C may be compiled and run.
    pub allow_native: bool,
    pub disabled_rules: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// With `may_hand_over`, the caller has nothing to do afterwards, so the last program may take over the process.
    Run { may_hand_over: bool },
    /// Statements take effect on a shadow of the database, and no file is written.
    Explain { stage: Stage, analyze: bool },
    /// Like `Explain`, but only definitions take effect, and nothing is compiled.
    Check,
    /// Like `Explain`, but the queries are kept for a standalone program. With `embed` it carries their data.
    Build { embed: bool },
}

/// What all parts of a session consult.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub console: &'a Console,
    pub cache: &'a Cache,
    pub purpose: Purpose,
}

pub struct Session<'a> {
    context: Context<'a>,
    databases: Databases<'a>,
    destination: Destination,
    /// The query file's name, for the messages of programs.
    source_name: &'static str,
    /// A file of nothing but queries, and the name of the note that it lacks.
    unnoted: Option<(&'static Source, String)>,
    /// Whether EXPLAIN shows the queries inside other statements: it does when the file has no others.
    explains_changes: bool,
    /// The rules that changed the last plan, if they are to be explained.
    fired: Vec<&'static str>,
    /// Whether the reader of the results has gone.
    is_unread: bool,
    /// Whether a statement that changes something, or writes a file, is still to come.
    changes_follow: bool,
    /// The statements that wait for more of their kind. At most one of the two holds any.
    queries: Vec<Query>,
    insertions: Insertions,
}

impl Purpose {
    fn is_rehearsal(self) -> bool {
        !matches!(self, Purpose::Run { .. })
    }

    fn runs_queries(self) -> bool {
        matches!(self, Purpose::Run { .. } | Purpose::Explain { analyze: true, .. })
    }
}

impl Context<'_> {
    /// Sizes the threads that import and index. They cost time to start, so a run that only reads never does.
    fn start_threads(&self) {
        let is_in_pool = rayon::current_thread_index().is_some();
        if !is_in_pool {
            let _ = rayon::ThreadPoolBuilder::new().num_threads(self.settings.threads.unwrap_or(0)).build_global();
        }
    }
}

impl<'a> Session<'a> {
    /// Paths in queries are looked for in `folder` first.
    pub fn open(context: Context<'a>, folder: &Path, destination: Destination) -> Result<Session<'a>> {
        Ok(Session {
            context,
            databases: Databases::open(context, folder)?,
            destination,
            source_name: "",
            unnoted: None,
            explains_changes: false,
            fired: Vec::new(),
            is_unread: false,
            changes_follow: false,
            queries: Vec::new(),
            insertions: Insertions::default(),
        })
    }

    pub fn run(mut self, source: &'static Source) -> Result<()> {
        self.source_name = &source.name;
        let note = self.note_name(source);
        match note.as_deref().and_then(|name| self.recall(name)) {
            Some(launch) => {
                self.destination.check_room(launch.results)?;
                self.start(&launch, true)?;
            }
            None => self.statements(source, note)?,
        }
        Ok(self.destination.commit()?)
    }

    fn statements(&mut self, source: &'static Source, note: Option<String>) -> Result<()> {
        let statements = parse_file(source)?;
        if self.context.purpose.runs_queries() {
            parameters::require(&statements, self.context.settings)?;
        }
        let queries = statements.iter().filter(|own| matches!(own.kind, StatementKind::Query(_))).count();
        self.explains_changes = queries == 0;
        self.unnoted = note.filter(|_| queries == statements.len()).map(|name| (source, name));
        let only_prints = |own: &Statement| matches!(own.kind, StatementKind::Query(_) | StatementKind::Describe(_));
        let last_change = statements.iter().rposition(|own| !only_prints(own));
        let outcome = statements.iter().enumerate().try_for_each(|(at, statement)| {
            self.changes_follow = last_change.is_some_and(|last| at <= last);
            self.statement(statement).or_else(Error::unless_closed_pipe)
        });
        self.changes_follow = false;
        // What waits came before any statement that failed, so it still takes effect.
        self.store_insertions()?;
        self.print_queries(outcome.is_ok())?;
        outcome
    }

    /// The errors of a file. A definition that fails ends the search, since more errors would only follow from it.
    pub fn check(mut self, source: &'static Source) -> Vec<Error> {
        let statements = match parse_file(source) {
            Ok(statements) => statements,
            Err(error) => return vec![error],
        };
        let mut errors = Vec::new();
        for statement in &statements {
            if let Err(error) = self.statement(statement) {
                errors.push(error);
                use StatementKind::{CreateFunction, CreateGraph, CreateModel, CreateTable, CreateTableAs, CreateView};
                if matches!(
                    statement.kind,
                    CreateTable { .. }
                        | CreateTableAs { .. }
                        | CreateView { .. }
                        | CreateFunction { .. }
                        | CreateModel { .. }
                        | CreateGraph { .. }
                ) {
                    break;
                }
            }
        }
        errors
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        let Statement { kind, span, .. } = statement;
        if !matches!(kind, StatementKind::Query(_)) || self.queries.len() == MOST_QUERIES_PER_PROGRAM {
            self.print_queries(false)?;
        }
        if !matches!(kind, StatementKind::Insert { .. }) {
            self.store_insertions()?;
        }
        let outcome = match kind {
            StatementKind::Query(query) => self.query(query),
            StatementKind::CreateTable { target, columns, constraints, layout } => {
                self.create_table(target, columns, constraints, *layout)
            }
            StatementKind::CreateTableAs { target, columns, query, layout } => {
                self.create_table_as(target, columns, query, *layout)
            }
            StatementKind::CreateView { target, columns, query } => self.create_view(target, columns, query),
            StatementKind::CreateIndex { target, table, columns, unique } => {
                self.create_index(target, table, columns, *unique)
            }
            StatementKind::CreateFunction { target, function } => self.create_function(target, function, *span),
            StatementKind::CreateModel { target, options, query } => self.create_model(target, options, query),
            StatementKind::CreateGraph { target, graph } => self.create_graph(target, graph, *span),
            StatementKind::Insert { table, columns, by_name, query } => self.insert(table, columns, *by_name, query),
            StatementKind::Update { change, assignments } => self.change(change, || Changed::Updated(assignments)),
            StatementKind::Delete(change) => self.change(change, || Changed::Deleted),
            StatementKind::Drop { object, name, if_exists } => self.drop(*object, name, *if_exists),
            StatementKind::CopyFrom { table, columns, file } => self.copy_from(table, columns, file),
            StatementKind::CopyTo { query, file } => self.copy_to(query, file),
            StatementKind::Describe(query) => self.describe(query),
        };
        outcome.map_err(|error| error.or_at(*span))
    }
}
