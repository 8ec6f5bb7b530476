//! The first k rows of an order, as a stable sort of the whole input would give them.

use std::cmp::Ordering;

use crate::parallel::Part;
use crate::sort::sort_entries;

pub struct Top<R> {
    /// Candidates, each with its part: between tied rows the earlier part wins.
    rows: Vec<(R, usize)>,
    k: usize,
    /// Once k rows are known, the last of them. Only a row before it is a candidate.
    bar: Option<R>,
    order: fn(&R, &R) -> Ordering,
}

impl<R: Copy + Sync> Top<R> {
    pub fn new(k: usize, order: fn(&R, &R) -> Ordering) -> Self {
        Top { rows: Vec::new(), k, bar: None, order }
    }

    /// `order` is the one given to `new`; passing it again lets this test be inlined.
    #[inline(always)]
    pub fn offer(&mut self, part: Part, row: R, order: impl Fn(&R, &R) -> Ordering) {
        if self.bar.as_ref().is_none_or(|bar| order(&row, bar).is_lt()) {
            self.admit(part, row);
        }
    }

    #[inline(never)]
    fn admit(&mut self, part: Part, row: R) {
        self.rows.push((row, part.index));
        if self.rows.len() >= self.k.saturating_mul(2).max(32) {
            self.trim();
        }
    }

    fn trim(&mut self) {
        let (rows, order) = (&self.rows, self.order);
        let mut entries: Vec<_> = (0..rows.len()).map(|index| (0, index)).collect();
        sort_entries(&mut entries, &|a, b| order(&rows[a].0, &rows[b].0).then(rows[a].1.cmp(&rows[b].1)));
        self.rows = entries.iter().take(self.k).map(|(_, index)| rows[*index]).collect();
        self.bar = self.rows.last().filter(|_| self.rows.len() == self.k).map(|(row, _)| *row);
    }

    pub fn merge(&mut self, other: Self) {
        self.rows.extend(other.rows);
    }

    pub fn finish(mut self) -> Vec<R> {
        self.trim();
        self.rows.iter().map(|(row, _)| *row).collect()
    }
}
