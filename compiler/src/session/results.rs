//! Runs a file's statements, and hands back the results that would have been printed.

use rqc_values::Column;

use super::{Session, parameters};
use crate::error::Result;
use crate::source::Source;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::parse_file;

/// The columns of one result, with their names.
type Named = Vec<(String, Column)>;

impl Session<'_> {
    pub fn results(mut self, source: &'static Source) -> Result<Vec<Named>> {
        let statements = parse_file(source)?;
        parameters::require(&statements, self.context.settings)?;
        self.source_name = &source.name;
        let results = statements.iter().filter_map(|statement| self.result(statement).transpose()).collect();
        // What waits came before any statement that failed, so it still takes effect.
        self.store_insertions()?;
        results
    }

    fn result(&mut self, statement: &Statement) -> Result<Option<Named>> {
        let (StatementKind::Query(query) | StatementKind::Describe(query)) = &statement.kind else {
            return self.statement(statement).map(|()| None);
        };
        self.store_insertions()?;
        if matches!(statement.kind, StatementKind::Describe(_)) {
            return self.description(query).map(Some);
        }
        let query = self.plan(|binder| binder.query(query)).map_err(|error| error.or_at(statement.span))?;
        let names: Vec<String> = query.outputs.iter().map(|(name, _)| name.clone()).collect();
        Ok(Some(names.into_iter().zip(self.rows(query)?).collect()))
    }
}
