//! Dense trends: a vector per trend with a place for every point, and a bitmap of the points that it has.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::trends::Source;
use super::{WORTH_A_THREAD, share_out};

pub(super) const LANES: usize = 8;

/// The bits in the place of a missing value. They are a NaN, which the scoring loops drop without reading a bitmap.
const GAP: u64 = u64::MAX;

/// A cache line of values.
pub(super) type Line = [f64; LANES];

pub(super) struct Aligned {
    pub points: usize,
    /// The vectors start at `first`, on a cache line, and lie `stride` apart.
    values: Vec<f64>,
    first: usize,
    stride: usize,
    present: Vec<u64>,
    pub outlines: Vec<Outline>,
    /// The trends by rising level, so that neighbours are alike and can be pruned together.
    pub order: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Outline {
    pub count: usize,
    /// The mean of the values, or infinity if that is not finite.
    pub level: f64,
}

impl Outline {
    /// If so, no value is NaN or infinite, and a difference is NaN only at a gap.
    pub fn is_finite(self) -> bool {
        self.level.is_finite()
    }

    fn of(values: &[f64], present: &mut [u64]) -> Outline {
        let (mut sums, mut count) = ([0.0; LANES], 0);
        for (word, values) in present.iter_mut().zip(values.chunks(64)) {
            *word = values.iter().enumerate().fold(0, |word, (bit, x)| word | u64::from(x.to_bits() != GAP) << bit);
            count += word.count_ones() as usize;
        }
        for line in values.as_chunks::<LANES>().0 {
            for (sum, value) in sums.iter_mut().zip(line) {
                *sum += if value.to_bits() == GAP { 0.0 } else { *value };
            }
        }
        let level = sums.iter().sum::<f64>() / count.max(1) as f64;
        Outline { count, level: if level.is_finite() { level } else { f64::INFINITY } }
    }
}

impl Aligned {
    pub fn new(source: &Source) -> Aligned {
        let Source { rows, trends, points, .. } = *source;
        let (stride, words) = (points.next_multiple_of(LANES), points.div_ceil(64));
        let mut values = vec![0.0; trends * stride + LANES];
        let first = values.as_ptr().addr().wrapping_neg() % size_of::<Line>() / size_of::<f64>();
        let vectors = &mut values[first..][..trends * stride];
        share_out(rows, vectors.chunks_mut(1 << 18), |chunk| chunk.fill(f64::from_bits(GAP)));

        const { assert!(align_of::<AtomicU64>() == align_of::<f64>()) };
        // SAFETY: the two types agree in size and alignment, any bits are valid for both, and the borrow is unique.
        let places = unsafe { &*(std::ptr::from_mut::<[f64]>(vectors) as *const [AtomicU64]) };
        share_out(rows, (0..rows).step_by(WORTH_A_THREAD / 2), |start| {
            source.read(start..rows.min(start + WORTH_A_THREAD / 2), |cell| {
                let value = if cell.value.is_nan() { f64::NAN } else { cell.value };
                places[cell.trend as usize * stride + cell.point as usize].store(value.to_bits(), Relaxed);
            });
        });

        let (mut present, mut outlines) = (vec![0; trends * words], vec![Outline::default(); trends]);
        let run = (WORTH_A_THREAD / 2).div_ceil(stride);
        let jobs = vectors.chunks(run * stride).zip(present.chunks_mut(run * words)).zip(outlines.chunks_mut(run));
        share_out(rows, jobs, |((vectors, present), outlines)| {
            for ((vector, present), outline) in vectors.chunks(stride).zip(present.chunks_mut(words)).zip(outlines) {
                *outline = Outline::of(vector, present);
            }
        });
        let mut order: Vec<u32> = (0..trends as u32).collect();
        order.sort_by(|a, b| outlines[*a as usize].level.total_cmp(&outlines[*b as usize].level));
        Aligned { points, values, first, stride, present, outlines, order }
    }

    pub fn len(&self) -> usize {
        self.outlines.len()
    }

    #[inline]
    pub fn vector(&self, trend: usize) -> &[f64] {
        &self.values[self.first + trend * self.stride..][..self.stride]
    }

    #[inline]
    fn bitmap(&self, trend: usize) -> &[u64] {
        let words = self.points.div_ceil(64);
        &self.present[trend * words..][..words]
    }

    pub fn has(&self, trend: usize, point: usize) -> bool {
        self.bitmap(trend)[point / 64] >> (point % 64) & 1 == 1
    }

    /// A trend's points and values.
    pub fn entries(&self, trend: usize) -> impl Iterator<Item = (usize, f64)> {
        self.vector(trend).iter().copied().enumerate().filter(|(_, value)| value.to_bits() != GAP)
    }

    /// How many points a trend shares with one of `others`.
    #[inline]
    pub fn common(&self, trend: usize, others: &Aligned, other: usize) -> usize {
        let counts = (self.outlines[trend].count, others.outlines[other].count);
        if counts.0.max(counts.1) == self.points {
            return counts.0.min(counts.1);
        }
        self.bitmap(trend).iter().zip(others.bitmap(other)).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }

    /// Whether so few points coincide that joining lists is much less work than scoring all pairs of vectors.
    pub fn seldom_meets(&self, others: &Aligned) -> bool {
        let places = |side: &Aligned| side.len() as f64 * side.points as f64;
        let density = |side: &Aligned| side.outlines.iter().map(|trend| trend.count as f64).sum::<f64>() / places(side);
        if density(self) + density(others) > 1.1 {
            return false;
        }
        let [ours, theirs] = [self, others].map(|side| {
            let mut counts = vec![0.0; side.points];
            (0..side.len()).flat_map(|trend| side.entries(trend)).for_each(|(point, _)| counts[point] += 1.0);
            counts
        });
        let join: f64 = ours.iter().zip(theirs).map(|(a, b)| a * b).sum();
        32.0 * join < places(self) * others.len() as f64
    }
}
