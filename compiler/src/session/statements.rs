//! The statement loop.

use super::queries::parameters;
use super::{Purpose, STACK_BYTES, Session};
use crate::bind::Changed;
use crate::error::{Error, Result};
use crate::source::Source;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::parse_file;

/// Starting rustc costs more than a small query does, so consecutive queries share a program.
const MOST_QUERIES_PER_PROGRAM: usize = 32;

/// After one of these fails, more errors would only follow from that.
fn is_definition(kind: &StatementKind) -> bool {
    use StatementKind::{CreateFunction, CreateGraph, CreateModel, CreateTable, CreateTableAs, CreateView};
    matches!(
        kind,
        CreateTable { .. }
            | CreateTableAs { .. }
            | CreateView { .. }
            | CreateFunction { .. }
            | CreateModel { .. }
            | CreateGraph { .. }
    )
}

impl Session<'_> {
    /// It takes a large stack only if it has to plan. The other entries need one from their caller.
    pub fn run(mut self, source: &'static Source) -> Result<()> {
        let key = self.launch_key(source);
        match key.as_deref().and_then(|key| self.recall(key)) {
            Some(launch) => {
                self.source_name = &source.name;
                self.output.check_room(launch.results)?;
                self.start(&launch)?;
            }
            None => stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, || self.statements(source, key))?,
        }
        self.output.commit()
    }

    /// The errors of a file.
    pub fn check(mut self, source: &'static Source) -> Vec<Error> {
        let last = self.statements(source, None).err();
        self.errors.into_iter().chain(last).collect()
    }

    /// Finds what errors can be found with no statement taking effect: those of syntax, and those of the queries that
    /// no change comes before.
    pub fn prepare(mut self, source: &'static Source) -> Result<()> {
        let statements = parse_file(source)?;
        let mut leading = statements.iter().take_while(|statement| matches!(statement.kind, StatementKind::Query(_)));
        leading.try_for_each(|statement| self.statement(statement))
    }

    /// `key` is that of the file's launch, if it may be cached.
    pub(super) fn statements(&mut self, source: &'static Source, key: Option<String>) -> Result<()> {
        self.source_name = &source.name;
        let statements = parse_file(source)?;
        if self.context.purpose.runs_queries() {
            parameters::require(&statements, self.context.settings)?;
        }
        let queries = statements.iter().filter(|statement| matches!(statement.kind, StatementKind::Query(_))).count();
        self.explains_changes = queries == 0;
        self.uncached = key.filter(|_| queries == statements.len()).map(|key| (source, key));
        let only_prints = |kind: &StatementKind| matches!(kind, StatementKind::Query(_) | StatementKind::Describe(_));
        let last_change = statements.iter().rposition(|statement| !only_prints(&statement.kind));
        let outcome = statements.iter().enumerate().try_for_each(|(at, statement)| {
            self.changes_follow = last_change.is_some_and(|last| at <= last);
            match self.statement(statement).or_else(Error::unless_closed_pipe) {
                Err(error) if self.context.purpose == Purpose::Check && !is_definition(&statement.kind) => {
                    self.errors.push(error);
                    Ok(())
                }
                outcome => outcome,
            }
        });
        self.changes_follow = false;
        // What waits came before any statement that failed, so it still takes effect.
        self.store_insertions()?;
        self.print_queries(outcome.is_ok())?;
        outcome
    }

    fn statement(&mut self, statement: &Statement) -> Result<()> {
        let Statement { kind, span, .. } = statement;
        self.executor.check()?;
        if !matches!(kind, StatementKind::Query(_)) || self.queries.len() == MOST_QUERIES_PER_PROGRAM {
            self.print_queries(false)?;
        }
        if !matches!(kind, StatementKind::Insert { .. }) {
            self.store_insertions()?;
        }
        self.carry_out(statement).map_err(|error| error.or_at(*span))
    }

    fn carry_out(&mut self, statement: &Statement) -> Result<()> {
        if matches!(self.context.purpose, Purpose::Build { .. }) && self.defer(statement)? {
            return Ok(());
        }
        let Statement { kind, span, .. } = statement;
        match kind {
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
        }
    }
}
