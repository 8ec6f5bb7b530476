//! Walks in rounds, on all threads, until the target is met.
//!
//! The size of a round depends only on the rounds before it, and its batches are tallied in their order. A run that
//! stops on its error is therefore the same on any number of threads.

use std::sync::Mutex;
use std::time::Instant;

use super::tally::{FEWEST_WALKS, Tally};
use super::walk::Rows;
use super::watch::{Watch, percent};
use super::{Estimate, Keys, Online, Walkers, Walks, trial};
use crate::failure::fail;
use crate::parallel::{Part, Queue, lock};
use crate::run::{note, remark, seed};

const BATCH: u64 = 1024;
const FIRST_BATCHES: u64 = 8;
/// The target is tested, and a report made, only between rounds.
const MOST_BATCHES: u64 = 256;

struct Totals<'a> {
    online: &'a Online,
    /// Group by group, one for each statistic.
    tallies: Vec<Tally>,
    walks: u64,
}

impl Totals<'_> {
    fn add(&mut self, rows: &Rows, groups: &[usize]) {
        let statistics = self.online.statistics;
        self.walks += BATCH;
        for ((walk, weight, values), group) in rows.iter().zip(groups) {
            let first = group * statistics.len();
            if first == self.tallies.len() {
                self.tallies.resize(first + statistics.len(), Tally::default());
            }
            for ((tally, (statistic, _)), value) in self.tallies[first..].iter_mut().zip(statistics).zip(values) {
                value.iter().for_each(|value| tally.add(*statistic, walk, weight, *value));
            }
        }
    }

    fn estimates(&self, quantile: f64) -> Vec<Estimate> {
        let statistics = self.online.statistics.iter().cycle();
        self.tallies.iter().zip(statistics).map(|(own, (kind, _))| own.estimate(*kind, self.walks, quantile)).collect()
    }

    /// Says what the result lacks.
    fn comment(&self, error: f64, is_interrupted: bool) {
        let (walks, scarce) = (self.walks, self.tallies.iter().filter(|own| own.telling < FEWEST_WALKS).count());
        if self.tallies.is_empty() {
            note(&format!(
                "too few successful walks: none of {walks} found a row, which does not prove that there is none"
            ));
        } else if scarce > 0 {
            let which =
                if self.tallies.len() == 1 { "the estimate".into() } else { format!("{scarce} of the estimates") };
            note(&format!(
                "too few successful walks: of {walks}, fewer than {FEWEST_WALKS} bear on {which}, so no interval can be given"
            ));
        } else if is_interrupted {
            note(&format!("interrupted after {walks} walks, at an error of {}", percent(error)));
        } else if let Some(wanted) = self.online.target.relative_error().filter(|wanted| error > *wanted) {
            note(&format!(
                "the time ran out after {walks} walks, at an error of {} and not {}",
                percent(error),
                percent(wanted)
            ));
        }
    }
}

/// The estimates of each group.
pub fn run(online: &Online, walkers: &Walkers) -> Vec<Vec<Estimate>> {
    let (target, width, start) = (online.target, online.statistics.len(), Instant::now());
    if let Some(fault) = target.fault() {
        fail(fault, online.place);
    }
    let mut watch = Watch::start(online);
    let (limit, quantile, wanted) = (target.time_limit(), target.quantile(), target.relative_error());
    let must_stop = || Watch::is_interrupted() || start.elapsed() >= limit;
    let chosen = trial::best(walkers, seed(), &must_stop);
    let tallies = vec![Tally::default(); if online.is_grouped { 0 } else { width }];
    let (totals, mut batches) = (Mutex::new(Totals { online, tallies, walks: 0 }), FIRST_BATCHES);
    loop {
        let (first, queue) = (lock(&totals).walks, Queue::default());
        Part::spread(batches as usize, &|parts| {
            for part in parts {
                let from = first + part.index as u64 * BATCH;
                let is_wanted = from == 0 || !must_stop();
                let found = is_wanted.then(|| (walkers.walk)(chosen, Walks::new(seed(), from..from + BATCH)));
                queue.add(part.index, Box::new(found), &|found| {
                    if let Some((keys, rows)) = found.downcast::<Option<(Keys, Rows)>>().ok().and_then(|found| *found) {
                        lock(&totals).add(&rows, &(walkers.number)(keys));
                    }
                });
            }
        });
        let totals = lock(&totals);
        let estimates = totals.estimates(quantile);
        let error = estimates.iter().map(|own| own.error()).reduce(f64::max).unwrap_or(f64::INFINITY);
        if wanted.is_some_and(|wanted| error <= wanted) || must_stop() {
            let is_interrupted = watch.finish();
            remark(&format_args!("{} walks, in order {} of {}", totals.walks, chosen + 1, walkers.costs.len()));
            totals.comment(error, is_interrupted);
            return estimates.chunks(width).map(<[Estimate]>::to_vec).collect();
        }
        watch.report(start.elapsed(), totals.walks, &estimates, error);
        // The error falls with the root of the walks.
        let (done, growth) = ((totals.walks / BATCH) as f64, wanted.map_or(f64::INFINITY, |own| (error / own).powi(2)));
        batches = ((done * (growth - 1.0).clamp(0.05, 3.0)).ceil() as u64).clamp(2, MOST_BATCHES);
    }
}
