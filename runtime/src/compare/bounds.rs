//! Segment aggregates, and the bounds on scores that follow from them.
//!
//! By convexity, `n` points add at least `n * |mean(x) - mean(y)|^p` to a sum, if `p >= 1`. But those are the means over
//! the points that both trends have, and a summary knows only a trend's own. Deviations from a mean add up to 0, so
//! dropping the `g` points that the other trend lacks moves their sum by at most `g` times the largest deviation. The
//! bounds allow for that drift, and for the fewest or the most points that two trends can share.
//!
//! Every aggregate is an interval or an upper limit, so one summary can stand for many trends.

use std::array::from_fn;

use super::aligned::Aligned;
use super::goal::Limit;
use super::scorer::{Fold, Scorer, higher, lower};
use super::share_out;

const SEGMENTS: usize = 16;
/// The trends in a block, and the blocks in a group.
pub(super) const BLOCK: usize = 8;
pub(super) const GROUP: usize = 16;
/// Counts are exact in single precision up to here.
pub(super) const MOST_POINTS: usize = 1 << 24;
/// A trend with fewer points is scored as fast as it is bounded, and is smaller than its summary.
const FEWEST_POINTS: usize = 40;
/// No bounds are given for a trend with a value this far from the centre.
const FAR: f32 = 1e16;

/// A number per segment.
pub(super) type Segments = [f32; SEGMENTS];

#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// The mean lies between these.
    low: Segments,
    high: Segments,
    /// The largest deviation from the mean, and the root of the sum of the squared ones.
    deviation: Segments,
    radius: Segments,
    /// The most points that are there, and the most that are missing.
    count: Segments,
    gaps: Segments,
    /// The same two for all segments together.
    total_count: u32,
    total_gaps: u32,
    is_bounded: bool,
}

impl Summary {
    const EMPTY: Summary = Summary {
        low: [FAR; SEGMENTS],
        high: [-FAR; SEGMENTS],
        deviation: [0.0; SEGMENTS],
        radius: [0.0; SEGMENTS],
        count: [0.0; SEGMENTS],
        gaps: [0.0; SEGMENTS],
        total_count: 0,
        total_gaps: 0,
        is_bounded: true,
    };

    fn absorb(&mut self, other: &Summary) {
        let most = |a: &Segments, b: &Segments| from_fn(|at| higher(a[at], b[at]));
        *self = Summary {
            low: from_fn(|at| lower(self.low[at], other.low[at])),
            high: most(&self.high, &other.high),
            deviation: most(&self.deviation, &other.deviation),
            radius: most(&self.radius, &other.radius),
            count: most(&self.count, &other.count),
            gaps: most(&self.gaps, &other.gaps),
            total_count: self.total_count.max(other.total_count),
            total_gaps: self.total_gaps.max(other.total_gaps),
            is_bounded: self.is_bounded && other.is_bounded,
        };
    }
}

/// The summaries of one side, in the order of its levels.
pub(super) struct Summaries {
    /// Empty if the trends are short.
    pub trends: Vec<Summary>,
    pub blocks: Vec<Summary>,
    pub groups: Vec<Summary>,
}

/// How the trends of both sides are cut into segments, and which bound is wanted.
pub(super) struct Bounds {
    scorer: Scorer,
    is_lower: bool,
    points: usize,
    /// The points in a full segment, and those in each.
    width: usize,
    widths: Segments,
    /// Subtracted from all values, so that single precision is spent on their differences.
    centre: f64,
}

impl Bounds {
    pub fn new(side: &Aligned, scorer: Scorer, is_lower: bool) -> Bounds {
        let (points, width) = (side.points, side.points.div_ceil(SEGMENTS));
        let median = side.outlines[side.order[side.len() / 2] as usize];
        let widths = from_fn(|at| points.saturating_sub(at * width).min(width) as f32);
        Bounds { scorer, is_lower, points, width, widths, centre: if median.is_finite() { median.level } else { 0.0 } }
    }

    pub fn summarize(&self, side: &Aligned) -> Summaries {
        let blocks = side.len().div_ceil(BLOCK);
        let mut trends = vec![Summary::EMPTY; if side.points < FEWEST_POINTS { 0 } else { side.len() }];
        let (mut groups, mut blocks) = (vec![Summary::EMPTY; blocks.div_ceil(GROUP)], vec![Summary::EMPTY; blocks]);
        let kept = trends.chunks_mut(GROUP * BLOCK).chain(std::iter::repeat_with(Default::default));
        let jobs = side.order.chunks(GROUP * BLOCK).zip(kept).zip(blocks.chunks_mut(GROUP).zip(&mut groups));
        share_out(side.len() * side.points, jobs, |((members, kept), (blocks, group))| {
            for (at, trend) in members.iter().enumerate() {
                let summary = self.summary(side, *trend as usize);
                blocks[at / BLOCK].absorb(&summary);
                if let Some(kept) = kept.get_mut(at) {
                    *kept = summary;
                }
            }
            blocks.iter().for_each(|block| group.absorb(block));
        });
        Summaries { trends, blocks, groups }
    }

