//! Which of a column group's distinct tuples each row has, in each of the encodings of column groups.
//!
//! Rows are cut into segments, so that a row within one takes 16 bits. Tuple 0 is the most frequent. SDC, OLE and RLE
//! do not store its rows: they are the ones that no other tuple has.

use std::borrow::Cow;

use super::array::Array;

/// The rows in a segment, and the most tuples that a group can have.
pub const SEGMENT: usize = 1 << 16;

/// Mapped from a file, or made in memory.
pub type Held<T> = Cow<'static, [T]>;

#[derive(Clone)]
pub enum TupleMap {
    /// Dense dictionary codes: a tuple per row. The array may go on past the last row.
    Ddc8(Held<u8>),
    Ddc16(Held<u16>),
    /// A default with exceptions. Those of segment s lie at `starts[s]..starts[s + 1]`, in the order of their rows.
    Sdc {
        starts: Held<u32>,
        rows: Held<u16>,
        tuples: Held<u16>,
    },
    /// Offset lists. The rows of tuple t in segment s, rising, are list number `s * lists + t - 1`.
    Ole {
        lists: usize,
        starts: Held<u32>,
        rows: Held<u16>,
    },
    /// Like OLE, but a list holds runs: pairs of a first and a last row. `starts` counts pairs.
    Rle {
        lists: usize,
        starts: Held<u32>,
        runs: Held<u16>,
    },
}

/// The rows of each tuple but the first in each segment, as `(starts, items)`. `items` gives a run's part of its list.
fn lists<I: Iterator<Item = [u16; N]>, const N: usize>(
    of_row: &[u16],
    tuples: usize,
    items: impl Fn(usize, usize) -> I,
) -> (Held<u32>, Held<u16>) {
    let (mut starts, mut all, mut own) = (vec![0], Vec::new(), vec![Vec::new(); tuples.max(1)]);
    for segment in of_row.chunks(SEGMENT) {
        let mut first = 0;
        for run in segment.chunk_by(u16::eq) {
            if run[0] != 0 {
                own[usize::from(run[0])].extend(items(first, first + run.len() - 1));
            }
            first += run.len();
        }
        for list in &mut own[1..] {
            all.append(list);
            starts.push(all.len() as u32);
        }
    }
    (starts.into(), all.into_flattened().into())
}

impl TupleMap {
    pub fn ddc(of_row: &[u16], tuples: usize) -> TupleMap {
        match tuples {
            ..=256 => TupleMap::Ddc8(of_row.iter().map(|tuple| *tuple as u8).collect()),
            _ => TupleMap::Ddc16(of_row.to_vec().into()),
        }
    }

    pub fn sdc(of_row: &[u16]) -> TupleMap {
        let (mut starts, mut rows, mut tuples) = (vec![0], Vec::new(), Vec::new());
        for segment in of_row.chunks(SEGMENT) {
            for (row, tuple) in segment.iter().enumerate().filter(|(_, tuple)| **tuple != 0) {
                rows.push(row as u16);
                tuples.push(*tuple);
            }
            starts.push(rows.len() as u32);
        }
        TupleMap::Sdc { starts: starts.into(), rows: rows.into(), tuples: tuples.into() }
    }

    pub fn ole(of_row: &[u16], tuples: usize) -> TupleMap {
        let (starts, rows) = lists(of_row, tuples, |first, last| (first..=last).map(|row| [row as u16]));
        TupleMap::Ole { lists: tuples.saturating_sub(1), starts, rows }
    }

    pub fn rle(of_row: &[u16], tuples: usize) -> TupleMap {
        let (starts, runs) = lists(of_row, tuples, |first, last| std::iter::once([first as u16, last as u16]));
        TupleMap::Rle { lists: tuples.saturating_sub(1), starts, runs }
    }

