//! The sum, over some times, of a product of stored series, with a bound on its error.
//!
//! The answer is the sum for the fits. Each series is its fit plus an error, of which only the length is known, and
//! that it is orthogonal to the low powers of the time within its segment.

use super::bounded::Bounded;
use super::curve::{Curve, Function, basis, from_coordinates};
use super::frontier::{Frontier, Segment};
use super::pairing::{self, Overlap};
use super::{ROUNDING, Times, UNDERFLOW};

/// A series, later by `shift`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Factor {
    pub series: usize,
    pub shift: i64,
}

/// The segments of a factor that hold some of the times that are summed.
struct Side<'a> {
    segments: &'a [Segment],
    shift: i64,
    powers: usize,
    /// Each curve that holds some of them, at its shifted times, with the position of its segment.
    curves: Vec<(usize, Curve)>,
}

/// Each side's part in the error, segment by segment.
type Errors = Vec<Vec<f64>>;

impl<'a> Side<'a> {
    fn new(frontier: &'a Frontier, shift: i64, times: Times) -> Side<'a> {
        let (segments, mut curves) = (&frontier.segments[frontier.covering(times.shifted(-shift))], Vec::new());
        for (at, segment) in segments.iter().enumerate() {
            for mut curve in segment.curves.iter().copied() {
                curve.times = curve.times.shifted(shift);
                curves.extend((!curve.times.common(times).is_empty()).then_some((at, curve)));
            }
        }
        Side { segments, shift, powers: frontier.tree.heading.family.powers(), curves }
    }

    fn size(&self) -> f64 {
        self.segments.iter().map(|own| own.size * own.size).sum::<f64>().sqrt()
    }

    /// For each segment, a bound on the inner product of its error with a function that is 0 outside `times`. The
    /// error cannot tell the function from its distance to the nearest polynomial, which is why a large smooth
    /// amplitude costs nothing.
    fn leaks(&self, other: &[(usize, Curve)], times: Times) -> Vec<f64> {
        let (mut own, mut nearest) = (Function::default(), Function::default());
        let leak = |segment: &Segment| {
            let whole = segment.times.shifted(self.shift);
            let first = other.partition_point(|(_, curve)| curve.times.end <= whole.start);
            let pieces = other[first..].iter().map(|(_, curve)| (curve.times.common(whole).common(times), curve));
            let pieces = pieces.take_while(|(piece, _)| !piece.is_empty());
            let (basis, mut coordinates) = (basis(whole.count()), [0.0; 4]);
            for (k, coordinate) in coordinates[..self.powers].iter_mut().enumerate() {
                let function = Curve::new(whole, &basis[k][..=k]);
                *coordinate = pieces.clone().map(|(piece, curve)| own.set(piece, [curve, &function]).sum()).sum();
            }
            let projection = Curve::new(whole, &from_coordinates(&coordinates, whole.count())[..self.powers]);
            let within =
                pieces.map(|(piece, curve)| own.set(piece, [curve]).distance(nearest.set(piece, [&projection])));
            let within: f64 = within.sum();
            let outside = [Times { end: times.start, ..whole }, Times { start: times.end, ..whole }];
            let outside = outside.into_iter().filter(|piece| !piece.is_empty());
            let distance = (within + outside.map(|piece| own.set(piece, [&projection]).energy()).sum::<f64>()).sqrt();
            // What rounding leaves of a distance of 0 is no reason to refine, and is allowed for with the rest.
            if distance * distance <= (0.1 * ROUNDING).powi(2) * coordinates.iter().map(|own| own * own).sum::<f64>() {
                0.0
            } else {
                segment.error * distance
            }
        };
        self.segments.iter().map(leak).collect()
    }
}

/// Visits each stretch of the times over which no side changes its curve.
fn each_piece(sides: &[Side], times: Times, mut visit: impl FnMut(Times, &[&(usize, Curve)])) {
    let (mut places, mut start, mut current) = (vec![0; sides.len()], times.start, Vec::<&(usize, Curve)>::new());
    while start < times.end {
        current.clear();
        current.extend(sides.iter().zip(&places).map(|(side, at)| &side.curves[*at]));
        let end = current.iter().fold(times.end, |end, (_, curve)| end.min(curve.times.end));
        visit(Times { start, end }, &current);
        places.iter_mut().zip(&current).for_each(|(at, (_, curve))| *at += usize::from(curve.times.end == end));
        start = end;
    }
}

fn of_fits(sides: &[Side], times: Times) -> f64 {
    let (mut sum, mut function) = (0.0, Function::default());
    each_piece(sides, times, |piece, curves| sum += function.set(piece, curves.iter().map(|(_, curve)| curve)).sum());
    sum
}

/// A whole segment knows the sum of its squares.
fn square(side: &Side, times: Times) -> (f64, Errors) {
    let (mut sum, mut errors, mut function) = (0.0, vec![0.0; side.segments.len()], Function::default());
    for curves in side.curves.chunk_by(|a, b| a.0 == b.0) {
        let segment = &side.segments[curves[0].0];
        let whole = segment.times.shifted(side.shift);
        if whole.common(times) == whole {
            sum += segment.energy;
        } else {
            let energy: f64 =
                curves.iter().map(|(_, curve)| function.set(curve.times.common(times), [curve]).energy()).sum();
            sum += energy;
            errors[curves[0].0] = segment.error * (2.0 * energy.sqrt() + segment.error);
        }
    }
    (sum, vec![errors])
}

fn errors_of_pair(sides: &[Side], times: Times) -> Errors {
    let mut overlaps: Vec<Overlap> = Vec::new();
    each_piece(sides, times, |_, curves| overlaps.push([curves[0].0, curves[1].0]));
    overlaps.dedup();
    let energies = [0, 1].map(|at| sides[at].segments.iter().map(|own| own.error * own.error).collect::<Vec<_>>());
    let mut errors = pairing::shares([&energies[0], &energies[1]], overlaps);
    for (at, own) in errors.iter_mut().enumerate() {
        own.iter_mut().zip(sides[at].leaks(&sides[1 - at].curves, times)).for_each(|(error, leak)| *error += leak);
    }
    errors.into()
}

/// By Hölder's inequality, piece by piece. An error counts with the root of the times where it meets only fits.
fn errors_of_many(sides: &[Side], times: Times) -> Errors {
    let mut errors: Errors = sides.iter().map(|side| vec![0.0; side.segments.len()]).collect();
    each_piece(sides, times, |piece, curves| {
        let error = |at: usize| sides[at].segments[curves[at].0].error;
        for at in 0..sides.len() {
            let height = |other: usize| curves[other].1.height();
            let (before, after): (f64, f64) =
                ((0..at).map(height).product(), (at + 1..sides.len()).map(height).product());
            let with_errors: f64 = (at + 1..sides.len()).map(|other| height(other) + error(other)).product();
            errors[at][curves[at].0] +=
                error(at) * before * (after * piece.count().sqrt() + (with_errors - after).max(0.0));
        }
    });
    errors
}

/// What rounding is a share of: a bound on the sum of the absolute products, with any one factor by its length.
fn magnitude(sides: &[Side], times: Times) -> f64 {
    match sides {
        [only] => only.size() * times.count().sqrt(),
        _ => {
            let height = |own: &Segment| own.size / own.times.count().sqrt() + own.error;
            let factor = |(at, side): (usize, &Side)| match at {
                0 | 1 => side.size(),
                _ => side.segments.iter().map(height).fold(0.0, f64::max),
            };
            let from =
                |first: usize| sides[first..].iter().chain(&sides[..first]).enumerate().map(factor).product::<f64>();
            (0..sides.len()).map(from).fold(0.0, f64::max)
        }
    }
}

/// Every factor has all the times. The segments are blamed for their shares of the error.
pub fn sum(frontiers: &mut [Frontier], factors: &[Factor], times: Times) -> Bounded {
    let sides: Vec<Side> = factors.iter().map(|own| Side::new(&frontiers[own.series], own.shift, times)).collect();
    let (sum, errors) = match &sides[..] {
        [only] => (of_fits(&sides, times), vec![only.leaks(&[(0, Curve::new(times, &[1.0]))], times)]),
        [first, _] if factors[0] == factors[1] => square(first, times),
        [_, _] => (of_fits(&sides, times), errors_of_pair(&sides, times)),
        _ => (of_fits(&sides, times), errors_of_many(&sides, times)),
    };
    let steps = sides.iter().map(|side| side.curves.len()).sum::<usize>() as f64;
    let (share, error) =
        (4.0 * ROUNDING * sides.len() as f64 + steps * f64::EPSILON, errors.iter().flatten().sum::<f64>());
    let bound = error * (1.0 + share) + share * magnitude(&sides, times) + UNDERFLOW;
    for (factor, errors) in factors.iter().zip(errors).filter(|_| error > 0.0) {
        let frontier = &mut frontiers[factor.series];
        let covering = frontier.covering(times.shifted(-factor.shift));
        frontier.segments[covering].iter_mut().zip(errors).for_each(|(segment, own)| segment.blame += own / error);
    }
    Bounded::around(sum, bound)
}
