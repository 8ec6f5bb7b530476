//! The scorers `SUM`, `MIN` and `MAX OVER DIFF(p)`, and their loops over aligned vectors.

use rqc_values::Key;

use super::aligned::{LANES, Line};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Fold {
    Sum,
    Min,
    Max,
}

/// A score is built up as a partial score. That of a minimum or a maximum is a distance, which is raised to the power
/// once, at the end.
#[derive(Clone, Copy, Debug)]
pub struct Scorer {
    pub(super) fold: Fold,
    pub(super) power: f64,
}

// Each of these is one instruction, and gives `known` if `new` is NaN.
#[inline(always)]
pub(super) fn lower<T: PartialOrd>(known: T, new: T) -> T {
    if new < known { new } else { known }
}

#[inline(always)]
pub(super) fn higher<T: PartialOrd>(known: T, new: T) -> T {
    if new > known { new } else { known }
}

impl Scorer {
    /// `power` is finite and above 0.
    pub fn new(fold: Fold, power: f64) -> Scorer {
        Scorer { fold, power }
    }

    #[inline]
    fn raise(self, distance: f64) -> f64 {
        match self.power {
            2.0 => distance * distance,
            1.0 => distance,
            power => general_power(distance, power),
        }
    }

    /// Whether a point costs a call of `powf`.
    pub(super) fn is_slow(self) -> bool {
        self.fold == Fold::Sum && self.power != 1.0 && self.power != 2.0
    }

    /// The partial score of one point.
    #[inline]
    pub(super) fn term(self, x: f64, y: f64) -> f64 {
        if self.fold == Fold::Sum { self.raise((x - y).abs()) } else { (x - y).abs() }
    }

    /// The partial score of no points.
    #[inline]
    pub(super) fn start(self) -> f64 {
        if self.fold == Fold::Min { f64::NAN } else { 0.0 }
    }

    #[inline]
    pub(super) fn merge(self, a: f64, b: f64) -> f64 {
        match self.fold {
            Fold::Sum => a + b,
            Fold::Min => a.lesser(b),
            Fold::Max => a.greater(b),
        }
    }

    #[inline]
    pub(super) fn finish(self, partial: f64) -> f64 {
        if self.fold == Fold::Sum { partial } else { self.raise(partial) }
    }

    /// The partial score of two stretches whose values are finite, but for the NaN in their gaps.
    #[inline]
    pub(super) fn stretch(self, x: &[f64], y: &[f64]) -> f64 {
        let add = |a, b| a + b;
        match (self.fold, self.power) {
            (Fold::Sum, 2.0) => fold_lines(x, y, 0.0, |d| higher(0.0, d * d), add),
            (Fold::Sum, 1.0) => fold_lines(x, y, 0.0, |d| higher(0.0, d.abs()), add),
            (Fold::Sum, power) => fold_lines(x, y, 0.0, |d| if d.is_nan() { 0.0 } else { d.abs().powf(power) }, add),
            (Fold::Min, _) => fold_lines(x, y, f64::INFINITY, f64::abs, lower),
            (Fold::Max, _) => fold_lines(x, y, 0.0, f64::abs, higher),
        }
    }
}

/// Out of line, or the optimiser would call `powf` ahead of the test for the easy powers.
#[inline(never)]
fn general_power(distance: f64, power: f64) -> f64 {
    distance.powf(power)
}

#[inline(always)]
fn fold_lines(x: &[f64], y: &[f64], start: f64, term: impl Fn(f64) -> f64, merge: impl Fn(f64, f64) -> f64) -> f64 {
    let take = |totals: &mut Line, x: &Line, y: &Line| {
        for lane in 0..LANES {
            totals[lane] = merge(totals[lane], term(x[lane] - y[lane]));
        }
    };
    // Two sets of totals hide the latency of an addition.
    let (mut even, mut odd) = ([start; LANES], [start; LANES]);
    let [(x, last_x), (y, last_y)] = [x, y].map(|values| values.as_chunks::<LANES>().0.as_chunks::<2>());
    for (x, y) in x.iter().zip(y) {
        take(&mut even, &x[0], &y[0]);
        take(&mut odd, &x[1], &y[1]);
    }
    if let ([x], [y]) = (last_x, last_y) {
        take(&mut even, x, y);
    }
    let line: Line = std::array::from_fn(|lane| merge(even[lane], odd[lane]));
    // Were the optimiser to see the last steps, it would narrow the loop's vectors to suit them.
    let half: [f64; 4] = std::hint::black_box(std::array::from_fn(|lane| merge(line[lane], line[lane + 4])));
    merge(merge(half[0], half[2]), merge(half[1], half[3]))
}
