//! The way of a query: bound, rewritten, lowered, compiled and run.

use std::process::{Command, Stdio};

use rqc_values::output::{Format, RowsError, Style, read_rows};
use rqc_values::{Column, Type};

use super::launch::Launch;
use super::{Context, Destination, Purpose, Session, Stage, parameters};
use crate::bind::{Binder, stored_type};
use crate::driver::{self, Invocation, Temporary};
use crate::error::{Error, Result};
use crate::loops::Program;
use crate::plan::Query;
use crate::rules::Switches;
use crate::syntax::ast;
use crate::tuning::Tuning;
use crate::{choose, lower, rules};

/// A new index may change a plan so that it wants another, but not for ever.
const MOST_ROUNDS: usize = 8;

pub fn lower(queries: &[Query]) -> Result<Program> {
    let tuning = Tuning::from_environment()?;
    let chosen = queries.iter().map(|query| choose::choose(query, &tuning)).collect::<Result<Vec<_>>>()?;
    let program = lower::lower(&chosen)?;
    program.verify().map_err(Error::bug)?;
    Ok(program)
}

/// Tells a program how to write its `results`, and gives its standard output. What comes through a pipe is for
/// [`Destination::take_rows`].
pub fn admit(destination: &mut Destination, program: &mut Command, results: usize) -> Result<Stdio> {
    let Some(Style { format, spreadsheet_safe, header, delimiter }) = destination.direct_style() else {
        program.args(["--format", &Format::Rows.to_string()]);
        return Ok(Stdio::piped());
    };
    let before = destination.count_results(results);
    program.args(["--format", &format.to_string(), "--results-before", &before.to_string()]);
    program.args(spreadsheet_safe.then_some("--spreadsheet-safe")).args((!header).then_some("--no-header"));
    program.args(delimiter.iter().flat_map(|byte| ["--delimiter".into(), byte.to_string()]));
    Ok(destination.handle()?.map_or_else(Stdio::inherit, Stdio::from))
}

