//! Chooses the order of walking by trial walks: the one with the least product of variance and cost.
//!
//! The cost is the planner's and not a measured time, so that a seed always gives the same choice. The trial walks are
//! thrown away, since the winner's would look better than it is.

use super::tally::{Statistic, Tally};
use super::{Walkers, Walks};

/// The trial ends once some order has had this many successes.
const SUCCESSES: u64 = 100;
const FIRST_WALKS: u64 = 256;
const MOST_WALKS: u64 = 1 << 17;

pub fn best(walkers: &Walkers, seed: u64, must_stop: &dyn Fn() -> bool) -> usize {
    let (mut tallies, mut walks) = (vec![Tally::default(); walkers.costs.len()], 0);
    while tallies.len() > 1 && tallies.iter().all(|own| own.telling < SUCCESSES) && walks < MOST_WALKS && !must_stop() {
        let numbers = walks..walks + (walks / 2).max(FIRST_WALKS);
        walks = numbers.end;
        for (at, tally) in tallies.iter_mut().enumerate() {
            for (walk, weight, values) in (walkers.walk)(at, Walks::new(!seed, numbers.clone())).1.iter() {
                tally.add(Statistic::Sum, walk, weight, values[0].map_or(0.0, f64::abs));
            }
        }
    }
    let moments: Vec<_> = tallies.iter().map(|tally| tally.moments(Statistic::Sum, walks)).collect();
    let least = |(sum, variance): &(f64, f64)| sum - 2.0 * (variance / walks as f64).sqrt();
    let certain = moments.iter().flatten().map(least).fold(0.0, f64::max);
    // An order that finds less than another is sure of has missed a rare walk that carries the difference.
    let price = |at: usize| {
        moments[at].filter(|(sum, _)| *sum > 0.0).map_or(f64::INFINITY, |(sum, variance)| {
            (variance + (certain - sum).max(0.0).powi(2) * walks as f64) / (sum * sum) * walkers.costs[at]
        })
    };
    (0..tallies.len()).min_by(|a, b| price(*a).total_cmp(&price(*b))).unwrap_or(0)
}
