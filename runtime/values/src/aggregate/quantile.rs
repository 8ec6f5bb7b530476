//! Where a quantile lies among sorted values, for groups and for window frames alike.
//!
//! A quantile is between 0 and 1. A negative one counts from the greatest value down. Ranks count from 0.

/// The rank of the first of `count` values that has at least the share `q` of all at or before it.
#[inline]
pub fn discrete_rank(count: usize, q: f64) -> Option<usize> {
    let last = count.checked_sub(1)?;
    // 0.07 * 100 comes out a little above 7, which must not count as the eighth value.
    let share = (q.abs() * count as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as usize;
    let rank = share.saturating_sub(1).min(last);
    Some(if q < 0.0 { last - rank } else { rank })
}

/// The rank at or below the quantile of `count` values, and how far the quantile is from there to the next.
#[inline]
pub fn continuous_rank(count: usize, q: f64) -> Option<(usize, f64)> {
    let position = count.checked_sub(1)? as f64 * if q < 0.0 { 1.0 + q } else { q }.clamp(0.0, 1.0);
    Some((position as usize, position.fract()))
}

/// The two values between which a quantile lies, and how far it is from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Between<T> {
    pub low: T,
    pub high: T,
    pub weight: f64,
}

impl Between<f64> {
    #[inline]
    pub fn quantile_cont(self) -> f64 {
        if self.low == self.high { self.low } else { self.low.mul_add(1.0 - self.weight, self.high * self.weight) }
    }
}

impl Between<i64> {
    /// For a DECIMAL: what lies past its last digit is cut off.
    #[inline]
    pub fn quantile_whole(self) -> i64 {
        if self.low.unsigned_abs().max(self.high.unsigned_abs()) < 1 << 52 {
            return ((self.high - self.low) as f64).mul_add(self.weight, self.low as f64) as i64;
        }
        Between { low: i128::from(self.low), high: self.high.into(), weight: self.weight }.quantile_whole() as i64
    }

    /// For a TIMESTAMP: rounded to the microsecond.
    #[inline]
    pub fn quantile_timestamp(self) -> i64 {
        self.low.saturating_add_unsigned((self.high.abs_diff(self.low) as f64 * self.weight).round() as u64)
    }
}

impl Between<i128> {
    /// For a DECIMAL: what lies past its last digit is cut off.
    pub fn quantile_whole(self) -> i128 {
        let Between { low, high, weight } = self;
        if low.unsigned_abs().max(high.unsigned_abs()) < 1 << 52 {
            return ((high - low) as f64).mul_add(weight, low as f64) as i128;
        }
        let offset = high.abs_diff(low) as f64 * weight;
        let floor = low.saturating_add_unsigned(offset as u128).min(high);
        floor + i128::from(floor < 0 && offset.fract() > 0.0)
    }
}
