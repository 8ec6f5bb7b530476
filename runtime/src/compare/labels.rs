//! Numbers the distinct keys of some rows.

use std::cmp::Ordering;
use std::ops::Range;

use rqc_values::Key;

use super::WORTH_A_THREAD;
use crate::failure::fail;
use crate::parallel::{InOrder, Part, threads};

/// A key of two parts, ordered by the first and then by the second.
#[derive(Clone, Copy)]
pub struct Both<A, B>(pub A, pub B);

impl<A: Key, B: Key> Key for Both<A, B> {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        self.1.mix(self.0.mix(hash))
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self.0.same(other.0) && self.1.same(other.1)
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        self.0.order(other.0).then_with(|| self.1.order(other.1))
    }
}

/// The label of a key that is not there.
pub(super) const ABSENT: u32 = u32::MAX;

/// Distinct keys, labelled from 0 in their order.
pub struct Labels<K> {
    keys: Vec<K>,
    pub(super) table: Table,
}

impl<K: Key + Sync> Labels<K> {
    pub fn of<R: Sync>(rows: &[R], key: impl Fn(&R) -> K + Sync) -> Self {
        let scan = |range: Range<usize>| {
            let (mut labels, mut last) = (Labels { keys: Vec::new(), table: Table::new(Vec::new()) }, ABSENT);
            for (offset, row) in rows[range.clone()].iter().enumerate() {
                let key = key(row);
                last = labels.find(key, last);
                if last == ABSENT {
                    last = labels.table.add(Distinct { hash: key.mix(0), row: range.start + offset });
                    labels.keys.push(key);
                }
            }
            labels.table.distinct
        };
        let table = Table::sorted(rows.len(), &scan, &|a, b| key(&rows[a]).order(key(&rows[b])));
        let mut keys = Vec::with_capacity(table.distinct.len());
        for distinct in &table.distinct {
            keys.push(key(&rows[distinct.row]));
        }
        Labels { keys, table }
    }

    /// Sorted rows repeat the `last` row's key or go on to the next, and then need no hash.
    #[inline(always)]
    pub(crate) fn find(&self, key: K, last: u32) -> u32 {
        let is_at = |label: u32| self.keys.get(label as usize).is_some_and(|known| known.same(key));
        if is_at(last) {
            return last;
        }
        if is_at(last.wrapping_add(1)) {
            return last.wrapping_add(1);
        }
        let mut slot = self.table.home(key.mix(0));
        loop {
            let label = self.table.slots[slot];
            if label == ABSENT || is_at(label) {
                return label;
            }
            slot = self.table.after(slot);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Distinct {
    hash: u64,
    /// The position of the key's first row.
    pub row: usize,
}

/// Gives the distinct keys of the rows in a range.
type Scan<'a> = &'a (dyn Fn(Range<usize>) -> Vec<Distinct> + Sync);

/// The part of [`Labels`] that need not be compiled for each type of key.
pub(super) struct Table {
    pub distinct: Vec<Distinct>,
    slots: Vec<u32>,
    shift: u32,
}

impl Table {
    fn new(distinct: Vec<Distinct>) -> Table {
        let size = (3 * distinct.len()).next_power_of_two().max(256);
        let mut table = Table { distinct, slots: vec![ABSENT; size], shift: 64 - size.ilog2() };
        (0..table.distinct.len()).for_each(|label| table.place(label));
        table
    }

    fn sorted(rows: usize, scan: Scan, order: &dyn Fn(usize, usize) -> Ordering) -> Table {
        let count = threads().min(rows / WORTH_A_THREAD + 1);
        let found = InOrder::new(Vec::new(), Vec::extend);
        Part::spread(count, &|parts| {
            parts.for_each(|part| found.add(part, scan(part.owned(rows))));
        });
        let mut distinct: Vec<Distinct> = found.finish();
        // The sort is stable, so of a key that several parts found, the first row stays.
        distinct.sort_by(|a, b| order(a.row, b.row));
        distinct.dedup_by(|a, b| a.hash == b.hash && order(a.row, b.row).is_eq());
        check_count(distinct.len());
        Table::new(distinct)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> self.shift) as usize
    }

    #[inline]
    fn after(&self, slot: usize) -> usize {
        (slot + 1) & (self.slots.len() - 1)
    }

    fn place(&mut self, label: usize) {
        let mut slot = self.home(self.distinct[label].hash);
        while self.slots[slot] != ABSENT {
            slot = self.after(slot);
        }
        self.slots[slot] = label as u32;
    }

    fn add(&mut self, key: Distinct) -> u32 {
        let label = self.distinct.len();
        check_count(label + 1);
        self.distinct.push(key);
        if 2 * label < self.slots.len() {
            self.place(label);
        } else {
            *self = Table::new(std::mem::take(&mut self.distinct));
        }
        label as u32
    }
}

fn check_count(labels: usize) {
    if labels >= ABSENT as usize {
        fail("COMPARE takes at most 4,294,967,294 trends or grouping values", "");
    }
}
