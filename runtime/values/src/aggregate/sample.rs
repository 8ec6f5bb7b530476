//! Quantiles and the mode, which need every value.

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
        let last = self.0.len().checked_sub(1)?;
        // 0.07 * 100 comes out a little above 7, which must not count as the eighth value.
        let count = (q.abs() * self.0.len() as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as usize;
        let index = count.saturating_sub(1).min(last);
        Some(*self.0.clone().select_nth_unstable_by(if q < 0.0 { last - index } else { index }, order).1)
    }

    /// The two values between which the quantile lies, and how far it is from the first to the second.
    pub fn quantile_between(&self, q: f64) -> Option<(T, T, f64)> {
        let last = self.0.len().checked_sub(1)?;
        let position = last as f64 * if q < 0.0 { 1.0 + q } else { q }.clamp(0.0, 1.0);
        let mut values = self.0.clone();
        let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, order);
        let weight = position.fract();
        let high = if weight > 0.0 { above.iter().copied().min_by(order) } else { None };
        Some((low, high.unwrap_or(low), weight))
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
        self.quantile_between(q).map(|(low, high, weight)| between(low, high, weight))
    }
}

impl Sample<i64> {
    /// For a DECIMAL: what lies past its last digit is cut off.
    pub fn quantile_whole(&self, q: f64) -> Option<i64> {
        self.quantile_between(q).map(|(low, high, weight)| cut_between(low.into(), high.into(), weight) as i64)
    }

    /// For a TIMESTAMP: rounded to the microsecond.
    pub fn quantile_timestamp(&self, q: f64) -> Option<i64> {
        let (low, high, weight) = self.quantile_between(q)?;
        Some(low.saturating_add_unsigned((high.abs_diff(low) as f64 * weight).round() as u64))
    }
}

impl Sample<i128> {
    /// For a DECIMAL: what lies past its last digit is cut off.
    pub fn quantile_whole(&self, q: f64) -> Option<i128> {
        self.quantile_between(q).map(|(low, high, weight)| cut_between(low, high, weight))
    }
}

fn between(low: f64, high: f64, weight: f64) -> f64 {
    if low == high { low } else { low.mul_add(1.0 - weight, high * weight) }
}

fn cut_between(low: i128, high: i128, weight: f64) -> i128 {
    if low.unsigned_abs().max(high.unsigned_abs()) < 1 << 52 {
        return ((high - low) as f64).mul_add(weight, low as f64) as i128;
    }
    let offset = high.abs_diff(low) as f64 * weight;
    let floor = low.saturating_add_unsigned(offset as u128).min(high);
    floor + i128::from(floor < 0 && offset.fract() > 0.0)
}
