//! INSERT, UPDATE and DELETE.

use rqc_store::{Schema, Table, Transaction};

use super::insertions::{Insertion, literal_rows};
use crate::bind::{Binder, Changed, positions};
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::session::{Purpose, Session};
use crate::syntax::ast::{self, Body, Name};

/// How often a statement starts again because another process changed its table first.
const MOST_ATTEMPTS: usize = 20;

/// The positions of the columns that a statement lists, which are all of them if it lists none.
pub fn listed(schema: &Schema, names: &[Name]) -> Result<Vec<usize>> {
    if names.is_empty() { Ok((0..schema.fields.len()).collect()) } else { positions(schema, names) }
}

fn insertion(binder: &mut Binder, schema: &Schema, names: &[Name], by_name: bool, query: &ast::Query) -> Result<Query> {
    let (bound, targets) = if by_name {
        let bound = binder.query(query)?;
        let names: Vec<_> =
            bound.outputs.iter().map(|(name, _)| Name { text: name.clone(), span: query.span }).collect();
        (bound, positions(schema, &names)?)
    } else {
        let targets = listed(schema, names)?;
        (binder.inserted(query, schema, &targets)?, targets)
    };
    binder.insertion(bound, schema, &targets, query.span)
}

/// Data files are named after their contents, so the same files are the same rows.
fn has_same_rows(a: &Table, b: &Table) -> bool {
    let types = |table: &Table| table.schema.fields.iter().map(|field| field.ty).collect::<Vec<_>>();
    a.rows == b.rows && a.columns == b.columns && a.domains == b.domains && types(a) == types(b)
}

impl Session<'_> {
    pub(crate) fn insert(&mut self, table: &Name, names: &[Name], by_name: bool, query: &ast::Query) -> Result<()> {
        let relation = self.databases.target(table)?;
        let bind = |binder: &mut Binder| insertion(binder, &relation.table.schema, names, by_name, query);
        let columns = match literal_rows(&bind(&mut self.binder())?, self.context)? {
            Some(columns) => columns,
            None => {
                self.store_insertions()?;
                self.plan(bind).and_then(|query| self.rows(query))?
            }
        };
        if self.context.purpose == Purpose::Check {
            return Ok(());
        }
        let rows = match &query.body {
            Body::Values(rows) if query.order.is_empty() && query.offset.is_none() => &rows[..],
            _ => &[],
        };
        let rows = rows.iter().map(|row| row[0].span.to(row[row.len() - 1].span)).collect();
        let insertion = Insertion { table: relation.table.schema.name.clone(), columns, span: query.span, rows };
        self.add_insertion(relation.database, insertion)
    }

    /// Computes all the rows that a table has after an UPDATE or a DELETE, and stores them in place of its own.
    pub(crate) fn change<'c>(&mut self, change: &ast::Change, changed: impl Fn() -> Changed<'c>) -> Result<()> {
        let name = &change.table.text;
        for _ in 0..MOST_ATTEMPTS {
            let mut read = self.databases.target(&change.table)?;
            let query = self.plan_from(|session| {
                read = session.databases.target(&change.table)?;
                session.binder().change(read.clone(), change, changed())
            })?;
            let columns = self.rows(query)?;
            if self.context.purpose == Purpose::Check {
                return Ok(());
            }
            let store = |transaction: &mut Transaction| {
                let is_current = transaction.catalog.table(name).is_some_and(|now| has_same_rows(now, &read.table));
                if is_current {
                    transaction.replace(name, columns)?;
                }
                Ok(is_current)
            };
            if self.context.console.timed("store", || self.databases.write(read.database, store))? {
                return Ok(());
            }
        }
        Err(Error::new(format!("other processes keep changing `{name}`; try again")))
    }
}
