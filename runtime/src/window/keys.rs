//! The values that a kernel compares, as whole numbers in the same order.

use std::cmp::Ordering;
use std::ops::Range;

use rqc_values::Key;

use super::chunks::{Slots, computed, even_cuts, spread};
use super::{NO_ROW, Partitioned, Peers};
use crate::sort::{Prefix, sort_entries};

pub trait Keys: Sync {
    /// Gives the key of each row, and whether it has one: NULL has none.
    fn read(&self, rows: Range<usize>, keys: &mut [u64], present: &mut [bool]);
}

struct Lazy<'a, R, F>(&'a [R], F);

impl<R: Sync, F: Fn(&R) -> Option<u64> + Sync> Keys for Lazy<'_, R, F> {
    fn read(&self, rows: Range<usize>, keys: &mut [u64], present: &mut [bool]) {
        for ((row, key), present) in self.0[rows].iter().zip(keys).zip(present) {
            let value = self.1(row);
            (*key, *present) = (value.unwrap_or(0), value.is_some());
        }
    }
}

/// Each row's rank among the distinct values of all rows.
pub struct Ranks {
    /// `NO_ROW` is NULL.
    ranks: Vec<u32>,
    /// Above every rank.
    limit: u32,
}

impl Keys for Ranks {
    fn read(&self, rows: Range<usize>, keys: &mut [u64], present: &mut [bool]) {
        Lazy(&self.ranks, |rank: &u32| (*rank != NO_ROW).then_some(u64::from(*rank))).read(rows, keys, present);
    }
}

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// For values that map to 64 bits, keeping their order and staying distinct.
    pub fn keys(&self, key: impl Fn(&R) -> Option<u64> + Sync) -> impl Keys {
        Lazy(&self.rows, key)
    }

    /// For any values, at the cost of a sort.
    pub fn ranks<K: Key + Prefix>(&self, value: impl Fn(&R) -> Option<K> + Sync) -> Ranks {
        let value = |row: usize| value(&self.rows[row]);
        Ranks::new(self.rows.len(), &|row| value(row).map(K::prefix), &|a, b| value(a).order(value(b)))
    }
}

impl Ranks {
    /// `order` decides between equal prefixes, and puts NULL last.
    fn new(
        count: usize,
        prefix: &(dyn Fn(usize) -> Option<u64> + Sync),
        order: &(dyn Fn(usize, usize) -> Ordering + Sync),
    ) -> Ranks {
        let mut entries = computed(count, (0, 0), &|rows, out| {
            rows.zip(out).for_each(|(row, out)| *out = (prefix(row).unwrap_or(u64::MAX), row));
        });
        sort_entries(&mut entries, order);
        let all = Peers { starts: if count == 0 { vec![0] } else { vec![0, count as u32] } };
        let values = all.split(&|places, differs| {
            for (pair, differs) in entries[places.start - 1..places.end].windows(2).zip(differs) {
                *differs = pair[0].0 != pair[1].0 || order(pair[0].1, pair[1].1).is_ne();
            }
        });
        let has_null = entries.last().is_some_and(|(_, row)| prefix(*row).is_none());
        let limit = values.starts.len() - 1 - usize::from(has_null);
        let mut ranks = computed(count, NO_ROW, &|_, _| ());
        let slots = Slots::of(&mut ranks);
        spread(&even_cuts(values.starts[limit] as usize), &|chunks| {
            for chunk in chunks {
                for (rank, (_, places)) in (values.index(chunk.start)..).zip(values.runs(chunk)) {
                    // SAFETY: each row has one entry, and each entry is in one chunk.
                    entries[places].iter().for_each(|(_, row)| unsafe { slots.write(*row, rank as u32) });
                }
            }
        });
        Ranks { ranks, limit: limit as u32 }
    }

    /// The ranks in the order of an ORDER BY, where NULL is a value like any other.
    pub fn directed(self, descending: bool, nulls_first: bool) -> Ranks {
        let ranks = computed(self.ranks.len(), 0, &|rows, out| {
            for (rank, out) in self.ranks[rows].iter().zip(out) {
                *out = match *rank {
                    NO_ROW if nulls_first => 0,
                    NO_ROW => self.limit,
                    rank => u32::from(nulls_first) + if descending { self.limit - 1 - rank } else { rank },
                };
            }
        });
        Ranks { ranks, limit: self.limit + 1 }
    }

    /// Breaks ties by `next`. Both are directed.
    pub fn then(self, next: Ranks) -> Ranks {
        let pair = |row: usize| Some(u64::from(self.ranks[row]) << 32 | u64::from(next.ranks[row]));
        Ranks::new(self.ranks.len(), &pair, &|_, _| Ordering::Equal)
    }
}
