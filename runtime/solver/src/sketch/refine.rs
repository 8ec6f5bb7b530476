//! Replaces a sketch's representatives with rows, one group at a time, with greedy backtracking.

use std::collections::VecDeque;

use super::Solver;
use super::groups::{Groups, Sketch};
use crate::model::{Package, total};

/// A refinement that was made, with what it takes to undo it.
struct Step {
    /// The group, and how often the sketch has its representative.
    share: (usize, u64),
    chosen: Package,
    totals_before: Vec<f64>,
    /// The groups that have been tried in this place of the order.
    tried: Vec<usize>,
}

/// A package of rows alone. There is none if every order fails, or the solver's patience ends first.
pub(super) fn refine(groups: &Groups, sketch: Sketch, solver: &mut Solver) -> Option<Package> {
    let (rows, centroids) = (&groups.model.rows, &groups.representatives.rows);
    let total_of = |at: usize| {
        total(&rows[at].coefficients, &sketch.rows) + total(&centroids[at].coefficients, &sketch.representatives)
    };
    let mut totals: Vec<f64> = (0..rows.len()).map(total_of).collect();
    let mut pending = VecDeque::from(sketch.representatives);
    let (mut path, mut tried) = (Vec::<Step>::new(), Vec::new());
    while !pending.is_empty() {
        if let Some(place) = pending.iter().position(|(group, _)| !tried.contains(group)) {
            let share = pending.remove(place)?;
            tried.push(share.0);
            let others = totals.iter().zip(centroids).map(|(all, row)| all - total(&row.coefficients, &[share]));
            let others: Vec<f64> = others.collect();
            if let Some(chosen) = refine_group(groups, share.0, &others, solver) {
                let after = others.iter().zip(rows).map(|(others, row)| others + total(&row.coefficients, &chosen));
                let totals_before = std::mem::replace(&mut totals, after.collect());
                path.push(Step { share, chosen, totals_before, tried: std::mem::take(&mut tried) });
                continue;
            }
            if !solver.may_backtrack() {
                return None;
            }
            // Earlier choices probably left this group no room, so it goes before them.
            pending.push_front(share);
            if path.is_empty() {
                continue;
            }
        }
        let undone = path.pop()?;
        pending.push_back(undone.share);
        (totals, tried) = (undone.totals_before, undone.tried);
    }
    let mut package: Package = path.into_iter().flat_map(|step| step.chosen).chain(sketch.rows).collect();
    package.sort_unstable();
    Some(package)
}

/// The refine query: the best rows of one group, given what all the other groups add to each constraint.
fn refine_group(groups: &Groups, group: usize, others: &[f64], solver: &mut Solver) -> Option<Package> {
    let members = groups.partitioning.group(group);
    let mut query = groups.over(members);
    for (row, others) in query.rows.iter_mut().zip(others) {
        (row.lower, row.upper) = (row.lower - others, row.upper - others);
    }
    let chosen = solver.solve(&query, members.len())?;
    Some(chosen.into_iter().map(|(place, copies)| (members[place] as usize, copies)).collect())
}

#[cfg(test)]
mod tests {
    use super::super::MOST_FAILURES;
    use super::super::partition::Partitioning;
    use super::*;
    use crate::model::{Model, Row};

    /// Refines a sketch of one of each centroid, 5 and 105, into two rows of the least sum within the limits.
    /// Gives the package and the number of failures.
    fn refined(lower: f64, upper: f64, failures: u32) -> (Option<Package>, u32) {
        let values = vec![0.0, 4.0, 11.0, 101.0, 102.0, 112.0];
        let count = Row { coefficients: vec![1.0; 6].into(), lower: 2.0, upper: 2.0 };
        let sum = Row { coefficients: values.clone().into(), lower, upper };
        let model = Model::new(vec![1.0; 6].into(), vec![count, sum], values.into());
        let groups = Groups::new(&model, Partitioning { rows: (0..6).collect(), ends: vec![3, 6] });
        let mut solver = Solver { gap: 0.0, threads: 1, largest: 6, depth: 0, failures };
        let sketch = Sketch { representatives: vec![(0, 1), (1, 1)], rows: Vec::new() };
        (refine(&groups, sketch, &mut solver), solver.failures)
    }

    #[test]
    fn each_group_is_refined_once_if_none_fails() {
        assert_eq!(refined(100.0, 111.0, 0), (Some(vec![(0, 1), (3, 1)]), 0));
    }

    /// Beside 105 the first group takes 0, and then no row of the second fits. Beside 5 the second takes 101.
    #[test]
    fn a_group_that_fails_goes_first() {
        assert_eq!(refined(105.0, 111.0, 0), (Some(vec![(1, 1), (3, 1)]), 1));
    }

    #[test]
    fn backtracking_ends_with_the_orders_or_the_budget() {
        assert_eq!(refined(110.0, 110.0, 0), (None, 2));
        assert_eq!(refined(105.0, 111.0, MOST_FAILURES - 1), (None, MOST_FAILURES));
    }
}
