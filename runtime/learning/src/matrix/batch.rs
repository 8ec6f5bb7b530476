//! The two loops over rows that products are made of: adding a number per tuple to each row, and summing a number per
//! row for each tuple. A batch is a few groups of one layout, which share a pass over the rows.

use std::array::from_fn;
use std::ops::Range;

use rqc_runtime::storage::TupleMap;

use super::group::{Layout, Part, Source};
use super::spans::{cut, sum};
use super::sparse::{Visitor, visit};

const TOGETHER: usize = 4;
/// A frequent tuple would make each row wait for the store of the one before, so rows take turns on copies of its sum.
const COPIES: usize = 2;

/// A sum per tuple, not yet merged.
pub type Sums = Vec<[f64; COPIES]>;

/// The places of each batch among parts that are sorted by layout.
pub fn batches(parts: &[Part]) -> Vec<Range<usize>> {
    let mut all: Vec<Range<usize>> = Vec::new();
    for alike in parts.chunk_by(|a, b| a.layout() == b.layout()) {
        let start = all.last().map_or(0, |batch| batch.end);
        all.extend(cut(start..start + alike.len(), TOGETHER));
    }
    all
}

/// The length of a table with an entry per tuple. Any byte is a valid index, which spares DDC8 the checks.
pub fn slots(part: &Part) -> usize {
    if part.layout() == Layout::Ddc8 { part.tuples().max(256) } else { part.tuples() }
}

/// The sum of each tuple. `total` is that of all the rows, of which a default tuple has what the others leave.
pub fn merge(part: &Part, sums: &Sums, total: f64) -> Vec<f64> {
    let mut merged: Vec<f64> = sums[..part.tuples()].iter().map(|copies| copies.iter().sum()).collect();
    if part.has_default() {
        merged[0] = total - sum(&merged[1..]);
    }
    merged
}

/// What a dense layout holds for each row.
trait Dense: Copy {
    fn of(source: &Source) -> Option<&[Self]>;
    /// Cuts a table to a length that is known when compiling, if there is one.
    fn reach(length: usize) -> usize;
    fn look_up(self, table: &[f64]) -> f64;

    /// Adds the numbers of the rows to the sums of `N` groups.
    fn collect<const N: usize>(columns: [&[Self]; N], numbers: &[f64], sums: [&mut [[f64; COPIES]]; N]);
}

macro_rules! code {
    ($code:ty, $variant:ident, $reach:expr) => {
        impl Dense for $code {
            fn of(source: &Source) -> Option<&[Self]> {
                if let Source::Map(map) = source
                    && let TupleMap::$variant(codes) = &**map
                {
                    Some(codes)
                } else {
                    None
                }
            }

            #[inline]
            fn reach(length: usize) -> usize {
                $reach.unwrap_or(length)
            }

            #[inline]
            fn look_up(self, table: &[f64]) -> f64 {
                table[usize::from(self)]
            }

            #[inline(always)]
            fn collect<const N: usize>(columns: [&[Self]; N], numbers: &[f64], sums: [&mut [[f64; COPIES]]; N]) {
                let (turns, rest) = numbers.as_chunks::<COPIES>();
                let codes: [_; N] = from_fn(|group| &columns[group].as_chunks::<COPIES>().0[..turns.len()]);
                for (turn, numbers) in turns.iter().enumerate() {
                    for (copy, number) in (*numbers).into_iter().enumerate() {
                        for group in 0..N {
                            sums[group][usize::from(codes[group][turn][copy])][copy] += number;
                        }
                    }
                }
                for (row, number) in (turns.len() * COPIES..).zip(rest) {
                    (0..N).for_each(|group| sums[group][usize::from(columns[group][row])][0] += number);
                }
            }
        }
    };
}
code!(u8, Ddc8, Some(256));
code!(u16, Ddc16, None);

impl Dense for f64 {
    fn of(source: &Source) -> Option<&[f64]> {
        if let Source::Values(values) = source { Some(values) } else { None }
    }

    #[inline]
    fn reach(_: usize) -> usize {
        1
    }

    #[inline]
    fn look_up(self, table: &[f64]) -> f64 {
        self * table[0]
    }

    #[inline(always)]
    fn collect<const N: usize>(columns: [&[f64]; N], numbers: &[f64], sums: [&mut [[f64; COPIES]]; N]) {
        let (turns, rest) = numbers.as_chunks::<4>();
        let values: [_; N] = from_fn(|group| &columns[group].as_chunks::<4>().0[..turns.len()]);
        let mut lanes = [[0.0; 4]; N];
        for (turn, numbers) in turns.iter().enumerate() {
            for (lanes, values) in lanes.iter_mut().zip(values) {
                *lanes = from_fn(|lane| lanes[lane] + values[turn][lane] * numbers[lane]);
            }
        }
        for ((sums, lanes), column) in sums.into_iter().zip(lanes).zip(columns) {
            let rest = column[turns.len() * 4..].iter().zip(rest).map(|(value, number)| value * number);
            sums[0][0] += lanes.into_iter().chain(rest).sum::<f64>();
        }
    }
}

