//! Reads the tuples of a column group block by block, where they are stored as lists of rows.
//!
//! It decodes a window of rows at a time, and keeps its place in each list. A scan so meets each item once, and a
//! thread that starts within a segment searches for its place and does not decode what lies before.

use std::ops::Range;

use super::by_tuple::TupleNumber;
use super::tuple_map::{SEGMENT, TupleMap};
use crate::block::BLOCK;

/// The windows of many groups fit the cache together.
const LEAST_WINDOW: usize = 2048;
/// Every list is visited for every window, so a window has this many rows per list.
const ROWS_PER_LIST: usize = 32;

pub struct TupleCursor<N> {
    map: TupleMap,
    /// Its length divides that of a segment.
    window: Vec<N>,
    rows: Range<usize>,
    /// The items of each list of the segment that do not end within the window or before it.
    ahead: Vec<Range<usize>>,
}

impl<N: TupleNumber> TupleCursor<N> {
    pub fn new(map: TupleMap) -> Self {
        let lists = match map {
            TupleMap::Ddc8(_) | TupleMap::Ddc16(_) => 0,
            TupleMap::Sdc { .. } => 1,
            TupleMap::Ole { lists, .. } | TupleMap::Rle { lists, .. } => lists,
        };
        let length = (lists * ROWS_PER_LIST).next_power_of_two().clamp(LEAST_WINDOW, SEGMENT);
        TupleCursor { map, window: vec![N::default(); length], rows: 0..0, ahead: vec![0..0; lists] }
    }

    /// Past the last row, each tuple is the first.
    #[inline(always)]
    pub fn block(&mut self, index: usize) -> &[N; BLOCK] {
        if !self.rows.contains(&(index * BLOCK)) {
            self.load(index * BLOCK / self.window.len() * self.window.len());
        }
        &self.window.as_chunks().0[index - self.rows.start / BLOCK]
    }

    fn seek(&mut self, segment: usize, first: usize) {
        let is_before = |row: &u16| usize::from(*row) < first;
        let at = segment * self.ahead.len();
        for (list, ahead) in (at..).zip(&mut self.ahead) {
            let items = |starts: &[u32]| starts[list] as usize..starts[list + 1] as usize;
            let (items, passed) = match &self.map {
                TupleMap::Ddc8(_) | TupleMap::Ddc16(_) => return,
                TupleMap::Sdc { starts, rows, .. } | TupleMap::Ole { starts, rows, .. } => {
                    (items(starts), rows[items(starts)].partition_point(is_before))
                }
                TupleMap::Rle { starts, runs, .. } => {
                    (items(starts), runs.as_chunks().0[items(starts)].partition_point(|[_, last]| is_before(last)))
                }
            };
            *ahead = items.start + passed..items.end;
        }
    }

    #[inline(never)]
    fn load(&mut self, start: usize) {
        let first = start % SEGMENT;
        if start != self.rows.end || first == 0 {
            self.seek(start / SEGMENT, first);
        }
        self.rows = start..start + self.window.len();
        let window = &mut self.window[..];
        window.fill(N::default());
        let lists = (1..).map(N::from_index).zip(&mut self.ahead);
        match &self.map {
            TupleMap::Ddc8(tuples) => copy(&tuples[start..], window),
            TupleMap::Ddc16(tuples) => copy(&tuples[start..], window),
            TupleMap::Sdc { rows, tuples, .. } => lists.for_each(|(_, ahead)| {
                let tuples = tuples[ahead.clone()].iter().map(|tuple| N::from_index((*tuple).into()));
                ahead.start += scatter(&rows[ahead.clone()], tuples, first, window);
            }),
            TupleMap::Ole { rows, .. } => lists.for_each(|(tuple, ahead)| {
                ahead.start += scatter(&rows[ahead.clone()], std::iter::repeat(tuple), first, window);
            }),
            TupleMap::Rle { runs, .. } => lists.for_each(|(tuple, ahead)| {
                ahead.start += fill_runs(&runs.as_chunks().0[ahead.clone()], tuple, first, window);
            }),
        }
    }
}

fn copy<N: TupleNumber>(tuples: &[impl TupleNumber], window: &mut [N]) {
    window.iter_mut().zip(tuples).for_each(|(place, tuple)| *place = N::from_index((*tuple).into()));
}

/// Writes the tuples of those rows that lie in a window that starts at `first`, and counts them.
#[inline]
fn scatter<N>(rows: &[u16], tuples: impl Iterator<Item = N>, first: usize, window: &mut [N]) -> usize {
    for (done, (row, tuple)) in rows.iter().zip(tuples).enumerate() {
        let Some(place) = window.get_mut(usize::from(*row) - first) else { return done };
        *place = tuple;
    }
    rows.len()
}

/// The same for runs. It counts those that end within the window.
fn fill_runs<N: Copy>(runs: &[[u16; 2]], tuple: N, first: usize, window: &mut [N]) -> usize {
    let length = window.len();
    for (done, run) in runs.iter().enumerate() {
        let (from, to) = (usize::from(run[0]).saturating_sub(first), usize::from(run[1]) + 1 - first);
        window[from.min(length)..to.min(length)].fill(tuple);
        if to > length {
            return done;
        }
    }
    runs.len()
}
