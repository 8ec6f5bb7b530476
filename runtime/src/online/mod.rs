//! Wander Join: aggregates over a join, estimated from random walks through it.
//!
//! A walk takes one random row at each step. It reaches a row of the join with a chance that is one over its weight,
//! so the mean of weight times value, with 0 for a walk that fails, estimates the sum (Horvitz and Thompson).

mod census;
mod rounds;
mod tally;
mod target;
mod totals;
mod trial;
mod walk;
mod watch;

use std::any::Any;
use std::sync::Mutex;

pub use tally::{Estimate, Statistic};
pub use target::Target;
pub use walk::{Findings, Walks};

use crate::parallel::lock;
use crate::state::Groups;

const BATCH: u64 = 1024;
/// The target is tested, and a report made, only between rounds of at most this many.
const MOST_BATCHES: u64 = 256;

/// One order of walking the join, and what a walk is expected to cost in it.
pub struct Walker<'a, K> {
    pub cost: f64,
    /// The most rows that a draw after the first is known to choose from.
    pub widest: f64,
    pub walk: &'a (dyn Fn(Walks) -> Findings<K> + Sync),
}

pub struct Online {
    pub target: Target,
    /// Each with its title.
    pub statistics: &'static [(Statistic, &'static str)],
    /// For each statistic, the least and the greatest value that the stored columns allow, if they tell.
    pub extremes: &'static [Option<(f64, f64)>],
    pub is_grouped: bool,
    /// The most groups that the stored columns allow.
    pub most_groups: f64,
    /// Whether a census may take the place of the walks.
    pub may_be_exact: bool,
    pub place: &'static str,
}

/// A group. Without GROUP BY there is one even if no walk succeeds, and that one has no key.
pub struct Estimated<K> {
    keys: Option<K>,
    pub estimates: Vec<Estimate>,
}

impl<K: Copy> Estimated<K> {
    pub fn keys(&self) -> K {
        self.keys.expect("a grouped result has only groups that were met")
    }
}

/// The keys of some findings, whose type only the program knows.
type Keys = Box<dyn Any + Send>;

/// What the rounds need of the program, so that they are compiled once.
struct Walkers<'a> {
    costs: Vec<f64>,
    widest: Vec<f64>,
    walk: &'a (dyn Fn(usize, Walks) -> (Keys, walk::Rows) + Sync),
    /// Numbers the groups in the order in which they are met.
    number: &'a (dyn Fn(Keys) -> Vec<usize> + Sync),
}

impl Online {
    pub fn run<K: Copy + Send + 'static>(
        &self,
        walkers: &[Walker<K>],
        hash: impl Fn(&K) -> u64 + Sync,
        same: impl Fn(&K, &K) -> bool + Sync,
    ) -> Vec<Estimated<K>> {
        let groups = Mutex::new(Groups::<K>::default());
        let walk = |at: usize, walks| {
            let Findings { keys, rows } = (walkers[at].walk)(walks);
            (Box::new(keys) as Keys, rows)
        };
        let number = |keys: Keys| {
            let (mut groups, keys) = (lock(&groups), keys.downcast::<Vec<K>>().unwrap_or_default());
            keys.iter().map(|key| groups.position(hash(key), |other| same(key, other), || *key)).collect()
        };
        let (costs, widest) = walkers.iter().map(|walker| (walker.cost, walker.widest)).unzip();
        let estimates = rounds::run(self, &Walkers { costs, widest, walk: &walk, number: &number });
        let mut keys = std::mem::take(&mut *lock(&groups)).finish().into_iter();
        estimates.into_iter().map(|estimates| Estimated { keys: keys.next(), estimates }).collect()
    }
}
