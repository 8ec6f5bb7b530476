//! Quantiles of frames. A frame is a set of ranks, held as bits, in which a cursor stays near the rank that is wanted.

use rqc_values::aggregate::{Between, continuous_rank, discrete_rank};

use super::chunks::{even_cuts, filled, reset};
use super::frames::Chunk;
use super::radix::Local;
use super::walk::Tally;
use super::wavelet::Wavelet;
use super::{Keys, NO_ROW, WindowFrames, found};
use crate::parallel::threads;

/// The rows between whose values a frame's quantile lies, and how many values the frame has.
#[derive(Clone, Copy)]
pub struct Picked {
    pub(super) rows: [u32; 2],
    pub(super) count: u32,
}

impl Picked {
    #[inline]
    pub fn between<T>(self, fraction: f64, value: impl Fn(usize) -> T) -> Option<Between<T>> {
        let (_, weight) = continuous_rank(self.count as usize, fraction)?;
        Some(Between { low: value(found(self.rows[0])?), high: value(self.rows[1] as usize), weight })
    }

    /// For a quantile that is not interpolated.
    #[inline]
    pub fn row(self) -> u32 {
        self.rows[0]
    }
}

/// Works out which rank is wanted. Most frames have as many values as the one before.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    fraction: f64,
    interpolate: bool,
    count: u32,
    rank: (u32, bool),
}

impl Wanted {
    /// The rank among `count` values, and whether the next is needed too.
    #[inline(always)]
    pub(super) fn among(&mut self, count: u32) -> (u32, bool) {
        if count != self.count {
            let rank = if self.interpolate {
                continuous_rank(count as usize, self.fraction)
            } else {
                discrete_rank(count as usize, self.fraction).map(|rank| (rank, 0.0))
            };
            (self.count, self.rank) = (count, rank.map_or((0, false), |(rank, weight)| (rank as u32, weight > 0.0)));
        }
        self.rank
    }
}

impl WindowFrames<'_> {
    /// Rows with equal keys rank by position.
    pub fn quantiles(&self, keys: &dyn Keys, fraction: f64, interpolate: bool) -> Vec<Picked> {
        let wanted = Wanted { fraction, interpolate, count: 0, rank: (0, false) };
        let (is_short, blank) = (self.reach <= SHORT, Picked { rows: [NO_ROW; 2], count: 0 });
        let cuts = if is_short { even_cuts(self.partitions.rows()) } else { self.cuts_by_reach(threads()) };
        filled(&cuts, blank, &|chunks| {
            let (mut chunk, mut local) = (Chunk::default(), Local::default());
            let (mut words, mut wavelet) = (Vec::new(), Wavelet::default());
            for (rows, out) in chunks {
                self.load(rows, &mut chunk);
                if is_short {
                    pick_in_words(&chunk, keys, wanted, out);
                    continue;
                }
                reset(&mut words, local.rank(keys, chunk.span.clone()).div_ceil(64), 0);
                let mut cursor = Cursor {
                    ranks: &local.codes,
                    sorted: &local.sorted,
                    first: chunk.span.start as u32,
                    words: &mut words,
                    word: 0,
                    below: 0,
                    count: 0,
                    budget: 32 * (out.len() + chunk.span.len()) as isize,
                    wanted,
                    out,
                };
                if (!self.monotone && chunk.is_wild(12)) || !chunk.walk(None, &mut cursor) {
                    wavelet.pick(&chunk, &local, wanted, out);
                }
            }
        })
    }
}

/// Up to this reach, the frames of many rows fit in 64 positions.
const SHORT: usize = 20;

