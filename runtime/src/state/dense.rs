//! Aggregation into an array indexed by dense codes.

use std::ops::Range;

use super::Rows;
use super::bitset::ones;
use crate::block::top_bits;

pub struct Dense<G> {
    groups: Vec<G>,
    /// A byte per slot and not a bit: marking is then a plain store that waits for no earlier one.
    seen: Vec<u8>,
}

impl<G: Default> Dense<G> {
    pub fn new(slots: usize) -> Self {
        let mut groups = Vec::new();
        groups.resize_with(slots, G::default);
        Dense { groups, seen: vec![0; slots.next_multiple_of(64)] }
    }

    /// The group in a slot, which now counts as present.
    #[inline(always)]
    pub fn entry(&mut self, slot: usize) -> &mut G {
        let group = &mut self.groups[slot];
        // SAFETY: `seen` is at least as long as `groups`, which has the slot.
        unsafe { *self.seen.get_unchecked_mut(slot) = u8::MAX };
        group
    }

    #[inline(always)]
    pub fn group(&self, slot: usize) -> &G {
        &self.groups[slot]
    }

    /// False for any slot past the end.
    #[inline(always)]
    pub fn contains(&self, slot: usize) -> bool {
        self.seen.get(slot).is_some_and(|seen| *seen != 0)
    }

    /// The present slots within `slots`, in rising order.
    #[inline(always)]
    pub fn slots(&self, slots: Range<usize>) -> impl Iterator<Item = usize> {
        present(&self.seen, slots)
    }

    #[inline]
    pub fn merge(&mut self, mut later: Self, merge: impl Fn(&mut G, G)) {
        for slot in present(&later.seen, 0..later.groups.len()) {
            merge(self.entry(slot), std::mem::take(&mut later.groups[slot]));
        }
    }

    pub fn clear(&mut self) {
        let stretches = self.seen.as_chunks_mut::<64>().0.iter_mut().zip(self.groups.chunks_mut(64));
        for (seen, groups) in stretches.filter(|(seen, _)| top_bits(seen) != 0) {
            seen.fill(0);
            groups.fill_with(G::default);
        }
    }
}

#[inline(always)]
fn present(seen: &[u8], slots: Range<usize>) -> impl Iterator<Item = usize> {
    ones(slots, |word| top_bits(&seen.as_chunks().0[word]))
}

impl<G> Rows for Dense<G> {
    fn rows(&self) -> usize {
        self.seen.iter().filter(|seen| **seen != 0).count()
    }
}
