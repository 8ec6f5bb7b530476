//! Moves a state from frame to frame, by the rows that enter and leave.

use std::ops::Range;

use super::frames::Chunk;
use super::radix::sort_rows;

/// A state over the positions of a chunk's span. On the way between two frames a position may be in it twice.
pub(super) trait Tally {
    fn enter(&mut self, position: usize);

    fn leave(&mut self, position: usize);

    /// The state now holds the frame of `row`. Returns whether to go on.
    fn answer(&mut self, row: usize) -> bool;
}

/// Calls `visit` with what is in `a` but not in `b`.
#[inline]
fn each_outside(a: &Range<u32>, b: &Range<u32>, mut visit: impl FnMut(usize)) {
    for part in [a.start..a.end.min(b.start), a.start.max(b.end)..a.end] {
        part.for_each(|position| visit(position as usize));
    }
}

impl Chunk {
    /// Whether the frames jump about so much that it costs more than `steps` a row to follow them.
    pub(super) fn is_wild(&self, steps: usize) -> bool {
        let travel = |edges: &[u32]| edges.windows(2).map(|pair| pair[0].abs_diff(pair[1]) as usize).sum::<usize>();
        travel(&self.starts) + travel(&self.ends) > steps * self.starts.len() + 2 * self.span.len()
    }

    /// Visits the rows of `tour`, or else all in their order. Returns whether it came to the end.
    #[inline]
    pub(super) fn walk(&self, tour: Option<&[u64]>, tally: &mut impl Tally) -> bool {
        let [mut frame, mut hole, mut own] = [0..0, 0..0, 0..0];
        for (step, (&start, &end)) in self.starts.iter().zip(&self.ends).enumerate() {
            let mut row = step;
            if start == frame.start + 1 && end == frame.end + 1 && tour.is_none() && self.holes.is_empty() {
                tally.enter(frame.end as usize);
                tally.leave(frame.start as usize);
                frame = start..end;
            } else {
                row = tour.map_or(step, |tour| tour[step] as u32 as usize);
                let next = self.starts[row]..self.ends[row];
                each_outside(&next, &frame, |position| tally.enter(position));
                if !self.holes.is_empty() {
                    let [before, next_own, after] = self.pieces(row);
                    let next_hole = before.end..after.start;
                    for (a, b) in [(&hole, &next_hole), (&next_own, &own)] {
                        each_outside(a, b, |position| tally.enter(position));
                    }
                    for (a, b) in [(&next_hole, &hole), (&own, &next_own)] {
                        each_outside(a, b, |position| tally.leave(position));
                    }
                    (hole, own) = (next_hole, next_own);
                }
                each_outside(&frame, &next, |position| tally.leave(position));
                frame = next;
            }
            if !tally.answer(row) {
                return false;
            }
        }
        true
    }
}

/// An order of a chunk's rows, each in the low half of an item.
#[derive(Default)]
pub(super) struct Tour {
    rows: Vec<u64>,
    keys: Vec<u64>,
    spare: Vec<u64>,
}

impl Tour {
    pub(super) fn by(&mut self, count: usize, key: &dyn Fn(usize) -> u64) -> &[u64] {
        self.keys.clear();
        self.keys.extend((0..count).map(key));
        self.rows.clear();
        self.rows.extend(0..count as u64);
        sort_rows(&mut self.rows, &self.keys, &mut self.spare);
        &self.rows
    }

    /// Mo's order, if the frames are wild: by stripes of starts, and in those up and down the ends in turn. A step
    /// then costs about the square root of the span.
    pub(super) fn plan(&mut self, chunk: &Chunk) -> Option<&[u64]> {
        let (count, span) = (chunk.starts.len(), chunk.span.len());
        let stripe = (span / count.isqrt()).max(1) as u32;
        // A long hole costs too much to open and close often, so the rows that share one stay together.
        let long = (span as f64).powf(2.0 / 3.0) as u32 + 1;
        let key = |row: usize| {
            let hole =
                chunk.holes.get(row).filter(|(start, end)| end - start >= long).map_or(0, |hole| 1 + hole.0 / long);
            let stripe = chunk.starts[row] / stripe;
            let end = if stripe.is_multiple_of(2) { chunk.ends[row] } else { span as u32 - chunk.ends[row] };
            u64::from(hole) << 50 | u64::from(stripe) << 32 | u64::from(end)
        };
        chunk.is_wild(8).then(|| self.by(count, &key))
    }
}
