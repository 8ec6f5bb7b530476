//! The groups of one tile of consecutive codes. They are few enough to stay in the cache, and are used again.

use super::bitset::ones;
use crate::block::top_bits;

pub const TILE: usize = 1 << 16;

pub struct Tile<G> {
    groups: Box<[G; TILE]>,
    /// A byte per slot and not a bit: marking is then a plain store that waits for no earlier one.
    seen: Box<[u8; TILE]>,
}

fn defaults<T: Default>() -> Box<[T; TILE]> {
    let items: Box<[T]> = std::iter::repeat_with(T::default).take(TILE).collect();
    items.try_into().unwrap_or_else(|_| unreachable!("the length is that of the array"))
}

impl<G: Default> Default for Tile<G> {
    fn default() -> Self {
        Tile { groups: defaults(), seen: defaults() }
    }
}

impl<G: Default> Tile<G> {
    /// The group of a code of the current tile, which now counts as present.
    #[inline(always)]
    pub fn entry(&mut self, code: usize) -> &mut G {
        self.seen[code % TILE] = u8::MAX;
        &mut self.groups[code % TILE]
    }

    /// Takes out the present groups in rising order, each with its place in the tile.
    #[inline(always)]
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, G)> {
        let (groups, words) = (&mut *self.groups, self.seen.as_chunks_mut::<64>().0);
        let word = move |word: usize| top_bits(&std::mem::replace(&mut words[word], [0; 64]));
        ones(0..TILE, word).map(move |slot| (slot, std::mem::take(&mut groups[slot % TILE])))
    }
}