    /// The same map, which no longer needs its file.
    pub fn into_owned(self) -> TupleMap {
        fn owned<T: Clone>(held: Held<T>) -> Held<T> {
            held.into_owned().into()
        }
        match self {
            TupleMap::Ddc8(tuples) => TupleMap::Ddc8(owned(tuples)),
            TupleMap::Ddc16(tuples) => TupleMap::Ddc16(owned(tuples)),
            TupleMap::Sdc { starts, rows, tuples } => {
                TupleMap::Sdc { starts: owned(starts), rows: owned(rows), tuples: owned(tuples) }
            }
            TupleMap::Ole { lists, starts, rows } => TupleMap::Ole { lists, starts: owned(starts), rows: owned(rows) },
            TupleMap::Rle { lists, starts, runs } => TupleMap::Rle { lists, starts: owned(starts), runs: owned(runs) },
        }
    }

    /// Writes the tuple of each row of a segment. `out` is as long as the segment.
    pub fn decode(&self, segment: usize, out: &mut [u16]) {
        let own = segment * SEGMENT..segment * SEGMENT + out.len();
        let each = |lists: usize, starts: &[u32], visit: &mut dyn FnMut(u16, std::ops::Range<usize>)| {
            for (before, ends) in starts[segment * lists..][..=lists].windows(2).enumerate() {
                visit(before as u16 + 1, ends[0] as usize..ends[1] as usize);
            }
        };
        if !matches!(self, TupleMap::Ddc8(_) | TupleMap::Ddc16(_)) {
            out.fill(0);
        }
        match self {
            TupleMap::Ddc8(tuples) => out.iter_mut().zip(&tuples[own]).for_each(|(out, tuple)| *out = (*tuple).into()),
            TupleMap::Ddc16(tuples) => out.copy_from_slice(&tuples[own]),
            TupleMap::Sdc { starts, rows, tuples } => {
                let own = starts[segment] as usize..starts[segment + 1] as usize;
                rows[own.clone()].iter().zip(&tuples[own]).for_each(|(row, tuple)| out[usize::from(*row)] = *tuple);
            }
            TupleMap::Ole { lists, starts, rows } => each(*lists, starts, &mut |tuple, list| {
                rows[list].iter().for_each(|row| out[usize::from(*row)] = tuple);
            }),
            TupleMap::Rle { lists, starts, runs } => each(*lists, starts, &mut |tuple, list| {
                for [first, last] in &runs.as_chunks().0[list] {
                    out[usize::from(*first)..=usize::from(*last)].fill(tuple);
                }
            }),
        }
    }

    /// The tuple of each of the group's rows.
    pub fn decode_all(&self, rows: usize) -> Vec<u16> {
        let mut all = vec![0; rows];
        all.chunks_mut(SEGMENT).enumerate().for_each(|(segment, out)| self.decode(segment, out));
        all
    }

    /// The sections of its file. That of DDC is also the file of an uncompressed column, once it has whole blocks.
    pub fn sections(&self) -> [&[u8]; Array::SECTIONS] {
        let bytes = bytemuck::cast_slice;
        let [first, second, third]: [&[u8]; 3] = match self {
            TupleMap::Ddc8(tuples) => [tuples, &[], &[]],
            TupleMap::Ddc16(tuples) => [bytes(tuples), &[], &[]],
            TupleMap::Sdc { starts, rows, tuples } => [bytemuck::cast_slice(starts), bytes(rows), bytes(tuples)],
            TupleMap::Ole { starts, rows: items, .. } | TupleMap::Rle { starts, runs: items, .. } => {
                [bytemuck::cast_slice(starts), bytes(items), &[]]
            }
        };
        [first, second, third, &[], &[]]
    }

    pub fn open_ddc(array: Array, tuples: usize) -> TupleMap {
        if tuples <= 256 { TupleMap::Ddc8(array.section(0).into()) } else { TupleMap::Ddc16(array.section(0).into()) }
    }

    pub fn open_sdc(array: Array) -> TupleMap {
        TupleMap::Sdc {
            starts: array.section(0).into(),
            rows: array.section(1).into(),
            tuples: array.section(2).into(),
        }
    }

    pub fn open_ole(array: Array, tuples: usize) -> TupleMap {
        TupleMap::Ole {
            lists: tuples.saturating_sub(1),
            starts: array.section(0).into(),
            rows: array.section(1).into(),
        }
    }

    pub fn open_rle(array: Array, tuples: usize) -> TupleMap {
        TupleMap::Rle {
            lists: tuples.saturating_sub(1),
            starts: array.section(0).into(),
            runs: array.section(1).into(),
        }
    }
}
