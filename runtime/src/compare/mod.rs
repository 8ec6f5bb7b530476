//! The COMPARE operator: scores every pair of trends over the points that both have.
//!
//! [`Labels`] numbers the points, [`Trends`] lays out a side, and [`Pairs`] cuts the pairs into tiles for the threads.
//! Neither the order of the pairs nor the order of a pair's additions depends on the [`Goal`] or on the threads, so
//! pruning cannot show in a result.

mod aligned;
mod blocked;
mod bounds;
mod goal;
mod labels;
mod lists;
mod pairs;
mod scorer;
mod trends;

use std::sync::Mutex;

pub use goal::Goal;
pub use labels::{Both, Labels};
pub use pairs::{Pair, Pairs, Scratch, Tally};
pub use scorer::{Fold, Scorer};
pub use trends::Trends;

use crate::parallel::{Part, lock};

/// Waking a thread costs about as much as reading this many values.
const WORTH_A_THREAD: usize = 1 << 15;

/// Runs `work` on each of `jobs`, which between them read about `values` values.
fn share_out<J>(values: usize, jobs: impl Iterator<Item = J> + Send, work: impl Fn(J) + Sync) {
    let jobs = Mutex::new(jobs);
    let claim = || {
        crate::cancel::check();
        lock(&jobs).next()
    };
    Part::spread(values / WORTH_A_THREAD + 1, &|_| std::iter::from_fn(claim).for_each(&work));
}
