//! Narrows the constraints of an infeasible query down to a few that conflict.

use crate::branch::{self, Ending};
use crate::options::Method;
use crate::query::Query;
use crate::search::{Goal, Settings};

/// Up to this many constraints, each subset is considered.
const FEW: usize = 10;
/// A lone equation can be far harder than the whole query was, so a trial is given up after this many nodes.
const NODES: i32 = 500;

#[derive(Clone, Copy)]
pub enum Size {
    Smallest,
    /// Without any one of its constraints there is a package.
    Irreducible,
    Unknown,
}

/// `tell` hears each conflict on the way, in case time runs out.
pub fn narrow(query: &Query, settings: &Settings, tell: impl Fn(&[usize], Size)) -> (Vec<usize>, Size) {
    let mut conflict: Vec<usize> = (0..query.constraints.len()).collect();
    tell(&conflict, Size::Unknown);
    let mut trials = Trials { query, settings, met: Vec::new(), undecided: usize::MAX };
    // The query is infeasible whatever becomes of a trial, so one that fails only leaves the conflict larger.
    let size = trials.shrink(&mut conflict, tell).unwrap_or(Size::Unknown);
    (conflict, size)
}

struct Trials<'a> {
    query: &'a Query,
    settings: &'a Settings<'a>,
    /// For each package found, the constraints that it meets. No subset of those needs a trial.
    met: Vec<Vec<bool>>,
    /// The fewest constraints in a trial that was given up.
    undecided: usize,
}

impl Trials<'_> {
    fn shrink(&mut self, conflict: &mut Vec<usize>, tell: impl Fn(&[usize], Size)) -> Result<Size, String> {
        let count = conflict.len();
        if count <= FEW {
            // Small sets come first, and they are also the quickest to solve.
            let mut subsets: Vec<u32> = (1..(1 << count) - 1).collect();
            subsets.sort_by_key(|subset| subset.count_ones());
            for subset in subsets {
                let chosen: Vec<usize> = (0..count).filter(|place| subset >> place & 1 == 1).collect();
                if self.conflict(&chosen)? {
                    *conflict = chosen;
                    break;
                }
            }
            return Ok(if self.undecided < conflict.len() { Size::Unknown } else { Size::Smallest });
        }
        for dropped in (0..count).rev() {
            let others: Vec<usize> = conflict.iter().copied().filter(|&place| place != dropped).collect();
            if self.conflict(&others)? {
                *conflict = others;
                tell(conflict, Size::Unknown);
            }
        }
        Ok(if self.undecided < count { Size::Unknown } else { Size::Irreducible })
    }

    fn conflict(&mut self, chosen: &[usize]) -> Result<bool, String> {
        if self.met.iter().any(|met| chosen.iter().all(|&place| met[place])) {
            return Ok(false);
        }
        let Trials { query, settings, .. } = *self;
        let constraints = chosen.iter().map(|&place| &query.constraints[place].1).collect();
        let goal = Goal { query, constraints, cost: (Query::NOTHING, 0.0), nodes: Some(NODES), work: None, settings };
        let ending = branch::explore(&goal, Method::Auto, None)?;
        if let Ending::Found(best) = &ending {
            let values = query.values(&best.package);
            self.met.push(query.constraints.iter().map(|(_, formula)| values.meet(formula)).collect());
        }
        if let Ending::Undecided = ending {
            self.undecided = self.undecided.min(chosen.len());
        }
        Ok(matches!(ending, Ending::Infeasible))
    }
}
