//! What each way of reading a member costs, in rough nanoseconds of one thread.

use rqc_store::{Domain, Entries, Index, IndexKey};

use crate::plan::{Column, Expr, Op, Plan, Scan};
use crate::tuning::Tuning;

/// A hash table of more groups than this may not fit in memory, which a pipeline never risks.
const MOST_GROUPS: f64 = 1e8;
/// A hash table's row is hashed, stored and chained.
pub const HASH_BUILD: f64 = 14.0;

/// One access at a random place among `rows`: the first, second and third level of cache, and memory.
pub fn latency(rows: f64) -> f64 {
    match rows {
        ..4e3 => 1.0,
        ..2e5 => 2.0,
        ..1e6 => 5.0,
        _ => 14.0,
    }
}

/// Of grouping `rows` into `groups`. `slots` is the size of the array, if the keys have dense codes.
pub fn grouping(rows: f64, groups: f64, slots: Option<f64>) -> f64 {
    match slots {
        Some(slots) => rows * (0.5 + latency(slots) / 4.0) + groups * 2.0,
        None => rows * (5.0 + 2.0 * latency(groups)) + groups * if groups < MOST_GROUPS { 40.0 } else { 4000.0 },
    }
}

/// The size of an array over some keys, if so many rows will be grouped in one.
pub fn slots<'a>(
    keys: &[Column],
    rows: f64,
    plan_of: impl Fn(Column) -> Option<&'a Plan>,
    tuning: &Tuning,
) -> Option<f64> {
    let size = |key: &Column| {
        let (table, position) = plan_of(*key)?.origin(*key)?;
        table.statistics[position].dense.then(|| table.domains[position].codes() as f64)
    };
    keys.iter()
        .map(size)
        .product::<Option<f64>>()
        .filter(|slots| keys.is_empty() || tuning.prefers_array(keys.len(), *slots, rows))
}

/// A member that is a scan and its filters.
pub struct Table<'a> {
    pub scan: &'a Scan,
    pub rows: f64,
    width: f64,
    /// Of the filters, per row.
    testing: f64,
    tuning: &'a Tuning,
}

impl<'a> Table<'a> {
    pub fn of(plan: &'a Plan, tuning: &'a Tuning) -> Option<Table<'a>> {
        let (scan, filters) = plan.as_scan()?;
        let rows = scan.relation.table.rows as f64;
        let cost = |filter: &Expr| {
            let values = filter
                .columns()
                .into_iter()
                .filter_map(|column| plan.statistics(column))
                .map(|known| known.distinct as f64);
            let is_call = filter.has(&|part| matches!(part.op(), Some(Op::Function(..))) && !part.is_constant());
            if is_call { 0.5 + 20.0 * (values.product::<f64>() / rows.max(1.0)).min(1.0) } else { 0.1 }
        };
        Some(Table { scan, rows, width: scan.columns.len() as f64, testing: filters.iter().map(cost).sum(), tuning })
    }

    pub fn whole(&self) -> f64 {
        self.rows * (0.3 * self.width + self.testing)
    }

    /// The mean length of a fragment, as a row that joins with it sees it.
    pub fn length(&self, position: usize) -> f64 {
        self.scan.relation.table.statistics[position].mean_repeats
    }

    /// Of `probes` lookups that read `visited` rows in all. The first touch of each stretch of a file maps it.
    pub fn fragments(&self, key: IndexKey, probes: f64, visited: f64, in_order: bool) -> f64 {
        let (miss, length) = (if in_order { 1.0 } else { latency(self.rows) }, self.length(key.first));
        let lookup = if length <= 1.0 { miss * 0.5 * self.width } else { 4.0 + miss * (0.5 + 0.5 * self.width) };
        let mapping = (probes * 3000.0 + visited * 0.2).min(self.rows * 0.2) * self.width;
        probes * lookup
            + mapping
            + visited * (self.testing + if length < self.tuning.long_range { 0.3 * self.width } else { 0.2 })
    }

    /// The index that serves a key: a declared one, or one that can be made. With `then`, it must be sorted so.
    pub fn index(&self, first: usize, then: Option<usize>) -> Option<IndexKey> {
        let (table, wanted) = (&self.scan.relation.table, IndexKey { first, then });
        // A declared index gains a column when a query first wants it, which takes a write.
        let holds = |index: &Index| self.scan.columns.iter().all(|(_, position)| index.columns[*position].is_some());
        let serves = |index: &&Index| index.declared && (self.scan.relation.writable || holds(index));
        let declared = table.indexes.iter().filter(serves).map(|index| index.key);
        let can_make = self.scan.relation.writable
            && self.rows >= self.tuning.indexed_rows
            && [first].into_iter().chain(then).all(|position| table.statistics[position].dense);
        declared
            .into_iter()
            .find(|key| *key == wanted || then.is_none() && key.first == first)
            .or(can_make.then_some(wanted))
    }

    /// Whether an index is worth using for a constant alone.
    pub fn is_selective(&self, key: IndexKey) -> bool {
        self.is_declared(key) || self.length(key.first) * self.tuning.selective <= self.rows
    }

    pub fn is_declared(&self, key: IndexKey) -> bool {
        self.scan.relation.table.indexes.iter().any(|index| index.declared && index.key == key)
    }

    /// What a column's dictionary holds. Only columns that agree in this can be intersected.
    pub fn entries(&self, position: usize) -> Entries {
        match self.scan.relation.table.domains[position] {
            Domain::Range { .. } => Entries::Int,
            Domain::Dictionary { entries, .. } => entries,
            Domain::Float => Entries::Float,
        }
    }
}
