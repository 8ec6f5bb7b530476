//! Handles OR by branching, since a big-M row needs a bound on the copies, and there may be none.
//!
//! A node leaves its disjunctions out. Only when its best package breaks one does it get a child per alternative.

use crate::conjunction::Conjunction;
use crate::mip::{self, Proof, Referee};
use crate::model::Package;
use crate::options::Method;
use crate::part::Part;
use crate::query::{Atom, Formula};
use crate::report::Reporter;
use crate::search::{Goal, Incumbent, Search};
use crate::{auto, relaxation, sketch};

pub enum Ending {
    Found(Best),
    Approximate,
    Infeasible,
    /// The limit on nodes came first.
    Undecided,
    Unbounded,
}

pub struct Best {
    pub package: Package,
    /// Otherwise it is within the gap.
    pub optimal: bool,
}

#[derive(Clone)]
struct Node<'a> {
    atoms: Vec<&'a Atom>,
    disjunctions: Vec<&'a [Formula]>,
    /// No package of this node costs less.
    bound: f64,
}

impl<'a> Node<'a> {
    fn require(&mut self, formula: &'a Formula) {
        match formula {
            Formula::Atom(atom) => self.atoms.push(atom),
            Formula::Any(parts) if parts.len() != 1 => self.disjunctions.push(parts),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().for_each(|part| self.require(part)),
        }
    }

    /// The last alternative comes first, so that a stack gives them back in the query's order.
    fn children(mut self, disjunction: usize) -> impl Iterator<Item = Node<'a>> {
        self.disjunctions.remove(disjunction).iter().rev().map(move |alternative| {
            let mut child = self.clone();
            child.require(alternative);
            child
        })
    }
}

pub fn explore(goal: &Goal, method: Method, reporter: Option<&Reporter>) -> Result<Ending, String> {
    let incumbent = Incumbent::new(reporter);
    let mut root = Node { atoms: Vec::new(), disjunctions: Vec::new(), bound: f64::NEG_INFINITY };
    goal.constraints.iter().for_each(|constraint| root.require(constraint));
    let (mut open, mut closed, mut approximate) = (vec![root], f64::INFINITY, false);
    while let Some(mut node) = open.pop() {
        if node.bound >= incumbent.cutoff() {
            closed = closed.min(node.bound);
            continue;
        }
        if node.disjunctions.iter().any(|alternatives| alternatives.is_empty()) {
            continue;
        }
        let Some(conjunction) = Conjunction::new(goal.query, &node.atoms, goal.cost) else { continue };
        let elsewhere = open.iter().map(|node| node.bound).fold(closed, f64::min);
        let mut search = Search::new(goal, &conjunction, &incumbent, elsewhere);
        node.bound = node.bound.max(conjunction.floor);
        search.prove(node.bound);
        let proof = solve(method, &mut search)?;
        match proof {
            Some(Proof::Unbounded) if node.disjunctions.is_empty() => return Ok(Ending::Unbounded),
            Some(Proof::Unbounded) => {
                open.extend(node.children(0));
                continue;
            }
            Some(Proof::Bound(bound)) => node.bound = node.bound.max(bound),
            None => {}
        }
        let broken = search.best.and_then(|best| {
            let values = goal.query.values(&best.package);
            node.disjunctions.iter().position(|alternatives| !alternatives.iter().any(|one| values.meet(one)))
        });
        match broken {
            Some(disjunction) => open.extend(node.children(disjunction)),
            None => (closed, approximate) = (closed.min(node.bound), approximate || proof.is_none()),
        }
    }
    Ok(match incumbent.best.into_inner() {
        None if closed == f64::INFINITY => Ending::Infeasible,
        None => Ending::Undecided,
        Some(_) if approximate => Ending::Approximate,
        Some(best) => {
            let optimal = goal.settings.gap == 0.0 || closed >= best.better.min(best.cost - 1e-9 * best.cost.abs());
            Ending::Found(Best { package: best.package, optimal })
        }
    })
}

/// Solves one conjunction. SketchRefine finds a package but proves nothing.
fn solve(method: Method, search: &mut Search) -> Result<Option<Proof>, String> {
    let (model, settings) = (&search.conjunction.model, search.settings);
    match method {
        Method::Direct => {
            let effort = mip::Effort { gap: settings.gap, nodes: search.goal.nodes };
            mip::solve(model, &Part::whole(model), effort, search).map(Some)
        }
        // Averages over groups can hide that a query is unbounded, so that is ruled out first.
        Method::SketchRefine if relaxation::is_bounded(model, settings.threads)? && sketch::solve(search) => Ok(None),
        Method::Auto | Method::SketchRefine => auto::solve(search).map(Some),
    }
}
