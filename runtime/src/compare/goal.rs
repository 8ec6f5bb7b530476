//! Which pairs a query keeps, and the threshold that the best so far set for the rest.

use std::collections::BinaryHeap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Pair;
use crate::parallel::lock;

#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub(super) k: usize,
    pub(super) is_lowest: bool,
    /// Pairs rank by their score over their count.
    pub(super) is_mean: bool,
}

impl Goal {
    pub const ALL: Goal = Goal::lowest(usize::MAX, false);

    pub const fn lowest(k: usize, is_mean: bool) -> Goal {
        Goal { k, is_lowest: true, is_mean }
    }

    pub const fn highest(k: usize, is_mean: bool) -> Goal {
        Goal { k, is_lowest: false, is_mean }
    }

    /// Lower is better. No rank is negative, so their bits are in their order, with NaN on top.
    #[inline]
    fn badness(self, pair: Pair) -> u64 {
        let rank = if self.is_mean { pair.score / pair.count as f64 } else { pair.score };
        let bits = if rank.is_nan() { f64::NAN.abs() } else { rank }.to_bits();
        if self.is_lowest { bits } else { !bits }
    }
}

/// The threshold until `k` pairs are noted. Nothing is worse.
const OPEN: u64 = u64::MAX;

/// Bounds are computed in single precision. These margins are far above what that loses, and above the rounding of
/// the scores themselves.
const RELATIVE_MARGIN: f64 = 1e-4;
const ABSOLUTE_MARGIN: f64 = 1e-30;
/// A score that is bounded by less than this does not overflow.
const LARGEST: f64 = 1e290;

pub(super) struct Threshold {
    pub goal: Goal,
    /// The badness of the k-th best pair that was noted.
    kth: AtomicU64,
    best: Mutex<BinaryHeap<u64>>,
}

impl Threshold {
    pub fn new(goal: Goal) -> Threshold {
        Threshold { goal, kth: AtomicU64::new(OPEN), best: Mutex::default() }
    }

    #[inline]
    pub fn note(&self, pair: Pair) {
        let badness = self.goal.badness(pair);
        if badness < self.kth.load(Relaxed) {
            self.insert(badness);
        }
    }

    fn insert(&self, badness: u64) {
        let mut best = lock(&self.best);
        if best.len() < self.goal.k {
            best.push(badness);
        } else if let Some(mut worst) = best.peek_mut() {
            *worst = badness.min(*worst);
        }
        if let Some(worst) = best.peek().filter(|_| best.len() == self.goal.k) {
            self.kth.store(*worst, Relaxed);
        }
    }

    #[inline]
    pub fn admits(&self, pair: Pair) -> bool {
        self.goal.badness(pair) <= self.kth.load(Relaxed)
    }

    /// What bounds are held against, once there is a threshold.
    #[inline]
    pub fn limit(&self) -> Option<Limit> {
        let kth = Some(self.kth.load(Relaxed)).filter(|kth| *kth != OPEN)?;
        let rank = if self.goal.is_lowest {
            f64::from_bits(kth) * (1.0 + RELATIVE_MARGIN) + ABSOLUTE_MARGIN
        } else {
            f64::from_bits(!kth).min(LARGEST) * (1.0 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN
        };
        Some(Limit { goal: self.goal, rank })
    }
}

/// A threshold with its safety margin.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub goal: Goal,
    rank: f64,
}

impl Limit {
    /// Whether a pair is strictly worse, given the best score and count that it could have.
    #[inline]
    pub fn excludes(self, score: f64, count: usize) -> bool {
        let limit = if self.goal.is_mean { self.rank * count as f64 } else { self.rank };
        if self.goal.is_lowest { score > limit } else { score < limit }
    }
}
