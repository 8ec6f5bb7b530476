//! The second way through a join of a factor with a table, for when the factor turns out to have most of its keys.
//!
//! Pushing goes through the factor and adds to the groups of each key's fragment. Pulling goes through the whole table
//! in the order of the groups, and looks each row up in the factor. The program counts the factor's keys and takes one.

use rqc_store::IndexKey;

use super::aggregate::Grouped;
use super::nest::Nest;
use super::scan::{Source, can_seek};
use super::tile::Sorted;
use crate::loops::{Binary, Call, Step, Term};
use crate::plan::{Expr, Scan};

/// Pulling a row costs about as much as pushing this many to groups that are in the cache.
const PULL: f64 = 1.5;
/// A smaller table is not worth the code for a second way.
const LEAST_ROWS: usize = 4096;

pub struct Pull {
    /// They bind the same variables as the pushing steps before `resume`. The first names the range of the loop.
    pub steps: Vec<Step>,
    pub resume: usize,
    /// The column in whose order the table is read.
    pub sorted: Sorted,
    factor: Term,
    rows: f64,
    /// The mean length of a fragment that is pushed.
    length: f64,
}

/// The scan in the order of a column other than its key, if the table is stored so, and that column.
fn reversed(scan: &Scan, key: IndexKey) -> Option<(Scan, usize)> {
    let table = &scan.relation.table;
    scan.columns.iter().map(|(_, position)| *position).filter(|position| *position != key.first).find_map(|position| {
        let declared =
            table.indexes.iter().find(|index| index.declared && index.key.first == position).map(|index| index.key);
        let is_stored = declared.is_some() || can_seek(table, position);
        is_stored.then(|| (Scan { index: declared, ..scan.clone() }, position))
    })
}

impl Nest {
    /// The pulling twin of the steps so far, which go through `factor` and then through fragments of `scan`.
    pub fn pulling(&mut self, factor: &Grouped, scan: &Scan, filters: &[Expr], conditions: &[Expr]) -> Option<Pull> {
        let (key, table) = (scan.index?, &scan.relation.table);
        let column = scan.column_at(key.first)?;
        let is_key = |test: &Expr| {
            test.equated_with(column).and_then(Expr::as_column).is_some_and(|other| factor.keys == [other])
        };
        let (reversed, position) =
            reversed(scan, key).filter(|_| table.rows >= LEAST_ROWS && conditions.iter().any(is_key))?;
        let source = Source::new(&reversed).ok()?;
        let sorted =
            Sorted { code: self.code(&scan.column_at(position)?.into())?.term, reader: source.reader(self, position) };
        let (pushed, work) = (self.slots.clone(), self.work);
        let (steps, ()) = self.aside(|nest| {
            nest.rows = 1.0;
            source.read_table(nest, filters);
            factor.look_up(nest, &[&column.into()]);
            nest.filter(conditions);
            let mut bound = Vec::new();
            for (column, old) in &pushed {
                let new = nest.slot(*column);
                let value = old.code.as_ref().map_or(new.value.term, |code| nest.decode(code).term);
                let code = old.code.as_ref().zip(new.code).map(|(old, new)| (&old.term, new.to(old.bits)));
                for (old, new) in code.into_iter().chain([(&old.value.term, value)]) {
                    if let Term::Var(name) = old
                        && !bound.contains(name)
                    {
                        bound.push(name);
                        nest.steps.push(Step::Let(name, new));
                    }
                }
            }
        });
        (self.slots, self.work) = (pushed, work);
        let (rows, keys) = (table.rows as f64, table.statistics[key.first].distinct.max(1) as f64);
        Some(Pull { steps, resume: self.steps.len(), sorted, factor: factor.state.clone(), rows, length: rows / keys })
    }
}

impl Pull {
    /// Both ways. Pushing costs so much per key of the factor, and per row.
    pub fn or_push(mut self, nest: &mut Nest, push: Vec<Step>, (per_key, per_row): (f64, f64)) -> Step {
        let most = (self.rows * PULL / (per_key + per_row * self.length)) as usize;
        let is_sparse = nest.hoist("is sparse", self.factor.method(Call::Rows, []).op(Binary::AtMost, most));
        self.steps.extend_from_slice(&push[self.resume..]);
        Step::Either(is_sparse, push, self.steps)
    }
}
