//! Quantiles of frames that jump about, by a wavelet matrix over the ranks of a chunk's span.
//!
//! A level splits the ranks by one bit, keeping their order, and each search follows the side that holds its rank.
//! All searches go down together, so only one level exists at a time.

use super::frames::Chunk;
use super::quantiles::{Picked, Wanted};
use super::radix::Local;

#[derive(Default)]
pub(super) struct Wavelet {
    level: Vec<u32>,
    next: Vec<u32>,
    /// For each place, how many before it have a key; later, how many have a 0 in the level's bit.
    before: Vec<u32>,
    /// For each search, the rank that it wants and the range of each piece of its frame.
    ranks: Vec<u32>,
    starts: [Vec<u32>; 3],
    ends: [Vec<u32>; 3],
}

impl Wavelet {
    pub(super) fn pick(&mut self, chunk: &Chunk, local: &Local, mut wanted: Wanted, out: &mut [Picked]) {
        let pieces = if chunk.holes.is_empty() { 1 } else { 3 };
        self.load(local);
        self.ranks.clear();
        self.starts.iter_mut().chain(&mut self.ends).for_each(Vec::clear);
        for (row, picked) in out.iter_mut().enumerate() {
            let keyed = |position: u32| self.before[position as usize];
            let frame = chunk.pieces(row);
            let frame = &frame[..pieces];
            picked.count = frame.iter().map(|piece| keyed(piece.end) - keyed(piece.start)).sum();
            if picked.count > 0 {
                let (rank, needs_next) = wanted.among(picked.count);
                for rank in rank..rank + 1 + u32::from(needs_next) {
                    picked.rows = [self.ranks.len() as u32 - u32::from(needs_next), self.ranks.len() as u32];
                    self.ranks.push(rank);
                    for (index, piece) in frame.iter().enumerate() {
                        self.starts[index].push(keyed(piece.start));
                        self.ends[index].push(keyed(piece.end));
                    }
                }
            }
        }
        for bit in (0..self.level.len().next_power_of_two().ilog2()).rev() {
            let zeros = self.split(bit);
            if pieces == 1 { self.descend(zeros) } else { self.descend_in_pieces(zeros) }
        }
        let position = |search: u32| {
            let search = search as usize;
            let piece = (0..pieces - 1).find(|piece| self.starts[*piece][search] < self.ends[*piece][search]);
            let rank = self.level[self.starts[piece.unwrap_or(pieces - 1)][search] as usize];
            chunk.span.start as u32 + local.sorted[rank as usize] as u32
        };
        out.iter_mut().filter(|picked| picked.count > 0).for_each(|picked| picked.rows = picked.rows.map(position));
    }

    fn load(&mut self, local: &Local) {
        self.level.resize(local.codes.len(), 0);
        self.before.resize(local.codes.len() + 1, 0);
        let mut count = 0;
        for ((rank, present), before) in local.codes.iter().zip(&local.present).zip(&mut self.before) {
            (self.level[count], *before) = (*rank, count as u32);
            count += usize::from(*present);
        }
        self.before[local.codes.len()] = count as u32;
        self.level.truncate(count);
        self.next.resize(count, 0);
    }

    /// Moves the ranks with a 0 in `bit` to the front, and returns how many they are.
    fn split(&mut self, bit: u32) -> u32 {
        let (level, next) = (&self.level[..], &mut self.next[..]);
        let zeros = level.iter().map(|rank| !rank >> bit & 1).sum();
        let mut seen = 0;
        for ((rank, before), place) in level.iter().zip(&mut self.before).zip(0..) {
            let is_zero = rank >> bit & 1 == 0;
            next[follow(place, seen, zeros, is_zero) as usize] = *rank;
            *before = seen;
            seen += u32::from(is_zero);
        }
        self.before[level.len()] = zeros;
        std::mem::swap(&mut self.level, &mut self.next);
        zeros
    }

    fn descend(&mut self, zeros: u32) {
        let before = &self.before[..];
        for ((rank, start), end) in self.ranks.iter_mut().zip(&mut self.starts[0]).zip(&mut self.ends[0]) {
            let (to_start, to_end) = (before[*start as usize], before[*end as usize]);
            let is_zero = *rank < to_end - to_start;
            *rank -= (to_end - to_start) * u32::from(!is_zero);
            (*start, *end) = (follow(*start, to_start, zeros, is_zero), follow(*end, to_end, zeros, is_zero));
        }
    }

    fn descend_in_pieces(&mut self, zeros: u32) {
        for (search, rank) in self.ranks.iter_mut().enumerate() {
            let before = |edges: &[Vec<u32>; 3]| {
                edges.iter().map(|edges| u64::from(self.before[edges[search] as usize])).sum::<u64>()
            };
            let inside = (before(&self.ends) - before(&self.starts)) as u32;
            let is_zero = *rank < inside;
            *rank -= inside * u32::from(!is_zero);
            for edges in self.starts.iter_mut().chain(&mut self.ends) {
                edges[search] = follow(edges[search], self.before[edges[search] as usize], zeros, is_zero);
            }
        }
    }
}

/// Where a place lands on one side of the next level.
#[inline(always)]
fn follow(place: u32, zeros_before: u32, zeros: u32, is_zero: bool) -> u32 {
    std::hint::select_unpredictable(is_zero, zeros_before, zeros + (place - zeros_before))
}
