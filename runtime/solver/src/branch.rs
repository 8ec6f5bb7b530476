//! Handles OR by branching, since a big-M row needs a bound on the copies, and there may be none.
//!
//! A node leaves its disjunctions out. Only when its best package breaks one does it get a child per alternative.

use crate::conjunction::Conjunction;
use crate::mip::{self, Proof, Referee};
use crate::model::Package;
use crate::options::Method;
use crate::part::Part;
use crate::query::{Atom, Formula};
use crate::relaxation::Relaxation;
use crate::report::Reporter;
use crate::search::{Goal, Incumbent, Search, Settings};
use crate::work::Work;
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

struct Node<'a> {
    atoms: Vec<&'a Atom>,
    disjunctions: Vec<&'a [Formula]>,
    /// No package of this node costs less.
    bound: f64,
    relaxed: Option<Relaxation>,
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
            let (atoms, disjunctions) = (self.atoms.clone(), self.disjunctions.clone());
            let mut child = Node { atoms, disjunctions, bound: self.bound, relaxed: None };
            child.require(alternative);
            child
        })
    }
}

pub fn explore(goal: &Goal, method: Method, reporter: Option<&Reporter>) -> Result<Ending, String> {
    let mut root = Node { atoms: Vec::new(), disjunctions: Vec::new(), bound: f64::NEG_INFINITY, relaxed: None };
    goal.constraints.iter().for_each(|constraint| root.require(constraint));
    let incumbent = Incumbent::new(reporter);
    let mut tree = Tree { incumbent, open: vec![root], shelved: Vec::new(), closed: f64::INFINITY, approximate: false };
    if let Proof::Unbounded = tree.search(goal, method)? {
        return Ok(Ending::Unbounded);
    }
    let is_closed = goal.settings.closes_gap && !tree.approximate && tree.close_gap(goal);
    Ok(match tree.incumbent.best.into_inner() {
        None if tree.closed == f64::INFINITY => Ending::Infeasible,
        None => Ending::Undecided,
        Some(_) if tree.approximate => Ending::Approximate,
        Some(best) => {
            // Where costs have no common step, a bound can reach one only to within rounding.
            let rounding = if goal.query.coefficients(goal.cost.0).grain.is_some() { 0.0 } else { 1e-9 };
            let is_proven = tree.closed >= best.better.min(best.cost - rounding * best.cost.abs());
            Ending::Found(Best { package: best.package, optimal: goal.settings.gap == 0.0 || is_closed || is_proven })
        }
    })
}

struct Tree<'a> {
    incumbent: Incumbent<'a>,
    open: Vec<Node<'a>>,
    /// The closed nodes that may hold a package which is better, though by less than the gap.
    shelved: Vec<Node<'a>>,
    /// No package of a closed node costs less.
    closed: f64,
    approximate: bool,
}

impl<'a> Tree<'a> {
    fn close(&mut self, node: Node<'a>) {
        self.closed = self.closed.min(node.bound);
        if self.incumbent.best.borrow().as_ref().is_some_and(|best| node.bound < best.better) {
            self.shelved.push(node);
        }
    }

    /// Closes each open node.
    fn search(&mut self, goal: &Goal, method: Method) -> Result<Proof, String> {
        while let Some(mut node) = self.open.pop() {
            if node.bound >= self.incumbent.cutoff() || !goal.may_scan() {
                self.close(node);
                continue;
            }
            if node.disjunctions.iter().any(|alternatives| alternatives.is_empty()) {
                continue;
            }
            let Some(conjunction) = Conjunction::new(goal.query, &node.atoms, goal.cost) else { continue };
            let elsewhere = self.open.iter().map(|node| node.bound).fold(self.closed, f64::min);
            let mut search = Search::new(goal, &conjunction, &self.incumbent, elsewhere);
            node.bound = node.bound.max(conjunction.floor);
            search.prove(node.bound);
            let proof = solve(method, &mut search, &mut node.relaxed)?;
            match proof {
                Some(Proof::Unbounded) if node.disjunctions.is_empty() => return Ok(Proof::Unbounded),
                Some(Proof::Unbounded) => {
                    self.open.extend(node.children(0));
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
                Some(disjunction) => self.open.extend(node.children(disjunction)),
                None => {
                    self.approximate |= proof.is_none();
                    self.close(node);
                }
            }
        }
        Ok(Proof::Bound(self.closed))
    }

    /// Searches the shelved nodes again with no gap, as far as the allowance goes. Says whether that was to the end.
    ///
    /// The method is `auto` whatever the query's was: so near the optimum, the prices rule out nearly every row.
    fn close_gap(&mut self, goal: &Goal) -> bool {
        let (work, settings) = (Work::allowance(goal.query.rows), Settings { gap: 0.0, ..*goal.settings });
        let exact = Goal { constraints: goal.constraints.clone(), work: Some(&work), settings: &settings, ..*goal };
        self.incumbent.drop_gap();
        self.open = std::mem::take(&mut self.shelved);
        self.open.sort_by(|one, other| other.bound.total_cmp(&one.bound));
        // The package stands within the gap whatever becomes of this search, so a failure of HiGHS only ends it.
        matches!(self.search(&exact, Method::Auto), Ok(Proof::Bound(_))) && !work.is_spent()
    }
}

/// Solves one conjunction. SketchRefine finds a package but proves nothing.
fn solve(method: Method, search: &mut Search, relaxed: &mut Option<Relaxation>) -> Result<Option<Proof>, String> {
    let (model, settings) = (&search.conjunction.model, search.settings);
    match method {
        Method::Direct => mip::solve(model, &Part::whole(model), search.goal.effort(), search).map(Some),
        // Averages over groups can hide that a query is unbounded, so that is ruled out first.
        Method::SketchRefine if relaxation::is_bounded(model, settings.threads)? && sketch::solve(search) => Ok(None),
        Method::Auto | Method::SketchRefine => auto::solve(search, relaxed).map(Some),
    }
}
