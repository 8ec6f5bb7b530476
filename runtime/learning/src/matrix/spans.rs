//! How rows are cut into units of work, and how sums over them are kept in a fixed order.

use std::ops::Range;

use rayon::prelude::*;
use rqc_runtime::storage::SEGMENT;

/// The rows that a sample takes or leaves together.
const SAMPLED: usize = 1024;
/// The most numbers that partial sums hold between two merges, unless each thread needs more.
const WAITING: usize = 1 << 20;

/// The rows of every n-th block.
#[derive(Clone, Copy)]
pub struct Spans {
    rows: usize,
    every: usize,
}

pub fn cut(rows: Range<usize>, longest: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(longest).map(move |start| start..rows.end.min(start + longest))
}

impl Spans {
    pub fn all(rows: usize) -> Spans {
        Spans::sample(rows, 1)
    }

    pub fn sample(rows: usize, every: usize) -> Spans {
        Spans { rows, every: every.max(1) }
    }

    pub fn is_all(self) -> bool {
        self.every == 1
    }

    pub fn rows(self) -> usize {
        self.each().map(|span| span.len()).sum()
    }

    /// Those of a segment, in spans of at most `longest` rows, which is a power of two.
    pub fn within(self, segment: usize, longest: usize) -> impl Iterator<Item = Range<usize>> {
        let longest = if self.is_all() { longest } else { longest.min(SAMPLED) };
        cut(segment * SEGMENT..self.rows.min((segment + 1) * SEGMENT), longest)
            .filter(move |span| (span.start / SAMPLED).is_multiple_of(self.every))
    }

    /// No span crosses the edge of a segment.
    pub fn each(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.rows.div_ceil(SEGMENT)).flat_map(move |segment| self.within(segment, SEGMENT))
    }

    /// Adds up a vector of `length` numbers per segment. They are made in parallel and added in order.
    pub fn sum_of_segments(self, length: usize, of_segment: impl Fn(usize) -> Vec<f64> + Sync) -> Vec<f64> {
        let mut total = vec![0.0; length];
        let together = (WAITING / length.max(1)).max(rayon::current_num_threads());
        for segments in cut(0..self.rows.div_ceil(SEGMENT), together) {
            for partial in segments.into_par_iter().with_max_len(1).map(&of_segment).collect::<Vec<_>>() {
                total.iter_mut().zip(partial).for_each(|(total, partial)| *total += partial);
            }
        }
        total
    }
}

/// A sum in eight fixed lanes, so that it is vectorised and still does not depend on the processor.
#[inline]
pub fn sum(values: &[f64]) -> f64 {
    let (whole, rest) = values.as_chunks::<8>();
    let rest = rest.iter().sum();
    if whole.is_empty() {
        return rest;
    }
    let lanes = whole.iter().fold([0.0; 8], |lanes, values| std::array::from_fn(|lane| lanes[lane] + values[lane]));
    lanes.iter().sum::<f64>() + rest
}

/// An inner product, in the lanes of `sum`.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let step = |lanes: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| std::array::from_fn(|at| lanes[at] + a[at] * b[at]);
    let lanes = left.iter().zip(right).fold([0.0; 8], step);
    lanes.into_iter().chain(left_rest.iter().zip(right_rest).map(|(a, b)| a * b)).sum()
}
