//! Carries out the statements of query files, each of them atomically.
//!
//! A [`Connection`] is what lasts from one file to the next. A [`Session`] is one file's way through the statement loop.
//! The command, `rqc test` and the library all go this way.

mod compare;
mod files;
mod functions;
mod learning;
mod queries;
mod settings;
mod standalone;
mod statements;
mod tables;

use std::path::Path;

pub use files::read::{Files, table_name};
pub use files::script::{read_script, take_script};
pub use queries::output::{Output, Receiver};
pub use settings::{Context, Purpose, Settings, Stage};

use crate::driver::Executor;
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::source::Source;
use crate::tuning::Tuning;
use tables::databases::{Attached, Databases};
use tables::insertions::Insertions;

/// Every stage recurses over the query. Only the pages that are touched cost anything.
pub const STACK_BYTES: usize = 512 << 20;

/// The databases that statements define things in, and the threads that run queries.
#[derive(Default)]
pub struct Connection {
    attached: Attached,
    pub executor: Executor,
}

pub struct Session<'a> {
    context: Context<'a>,
    executor: &'a Executor,
    databases: Databases<'a>,
    output: Output<'a>,
    /// The query file's name, for the messages of programs.
    source_name: &'static str,
    /// A file of nothing but queries, and the key under which its launch is to be cached.
    uncached: Option<(&'static Source, String)>,
    /// Whether EXPLAIN shows the queries inside other statements: it does when the file has no others.
    explains_changes: bool,
    tuning: Tuning,
    /// The rules that changed the last plan, if they are to be explained.
    fired: Vec<&'static str>,
    /// Whether the reader of the results has gone.
    is_unread: bool,
    /// Whether a statement that changes something, or writes a file, is still to come.
    changes_follow: bool,
    /// The statements that wait for more of their kind. Unless a program is being built, at most one of the two holds any.
    queries: Vec<Query>,
    insertions: Insertions,
    /// The errors that a check has gone past.
    errors: Vec<Error>,
}

impl Connection {
    /// Paths in queries are looked for in `folder` first. A rehearsal that writes needs a connection to itself.
    pub fn session<'a>(&'a mut self, context: Context<'a>, folder: &Path, output: Output<'a>) -> Result<Session<'a>> {
        Ok(Session {
            context,
            executor: &self.executor,
            databases: Databases::open(context, folder, &mut self.attached)?,
            output,
            source_name: "",
            uncached: None,
            explains_changes: false,
            tuning: Tuning::from_environment()?,
            fired: Vec::new(),
            is_unread: false,
            changes_follow: false,
            queries: Vec::new(),
            insertions: Insertions::default(),
            errors: Vec::new(),
        })
    }
}