    fn summary(&self, side: &Aligned, trend: usize) -> Summary {
        let outline = side.outlines[trend];
        let (total_count, total_gaps) = (outline.count as u32, (self.points - outline.count) as u32);
        let mut summary = Summary { total_count, total_gaps, is_bounded: outline.is_finite(), ..Summary::EMPTY };
        for (at, values) in side.vector(trend)[..self.points].chunks(self.width).enumerate() {
            let Moments { count, sum, squares, least, most } = Moments::of(values, self.centre);
            (summary.count[at], summary.gaps[at]) = (count as f32, self.widths[at] - count as f32);
            if count == 0.0 {
                continue;
            }
            let (mean, size) = (sum / count, higher(-least, most));
            summary.is_bounded &= size < f64::from(FAR);
            // The widening covers all rounding so far, and that to single precision. The growth keeps a bound sound
            // when a deviation is subtracted from a distance that is nearly as large.
            let (widening, growth) = (size * 2e-7 + 1e-18, 1.0001);
            (summary.low[at], summary.high[at]) = ((mean - widening) as f32, (mean + widening) as f32);
            summary.deviation[at] = ((higher(most - mean, mean - least) + widening) * growth) as f32;
            let cancelled = squares * count * 1e-15 + 1e-36;
            summary.radius[at] = ((higher(0.0, squares - sum * mean) + cancelled).sqrt() * growth) as f32;
        }
        summary
    }

    /// The bounds that hold for any pair.
    #[inline]
    fn unknown(&self) -> Segments {
        [if self.is_lower { 0.0 } else { f32::INFINITY }; SEGMENTS]
    }

    /// Each segment's best partial score for a trend of `x` and one of `y`, unless those exclude all such pairs.
    #[inline]
    pub fn check(&self, x: &Summary, y: &Summary, limit: Limit) -> Option<Segments> {
        if !(x.is_bounded && y.is_bounded) {
            return Some(self.unknown());
        }
        let (terms, count) = if self.is_lower {
            (self.at_least(x, y), x.total_count.min(y.total_count) as usize)
        } else {
            (self.at_most(x, y), self.points.saturating_sub((x.total_gaps + y.total_gaps) as usize).max(1))
        };
        (!limit.excludes(self.scorer.finish(self.fold_from(&terms, 0)), count)).then_some(terms)
    }

    /// The first segment whose bound still counts once the points before `scored` are scored.
    pub fn first_unscored(&self, scored: usize) -> usize {
        let would_count_twice = self.is_lower && self.scorer.fold == Fold::Sum;
        if would_count_twice { scored.div_ceil(self.width) } else { scored / self.width }
    }

    /// The best partial score of the segments from `first` on.
    #[inline]
    pub fn fold_from(&self, terms: &Segments, first: usize) -> f64 {
        let margin = if self.is_lower { 1.0 - DISTANCE_MARGIN } else { 1.0 + DISTANCE_MARGIN };
        margin
            * f64::from(match self.scorer.fold {
                Fold::Sum => fold_segments(terms, first, 0.0, |a, b| a + b),
                Fold::Min => fold_segments(terms, first, f32::INFINITY, lower),
                Fold::Max => fold_segments(terms, first, 0.0, higher),
            })
    }

    #[inline(never)]
    fn at_least(&self, x: &Summary, y: &Summary) -> Segments {
        let Scorer { fold, power } = self.scorer;
        let fewest = each(|at| higher(0.0, self.widths[at] - x.gaps[at] - y.gaps[at]));
        let apart = each(|at| higher(x.low[at] - y.high[at], y.low[at] - x.high[at]));
        let spread = each(|at| x.deviation[at] + y.deviation[at]);
        // Without convexity, only the distance between the ranges of the values holds.
        let distance = if fold == Fold::Min || (fold == Fold::Sum && power < 1.0) {
            each(|at| higher(0.0, apart[at] - spread[at]))
        } else if x.total_gaps + y.total_gaps == 0 {
            each(|at| higher(0.0, apart[at]))
        } else {
            each(|at| higher(0.0, apart[at] - lower(spread[at], drift(x, y, at) / fewest[at])))
        };
        // An overflow would claim too much.
        let sum = |raised: Segments| each(|at| lower(1e36, fewest[at] * lower(1e36, raised[at])));
        match (fold, power) {
            (Fold::Sum, 2.0) => sum(each(|at| distance[at] * distance[at])),
            (Fold::Sum, 1.0) => sum(distance),
            (Fold::Sum, _) => sum(distance.map(|d| (f64::from(d) * (1.0 - DISTANCE_MARGIN)).powf(power) as f32)),
            (Fold::Min, _) => {
                each(|at| if lower(x.count[at], y.count[at]) > 0.0 { distance[at] } else { f32::INFINITY })
            }
            (Fold::Max, _) => each(|at| if fewest[at] > 0.0 { distance[at] } else { 0.0 }),
        }
    }

