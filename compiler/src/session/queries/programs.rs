//! The way of a query: bound, rewritten, lowered, compiled and run.

use rqc_runtime::entry::Request;
use rqc_values::output::read_rows;
use rqc_values::{Column, Type};

use super::launch::Launch;
use super::output::{Output, collected, unreadable};
use super::parameters;
use crate::bind::{Binder, stored_type};
use crate::error::{Error, Result};
use crate::loops::Program;
use crate::plan::Query;
use crate::rules::Switches;
use crate::session::standalone::open::refusal;
use crate::session::{Context, Purpose, Session, Stage};
use crate::syntax::ast;
use crate::{choose, lower, rules};

/// A new index may change a plan so that it wants another, but not for ever.
const MOST_ROUNDS: usize = 8;

impl Session<'_> {
    /// The loops of some planned queries.
    pub(crate) fn lower(&self, queries: &[Query]) -> Result<Program> {
        let chosen = queries.iter().map(|query| choose::choose(query, &self.tuning)).collect::<Result<Vec<_>>>()?;
        let program = lower::lower(&chosen)?;
        program.verify().map_err(Error::bug)?;
        Ok(program)
    }

    pub(crate) fn binder(&mut self) -> Binder<'_> {
        Binder::new(&mut self.databases)
    }

    pub(crate) fn plan(&mut self, bind: impl Fn(&mut Binder) -> Result<Query>) -> Result<Query> {
        self.plan_from(|session| bind(&mut session.binder()))
    }

    /// The rewritten plan of what `bind` gives, once the indexes that it reads are there.
    pub(crate) fn plan_from(&mut self, mut bind: impl FnMut(&mut Self) -> Result<Query>) -> Result<Query> {
        let Context { settings, console, purpose, .. } = self.context;
        for _ in 0..MOST_ROUNDS {
            let bound = bind(self)?;
            parameters::check(&bound, self.context)?;
            self.fired.clear();
            let fired = matches!(purpose, Purpose::Explain { stage: Stage::Rules, .. }).then_some(&mut self.fired);
            let query =
                rules::rewrite(bound, Switches { disabled: &settings.disabled_rules, tuning: &self.tuning }, fired)?;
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

    pub(crate) fn query(&mut self, query: &ast::Query) -> Result<()> {
        if self.output.has_plot() && self.plot_trends(query)? {
            return Ok(());
        }
        let query = self.plan(|binder| binder.query(query))?;
        match self.context.purpose {
            Purpose::Run | Purpose::Build { .. } => self.queries.push(query),
            Purpose::Explain { .. } => self.explain(query)?,
            Purpose::Check => {}
        }
        Ok(())
    }

    /// Runs the queries that wait, unless they wait for a standalone program.
    pub(crate) fn print_queries(&mut self, is_end: bool) -> Result<()> {
        if self.context.purpose != Purpose::Run {
            return Ok(());
        }
        let queries = std::mem::take(&mut self.queries);
        let is_needless = queries.is_empty() || self.is_unread && !self.changes_follow;
        if is_needless { Ok(()) } else { self.print(&queries, is_end) }
    }

    fn print(&mut self, queries: &[Query], is_end: bool) -> Result<()> {
        self.output.check_room(queries.len())?;
        if queries.len() > 1 && !self.output.is_streamed() {
            // What a program hands over is lost if it fails, so each query has its own.
            return queries.chunks(1).try_for_each(|query| self.print(query, false));
        }
        let launch = match self.lower(queries).and_then(|program| self.compile(queries, &program)) {
            // The queries before the one at fault still have their results printed.
            Err(_) if queries.len() > 1 => return queries.chunks(1).try_for_each(|query| self.print(query, false)),
            other => other?,
        };
        // The key is another now if planning has built an index, or has met a file or a function in C.
        if let Some((source, key)) = self.uncached.take().filter(|_| is_end)
            && self.launch_key(source).as_ref() == Some(&key)
        {
            self.remember(&key, &launch);
        }
        self.start(&launch)
    }

    /// Runs a program whose results are the session's.
    pub(crate) fn start(&mut self, launch: &Launch) -> Result<()> {
        let (executor, context) = (self.executor, self.context);
        if !self.is_unread {
            let request = self.request(launch)?;
            match self.output.take(launch.results, request, launch.runner(executor, context)) {
                Err(error) if error.is_closed_pipe() => self.is_unread = true,
                outcome => return outcome,
            }
        }
        // A query that fails must keep the changes after it from being made, whether or not its rows are read.
        if self.changes_follow {
            Output::Nowhere.take(launch.results, self.request(launch)?, launch.runner(executor, context))?;
        }
        Ok(())
    }

    /// The compiled program of one query, and what it is to run on.
    pub(crate) fn launch(&self, query: Query) -> Result<(Launch, Request)> {
        let queries = [query];
        let launch = self.compile(&queries, &self.lower(&queries)?)?;
        self.request(&launch).map(|request| (launch, request))
    }

    /// The result of one query in the binary form or, with `analyze`, the report on its pipelines.
    pub(crate) fn collect(&self, query: Query, analyze: bool) -> Result<Vec<u8>> {
        let (launch, request) = self.launch(query)?;
        collected(Request { analyze, ..request }, launch.runner(self.executor, self.context))
    }

    /// The result of a query, to be stored. Nothing runs for a check, so there it has no rows.
    pub(crate) fn rows(&mut self, query: Query) -> Result<Vec<Column>> {
        let types: Vec<Type> = query.outputs.iter().map(|(_, column)| stored_type(column.ty)).collect();
        if self.context.purpose == Purpose::Check {
            return Ok(types.into_iter().map(Column::new).collect());
        }
        let mut reads_open_table = false;
        query.visit(&mut |node| reads_open_table |= node.scan().is_some_and(|scan| scan.relation.extent.is_some()));
        if reads_open_table {
            return Err(refusal("storing the result of a query"));
        }
        if self.explains_changes {
            self.explain(query.clone())?;
        }
        read_rows(&self.collect(query, false)?, &types).map_err(unreadable)
    }
}
