//! The size of a group in each encoding, and what that size is worth against the time to read it.

use rqc_runtime::storage::{SEGMENT, TupleMap};

use crate::GroupEncoding::{self, Ddc, Ole, Rle, Sdc};

/// The most tuples whose numbers fit in a byte.
pub const BYTE: usize = 256;
/// Files have headers and whole blocks, so a difference of this many bytes is not one.
const FILE_OVERHEAD: f64 = 1024.0;

/// What a group's size depends on: estimated while planning, and exact once its rows are counted.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub tuples: usize,
    /// The rows that do not have the most frequent tuple.
    pub exceptions: usize,
    /// The runs of equal tuples among those rows.
    pub runs: usize,
    /// The bytes of one uncompressed row of its columns.
    pub width: usize,
}

/// The most tuples for a group whose widest column has `widest` values. Past a byte, tables leave the first cache and
/// pairs of groups cannot be counted, so such a group takes only columns that add next to no tuples.
pub fn most_tuples(widest: usize) -> usize {
    if widest <= BYTE { BYTE } else { (widest + widest / 4).min(SEGMENT) }
}

impl Shape {
    /// `counts` has the rows of each tuple.
    pub fn exact(of_row: &[u16], counts: &[u32], width: usize) -> Shape {
        let usual = most_frequent(counts);
        let starts_run = |(before, tuple): (&u16, &u16)| usize::from((before != tuple) & (*tuple != usual));
        let runs = |segment: &[u16]| {
            usize::from(segment[0] != usual) + segment.iter().zip(&segment[1..]).map(starts_run).sum::<usize>()
        };
        Shape {
            rows: of_row.len(),
            tuples: counts.len(),
            exceptions: of_row.len() - counts[usize::from(usual)] as usize,
            runs: of_row.chunks(SEGMENT).map(runs).sum(),
            width,
        }
    }

    /// OLE and RLE have a list for each tuple but the first in each segment.
    fn lists(self) -> usize {
        (self.tuples - 1) * self.rows.div_ceil(SEGMENT)
    }

    fn map_bytes(self, encoding: GroupEncoding) -> f64 {
        (match encoding {
            Ddc if self.tuples <= BYTE => self.rows,
            Ddc => 2 * self.rows,
            Sdc => 4 * self.rows.div_ceil(SEGMENT) + 4 * self.exceptions,
            Ole => 4 * self.lists() + 2 * self.exceptions,
            Rle => 4 * self.lists() + 4 * self.runs,
        }) as f64
    }

    /// The codes and the count of each tuple.
    fn tuple_bytes(self) -> f64 {
        (self.tuples * (self.width + 4)) as f64
    }

    /// The map's bytes, weighed by how slowly they are read. DDC is read in place. The others must first fill in the
    /// most frequent tuple and then scatter, and each list ends in a branch that cannot be predicted.
    fn map_cost(self, encoding: GroupEncoding) -> f64 {
        let (bytes, filling) = (self.map_bytes(encoding), self.rows as f64 / 4.0);
        match encoding {
            Ddc => bytes,
            Sdc => filling + 2.0 * bytes,
            Ole | Rle => filling + 3.0 * bytes + 16.0 * self.lists() as f64,
        }
    }

    pub fn encoding(self) -> GroupEncoding {
        let cheaper = |a: &GroupEncoding, b: &GroupEncoding| self.map_cost(*a).total_cmp(&self.map_cost(*b));
        [Ddc, Sdc, Ole, Rle].into_iter().min_by(cheaper).unwrap_or(Ddc)
    }

    /// What the planner makes least, summed over the groups.
    pub fn cost(self) -> f64 {
        FILE_OVERHEAD + self.tuple_bytes() + self.map_cost(self.encoding())
    }

    /// Whether the group is better than its columns uncompressed. It may be an eighth larger, since work on it is
    /// done once per tuple.
    pub fn pays(self) -> bool {
        let bytes = self.tuple_bytes() + self.map_bytes(self.encoding());
        self.tuples <= SEGMENT && bytes <= (self.rows * self.width) as f64 * 1.125 + FILE_OVERHEAD
    }

    /// The map in the best encoding. Tuple 0 is the most frequent.
    pub fn encode(self, of_row: &[u16]) -> TupleMap {
        match self.encoding() {
            Ddc => TupleMap::ddc(of_row, self.tuples),
            Sdc => TupleMap::sdc(of_row),
            Ole => TupleMap::ole(of_row, self.tuples),
            Rle => TupleMap::rle(of_row, self.tuples),
        }
    }
}

/// The first of the tuples with the most rows.
pub fn most_frequent(counts: &[u32]) -> u16 {
    counts.iter().enumerate().rev().max_by_key(|(_, count)| **count).map_or(0, |(tuple, _)| tuple as u16)
}
