//! What the walks so far have found, and what they may have missed.

use super::tally::{FEWEST_WALKS, Tally, Unmet};
use super::walk::Rows;
use super::watch::percent;
use super::{BATCH, Estimate, Online};
use crate::run::warn;

pub struct Totals<'a> {
    online: &'a Online,
    /// Group by group, one for each statistic.
    tallies: Vec<Tally>,
    pub walks: u64,
    /// The greatest weight of a walk that succeeded, and one that the stored columns say a walk can have.
    heaviest: f64,
    possible_weight: f64,
}

/// The estimates after a round.
pub struct Standing {
    pub estimates: Vec<Estimate>,
    /// The greatest relative error, by the spread of the walks alone.
    pub sampling_error: f64,
    /// The same once the intervals allow for what no walk has met.
    pub error: f64,
}

impl Totals<'_> {
    pub fn new(online: &Online, possible_weight: f64) -> Totals<'_> {
        let tallies = vec![Tally::default(); if online.is_grouped { 0 } else { online.statistics.len() }];
        Totals { online, tallies, walks: 0, heaviest: 0.0, possible_weight }
    }

    pub fn add(&mut self, rows: &Rows, groups: &[usize]) {
        let statistics = self.online.statistics;
        self.walks += BATCH;
        for ((walk, weight, values), group) in rows.iter().zip(groups) {
            let first = group * statistics.len();
            if first >= self.tallies.len() {
                self.tallies.resize(first + statistics.len(), Tally::default());
            }
            self.heaviest = self.heaviest.max(weight);
            for ((tally, (statistic, _)), value) in self.tallies[first..].iter_mut().zip(statistics).zip(values) {
                value.iter().for_each(|value| tally.add(*statistic, walk, weight, *value));
            }
        }
    }

    pub fn standing(&self, quantile: f64) -> Standing {
        let worst = |estimates: &[Estimate]| estimates.iter().map(|own| own.error()).reduce(f64::max);
        let each = || self.tallies.iter().zip(self.online.statistics.iter().zip(self.online.extremes).cycle());
        let mut estimates: Vec<_> =
            each().map(|(own, ((kind, _), _))| own.estimate(*kind, self.walks, quantile)).collect();
        let sampling_error = worst(&estimates).unwrap_or(f64::INFINITY);
        let weight = (self.possible_weight - self.heaviest).max(0.0);
        for (estimate, (own, ((kind, _), &extremes))) in estimates.iter_mut().zip(each()) {
            estimate.margin =
                estimate.margin.max(own.blind_spot(*kind, self.walks, quantile, Unmet { extremes, weight }));
        }
        Standing { error: worst(&estimates).unwrap_or(f64::INFINITY), estimates, sampling_error }
    }

    fn groups(&self) -> usize {
        self.tallies.len() / self.online.statistics.len()
    }

    /// Whether the result may lack what no interval can allow for.
    pub fn is_in_doubt(&self) -> bool {
        self.online.extremes.contains(&None) || (self.groups() as f64) < self.online.most_groups
    }

    /// Says what the result lacks.
    pub fn comment(&self, &Standing { sampling_error, error, .. }: &Standing, is_interrupted: bool) {
        let (walks, scarce) = (self.walks, self.tallies.iter().filter(|own| own.telling < FEWEST_WALKS).count());
        if self.tallies.is_empty() {
            return warn(&format!(
                "too few successful walks: none of {walks} found a row, which does not prove that there is none"
            ));
        } else if scarce > 0 {
            let which =
                if self.tallies.len() == 1 { "the estimate".into() } else { format!("{scarce} of the estimates") };
            warn(&format!(
                "too few successful walks: of {walks}, fewer than {FEWEST_WALKS} bear on {which}, so no interval can be given"
            ));
        } else if is_interrupted {
            warn(&format!("interrupted after {walks} walks, at an error of {}", percent(error)));
        } else if let Some(wanted) = self.online.target.relative_error().filter(|wanted| error > *wanted) {
            let errors = format!("an error of {} and not {}", percent(error), percent(wanted));
            warn(&if sampling_error > wanted {
                format!("the time ran out after {walks} walks, at {errors}")
            } else {
                format!(
                    "the tables hold an extreme value or a frequent key that none of {walks} walks met, so the \
                     interval is widened to {errors}; without ONLINE the answer is exact"
                )
            });
        }
        for ((_, title), _) in self.online.statistics.iter().zip(self.online.extremes).filter(|own| own.1.is_none()) {
            warn(&format!(
                "no extremes are stored for the values of {title}, so its interval leaves out any rare large value \
                 that no walk met"
            ));
        }
        let (met, most) = (self.groups(), self.online.most_groups);
        if (met as f64) < most {
            let of = if most < 1e15 { format!(" of the {most} that the stored values allow") } else { String::new() };
            let groups = if met == 1 { "group" } else { "groups" };
            warn(&format!("the walks met {met} {groups}{of}; a rare group that none met is missing from the result"));
        }
    }
}
