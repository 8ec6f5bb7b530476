//! The rows that a model learns from, as column groups.
//!
//! A query that only picks rows and columns of one table lends that table's own groups. A program then computes no more
//! than its other columns, and which rows pass.

use rqc_store::{Compressed, compress};
use rqc_values::{Type, Value};

use crate::error::Result;
use crate::plan::{Column, Expr, Plan, Query, Scan, SortKey};
use crate::session::Session;
use crate::syntax::ast;

/// A query over one table. Its expressions use only the scan's columns.
struct Selection {
    scan: Scan,
    conditions: Vec<Expr>,
    outputs: Vec<Expr>,
}

impl Selection {
    fn of(query: &Query) -> Option<Selection> {
        let mut outputs: Vec<Expr> = query.output_columns().into_iter().map(Expr::from).collect();
        let (mut plan, mut conditions) = (&query.plan, Vec::new());
        loop {
            plan = match plan {
                Plan::Scan(scan) => return Some(Selection { scan: scan.clone(), conditions, outputs }),
                Plan::Filter { input, conditions: tests } => {
                    conditions.splice(0..0, tests.iter().cloned());
                    input
                }
                Plan::Map { input, definitions } => {
                    outputs.iter_mut().chain(&mut conditions).for_each(|expr| expr.inline(definitions));
                    input
                }
                _ => return None,
            }
        }
    }

    /// For each output, the position in the table that it is the first to show.
    fn stored(&self) -> Vec<Option<usize>> {
        let is_first = |at: usize| !self.outputs[..at].contains(&self.outputs[at]);
        let position = |at: usize| self.scan.position(self.outputs[at].as_column().filter(|_| is_first(at))?);
        (0..self.outputs.len()).map(position).collect()
    }

    /// Some outputs for each row of the table, in its order, and then whether it passes if there are conditions.
    fn computed(&self, outputs: &[usize]) -> Query {
        let mut plan = Plan::Scan(self.scan.clone());
        let passes = (!self.conditions.is_empty()).then(|| {
            plan.define("passes", Expr::all(self.conditions.clone()).choose(Expr::truth(true), Expr::truth(false)))
        });
        let mut column = |at: &usize| {
            let value = self.outputs[*at].clone();
            let null = Expr::null(value.ty);
            plan.define(
                "feature",
                passes.into_iter().fold(value, |kept, test| Expr::from(test).choose(kept, null.clone())),
            )
        };
        let columns: Vec<Column> = outputs.iter().map(&mut column).chain(passes).collect();
        let sequence = Column::new("row", Type::BigInt);
        let plan = plan.numbered(sequence).sort(vec![SortKey::rising(sequence)]);
        Query { plan, outputs: columns.into_iter().map(|column| (column.name.into(), column)).collect() }
    }
}

impl Session<'_> {
    /// The number of rows, and the columns of `bound`, which is `query` bound.
    pub(super) fn training_rows(&mut self, query: &ast::Query, bound: &Query) -> Result<(usize, Vec<Compressed>)> {
        let console = self.context.console;
        let Some(selection) = Selection::of(bound) else {
            let columns = self.plan(|binder| binder.query(query)).and_then(|query| self.rows(query))?;
            return Ok((columns[0].len(), console.timed("compress", || compress(columns))));
        };
        let (stored, relation) = (selection.stored(), &selection.scan.relation);
        let computed: Vec<usize> = (0..stored.len()).filter(|at| stored[*at].is_none()).collect();
        let mut columns = Vec::new();
        if !computed.is_empty() || !selection.conditions.is_empty() {
            columns = self.plan_from(|_| Ok(selection.computed(&computed))).and_then(|query| self.rows(query))?;
        }
        let passes = columns.split_off(computed.len()).pop();
        console.timed("compress", || {
            let positions: Vec<usize> = stored.iter().flatten().copied().collect();
            let mut parts = self.databases.get(relation.database).compressed(&relation.table, &positions)?;
            let output = |position| stored.iter().position(|source| *source == Some(position)).unwrap_or_default();
            parts.iter_mut().for_each(|part| part.renumber(output));
            for mut part in compress(columns) {
                part.renumber(|at| computed[at]);
                parts.push(part);
            }
            let rows = relation.table.rows;
            let Some(passes) = passes else { return Ok((rows, parts)) };
            let kept: Vec<u32> =
                (0..rows as u32).filter(|row| passes.get(*row as usize) == Value::Bool(true)).collect();
            Ok((kept.len(), parts.into_iter().map(|part| part.select(rows, &kept)).collect()))
        })
    }
}
