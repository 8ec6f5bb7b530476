//! A set of dense codes: the lookup structure of a fragment semijoin.

use std::ops::Range;

use super::Rows;
use crate::parallel::{InOrder, Part};

pub struct Bitset(Vec<u64>);

impl Bitset {
    pub fn new(slots: usize) -> Bitset {
        Bitset(vec![0; slots.div_ceil(64)])
    }

    /// The codes below `codes` that pass `test`.
    pub fn of(codes: usize, test: &(dyn Fn(u32) -> bool + Sync)) -> Bitset {
        let words = InOrder::new(Vec::new(), Vec::extend);
        let word = |word: usize| {
            let own = word * 64..codes.min(word * 64 + 64);
            own.fold(0, |bits, code| bits | u64::from(test(code as u32)) << (code % 64))
        };
        Part::spread(codes.div_ceil(1 << 14), &|parts| {
            parts.for_each(|part| words.add(part, part.share(0..codes.div_ceil(64)).map(word).collect::<Vec<_>>()));
        });
        Bitset(words.finish())
    }

    /// The members below 32, as bits that a vector instruction can test.
    pub fn mask(self) -> u32 {
        self.0.first().map_or(0, |word| *word as u32)
    }

    #[inline(always)]
    pub fn insert(&mut self, slot: usize) {
        self.0[slot / 64] |= 1 << (slot % 64);
    }

    /// False for any slot past the end.
    #[inline(always)]
    pub fn contains(&self, slot: usize) -> bool {
        self.0.get(slot / 64).is_some_and(|word| word >> (slot % 64) & 1 == 1)
    }

    pub fn merge(&mut self, other: Bitset) {
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
    }

    /// The members within `slots`, in rising order.
    #[inline(always)]
    pub fn slots(&self, slots: Range<usize>) -> impl Iterator<Item = usize> {
        ones(slots, |word| self.0[word])
    }
}

impl Rows for Bitset {
    fn rows(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }
}

/// The positions within `slots` of the set bits of the words that `word` gives.
#[inline(always)]
pub(super) fn ones(slots: Range<usize>, mut word: impl FnMut(usize) -> u64) -> impl Iterator<Item = usize> {
    let (mut next, mut first, mut left) = (slots.start, 0, 0u64);
    std::iter::from_fn(move || {
        while left == 0 {
            if next >= slots.end {
                return None;
            }
            first = next / 64 * 64;
            left = word(next / 64) & (u64::MAX << (next % 64)) & (u64::MAX >> (first + 64).saturating_sub(slots.end));
            next = first + 64;
        }
        let slot = first + left.trailing_zeros() as usize;
        left &= left - 1;
        Some(slot)
    })
}
