//! Any aggregate whose states merge, over any frames. Nothing is subtracted, so a row that has left a frame leaves
//! no rounding error or infinity behind.

use std::ops::Range;

use super::chunks::{computed, filled, reset};
use super::frames::Chunk;
use super::{Partitioned, WindowFrames};

/// The most rows of a chunk. It is fixed, since the order of merging shows in a sum of doubles.
const ROWS: usize = 1 << 15;
const FANOUT: usize = 8;

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// The aggregate of each frame. `merge` takes the state of later rows.
    pub fn fold<G: Default + Clone + Send + Sync>(
        &self,
        frames: &WindowFrames,
        add: impl Fn(&mut G, &R) + Sync,
        merge: impl Fn(&mut G, G) + Sync,
    ) -> Vec<G> {
        let mut folder = Folder { rows: &self.rows, add, merge, levels: Vec::new() };
        if frames.needs_tree() {
            folder.grow_tree();
        }
        filled(&frames.cuts(ROWS), G::default(), &|chunks| {
            let (mut lanes, mut later) = (Lanes::default(), Vec::new());
            for (rows, out) in chunks {
                let count = lanes.load(frames, rows);
                folder.fold(&lanes.ranges[0], frames.monotone, out);
                for ranges in &lanes.ranges[1..count] {
                    reset(&mut later, out.len(), G::default());
                    folder.fold(ranges, frames.monotone, &mut later);
                    out.iter_mut().zip(later.drain(..)).for_each(|(group, later)| (folder.merge)(group, later));
                }
            }
        })
    }
}

impl WindowFrames<'_> {
    /// Whether chunks would otherwise add many rows time and again.
    fn needs_tree(&self) -> bool {
        if self.monotone { self.reach > ROWS / 2 && self.partitions.longest() > ROWS } else { self.reach > FANOUT }
    }
}

/// A chunk's frames piece by piece. Each piece moves forward from row to row if the frames do.
#[derive(Default)]
struct Lanes {
    chunk: Chunk,
    ranges: [Vec<Range<u32>>; 3],
}

impl Lanes {
    /// Returns the number of lanes in use.
    fn load(&mut self, frames: &WindowFrames, rows: Range<usize>) -> usize {
        let Lanes { chunk, ranges } = self;
        frames.load(rows, chunk);
        let first = chunk.span.start as u32;
        ranges.iter_mut().for_each(Vec::clear);
        if chunk.holes.is_empty() {
            ranges[0].extend(chunk.starts.iter().zip(&chunk.ends).map(|(start, end)| first + start..first + end));
            return 1;
        }
        for row in 0..chunk.starts.len() {
            for (lane, piece) in ranges.iter_mut().zip(chunk.pieces(row)) {
                lane.push(first + piece.start..first + piece.end);
            }
        }
        if ranges[1].iter().all(Range::is_empty) {
            ranges.swap(1, 2);
            return 2;
        }
        3
    }
}

struct Folder<'a, R, G, A, M> {
    rows: &'a [R],
    add: A,
    merge: M,
    /// The aggregates of whole blocks of rows, of blocks of those, and so on.
    levels: Vec<Vec<G>>,
}

impl<R: Sync, G: Default + Clone + Send + Sync, A: Fn(&mut G, &R) + Sync, M: Fn(&mut G, G) + Sync>
    Folder<'_, R, G, A, M>
{
    fn grow_tree(&mut self) {
        let mut count = self.rows.len() / FANOUT;
        while count > 0 {
            let level = computed(count, G::default(), &|blocks, out| {
                for (block, group) in blocks.zip(out) {
                    self.take(group, self.levels.len(), block * FANOUT..(block + 1) * FANOUT);
                }
            });
            self.levels.push(level);
            count /= FANOUT;
        }
    }

    /// Takes in some nodes of one height, where the rows have height 0.
    #[inline(never)]
    fn take(&self, group: &mut G, height: usize, nodes: Range<usize>) {
        match height.checked_sub(1) {
            None => self.rows[nodes].iter().for_each(|row| (self.add)(group, row)),
            Some(level) => self.levels[level][nodes].iter().for_each(|node| (self.merge)(group, node.clone())),
        }
    }

    #[inline(always)]
    fn extend(&self, group: &mut G, start: u32, end: u32) {
        if end - start == 1 {
            (self.add)(group, &self.rows[start as usize]);
        } else if start < end {
            // Handing over a copy lets the caller keep its state in registers.
            *group = self.extended(std::mem::take(group), start as usize..end as usize);
        }
    }

    #[inline(never)]
    fn extended(&self, mut group: G, rows: Range<usize>) -> G {
        cover(rows, 0, self.levels.len(), &mut |height, nodes| self.take(&mut group, height, nodes));
        group
    }

    /// Frames that move forward are taken in batches that all reach the first one's end. Each is then a suffix of
    /// the rows before that point and a prefix of those after it.
    #[inline(never)]
    fn fold(&self, mut frames: &[Range<u32>], monotone: bool, mut out: &mut [G]) {
        while let Some(first) = frames.first() {
            let count = if monotone { batch_size(frames) } else { 1 };
            let (batch, groups);
            ((batch, frames), (groups, out)) = (frames.split_at(count), out.split_at_mut(count));
            let is_running = batch[count - 1].start == first.start;
            let middle = if is_running { first.start } else { first.end };
            if !is_running {
                let (mut suffix, mut start) = (G::default(), middle);
                for (frame, group) in batch.iter().zip(groups.iter_mut()).rev() {
                    let mut longer = G::default();
                    self.extend(&mut longer, frame.start, start);
                    (self.merge)(&mut longer, suffix);
                    (*group, suffix, start) = (longer.clone(), longer, frame.start);
                }
            }
            let (mut prefix, mut end) = (G::default(), middle);
            for (frame, group) in batch.iter().zip(groups) {
                self.extend(&mut prefix, end, frame.end);
                end = frame.end;
                if is_running { *group = prefix.clone() } else { (self.merge)(group, prefix.clone()) }
            }
        }
    }
}

/// The first frame, and those after it that start before it ends.
#[inline]
fn batch_size(frames: &[Range<u32>]) -> usize {
    1 + frames[1..].iter().take_while(|frame| frame.start < frames[0].end).count()
}

/// Covers some nodes of one height, from left to right, with few nodes of a tree that is `top` high.
fn cover(nodes: Range<usize>, height: usize, top: usize, take: &mut dyn FnMut(usize, Range<usize>)) {
    if height == top || nodes.len() < 2 * FANOUT {
        return take(height, nodes);
    }
    let blocks = nodes.start.div_ceil(FANOUT)..nodes.end / FANOUT;
    take(height, nodes.start..blocks.start * FANOUT);
    cover(blocks.clone(), height + 1, top, take);
    take(height, blocks.end * FANOUT..nodes.end);
}
