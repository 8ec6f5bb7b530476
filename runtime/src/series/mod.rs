//! Plato: time series as trees of fitted segments, and expressions over them with errors that are certain.
//!
//! A tree holds a series less its mean and divided by a power of two, so neither an offset nor a unit costs digits.
//! docs/approximate.md has the format and the method.

mod algebra;
mod bounded;
mod build;
mod curve;
mod fit;
mod formula;
mod frontier;
mod pairing;
mod product;
mod tree;

pub use build::{Series, named_series};
pub use formula::{Operation, Sort, tsa};
pub use tree::Family;

/// What floating point can add to any quantity of a segment, as a share of the segment's size. It is 9,000 times the
/// unit roundoff; the longest chain of operations, a pairwise sum of products with a cubic, needs under 1,000.
const ROUNDING: f64 = 1e-12;
/// More than underflow can lose of a series whose greatest value is about 1.
const UNDERFLOW: f64 = 1e-30;
/// Times are whole numbers that a DOUBLE holds, and so are their differences.
const LATEST_TIME: i64 = 1 << 52;

/// Some consecutive times: the first, and the one after the last.
#[derive(Clone, Copy, PartialEq, Debug)]
struct Times {
    start: i64,
    end: i64,
}

impl Times {
    const ALL: Times = Times { start: i64::MIN, end: i64::MAX };

    fn count(self) -> f64 {
        (self.end as f64 - self.start as f64).max(0.0)
    }

    fn is_empty(self) -> bool {
        self.end <= self.start
    }

    fn common(self, other: Times) -> Times {
        Times { start: self.start.max(other.start), end: self.end.min(other.end) }
    }

    fn shifted(self, by: i64) -> Times {
        if self == Times::ALL { self } else { Times { start: self.start + by, end: self.end + by } }
    }

    /// How far its middle lies after that of `other`.
    fn after(self, other: Times) -> f64 {
        ((self.start - other.start) + (self.end - other.end)) as f64 / 2.0
    }
}
