//! Takes each walk once, which gives the exact answer. That needs a join in which a row of the first table has at most
//! one way on, so that the walks can be numbered by those rows.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Mutex;

use rqc_values::aggregate::Moments;

use super::walk::Rows;
use super::{BATCH, Estimate, Keys, MOST_BATCHES, Online, Statistic, Walkers, Walks};
use crate::parallel::{Part, lock};

/// What walks in turn have shown of the join.
#[derive(Clone, Copy, Default)]
pub struct Survey {
    /// The rows that the first draw chooses from.
    pub starts: u64,
    /// Whether a later draw had a choice.
    pub forks: bool,
}

thread_local!(static SURVEY: Cell<Survey> = Cell::default());

/// Which of `count` items the walk with this number takes.
#[cold]
pub fn place(number: u64, is_first: bool, count: usize) -> usize {
    let Survey { starts, forks } = SURVEY.get();
    let starts = if is_first { starts.max(count as u64) } else { starts };
    SURVEY.set(Survey { starts, forks: forks || !is_first && count > 1 });
    if is_first { number as usize } else { 0 }
}

fn walk(walkers: &Walkers, order: usize, numbers: Range<u64>) -> ((Keys, Rows), Survey) {
    let found = (walkers.walk)(order, Walks::in_turn(numbers));
    (found, SURVEY.take())
}

/// From the first few walks. Later ones may still fork.
pub fn survey(walkers: &Walkers, order: usize) -> Survey {
    walk(walkers, order, 0..BATCH / 4).1
}

/// Of one statistic in one group.
#[derive(Clone, Default)]
struct Total {
    count: f64,
    sum: f64,
    /// What rounding has taken from the sum.
    lost: f64,
    moments: Moments,
}

impl Total {
    fn add(&mut self, statistic: Statistic, value: f64) {
        if !matches!(statistic, Statistic::Count | Statistic::Sum | Statistic::Avg) {
            return self.moments.add(value);
        }
        let sum = self.sum + value;
        self.lost += if self.sum.abs() >= value.abs() { (self.sum - sum) + value } else { (value - sum) + self.sum };
        (self.count, self.sum) = (self.count + 1.0, sum);
    }

    fn value(&self, statistic: Statistic) -> Option<f64> {
        let sum = (self.count > 0.0).then_some(if self.sum.is_finite() { self.sum + self.lost } else { self.sum });
        match statistic {
            Statistic::Count => Some(self.count),
            Statistic::Sum => sum,
            Statistic::Avg => sum.map(|sum| sum / self.count),
            Statistic::VarSamp => self.moments.var_samp(),
            Statistic::VarPop => self.moments.var_pop(),
            Statistic::StddevSamp => self.moments.stddev_samp(),
            Statistic::StddevPop => self.moments.stddev_pop(),
        }
    }
}

/// The exact values, group by group. There are none if a walk forks, or the time runs out.
pub fn take(
    online: &Online,
    walkers: &Walkers,
    order: usize,
    starts: u64,
    must_stop: &dyn Fn() -> bool,
) -> Option<Vec<Estimate>> {
    let (statistics, width, starts) = (online.statistics, online.statistics.len(), starts.max(1));
    let mut totals = vec![Total::default(); if online.is_grouped { 0 } else { width }];
    let mut add = |(keys, rows): (Keys, Rows)| {
        for ((_, _, values), group) in rows.iter().zip((walkers.number)(keys)) {
            totals.resize_with(totals.len().max((group + 1) * width), Total::default);
            for ((total, (statistic, _)), value) in totals[group * width..].iter_mut().zip(statistics).zip(values) {
                value.iter().for_each(|value| total.add(*statistic, *value));
            }
        }
    };
    for first in (0..starts).step_by((MOST_BATCHES * BATCH) as usize) {
        let (found, batches) = (Mutex::new(Vec::new()), (starts - first).div_ceil(BATCH).min(MOST_BATCHES));
        Part::spread(batches as usize, &|parts| {
            for part in parts {
                let from = first + part.index as u64 * BATCH;
                let (own, survey) = walk(walkers, order, from..starts.min(from + BATCH));
                lock(&found).push((part.index, own, survey));
            }
        });
        let mut found = std::mem::take(&mut *lock(&found));
        if found.iter().any(|(.., survey)| survey.forks || survey.starts > starts) || must_stop() {
            return None;
        }
        found.sort_by_key(|(index, ..)| *index);
        found.into_iter().for_each(|(_, own, _)| add(own));
    }
    let exact = |(total, (statistic, _)): (&Total, &(Statistic, _))| Estimate::exact(total.value(*statistic));
    Some(totals.iter().zip(statistics.iter().cycle()).map(exact).collect())
}
