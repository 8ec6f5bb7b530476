//! The aggregates that need the number of times each value is in the frame: count(DISTINCT) and mode.

use super::chunks::{filled, reset};
use super::frames::Chunk;
use super::radix::Local;
use super::walk::{Tally, Tour};
use super::{Keys, NO_ROW, WindowFrames};
use crate::parallel::threads;

impl WindowFrames<'_> {
    pub fn count_distinct(&self, keys: &dyn Keys) -> Vec<u32> {
        filled(&self.cuts_by_reach(threads()), 0, &|chunks| {
            let (mut chunk, mut local, mut tour) = (Chunk::default(), Local::default(), Tour::default());
            let (mut counts, mut sums) = (Vec::new(), Vec::new());
            for (rows, out) in chunks {
                self.load(rows, &mut chunk);
                let limit = local.encode(keys, chunk.span.clone());
                reset(&mut counts, limit, 0);
                if !self.monotone && chunk.holes.is_empty() && chunk.is_wild(16) {
                    let by_end = tour.by(out.len(), &|row| chunk.ends[row].into());
                    count_by_sweep(&chunk, by_end, &local.codes, &mut counts, &mut sums, out);
                } else {
                    let tour = if self.monotone { None } else { tour.plan(&chunk) };
                    chunk.walk(tour, &mut Distinct { codes: &local.codes, counts: &mut counts, distinct: 0, out });
                }
            }
        })
    }

    /// The position of a row with the most frequent value; the smallest value if several tie.
    pub fn modes(&self, keys: &dyn Keys) -> Vec<u32> {
        // Which of the equal rows is named can show, as with 0.0 and -0.0, so the cuts are fixed.
        filled(&self.cuts_by_reach(4), NO_ROW, &|chunks| {
            let (mut chunk, mut local, mut tour) = (Chunk::default(), Local::default(), Tour::default());
            let (mut nodes, mut latest) = (Vec::new(), Vec::new());
            for (rows, out) in chunks {
                self.load(rows, &mut chunk);
                let limit = local.encode(keys, chunk.span.clone());
                // The fewest inner nodes that have room for the leaves under them.
                let first_leaf = FANOUT - 1 + (limit - 1).div_ceil(FANOUT - 1).max(1);
                reset(&mut nodes, (first_leaf + limit).next_multiple_of(FANOUT), 0);
                latest.resize(limit, 0);
                let (codes, first) = (&local.codes[..], chunk.span.start as u32);
                let mut modes = Modes { codes, nodes: &mut nodes, first_leaf, latest: &mut latest, first, out };
                chunk.walk(if self.monotone { None } else { tour.plan(&chunk) }, &mut modes);
            }
        })
    }
}

/// The code of NULL is past the counts.
struct Distinct<'a> {
    codes: &'a [u32],
    counts: &'a mut [u32],
    distinct: u32,
    out: &'a mut [u32],
}

impl Tally for Distinct<'_> {
    #[inline(always)]
    fn enter(&mut self, position: usize) {
        if let Some(count) = self.counts.get_mut(self.codes[position] as usize) {
            self.distinct += u32::from(*count == 0);
            *count += 1;
        }
    }

    #[inline(always)]
    fn leave(&mut self, position: usize) {
        if let Some(count) = self.counts.get_mut(self.codes[position] as usize) {
            *count -= 1;
            self.distinct -= u32::from(*count == 0);
        }
    }

    #[inline(always)]
    fn answer(&mut self, row: usize) -> bool {
        self.out[row] = self.distinct;
        true
    }
}

/// Takes the frames by their ends. A frame has as many values as rows, less the rows that are NULL or whose value
/// comes again before the end. A Fenwick tree counts those.
fn count_by_sweep(
    chunk: &Chunk,
    by_end: &[u64],
    codes: &[u32],
    seen: &mut [u32],
    sums: &mut Vec<u32>,
    out: &mut [u32],
) {
    reset(sums, codes.len() + 1, 0);
    let (mut swept, mut spent) = (0, 0);
    for row in by_end.iter().map(|item| *item as u32 as usize) {
        let (start, end) = (chunk.starts[row], chunk.ends[row]);
        while swept < end {
            let code = codes[swept as usize] as usize;
            swept += 1;
            let mut node = seen.get_mut(code).map_or(swept, |seen| std::mem::replace(seen, swept)) as usize;
            spent += u32::from(node > 0);
            while (1..sums.len()).contains(&node) {
                sums[node] += 1;
                node += node & node.wrapping_neg();
            }
        }
        let (mut node, mut spent_inside) = (start as usize, spent);
        while node > 0 {
            spent_inside -= sums[node];
            node &= node - 1;
        }
        out[row] = end - start - spent_inside;
    }
}

const FANOUT: usize = 16;
/// With the root here, the children of every node start at a multiple of the fanout.
const ROOT: usize = FANOUT - 1;

fn parent(node: usize) -> usize {
    node / FANOUT + ROOT - 1
}

/// A tournament: a leaf is a count above its inverted code, and any other node is the greatest of its children.
struct Modes<'a> {
    codes: &'a [u32],
    nodes: &'a mut [u64],
    first_leaf: usize,
    /// The position at which each code last entered.
    latest: &'a mut [u32],
    first: u32,
    out: &'a mut [u32],
}

impl Tally for Modes<'_> {
    #[inline(always)]
    fn enter(&mut self, position: usize) {
        let code = self.codes[position];
        let Some(latest) = self.latest.get_mut(code as usize) else { return };
        *latest = position as u32;
        let mut node = self.first_leaf + code as usize;
        let score = (self.nodes[node] + (1 << 32)) | u64::from(!code);
        self.nodes[node] = score;
        while node > ROOT && self.nodes[parent(node)] < score {
            node = parent(node);
            self.nodes[node] = score;
        }
    }

    #[inline(always)]
    fn leave(&mut self, position: usize) {
        let code = self.codes[position];
        if code == NO_ROW {
            return;
        }
        let mut node = self.first_leaf + code as usize;
        let score = self.nodes[node];
        self.nodes[node] = score - (1 << 32);
        while node > ROOT && self.nodes[parent(node)] == score {
            let siblings = &self.nodes[node / FANOUT * FANOUT..][..FANOUT];
            node = parent(node);
            self.nodes[node] = siblings.iter().fold(0, |best, score| best.max(*score));
        }
    }

    #[inline(always)]
    fn answer(&mut self, row: usize) -> bool {
        let best = self.nodes[ROOT];
        if best >> 32 > 0 {
            self.out[row] = self.first + self.latest[!(best as u32) as usize];
        }
        true
    }
}