#[inline(always)]
fn columns<D: Dense, const N: usize>(parts: &[Part], start: usize, rows: usize) -> [&[D]; N] {
    from_fn(|group| &D::of(&parts[group].source).expect("a batch has one layout")[start..][..rows])
}

fn spread_dense<D: Dense, const N: usize>(parts: &[Part], tables: &[Vec<f64>], start: usize, out: &mut [f64]) {
    let columns = columns::<D, N>(parts, start, out.len());
    let tables: [_; N] = from_fn(|group| &tables[group][..D::reach(tables[group].len())]);
    for (row, out) in out.iter_mut().enumerate() {
        *out = (0..N).fold(*out, |sum, group| sum + columns[group][row].look_up(tables[group]));
    }
}

fn collect_dense<D: Dense, const N: usize>(parts: &[Part], sums: &mut [Sums], start: usize, numbers: &[f64]) {
    let mut each = sums.iter_mut();
    let sums = from_fn(|_| {
        let sums = each.next().expect("each group has its sums");
        let reach = D::reach(sums.len());
        &mut sums[..reach]
    });
    D::collect::<N>(columns(parts, start, numbers.len()), numbers, sums);
}

struct Spread<'a> {
    table: &'a [f64],
    out: &'a mut [f64],
}

impl Visitor for Spread<'_> {
    #[inline]
    fn row(&mut self, row: usize, tuple: usize) {
        self.out[row] += self.table[tuple];
    }

    #[inline]
    fn list(&mut self, offsets: &[u16], start: usize, tuple: usize) {
        let (number, out) = (self.table[tuple], &mut *self.out);
        offsets.iter().for_each(|offset| out[usize::from(*offset) - start] += number);
    }

    #[inline]
    fn runs(&mut self, runs: impl Iterator<Item = Range<usize>>, tuple: usize) {
        let number = self.table[tuple];
        runs.for_each(|run| self.out[run].iter_mut().for_each(|out| *out += number));
    }
}

struct Collect<'a> {
    numbers: &'a [f64],
    sums: &'a mut [[f64; COPIES]],
}

impl Visitor for Collect<'_> {
    #[inline]
    fn row(&mut self, row: usize, tuple: usize) {
        self.sums[tuple][row % COPIES] += self.numbers[row];
    }

    #[inline]
    fn list(&mut self, offsets: &[u16], start: usize, tuple: usize) {
        let number = |offset: &u16| self.numbers[usize::from(*offset) - start];
        let (fours, rest) = offsets.as_chunks::<4>();
        let lanes = fours.iter().fold([0.0; 4], |lanes, four| from_fn(|lane| lanes[lane] + number(&four[lane])));
        self.sums[tuple][0] += lanes.into_iter().chain(rest.iter().map(number)).sum::<f64>();
    }

    #[inline]
    fn runs(&mut self, runs: impl Iterator<Item = Range<usize>>, tuple: usize) {
        self.sums[tuple][0] += runs.map(|run| sum(&self.numbers[run])).sum::<f64>();
    }
}

/// Calls the dense loop for a batch's layout and size, or else evaluates `$sparse`.
macro_rules! by_layout {
    ($parts:ident, $dense:ident $arguments:tt, $sparse:expr) => {
        match $parts[0].layout() {
            Layout::Ddc8 => by_layout!(@u8, $parts, $dense $arguments),
            Layout::Ddc16 => by_layout!(@u16, $parts, $dense $arguments),
            Layout::Uncompressed => by_layout!(@f64, $parts, $dense $arguments),
            Layout::Sparse => $sparse,
        }
    };
    (@$held:ty, $parts:ident, $dense:ident $arguments:tt) => {
        match $parts.len() {
            1 => $dense::<$held, 1> $arguments,
            2 => $dense::<$held, 2> $arguments,
            3 => $dense::<$held, 3> $arguments,
            _ => $dense::<$held, TOGETHER> $arguments,
        }
    };
}

/// Adds to each row from `start` the entry of its tuple in each table. Default tuples add nothing.
pub fn spread(parts: &[Part], tables: &[Vec<f64>], start: usize, out: &mut [f64]) {
    by_layout!(parts, spread_dense(parts, tables, start, out), {
        for (part, table) in parts.iter().zip(tables) {
            if let Source::Map(map) = &part.source {
                visit(map, start..start + out.len(), Spread { table, out });
            }
        }
    });
}

/// Adds the number of each row from `start` to the sum of its tuple in each group. Default tuples are left to `merge`.
pub fn collect(parts: &[Part], sums: &mut [Sums], start: usize, numbers: &[f64]) {
    by_layout!(parts, collect_dense(parts, sums, start, numbers), {
        for (part, sums) in parts.iter().zip(sums) {
            if let Source::Map(map) = &part.source {
                visit(map, start..start + numbers.len(), Collect { numbers, sums });
            }
        }
    });
}

pub fn no_sums(parts: &[Part]) -> Vec<Sums> {
    parts.iter().map(|part| vec![[0.0; COPIES]; slots(part)]).collect()
}