/// Ranks 64 positions at a time by comparing all pairs, which takes no branches. A frame is then one word.
fn pick_in_words(chunk: &Chunk, keys: &dyn Keys, mut wanted: Wanted, out: &mut [Picked]) {
    let mut next = 0;
    while next < out.len() {
        let (first, mut start, mut end) = (next, u32::MAX, 0);
        while next < out.len() && end.max(chunk.ends[next]) - start.min(chunk.starts[next]) <= 64 {
            (start, end, next) = (start.min(chunk.starts[next]), end.max(chunk.ends[next]), next + 1);
        }
        let (origin, length) = (chunk.span.start + start as usize, (end - start) as usize);
        let (mut values, mut present) = ([0; 64], [false; 64]);
        keys.read(origin..origin + length, &mut values[..length], &mut present[..length]);
        let mut smaller = [0u64; 64];
        for (value, present) in values.iter().zip(present) {
            let value = value | u64::from(!present).wrapping_neg();
            smaller.iter_mut().zip(&values).for_each(|(smaller, other)| *smaller += u64::from(value < *other));
        }
        // The ranks of the positions before each one, and the position of each rank.
        let (mut before, mut sorted, mut taken) = ([0; 65], [0; 65], 0u64);
        for position in 0..length {
            // Of equal keys, each takes the first rank that is free.
            let free = !taken & u64::MAX << smaller[position] & u64::from(present[position]).wrapping_neg();
            taken |= free & free.wrapping_neg();
            (before[position + 1], sorted[free.trailing_zeros() as usize]) = (taken, (origin + position) as u32);
        }
        for (row, picked) in (first..next).zip(&mut out[first..next]) {
            let ranks = |from: u32, to: u32| before[(from - start) as usize] ^ before[(to - start) as usize];
            let frame = match chunk.holes.is_empty() {
                true => ranks(chunk.starts[row], chunk.ends[row]),
                false => chunk.pieces(row).iter().fold(0, |frame, piece| frame | ranks(piece.start, piece.end)),
            };
            if frame != 0 {
                let (rank, needs_next) = wanted.among(frame.count_ones());
                let low = without_lowest(frame, rank);
                let rows =
                    [low, low & (low - u64::from(needs_next))].map(|bits| sorted[bits.trailing_zeros() as usize]);
                *picked = Picked { rows, count: frame.count_ones() };
            }
        }
    }
}

struct Cursor<'a> {
    ranks: &'a [u32],
    sorted: &'a [u64],
    first: u32,
    words: &'a mut [u64],
    word: usize,
    /// The bits that are set before the cursor's word, and in all.
    below: u32,
    count: u32,
    /// The words that the cursor may still pass. Values that lie far apart in turn use them up.
    budget: isize,
    wanted: Wanted,
    out: &'a mut [Picked],
}

impl Cursor<'_> {
    /// Flipping the bit is right even for a row that is in the state twice for a moment.
    #[inline(always)]
    fn flip(&mut self, position: usize, change: i32) {
        let rank = self.ranks[position] as usize;
        if let Some(word) = self.words.get_mut(rank / 64).filter(|_| rank != NO_ROW as usize) {
            *word ^= 1 << (rank % 64);
            self.count = self.count.wrapping_add_signed(change);
            self.below = self.below.wrapping_add_signed(change * i32::from(rank / 64 < self.word));
        }
    }
}

impl Tally for Cursor<'_> {
    #[inline(always)]
    fn enter(&mut self, position: usize) {
        self.flip(position, 1);
    }

    #[inline(always)]
    fn leave(&mut self, position: usize) {
        self.flip(position, -1);
    }

    #[inline(always)]
    fn answer(&mut self, row: usize) -> bool {
        if self.count == 0 {
            return true;
        }
        let (rank, needs_next) = self.wanted.among(self.count);
        while rank < self.below {
            self.word -= 1;
            self.below -= self.words[self.word].count_ones();
            self.budget -= 1;
        }
        while rank - self.below >= self.words[self.word].count_ones() {
            self.below += self.words[self.word].count_ones();
            self.word += 1;
            self.budget -= 1;
        }
        let position =
            |word: usize, bits: u64| self.first + self.sorted[word * 64 + bits.trailing_zeros() as usize] as u32;
        let (mut word, mut bits) = (self.word, without_lowest(self.words[self.word], rank - self.below));
        let mut rows = [position(word, bits); 2];
        if needs_next {
            bits &= bits - 1;
            while bits == 0 {
                word += 1;
                bits = self.words[word];
                self.budget -= 1;
            }
            rows[1] = position(word, bits);
        }
        self.out[row] = Picked { rows, count: self.count };
        self.budget >= 0
    }
}

/// Clears the lowest `count` bits that are set. There are more than that.
#[cfg(all(target_arch = "x86_64", target_feature = "bmi2"))]
#[inline(always)]
fn without_lowest(word: u64, count: u32) -> u64 {
    // SAFETY: the build is for processors that have the instruction.
    unsafe { std::arch::x86_64::_pdep_u64(u64::MAX << count, word) }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "bmi2")))]
#[inline(always)]
fn without_lowest(word: u64, count: u32) -> u64 {
    (0..count).fold(word, |word, _| word & (word - 1))
}
