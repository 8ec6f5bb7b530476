//! Aggregation by dense codes: a list while few codes are touched, and an array once many are.

use std::ops::Range;

use super::Rows;
use super::bitset::ones;
use super::sparse::Sparse;
use crate::block::top_bits;

/// Up to this many slots, the array is used from the start.
const SMALL: usize = 1 << 16;
/// The list gives way to the array at one slot in this many.
const SPARSE: usize = 256;

pub struct Dense<G> {
    slots: usize,
    /// Empty while the list is in use, so that the bounds check also chooses between the two.
    groups: Vec<G>,
    /// A bit per slot, so that marking one misses no cache.
    seen: Vec<u64>,
    /// A small array is marked here, a byte per slot: that is a plain store, which waits for no earlier one.
    marks: Vec<u8>,
    sparse: Sparse,
    few: Vec<G>,
    counter: Option<fn(&G) -> u64>,
}

impl<G: Default> Dense<G> {
    pub fn new(slots: usize) -> Self {
        let (groups, seen, marks, few) = Default::default();
        let mut new = Dense { slots, groups, seen, marks, sparse: Sparse::default(), few, counter: None };
        if slots <= SMALL {
            new.marks = vec![0; slots.next_multiple_of(64)];
            new.spread();
        }
        new
    }

    /// Lets a group count as present once `counter` gives more than 0 for it.
    pub fn counted_by(self, counter: fn(&G) -> u64) -> Self {
        Dense { counter: Some(counter), ..self }
    }

    #[inline(never)]
    fn spread(&mut self) {
        self.groups.resize_with(self.slots, G::default);
        self.seen = vec![0; self.slots.div_ceil(64)];
        for (slot, position) in std::mem::take(&mut self.sparse).listed {
            std::mem::swap(&mut self.groups[slot as usize], &mut self.few[position as usize]);
            self.seen[slot as usize / 64] |= 1 << (slot % 64);
        }
        self.few.clear();
    }

    /// The group in a slot, which now counts as present.
    #[inline(always)]
    pub fn entry(&mut self, slot: usize) -> &mut G {
        if slot >= self.groups.len() {
            return self.listed_entry(slot);
        }
        if slot < self.marks.len() {
            self.marks[slot] = u8::MAX;
            return &mut self.groups[slot];
        }
        // SAFETY: `seen` has a bit for each of `groups`, which has the slot.
        unsafe {
            let group = self.groups.get_unchecked_mut(slot);
            *self.seen.get_unchecked_mut(slot / 64) |= 1 << (slot % 64);
            group
        }
    }

    /// Like `entry`, for a caller that goes on to raise the group's counter.
    #[inline(always)]
    pub fn unmarked_entry(&mut self, slot: usize) -> &mut G {
        if slot < self.groups.len() { &mut self.groups[slot] } else { self.listed_entry(slot) }
    }

    #[cold]
    #[inline(never)]
    fn listed_entry(&mut self, slot: usize) -> &mut G {
        if self.few.len() * SPARSE >= self.slots {
            self.spread();
            self.seen[slot / 64] |= 1 << (slot % 64);
            return &mut self.groups[slot];
        }
        let position = self.sparse.position(slot);
        if position == self.few.len() {
            self.few.push(G::default());
        }
        &mut self.few[position]
    }

    #[inline]
    pub fn merge(&mut self, mut later: Self, merge: impl Fn(&mut G, G)) {
        if self.few.is_empty() && self.groups.is_empty() {
            return *self = later;
        }
        later.gather_marks();
        for slot in present(&later.seen, 0..later.groups.len()) {
            merge(self.entry(slot), std::mem::take(&mut later.groups[slot]));
        }
        for ((slot, _), group) in later.sparse.listed.into_iter().zip(later.few) {
            merge(self.entry(slot as usize), group);
        }
    }

    /// Ends the filling.
    pub fn finish(mut self) -> Self {
        self.gather_marks();
        self.sparse.sort();
        self
    }

    fn gather_marks(&mut self) {
        if let Some(counter) = self.counter {
            for (word, groups) in self.seen.iter_mut().zip(self.groups.chunks(64)) {
                *word = groups.iter().rfold(0, |word, group| word << 1 | u64::from(counter(group) > 0));
            }
        }
        self.seen.iter_mut().zip(self.marks.as_chunks().0).for_each(|(word, marks)| *word |= top_bits(marks));
    }

    /// The group in a slot, if it is present.
    #[inline(always)]
    pub fn get(&self, slot: usize) -> Option<&G> {
        match self.groups.get(slot) {
            Some(group) => (self.seen[slot / 64] >> (slot % 64) & 1 == 1).then_some(group),
            None => self.sparse.get(slot).map(|position| &self.few[position]),
        }
    }

    /// The present slots within `slots`, in rising order, with their groups.
    #[inline(always)]
    pub fn entries(&self, slots: Range<usize>) -> impl Iterator<Item = (usize, &G)> {
        let mut listed = self.sparse.within(&slots).iter();
        let mut spread = present(&self.seen, slots.start..slots.end.min(self.groups.len()));
        std::iter::from_fn(move || match spread.next() {
            Some(slot) => Some((slot, &self.groups[slot])),
            None => listed.next().map(|(slot, position)| (*slot as usize, &self.few[*position as usize])),
        })
    }
}

#[inline(always)]
fn present(seen: &[u64], slots: Range<usize>) -> impl Iterator<Item = usize> {
    ones(slots, |word| seen[word])
}

impl<G> Rows for Dense<G> {
    fn rows(&self) -> usize {
        self.few.len() + self.seen.iter().map(|word| word.count_ones() as usize).sum::<usize>()
    }
}
