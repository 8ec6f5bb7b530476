//! The method `auto`: the integer problem over the best-priced variables, widened until the gap is proven.
//!
//! The other variables stay where the LP relaxation put them. To move one costs at least its penalty, the size of its
//! reduced cost, over the LP bound. So once each penalty outside the core lifts that bound to the cutoff, the core's
//! answer is the whole model's.

use crate::conjunction::Breach;
use crate::mip::{self, Effort, Proof, Referee};
use crate::model::Model;
use crate::part::Part;
use crate::relaxation::{self, Relaxation};
use crate::search::Search;

const FIRST_CORE: usize = 256;
const GROWTH: usize = 4;
/// A core that cannot settle the query is only searched for a good package, and not to the end.
const TRIAL_NODES: i32 = 500;
/// About as many scans of the input solve a relaxation.
const RELAXATION_SCANS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    AtZero,
    AtUpper,
    /// Always in the core.
    Free,
}

/// `relaxed` keeps the conjunction's relaxation from one solve to the next.
pub fn solve(search: &mut Search, relaxed: &mut Option<Relaxation>) -> Result<Proof, String> {
    let (conjunction, settings) = (search.conjunction, search.settings);
    let model = &conjunction.model;
    if relaxed.is_none() {
        if !(0..RELAXATION_SCANS).all(|_| search.goal.may_scan()) {
            return Ok(Proof::Bound(conjunction.floor));
        }
        *relaxed = relaxation::solve(model, settings.threads)?;
    }
    let Some(relaxation) = relaxed else { return Ok(Proof::Bound(f64::INFINITY)) };
    let mut bound = relaxation.bound.max(conjunction.floor);
    search.prove(bound);
    let mut size = FIRST_CORE;
    while bound < search.cutoff() && search.goal.may_scan() {
        let core = Core::choose(model, relaxation, size, search.cutoff(), settings.threads);
        let nodes = if core.complete { search.goal.nodes } else { Some(TRIAL_NODES) };
        let part = Part::merged(conjunction, core.free, core.fixed);
        let effort = Effort { nodes, ..search.goal.effort() };
        match mip::solve(model, &part, effort, &mut Within { search, outside: core.outside })? {
            Proof::Bound(inside) => bound = bound.max(inside.min(core.outside)),
            Proof::Unbounded => return Ok(Proof::Unbounded),
        }
        search.prove(bound);
        if core.complete {
            break;
        }
        size *= GROWTH;
    }
    Ok(Proof::Bound(bound))
}

struct Core {
    free: Vec<usize>,
    fixed: Vec<(usize, u64)>,
    /// No package that moves a variable outside the core costs less.
    outside: f64,
    /// Whether `outside` reaches the cutoff.
    complete: bool,
}

impl Core {
    fn choose(model: &Model, relaxation: &Relaxation, size: usize, cutoff: f64, threads: usize) -> Core {
        let Relaxation { prices, bound, support } = relaxation;
        let may_fix = support.len() > size && model.distinct.is_empty();
        let mut places = vec![Place::AtZero; model.variables()];
        for &(variable, value) in support {
            places[variable] =
                if may_fix && value == Some(model.upper[variable]) { Place::AtUpper } else { Place::Free };
        }
        let penalty = |variable: usize, reduced: f64| match places[variable] {
            Place::AtZero => reduced,
            Place::AtUpper => -reduced,
            Place::Free => f64::INFINITY,
        };
        let mut first = prices.scan(model, threads, size + 1, cutoff - bound, penalty).first;
        let left_out = if first.len() > size { first.pop() } else { None };
        let mut free: Vec<usize> = first.into_iter().map(|(_, variable)| variable).collect();
        if cutoff.is_infinite() {
            // The best-priced variables can be so alike that no whole numbers of them meet the constraints.
            free.extend(model.spread(size / 4));
        }
        free.extend(support.iter().map(|&(variable, _)| variable).filter(|&variable| places[variable] == Place::Free));
        free.sort_unstable();
        free.dedup();
        free.iter().for_each(|&variable| places[variable] = Place::Free);
        let fixed = support.iter().filter(|&&(variable, _)| places[variable] == Place::AtUpper);
        Core {
            free,
            fixed: fixed.map(|&(variable, _)| (variable, model.upper[variable] as u64)).collect(),
            outside: left_out.map_or(cutoff, |(penalty, _)| bound + penalty.max(0.0)),
            complete: left_out.is_none(),
        }
    }
}

/// The search as the solve of a core sees it, whose bounds hold only inside the core.
struct Within<'a, 'b> {
    search: &'a mut Search<'b>,
    outside: f64,
}

impl Referee for Within<'_, '_> {
    fn review(&mut self, package: &[(usize, u64)]) -> Option<Breach> {
        self.search.review(package)
    }

    fn cutoff(&self) -> f64 {
        self.search.cutoff()
    }

    fn prove(&mut self, bound: f64) {
        self.search.prove(bound.min(self.outside));
    }
}
