//! The list of slots that a [`super::Dense`] keeps while few are touched.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Sparse {
    /// Each slot with the position of its group, in the order of arrival until it is sorted.
    pub(super) listed: Vec<(u32, u32)>,
    /// Open addressing over `listed`: a place in it plus one.
    table: Vec<u32>,
}

impl Sparse {
    /// A slot's position. A new slot gets the next one.
    pub(super) fn position(&mut self, slot: usize) -> usize {
        if self.listed.len() * 2 >= self.table.len() {
            self.rebuild((self.table.len() * 4).max(256));
        }
        let at = self.find(slot as u32);
        if self.table[at] == 0 {
            self.listed.push((slot as u32, self.listed.len() as u32));
            self.table[at] = self.listed.len() as u32;
        }
        self.table[at] as usize - 1
    }

    /// The position of a slot's group, if it has one.
    #[inline]
    pub(super) fn get(&self, slot: usize) -> Option<usize> {
        if self.table.is_empty() {
            return None;
        }
        let place = self.table[self.find(slot as u32)].checked_sub(1)?;
        Some(self.listed[place as usize].1 as usize)
    }

    fn rebuild(&mut self, size: usize) {
        self.table = vec![0; size];
        for (place, &(slot, _)) in (1..).zip(&self.listed) {
            let at = self.find(slot);
            self.table[at] = place;
        }
    }

    #[inline]
    fn find(&self, slot: u32) -> usize {
        let mask = self.table.len() - 1;
        let mut at = (u64::from(slot).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while self.table[at] != 0 && self.listed[self.table[at] as usize - 1].0 != slot {
            at = (at + 1) & mask;
        }
        at
    }

    /// Ends the filling.
    pub(super) fn sort(&mut self) {
        self.listed.sort_unstable_by_key(|(slot, _)| *slot);
        self.rebuild(self.table.len());
    }

    pub(super) fn within(&self, slots: &Range<usize>) -> &[(u32, u32)] {
        let before = |end: usize| self.listed.partition_point(|(slot, _)| (*slot as usize) < end);
        &self.listed[before(slots.start)..before(slots.end)]
    }
}
