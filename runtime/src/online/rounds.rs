//! Walks in rounds, on all threads, until the target is met.
//!
//! The size of a round depends only on the rounds before it, and its batches are tallied in their order. A run that
//! stops on its error is therefore the same on any number of threads.

use std::sync::Mutex;
use std::time::Instant;

use super::totals::{Standing, Totals};
use super::walk::Rows;
use super::watch::Watch;
use super::{BATCH, Estimate, Keys, MOST_BATCHES, Online, Walkers, Walks, census, trial};
use crate::failure::fail;
use crate::parallel::{Part, Queue, lock};
use crate::run::{remark, seed};

const FIRST_BATCHES: u64 = 8;
/// A round takes the walks to at most this many times as many.
const GROWTH: f64 = 4.0;
/// This many walks take a few hundredths of a second, which is worth spending to settle a doubt.
const FEW_WALKS: f64 = 1e6;

/// How many times as many walks would meet the target, as far as can be told.
fn growth(standing: &Standing, wanted: f64) -> f64 {
    // The sampling error falls with the root of the walks, and the allowance for what they missed with their number.
    (standing.sampling_error / wanted).powi(2).max(standing.error / wanted)
}

/// The estimates of each group.
pub fn run(online: &Online, walkers: &Walkers) -> Vec<Vec<Estimate>> {
    let (target, start) = (online.target, Instant::now());
    if let Some(fault) = target.fault() {
        fail(fault, online.place);
    }
    let by_group = |all: Vec<Estimate>| all.chunks(online.statistics.len()).map(<[Estimate]>::to_vec).collect();
    let mut watch = Watch::start(online);
    let (limit, quantile, wanted) = (target.time_limit(), target.quantile(), target.relative_error());
    let must_stop = || Watch::is_interrupted() || start.elapsed() >= limit;
    let chosen = trial::best(walkers, seed(), &must_stop);
    let survey = census::survey(walkers, chosen);
    let starts = survey.starts as f64;
    let mut may_be_exact =
        online.may_be_exact && !survey.forks && 2.0 * starts * walkers.costs[chosen] <= limit.as_nanos() as f64;
    let (totals, mut batches) = (Mutex::new(Totals::new(online, starts * walkers.widest[chosen])), FIRST_BATCHES);
    loop {
        round(&totals, walkers, chosen, batches, &must_stop);
        let totals = lock(&totals);
        let (standing, walks) = (totals.standing(quantile), totals.walks as f64);
        let growth = wanted.map_or(f64::INFINITY, |wanted| growth(&standing, wanted));
        let needed = walks * if growth.is_finite() { growth } else { GROWTH };
        let is_out_of_reach = growth > GROWTH && walks * growth > FEW_WALKS;
        let is_done =
            wanted.is_some_and(|own| standing.error <= own || standing.sampling_error <= own && is_out_of_reach);
        if may_be_exact && (growth > 1.0 && starts <= needed || is_done && starts <= FEW_WALKS && totals.is_in_doubt())
        {
            if let Some(exact) = census::take(online, walkers, chosen, survey.starts, &must_stop) {
                watch.finish();
                remark(&format_args!("{walks} walks, and then each of the {starts} that there are"));
                return by_group(exact);
            }
            may_be_exact = false;
        }
        if is_done || must_stop() {
            let is_interrupted = watch.finish();
            remark(&format_args!("{walks} walks, in order {} of {}", chosen + 1, walkers.costs.len()));
            totals.comment(&standing, is_interrupted);
            return by_group(standing.estimates);
        }
        watch.report(start.elapsed(), totals.walks, &standing.estimates, standing.error);
        let more = walks / BATCH as f64 * (growth - 1.0).clamp(0.05, GROWTH - 1.0);
        batches = (more.ceil() as u64).clamp(2, MOST_BATCHES);
    }
}

fn round(totals: &Mutex<Totals>, walkers: &Walkers, order: usize, batches: u64, must_stop: &(dyn Fn() -> bool + Sync)) {
    let (first, queue) = (lock(totals).walks, Queue::default());
    Part::spread(batches as usize, &|parts| {
        for part in parts {
            let from = first + part.index as u64 * BATCH;
            let is_wanted = from == 0 || !must_stop();
            let found = is_wanted.then(|| (walkers.walk)(order, Walks::new(seed(), from..from + BATCH)));
            queue.add(part.index, Box::new(found), &|found| {
                if let Some((keys, rows)) = found.downcast::<Option<(Keys, Rows)>>().ok().and_then(|found| *found) {
                    lock(totals).add(&rows, &(walkers.number)(keys));
                }
            });
        }
    });
}
