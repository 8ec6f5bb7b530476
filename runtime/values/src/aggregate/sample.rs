//! Quantiles and the mode, which need every value.

use super::{Between, continuous_rank, discrete_rank};
use crate::Key;

/// A quantile is between 0 and 1. A negative one counts from the greatest value down.
#[derive(Clone, Debug)]
pub struct Sample<T>(Vec<T>);

impl<T> Default for Sample<T> {
    fn default() -> Self {
        Sample(Vec::new())
    }
}

impl<T: Key> Sample<T> {
    #[inline]
    pub fn add(&mut self, value: T) {
        self.0.push(value);
    }

    pub fn merge(&mut self, mut later: Self) {
        if self.0.is_empty() { *self = later } else { self.0.append(&mut later.0) }
    }

    /// The first value that has at least the share `q` of all at or before it.
    pub fn quantile_disc(&self, q: f64) -> Option<T> {
        let rank = discrete_rank(self.0.len(), q)?;
        Some(*self.0.clone().select_nth_unstable_by(rank, order).1)
    }

    /// The two values between which the quantile lies, and how far it is from the first to the second.
    pub fn quantile_between(&self, q: f64) -> Option<(T, T, f64)> {
        self.between(q).map(|Between { low, high, weight }| (low, high, weight))
    }

    fn between(&self, q: f64) -> Option<Between<T>> {
        let (rank, weight) = continuous_rank(self.0.len(), q)?;
        let mut values = self.0.clone();
        let (_, &mut low, above) = values.select_nth_unstable_by(rank, order);
        let high = if weight > 0.0 { above.iter().copied().min_by(order) } else { None };
        Some(Between { low, high: high.unwrap_or(low), weight })
    }

    /// The most frequent value; the smallest if several tie.
    pub fn mode(&self) -> Option<T> {
        let mut values = self.0.clone();
        values.sort_unstable_by(order);
        let runs = values.chunk_by(|a, b| a.same(*b));
        runs.reduce(|longest, run| if run.len() > longest.len() { run } else { longest }).map(|run| run[0])
    }
}

#[inline]
fn order<T: Key>(a: &T, b: &T) -> std::cmp::Ordering {
    a.order(*b)
}

impl Sample<f64> {
    pub fn quantile_cont(&self, q: f64) -> Option<f64> {
        self.between(q).map(Between::<f64>::quantile_cont)
    }
}

impl Sample<i64> {
    pub fn quantile_whole(&self, q: f64) -> Option<i64> {
        self.between(q).map(Between::<i64>::quantile_whole)
    }

    pub fn quantile_timestamp(&self, q: f64) -> Option<i64> {
        self.between(q).map(Between::<i64>::quantile_timestamp)
    }
}

impl Sample<i128> {
    pub fn quantile_whole(&self, q: f64) -> Option<i128> {
        self.between(q).map(Between::<i128>::quantile_whole)
    }
}
