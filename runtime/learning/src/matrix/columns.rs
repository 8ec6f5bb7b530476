//! Sums over each column, and functions of its values. Without weights they visit no row of a coded group.

use std::sync::Arc;

use rayon::prelude::*;
use rqc_runtime::storage::SEGMENT;

use super::group::{Member, Part, Source, are_small_and_whole};
use super::spans::{Spans, sum};
use super::{Matrix, Scale, batch};

/// The weight of some rows: in all, and for each tuple of each part.
pub(super) struct Tally {
    pub total: f64,
    pub of_tuples: Vec<Vec<f64>>,
}

impl Matrix {
    pub(super) fn check_weights(&self, weights: Option<&[f64]>) {
        assert!(weights.is_none_or(|weights| weights.len() == self.rows), "there is a weight per row");
    }

    /// Scans the maps.
    pub(super) fn tally(&self, weights: Option<&[f64]>, spans: Spans) -> Tally {
        let ones = vec![1.0; self.rows.min(SEGMENT)];
        let weighed = || spans.each().map(|span| (span.start, weights.map_or(&ones[..span.len()], |all| &all[span])));
        let total = weighed().map(|(_, weights)| sum(weights)).sum();
        let of_batches = batch::batches(&self.parts).into_par_iter().with_max_len(1).flat_map_iter(|batch| {
            let parts = &self.parts[batch];
            let mut sums = batch::no_sums(parts);
            weighed().for_each(|(start, weights)| batch::collect(parts, &mut sums, start, weights));
            parts.iter().zip(sums).map(move |(part, sums)| batch::merge(part, &sums, total))
        });
        Tally { total, of_tuples: of_batches.collect() }
    }

    /// Like `tally`, but from the counts where they are the answer.
    pub(super) fn weigh(&self, weights: Option<&[f64]>, spans: Spans) -> Tally {
        self.check_weights(weights);
        if weights.is_some() || !spans.is_all() {
            return self.tally(weights, spans);
        }
        Tally { total: self.rows as f64, of_tuples: self.parts.iter().map(|part| part.counts.clone()).collect() }
    }

    /// The sums of the columns as they are stored, before their scales.
    pub(super) fn stored_sums(&self, tally: &Tally) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns()];
        for (part, weights) in self.parts.iter().zip(&tally.of_tuples) {
            part.combine(weights, &mut sums[part.columns.clone()]);
        }
        sums
    }

    /// The sum of each column. Without weights it comes from the counts of the tuples.
    pub fn column_sums(&self, weights: Option<&[f64]>) -> Vec<f64> {
        let tally = self.weigh(weights, Spans::all(self.rows));
        self.scales.iter().zip(self.stored_sums(&tally)).map(|(scale, stored)| scale.sum(stored, tally.total)).collect()
    }

    /// The sum of the squares of each column: the diagonal of `gram`.
    pub fn column_squares(&self, weights: Option<&[f64]>) -> Vec<f64> {
        let tally = self.weigh(weights, Spans::all(self.rows));
        let (mut squares, stored) = (vec![0.0; self.columns()], self.stored_sums(&tally));
        let square = |value: f64| value * value;
        for (part, of_tuples) in self.parts.iter().zip(&tally.of_tuples) {
            for (at, member) in part.placed_members() {
                let first = part.columns.start + at;
                for column in first..first + member.columns() {
                    let of = |stored: f64| square(self.scales[column].value(stored));
                    squares[column] = match (&part.source, member) {
                        (Source::Values(values), _) => sum_of_squares(values, weights),
                        (_, Member::Number(values)) => values.iter().zip(of_tuples).map(|(x, w)| of(*x) * w).sum(),
                        (_, Member::Category { .. }) => {
                            of(1.0) * stored[column] + of(0.0) * (tally.total - stored[column])
                        }
                    };
                }
            }
        }
        squares
    }

    /// Applies a function to each value, the zeros and ones of indicator columns too.
    pub fn map(self, function: impl Fn(f64) -> f64 + Sync) -> Matrix {
        self.change(|part, scales| {
            let mut at = 0;
            if let Source::Values(_) = part.source {
                return change_values(part, &function);
            }
            for member in &mut part.members {
                match member {
                    Member::Number(values) => values.iter_mut().for_each(|x| *x = function(scales[at].value(*x))),
                    Member::Category { columns, .. } => {
                        for scale in &mut scales[at..at + *columns] {
                            let [off, on] = [0.0, 1.0].map(|stored| function(scale.value(stored)));
                            *scale = Scale { origin: off, step: on - off };
                        }
                    }
                }
                at += member.columns();
            }
            part.settle(scales);
        })
    }

    /// Turns each number column c into `(x - shifts[c]) * scales[c]`. Both have an entry for every column; those of
    /// indicator columns are ignored. An uncompressed column is changed in place unless it is shared.
    pub fn standardize(self, shifts: &[f64], scales: &[f64]) -> Matrix {
        assert!(
            shifts.len() == self.columns() && scales.len() == self.columns(),
            "each column has a shift and a scale"
        );
        self.change(|part, part_scales| {
            let (first, mut at) = (part.columns.start, 0);
            let standard = |at: usize, value: f64| (value - shifts[first + at]) * scales[first + at];
            if let Source::Values(_) = part.source {
                return change_values(part, |value| standard(0, value));
            }
            for member in &mut part.members {
                match member {
                    Member::Number(values) if are_small_and_whole(values) => {
                        part_scales[at] = Scale {
                            origin: standard(at, part_scales[at].origin),
                            step: part_scales[at].step * scales[first + at],
                        };
                    }
                    Member::Number(values) => {
                        let each = values.iter_mut().zip(&part.counts);
                        each.for_each(|(x, count)| *x = if *count == 0.0 { 0.0 } else { standard(at, *x) });
                    }
                    Member::Category { .. } => {}
                }
                at += member.columns();
            }
        })
    }

    fn change(mut self, change: impl Fn(&mut Part, &mut [Scale])) -> Matrix {
        for part in &mut self.parts {
            let scales = &mut self.scales[part.columns.clone()];
            change(part, scales);
        }
        self
    }
}

/// Applies a function to an uncompressed column.
fn change_values(part: &mut Part, function: impl Fn(f64) -> f64 + Sync) {
    if let Source::Values(values) = &mut part.source {
        let segments = Arc::make_mut(values).par_chunks_mut(SEGMENT).map(|values| {
            values.iter_mut().for_each(|value| *value = function(*value));
            sum(values)
        });
        part.counts = vec![sum(&segments.collect::<Vec<_>>())];
    }
}

fn sum_of_squares(values: &[f64], weights: Option<&[f64]>) -> f64 {
    let spans = Spans::all(values.len());
    let square = |row: usize| values[row] * values[row] * weights.map_or(1.0, |weights| weights[row]);
    spans.sum_of_segments(1, |segment| vec![spans.within(segment, SEGMENT).flatten().map(square).sum()])[0]
}