impl Session<'_> {
    pub(super) fn binder(&mut self) -> Binder<'_> {
        Binder::new(&mut self.databases)
    }

    pub(super) fn plan(&mut self, bind: impl Fn(&mut Binder) -> Result<Query>) -> Result<Query> {
        self.plan_from(|session| bind(&mut session.binder()))
    }

    /// The rewritten plan of what `bind` gives, once the indexes that it reads are there.
    pub(super) fn plan_from(&mut self, mut bind: impl FnMut(&mut Self) -> Result<Query>) -> Result<Query> {
        let Context { settings, console, purpose, .. } = self.context;
        for _ in 0..MOST_ROUNDS {
            let bound = bind(self)?;
            parameters::check(&bound, self.context)?;
            self.fired.clear();
            let fired = matches!(purpose, Purpose::Explain { stage: Stage::Rules, .. }).then_some(&mut self.fired);
            let query = rules::rewrite(
                bound,
                Switches { disabled: &settings.disabled_rules, tuning: &Tuning::from_environment()? },
                fired,
            )?;
            let missing = rules::missing_indexes(&query);
            if missing.is_empty() || purpose == Purpose::Check {
                return Ok(query);
            }
            for rules::MissingIndex { relation, key, columns } in missing {
                let name = &relation.table.schema.name;
                let _spinner = console.spinner(&format!("indexing {name}; this is done once"));
                let database = self.databases.for_writing(relation.database)?;
                console.timed("index", || database.add_index(name, key, &columns))?;
            }
        }
        Err(Error::bug("the plan still lacks an index that was just built"))
    }

    pub(super) fn query(&mut self, query: &ast::Query) -> Result<()> {
        if self.destination.has_plot() && self.plot_trends(query)? {
            return Ok(());
        }
        let query = self.plan(|binder| binder.query(query))?;
        match self.context.purpose {
            Purpose::Run { .. } => self.queries.push(query),
            Purpose::Explain { .. } => self.explain(query)?,
            Purpose::Check | Purpose::Build { .. } => {}
        }
        Ok(())
    }

    /// Runs the queries that wait.
    pub(super) fn print_queries(&mut self, is_end: bool) -> Result<()> {
        let queries = std::mem::take(&mut self.queries);
        let is_needless = queries.is_empty() || self.is_unread && !self.changes_follow;
        if is_needless { Ok(()) } else { self.print(&queries, is_end) }
    }

    fn print(&mut self, queries: &[Query], is_end: bool) -> Result<()> {
        self.destination.check_room(queries.len())?;
        if queries.len() > 1 && self.destination.direct_style().is_none() {
            // What a program hands over is lost if it fails, so each query has its own.
            return queries.chunks(1).try_for_each(|query| self.print(query, false));
        }
        let launch = match lower(queries).and_then(|program| self.compile(queries, &program)) {
            // The queries before the one at fault still have their results printed.
            Err(_) if queries.len() > 1 => return queries.chunks(1).try_for_each(|query| self.print(query, false)),
            other => other?,
        };
        // The name is another now if planning has built an index, or has met a file or a function in C.
        if let Some((source, name)) = self.unnoted.take().filter(|_| is_end)
            && self.note_name(source).as_ref() == Some(&name)
        {
            self.remember(&name, &launch);
        }
        self.start(&launch, is_end)
    }

    /// Runs a program that prints its results.
    pub(super) fn start(&mut self, launch: &Launch, is_end: bool) -> Result<()> {
        if !self.is_unread {
            match self.deliver(launch, is_end) {
                Err(error) if error.is_closed_pipe() => self.is_unread = true,
                outcome => return outcome,
            }
        }
        // A query that fails must keep the changes after it from being made, whether or not its rows are read.
        if self.changes_follow {
            let mut invocation = self.invocation(launch)?;
            invocation.command.args(["--format", &Format::Csv.to_string()]);
            self.launch(invocation, Stdio::null())?;
        }
        Ok(())
    }

    fn deliver(&mut self, launch: &Launch, is_end: bool) -> Result<()> {
        let mut invocation = self.invocation(launch)?;
        let stdout = admit(&mut self.destination, &mut invocation.command, launch.results)?;
        let is_free = self.context.purpose == Purpose::Run { may_hand_over: true } && !Temporary::any();
        // If C crashes, this process is there to say so.
        let is_free = is_free && !self.databases.calls_native;
        if is_end && is_free && self.destination.is_standard_output() && self.destination.direct_style().is_some() {
            return Err(driver::replace_process(invocation.command, self.databases.locks()));
        }
        let rows = self.launch(invocation, stdout)?;
        Ok(self.destination.take_rows(&rows)?)
    }

    /// The result of a query, to be stored. Nothing runs for a check, so there it has no rows.
    pub(super) fn rows(&mut self, query: Query) -> Result<Vec<Column>> {
        let types: Vec<Type> = query.outputs.iter().map(|(_, column)| stored_type(column.ty)).collect();
        if self.context.purpose == Purpose::Check {
            return Ok(types.into_iter().map(Column::new).collect());
        }
        let mut reads_open_table = false;
        query.visit(&mut |node| reads_open_table |= node.scan().is_some_and(|scan| scan.relation.extent.is_some()));
        if reads_open_table {
            return Err(super::open::refusal("storing the result of a query"));
        }
        if self.explains_changes {
            self.explain(query.clone())?;
        }
        let queries = [query];
        let mut invocation = self.command(&queries, &lower(&queries)?)?;
        invocation.command.args(["--format", &Format::Rows.to_string()]);
        read_rows(&self.launch(invocation, Stdio::piped())?, &types).map_err(|error| match error {
            RowsError::Damaged => Error::bug(error),
            RowsError::Overflow { .. } => Error::new(error.to_string()),
        })
    }

    pub(super) fn launch(&self, invocation: Invocation, stdout: Stdio) -> Result<Vec<u8>> {
        self.context.console.timed("run", || driver::finish(invocation, stdout, self.databases.calls_native))
    }
}
