//! Checks the options of a query, whose values may come from parameters.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::model::TOO_LARGE;
use crate::problem::Problem;
use crate::search::Settings;

/// About thirty years. A longer limit might overflow the clock.
const LONGEST_SECONDS: f64 = 1e9;
const DEFAULT_GAP: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Direct,
    SketchRefine,
}

pub fn check<'a>(problem: &Problem, threads: usize, keep: Option<&'a Path>) -> Result<(Method, Settings<'a>), String> {
    let method = match problem.method.to_ascii_lowercase().as_str() {
        "auto" => Method::Auto,
        "direct" => Method::Direct,
        "sketchrefine" => Method::SketchRefine,
        _ => return Err(format!("method must be 'auto', 'direct' or 'sketchrefine', not '{}'", problem.method)),
    };
    let whole = |least: f64| move |value: f64| (least..TOO_LARGE).contains(&value) && value.fract() == 0.0;
    let not_negative = |value: f64| value.is_finite() && value >= 0.0;
    require("gap", problem.gap, "a finite number, 0 or more", not_negative)?;
    require("time_limit", Some(problem.time_limit), "a number of seconds above 0", |seconds| seconds > 0.0)?;
    require("REPEAT", problem.repeat, "a whole number, 0 or more and below 1e15", whole(0.0))?;
    require("partition_size", problem.partition_size, "a whole number, 1 or more and below 1e15", whole(1.0))?;
    require("partition_radius", problem.partition_radius, "a finite number, 0 or more", not_negative)?;
    let settings = Settings {
        // Beyond 1, a better package would need a better bound than a worse one did.
        gap: problem.gap.unwrap_or(DEFAULT_GAP).min(1.0),
        closes_gap: problem.gap.is_none(),
        deadline: Instant::now() + Duration::from_secs_f64(problem.time_limit.min(LONGEST_SECONDS)),
        threads: threads.max(1),
        partition_size: problem.partition_size.map(|rows| rows as usize),
        partition_radius: problem.partition_radius,
        keep,
    };
    Ok((method, settings))
}

fn require(name: &str, value: Option<f64>, wanted: &str, good: impl Fn(f64) -> bool) -> Result<(), String> {
    match value {
        Some(value) if value.is_nan() => Err(format!("{name} must be {wanted}, not NULL")),
        Some(value) if !good(value) => Err(format!("{name} must be {wanted}, not {value}")),
        _ => Ok(()),
    }
}
