//! Quantiles of frames that jump about, by a wavelet matrix over the ranks of a chunk's span.
//!
//! A level groups the ranks by one digit, keeping their order, and each search follows the group that holds its
//! rank. All searches go down together, so only one level exists at a time.

use super::frames::Chunk;
use super::quantiles::{Picked, Wanted};
use super::radix::Local;

/// The counts for all values of a digit fill one vector register.
const BITS: u32 = 3;
const DIGITS: usize = 1 << BITS;
type Counts = [u32; DIGITS];

#[derive(Default)]
pub(super) struct Wavelet {
    level: Vec<u32>,
    next: Vec<u32>,
    /// For each position of the span, how many before it have a key.
    keyed: Vec<u32>,
    /// For each place of the level and each digit, how many before the place have a smaller digit.
    smaller: Vec<Counts>,
    /// Each search is the rank that it wants, and then the start and end of each piece of its frame.
    searches: Vec<u32>,
}

impl Wavelet {
    pub(super) fn pick(&mut self, chunk: &Chunk, local: &Local, wanted: Wanted, out: &mut [Picked]) {
        self.load(local);
        if chunk.holes.is_empty() {
            self.search::<3>(chunk, local, wanted, out);
        } else {
            self.search::<7>(chunk, local, wanted, out);
        }
    }

    fn load(&mut self, local: &Local) {
        self.level.resize(local.codes.len(), 0);
        self.keyed.resize(local.codes.len() + 1, 0);
        let (level, mut count) = (&mut self.level[..], 0);
        for ((rank, present), keyed) in local.codes.iter().zip(&local.present).zip(&mut self.keyed) {
            (level[count], *keyed) = (*rank, count as u32);
            count += usize::from(*present);
        }
        self.keyed[local.codes.len()] = count as u32;
        self.level.truncate(count);
        self.next.resize(count, 0);
        self.smaller.resize(count + 1, [0; DIGITS]);
    }

    fn search<const SIZE: usize>(&mut self, chunk: &Chunk, local: &Local, mut wanted: Wanted, out: &mut [Picked]) {
        let mut searches = std::mem::take(&mut self.searches);
        searches.resize(2 * SIZE * out.len(), 0);
        let (slots, mut count) = (searches.as_chunks_mut::<SIZE>().0, 0);
        for (row, picked) in out.iter_mut().enumerate() {
            let mut search = [0; SIZE];
            picked.count = 0;
            for (edges, piece) in search[1..].as_chunks_mut().0.iter_mut().zip(chunk.pieces(row)) {
                *edges = [self.keyed[piece.start as usize], self.keyed[piece.end as usize]];
                picked.count += edges[1] - edges[0];
            }
            if picked.count > 0 {
                let (rank, needs_next) = wanted.among(picked.count);
                (slots[count], slots[count + 1]) = (search, search);
                (slots[count][0], slots[count + 1][0]) = (rank, rank + 1);
                // For now a row says whether it has a second search.
                picked.rows[1] = needs_next.into();
                count += 1 + usize::from(needs_next);
            }
        }
        for digit in (0..self.level.len().next_power_of_two().ilog2().div_ceil(BITS)).rev() {
            let firsts = self.split(digit * BITS);
            slots[..count].iter_mut().for_each(|search| descend(search, &self.smaller, &firsts));
        }
        let position = |search: &[u32; SIZE]| {
            let pieces = search[1..].as_chunks().0.iter();
            let place: u32 = pieces.map(|[start, end]| start * (end - start)).sum();
            chunk.span.start as u32 + local.sorted[self.level[place as usize] as usize] as u32
        };
        let mut first = 0;
        for picked in out.iter_mut().filter(|picked| picked.count > 0) {
            let last = first + picked.rows[1] as usize;
            (picked.rows, first) = ([position(&slots[first]), position(&slots[last])], last + 1);
        }
        self.searches = searches;
    }

    /// Groups the ranks by their digit at `shift`, and returns where each group starts.
    fn split(&mut self, shift: u32) -> Counts {
        let digit = |rank: u32| (rank >> shift) as usize % DIGITS;
        let steps: [Counts; DIGITS] = std::array::from_fn(|own| std::array::from_fn(|other| u32::from(own < other)));
        let mut counts = [0; DIGITS];
        for (rank, smaller) in self.level.iter().zip(&mut self.smaller[1..]) {
            counts.iter_mut().zip(&steps[digit(*rank)]).for_each(|(count, step)| *count += step);
            *smaller = counts;
        }
        let next = &mut self.next[..];
        for ((rank, smaller), place) in self.level.iter().zip(&self.smaller).zip(0..) {
            next[follow(place, smaller, digit(*rank), &counts) as usize] = *rank;
        }
        std::mem::swap(&mut self.level, &mut self.next);
        counts
    }
}

/// Where a place lands in one group of the next level.
#[inline(always)]
fn follow(place: u32, smaller: &Counts, digit: usize, firsts: &Counts) -> u32 {
    // After the last digit come all the places. The count that stands in for them, that of digit 0, is always 0.
    let up_to = smaller[(digit + 1) % DIGITS] + place * ((digit + 1) / DIGITS) as u32;
    firsts[digit] + (up_to - smaller[digit])
}

#[inline(always)]
fn descend<const SIZE: usize>(search: &mut [u32; SIZE], smaller: &[Counts], firsts: &Counts) {
    let mut inside = [0; DIGITS];
    for [start, end] in search[1..].as_chunks().0 {
        let (start, end) = (&smaller[*start as usize], &smaller[*end as usize]);
        (0..DIGITS).for_each(|digit| inside[digit] += end[digit] - start[digit]);
    }
    let digit = (count_at_most(inside, search[0]) - 1) as usize % DIGITS;
    // Reading the counts again is faster than taking one out of the vector, which goes through the stack.
    let mut passed = 0;
    for edges in search[1..].as_chunks_mut::<2>().0 {
        passed += smaller[edges[1] as usize][digit] - smaller[edges[0] as usize][digit];
        *edges = edges.map(|place| follow(place, &smaller[place as usize], digit, firsts));
    }
    search[0] -= passed;
}

#[cfg(all(target_arch = "x86_64", target_feature = "avx2"))]
#[inline(always)]
fn count_at_most(counts: Counts, limit: u32) -> u32 {
    use std::arch::x86_64::*;
    // SAFETY: the build is for processors that have the instructions, and the counts fill the vector.
    unsafe {
        let counts = _mm256_loadu_si256(counts.as_ptr().cast());
        let is_at_most = _mm256_cmpeq_epi32(_mm256_min_epu32(counts, _mm256_set1_epi32(limit as i32)), counts);
        _mm256_movemask_ps(_mm256_castsi256_ps(is_at_most)).count_ones()
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "avx2")))]
#[inline(always)]
fn count_at_most(counts: Counts, limit: u32) -> u32 {
    counts.iter().map(|count| u32::from(*count <= limit)).sum()
}
