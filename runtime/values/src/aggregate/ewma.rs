//! The exponentially weighted moving average.

/// The rows so far take an earlier mean `m` to `decay * m + weighted`, which is what lets states merge.
#[derive(Clone, Debug)]
pub struct Ewma {
    mean: Option<f64>,
    decay: f64,
    weighted: f64,
}

impl Default for Ewma {
    #[inline]
    fn default() -> Self {
        Ewma { mean: None, decay: 1.0, weighted: 0.0 }
    }
}

/// A decay would otherwise settle on a subnormal number, which is slow to multiply.
#[inline]
fn flushed(decay: f64) -> f64 {
    if decay.abs() < f64::MIN_POSITIVE { 0.0 } else { decay }
}

impl Ewma {
    #[inline]
    pub fn add(&mut self, alpha: f64, x: f64) {
        self.mean = Some(self.mean.map_or(x, |mean| (1.0 - alpha) * mean + alpha * x));
        self.weighted = (1.0 - alpha) * self.weighted + alpha * x;
        self.decay = flushed(self.decay * (1.0 - alpha));
    }

    #[inline]
    pub fn merge(&mut self, later: Self) {
        // An infinity does not fade, even where the decay is too small to hold.
        let carry = |earlier: f64| later.weighted + if earlier.is_finite() { later.decay * earlier } else { earlier };
        if later.mean.is_some() {
            self.mean = self.mean.map(carry).or(later.mean);
            self.weighted = carry(self.weighted);
            self.decay = flushed(self.decay * later.decay);
        }
    }

    #[inline]
    pub fn ewma(&self) -> Option<f64> {
        self.mean
    }
}
