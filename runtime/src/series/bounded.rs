//! An estimate with an interval that holds the true value. Every operation rounds the interval outwards.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Bounded {
    pub estimate: f64,
    low: f64,
    high: f64,
}

impl Bounded {
    pub const ZERO: Bounded = Bounded::exact(0.0);
    pub const ONE: Bounded = Bounded::exact(1.0);

    pub const fn exact(value: f64) -> Bounded {
        Bounded { estimate: value, low: value, high: value }
    }

    pub fn around(estimate: f64, error: f64) -> Bounded {
        Bounded::spanning(estimate, &[estimate - error, estimate + error])
    }

    fn unknown(estimate: f64) -> Bounded {
        Bounded { estimate, low: f64::NEG_INFINITY, high: f64::INFINITY }
    }

    /// Each end has been rounded once.
    fn spanning(estimate: f64, ends: &[f64]) -> Bounded {
        if !ends.iter().all(|end| end.is_finite()) {
            return Bounded::unknown(estimate);
        }
        let (low, high) = ends.iter().fold((ends[0], ends[0]), |(low, high), end| (low.min(*end), high.max(*end)));
        Bounded { estimate, low: low.next_down(), high: high.next_up() }
    }

    pub fn guarantee(self) -> f64 {
        let distance = (self.high - self.estimate).max(self.estimate - self.low);
        match self.estimate.is_finite() {
            true if distance == 0.0 => 0.0,
            true => distance.next_up(),
            false => f64::INFINITY,
        }
    }

    /// The true value is taken to have a root, so what lies below 0 is left out.
    pub fn sqrt(self) -> Bounded {
        match self {
            Bounded::ZERO => self,
            _ if self.high < 0.0 || self.estimate.is_nan() => Bounded::unknown(f64::NAN),
            _ => {
                let root = |value: f64| value.max(0.0).sqrt();
                Bounded::spanning(root(self.estimate), &[root(self.low), root(self.high)])
            }
        }
    }

    fn corners(self, other: Bounded, op: fn(f64, f64) -> f64) -> Bounded {
        let ends = [self.low, self.high].map(|own| [op(own, other.low), op(own, other.high)]);
        Bounded::spanning(op(self.estimate, other.estimate), ends.as_flattened())
    }
}

impl Add for Bounded {
    type Output = Bounded;

    fn add(self, other: Bounded) -> Bounded {
        match (self, other) {
            (Bounded::ZERO, only) | (only, Bounded::ZERO) => only,
            // A sum that rounds to 0 is exact.
            _ if self.low + other.low == 0.0 && self.high + other.high == 0.0 => Bounded::ZERO,
            _ => self.corners(other, f64::add),
        }
    }
}

impl Neg for Bounded {
    type Output = Bounded;

    fn neg(self) -> Bounded {
        Bounded { estimate: 0.0 - self.estimate, low: -self.high, high: -self.low }
    }
}

impl Sub for Bounded {
    type Output = Bounded;

    fn sub(self, other: Bounded) -> Bounded {
        self + -other
    }
}

impl Mul for Bounded {
    type Output = Bounded;

    fn mul(self, other: Bounded) -> Bounded {
        match (self, other) {
            (Bounded::ONE, only) | (only, Bounded::ONE) => only,
            (Bounded::ZERO, own) | (own, Bounded::ZERO) if own.guarantee().is_finite() => Bounded::ZERO,
            _ => self.corners(other, f64::mul),
        }
    }
}

impl Div for Bounded {
    type Output = Bounded;

    fn div(self, other: Bounded) -> Bounded {
        match self {
            _ if other.low <= 0.0 && other.high >= 0.0 => Bounded::unknown(self.estimate / other.estimate),
            Bounded::ZERO => self,
            _ => self.corners(other, f64::div),
        }
    }
}
