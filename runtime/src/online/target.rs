//! When an estimate is good enough, and how often it is reported.

use std::time::Duration;

const DEFAULT_CONFIDENCE: f64 = 95.0;

/// The clauses as the query gives them. Times are in milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub time: Option<f64>,
    pub error: Option<f64>,
    pub confidence: Option<f64>,
    pub interval: Option<f64>,
}

fn duration(milliseconds: f64) -> Duration {
    Duration::try_from_secs_f64(milliseconds / 1e3).unwrap_or(Duration::MAX)
}

impl Target {
    /// The defaults.
    pub const ERROR: f64 = 0.01;
    pub const MILLISECONDS: f64 = 10_000.0;

    /// What is wrong with a clause, if anything.
    pub fn fault(self) -> Option<&'static str> {
        let is_wrong = |value: Option<f64>, least: f64, end: f64| value.is_some_and(|own| !(least..end).contains(&own));
        let faults = [
            (is_wrong(self.time, 1.0, f64::INFINITY), "WITHINTIME takes milliseconds, 1 or more"),
            (is_wrong(self.error, 0.0, 1.0), "this WITHIN ERROR is relative, from 0 to below 1: 0.01 is 1%"),
            (is_wrong(self.confidence, 50.0, 100.0), "CONFIDENCE takes a percentage from 50 to below 100, such as 95"),
            (is_wrong(self.interval, 1.0, f64::INFINITY), "REPORTINTERVAL takes milliseconds, 1 or more"),
        ];
        faults.into_iter().find(|(is_wrong, _)| *is_wrong).map(|(_, fault)| fault)
    }

    pub fn time_limit(self) -> Duration {
        duration(self.time.unwrap_or(Target::MILLISECONDS))
    }

    /// A query that gives only a time uses all of it.
    pub fn relative_error(self) -> Option<f64> {
        self.error.or(self.time.is_none().then_some(Target::ERROR))
    }

    pub(super) fn report_interval(self) -> Option<Duration> {
        self.interval.map(duration)
    }

    /// The number of standard deviations within which a normal variable lies with the confidence.
    pub(super) fn quantile(self) -> f64 {
        let (outside, mut low, mut high) = (1.0 - self.confidence.unwrap_or(DEFAULT_CONFIDENCE) / 100.0, 0.0, 10.0);
        for _ in 0..50 {
            let middle = f64::midpoint(low, high);
            if libm::erfc(middle / std::f64::consts::SQRT_2) > outside { low = middle } else { high = middle }
        }
        high
    }
}