    #[inline(never)]
    fn at_most(&self, x: &Summary, y: &Summary) -> Segments {
        let most = each(|at| lower(x.count[at], y.count[at]));
        let apart = each(|at| higher(x.high[at] - y.low[at], y.high[at] - x.low[at]));
        let reach = each(|at| apart[at] + x.deviation[at] + y.deviation[at]);
        // The squares of the differences of the means and of the deviations, and twice their product.
        let squares = each(|at| {
            let radii = x.radius[at] + y.radius[at];
            apart[at] * (most[at] * apart[at] + 2.0 * drift(x, y, at)) + radii * radii
        });
        let terms = match (self.scorer.fold, self.scorer.power) {
            (Fold::Sum, 2.0) => squares,
            (Fold::Sum, 1.0) => each(|at| most[at].sqrt() * squares[at].sqrt()),
            (Fold::Sum, power) => each(|at| {
                let [most, squares, reach] = [most[at], squares[at], reach[at]].map(f64::from);
                // Below 2, the power is a concave function of the square.
                let sum = if power < 2.0 {
                    most * (squares / most).powf(power / 2.0)
                } else {
                    squares * (reach * (1.0 + DISTANCE_MARGIN)).powf(power - 2.0)
                };
                sum as f32
            }),
            (Fold::Min, _) => {
                return each(|at| if x.gaps[at] + y.gaps[at] < self.widths[at] { reach[at] } else { f32::INFINITY });
            }
            (Fold::Max, _) => reach,
        };
        each(|at| if most[at] > 0.0 { terms[at] } else { 0.0 })
    }
}

/// A power magnifies the rounding of a distance, so this margin is given before it is taken.
const DISTANCE_MARGIN: f64 = 1e-5;

/// How far from 0 the deviations of both trends can add up to, over the points of a segment that they share.
#[inline(always)]
fn drift(x: &Summary, y: &Summary, at: usize) -> f32 {
    y.gaps[at] * x.deviation[at] + x.gaps[at] * y.deviation[at]
}

#[inline(always)]
fn each(number: impl Fn(usize) -> f32) -> Segments {
    let mut numbers = [0.0; SEGMENTS];
    for (at, place) in numbers.iter_mut().enumerate() {
        *place = number(at);
    }
    numbers
}

#[inline(always)]
fn fold_segments(terms: &Segments, first: usize, start: f32, merge: impl Fn(f32, f32) -> f32) -> f32 {
    let terms = each(|at| if at as i32 >= first as i32 { terms[at] } else { start });
    let eight: [f32; 8] = from_fn(|at| merge(terms[at], terms[at + 8]));
    // As in the scoring loops, this keeps the vectors wide.
    let four: [f32; 4] = std::hint::black_box(from_fn(|at| merge(eight[at], eight[at + 4])));
    merge(merge(four[0], four[2]), merge(four[1], four[3]))
}

/// The aggregates of the values that are not NaN, less a centre.
struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
    least: f64,
    most: f64,
}

impl Moments {
    fn of(values: &[f64], centre: f64) -> Moments {
        let [mut count, mut sum, mut squares] = [[0.0; 4]; 3];
        let (mut least, mut most) = ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]);
        let (whole, rest) = values.as_chunks::<4>();
        let last = from_fn(|lane| rest.get(lane).copied().unwrap_or(f64::NAN));
        let mut take = |values: &[f64; 4]| {
            for lane in 0..4 {
                let value = values[lane] - centre;
                let (one, number) = if value.is_nan() { (0.0, 0.0) } else { (1.0, value) };
                count[lane] += one;
                sum[lane] += number;
                squares[lane] += number * number;
                (least[lane], most[lane]) = (lower(least[lane], value), higher(most[lane], value));
            }
        };
        whole.iter().for_each(&mut take);
        take(&last);
        let [count, sum, squares, least, most] = std::hint::black_box([count, sum, squares, least, most]);
        let [count, sum, squares] = [count, sum, squares].map(|[a, b, c, d]| (a + b) + (c + d));
        let (least, most) = (least.into_iter().fold(least[0], lower), most.into_iter().fold(most[0], higher));
        Moments { count, sum, squares, least, most }
    }
}
