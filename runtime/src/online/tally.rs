//! The estimators and their intervals.
//!
//! Each walk gives the weighted sums of the powers 0, 1 and 2 of its values. A statistic is a function of the means of
//! those three, and its variance follows from their covariances and the function's gradient.

/// With fewer walks that bear on it, the normal approximation is not trusted and an interval has no ends.
pub const FEWEST_WALKS: u64 = 50;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Statistic {
    Count,
    Sum,
    Avg,
    VarSamp,
    VarPop,
    StddevSamp,
    StddevPop,
}

#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: Option<f64>,
    /// Half the width of the interval.
    pub margin: f64,
}

impl Estimate {
    pub(super) fn exact(value: Option<f64>) -> Estimate {
        Estimate { value, margin: 0.0 }
    }

    /// The margin as a share of the value. More walks cannot mend a value that is not finite.
    pub(super) fn error(self) -> f64 {
        match self.value {
            Some(value) if !value.is_finite() => 0.0,
            Some(value) if value != 0.0 => self.margin / value.abs(),
            _ => f64::INFINITY,
        }
    }
}

/// Of one statistic in one group.
#[derive(Clone, Default)]
pub struct Tally {
    /// The first value. A mean or a variance is taken of the distances from it, which keeps their digits.
    origin: Option<f64>,
    /// The latest walk and its powers, which its further rows add to.
    open: (u64, [f64; 3]),
    sums: [f64; 3],
    products: [[f64; 3]; 3],
    /// The walks that say more than that the statistic is 0.
    pub telling: u64,
    is_open_telling: bool,
    /// The least and the greatest value that was met, and in how many rows.
    met: (f64, f64),
    rows: u64,
}

/// What the stored columns allow, though no walk may have met it.
#[derive(Clone, Copy)]
pub struct Unmet {
    pub extremes: Option<(f64, f64)>,
    /// By how much a walk could outweigh all that were taken.
    pub weight: f64,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, statistic: Statistic, walk: u64, weight: f64, value: f64) {
        if self.open.0 != walk {
            self.close();
            self.open.0 = walk;
        }
        self.met = if self.rows == 0 { (value, value) } else { (self.met.0.min(value), self.met.1.max(value)) };
        self.rows += 1;
        let is_total = matches!(statistic, Statistic::Count | Statistic::Sum);
        let distance = value - *self.origin.get_or_insert(if is_total || !value.is_finite() { 0.0 } else { value });
        let powers = [weight, weight * distance, if is_total { 0.0 } else { weight * distance * distance }];
        self.open.1 = std::array::from_fn(|at| self.open.1[at] + powers[at]);
        let is_telling = if statistic == Statistic::Avg { value != 0.0 } else { distance != 0.0 };
        self.telling += u64::from(is_telling && !self.is_open_telling);
        self.is_open_telling |= is_telling;
    }

    #[inline]
    fn close(&mut self) {
        let powers = std::mem::take(&mut self.open.1);
        for (at, own) in powers.into_iter().enumerate() {
            self.sums[at] += own;
            self.products[at].iter_mut().zip(powers).for_each(|(sum, other)| *sum += own * other);
        }
        self.is_open_telling = false;
    }

    /// The estimate from so many walks, failed ones included, and the variance of a single walk's.
    pub fn moments(&self, statistic: Statistic, walks: u64) -> Option<(f64, f64)> {
        let (origin, mut all, walks) = (self.origin?, self.clone(), walks as f64);
        all.close();
        let [rows, sum, squares] = all.sums.map(|sum| sum / walks);
        let (mean, spread) = (sum / rows, squares / rows - (sum / rows).powi(2));
        let spread = if spread < 0.0 { 0.0 } else { spread };
        let of_spread =
            |value: f64, slope: f64| (value, [mean * mean - spread, -2.0 * mean, 1.0].map(|own| slope * own / rows));
        let of_sample = if rows > 1.0 { rows / (rows - 1.0) } else { 1.0 };
        let of_root = |factor: f64| of_spread((factor * spread).sqrt(), 0.5 * (factor / spread).sqrt());
        let (value, gradient) = match statistic {
            Statistic::Count | Statistic::Sum => (sum, [0.0, 1.0, 0.0]),
            Statistic::Avg => (origin + mean, [-mean / rows, 1.0 / rows, 0.0]),
            Statistic::VarSamp => of_spread(of_sample * spread, of_sample),
            Statistic::VarPop => of_spread(spread, 1.0),
            Statistic::StddevSamp => of_root(of_sample),
            Statistic::StddevPop => of_root(1.0),
        };
        let along = |sums: [f64; 3]| (0..3).filter(|at| gradient[*at] != 0.0).map(|at| gradient[at] * sums[at]).sum();
        let (first, second): (f64, f64) = (along(all.sums) / walks, along(all.products.map(along)) / walks);
        let variance = (second - first * first) * walks / (walks - 1.0);
        Some((value, if variance.is_nan() { f64::INFINITY } else { variance.max(0.0) }))
    }

    /// `quantile` is that of the normal distribution for the confidence.
    pub fn estimate(&self, statistic: Statistic, walks: u64, quantile: f64) -> Estimate {
        let Some((value, variance)) = self.moments(statistic, walks) else {
            return Estimate { value: None, margin: f64::INFINITY };
        };
        if self.telling < FEWEST_WALKS || !value.is_finite() {
            return Estimate { value: Some(value), margin: f64::INFINITY };
        }
        // Walks that all agree do not prove that the next one would.
        let unseen = value.abs() * quantile * quantile / self.telling as f64;
        Estimate { value: Some(value), margin: (quantile * (variance / walks as f64).sqrt()).max(unseen) }
    }

    /// How far the statistic could be off for rows beyond all that were met.
    ///
    /// With the confidence, what none of the walks met has a chance below `quantile² / walks`. This is the effect of
    /// so many walks to a row of the most extreme value, or of the greatest weight.
    pub fn blind_spot(&self, statistic: Statistic, walks: u64, quantile: f64, unmet: Unmet) -> f64 {
        let (Some(origin), mut all) = (self.origin, self.clone()) else { return 0.0 };
        all.close();
        let ([weights, sum, squares], (low, high)) = (all.sums, self.met);
        let (mean, (least, greatest)) = (origin + sum / weights, unmet.extremes.unwrap_or(self.met));
        let variance = (squares / weights - (sum / weights).powi(2)).max(0.0);
        let (usual, misses) = (weights / self.rows as f64, quantile * quantile);
        let beyond = (greatest - high).max(low - least).max(0.0);
        let furthest = |low: f64, high: f64| (high - mean).max(mean - low);
        let of_variance = || {
            let further = (furthest(least, greatest).powi(2) - furthest(low, high).powi(2)).max(0.0);
            misses * (usual * further).max(unmet.weight * variance) / weights
        };
        match statistic {
            Statistic::Count | Statistic::Sum => {
                misses * (usual * beyond).max(unmet.weight * mean.abs()) / walks as f64
            }
            Statistic::Avg => misses * (usual * beyond).max(unmet.weight * variance.sqrt()) / weights,
            Statistic::VarSamp | Statistic::VarPop => of_variance(),
            Statistic::StddevSamp | Statistic::StddevPop => (variance + of_variance()).sqrt() - variance.sqrt(),
        }
    }
}
