//! Finds the part of an SDC, OLE or RLE map that lies in a span of rows. A span lies within one segment.

use std::ops::Range;

use rqc_runtime::storage::{SEGMENT, TupleMap};

/// Receives the stored rows of a span, numbered from its start. Lists and runs come whole to those who gain by it.
pub trait Visitor {
    fn row(&mut self, row: usize, tuple: usize);

    /// The rows are `offsets`, less `start`.
    #[inline]
    fn list(&mut self, offsets: &[u16], start: usize, tuple: usize) {
        offsets.iter().for_each(|offset| self.row(usize::from(*offset) - start, tuple));
    }

    #[inline]
    fn runs(&mut self, runs: impl Iterator<Item = Range<usize>>, tuple: usize) {
        runs.for_each(|run| run.for_each(|row| self.row(row, tuple)));
    }
}

impl<F: FnMut(usize, usize)> Visitor for F {
    #[inline]
    fn row(&mut self, row: usize, tuple: usize) {
        self(row, tuple);
    }
}

/// The items that touch a span, given the first and last row of each. A whole segment needs no search.
#[inline]
fn touching<T>(items: &[T], span: &Range<usize>, ends: impl Fn(&T) -> [u16; 2]) -> Range<usize> {
    let from = if span.start == 0 { 0 } else { items.partition_point(|item| usize::from(ends(item)[1]) < span.start) };
    let to = match span.end {
        SEGMENT => items.len(),
        end => items.partition_point(|item| usize::from(ends(item)[0]) < end),
    };
    from..to
}

/// Each tuple but the first, with its list in a segment.
fn lists_of<'a, T>(
    lists: usize,
    starts: &'a [u32],
    items: &'a [T],
    segment: usize,
) -> impl Iterator<Item = (usize, &'a [T])> {
    (1..).zip(starts[segment * lists..][..=lists].windows(2).map(|ends| &items[ends[0] as usize..ends[1] as usize]))
}

/// Visits the rows that a map stores: all of them for DDC, and otherwise those that do not have tuple 0.
#[inline]
pub fn visit(map: &TupleMap, span: Range<usize>, mut visitor: impl Visitor) {
    let (segment, start) = (span.start / SEGMENT, span.start % SEGMENT);
    let covered = start..start + span.len();
    match map {
        TupleMap::Ddc8(codes) => {
            codes[span].iter().enumerate().for_each(|(row, code)| visitor.row(row, (*code).into()))
        }
        TupleMap::Ddc16(codes) => {
            codes[span].iter().enumerate().for_each(|(row, code)| visitor.row(row, (*code).into()))
        }
        TupleMap::Sdc { starts, rows, tuples } => {
            let all = starts[segment] as usize..starts[segment + 1] as usize;
            let (rows, tuples) = (&rows[all.clone()], &tuples[all]);
            let within = touching(rows, &covered, |row| [*row; 2]);
            for (row, tuple) in rows[within.clone()].iter().zip(&tuples[within]) {
                visitor.row(usize::from(*row) - start, usize::from(*tuple));
            }
        }
        TupleMap::Ole { lists, starts, rows } => {
            for (tuple, list) in lists_of(*lists, starts, rows, segment) {
                visitor.list(&list[touching(list, &covered, |row| [*row; 2])], start, tuple);
            }
        }
        TupleMap::Rle { lists, starts, runs } => {
            let clip = |[first, last]: &[u16; 2]| {
                usize::from(*first).max(start) - start..(usize::from(*last) + 1).min(covered.end) - start
            };
            for (tuple, list) in lists_of(*lists, starts, runs.as_chunks().0, segment) {
                visitor.runs(list[touching(list, &covered, |run| *run)].iter().map(clip), tuple);
            }
        }
    }
}

/// The tuple of each row of a span. They are written to `buffer` unless the map holds them in that form.
pub fn tuples_of<'a>(map: &'a TupleMap, span: Range<usize>, buffer: &'a mut Vec<u16>) -> &'a [u16] {
    buffer.clear();
    match map {
        TupleMap::Ddc8(codes) => buffer.extend(codes[span].iter().map(|code| u16::from(*code))),
        TupleMap::Ddc16(codes) => return &codes[span],
        TupleMap::Sdc { .. } | TupleMap::Ole { .. } | TupleMap::Rle { .. } => {
            buffer.resize(span.len(), 0);
            let out = &mut buffer[..];
            visit(map, span, |row: usize, tuple: usize| out[row] = tuple as u16);
        }
    }
    buffer
}
