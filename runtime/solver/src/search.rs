//! What a method sees of the search: the options, the exact check, and where to offer packages.
//!
//! A method runs in a child process, which is killed at the deadline. So it must write files atomically.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::time::Instant;

use crate::conjunction::{Breach, Conjunction};
use crate::mip::{Effort, Referee};
use crate::model::{Column, Package};
use crate::query::{Formula, Query};
use crate::report::Reporter;
use crate::work::Work;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub gap: f64,
    /// Whether a search that has reached the gap goes on for a while, to prove a package the best.
    pub closes_gap: bool,
    pub deadline: Instant,
    pub threads: usize,
    /// The most rows in a group, at least 1, if the query gives it.
    pub partition_size: Option<usize>,
    /// Finite and not negative, if the query gives it.
    pub partition_radius: Option<f64>,
    /// The folder in which partitionings are kept for later runs.
    pub keep: Option<&'a Path>,
}

/// What is searched for: a package of least cost that meets these of the query's constraints.
pub struct Goal<'a> {
    pub query: &'a Query,
    pub constraints: Vec<&'a Formula>,
    /// One of the query's forms, and a constant.
    pub cost: (usize, f64),
    /// The most nodes for one integer program, if the goal may be left undecided.
    pub nodes: Option<i32>,
    /// What all of the search may spend, if it is there to close the gap.
    pub work: Option<&'a Work>,
    pub settings: &'a Settings<'a>,
}

impl<'a> Goal<'a> {
    pub fn effort(&self) -> Effort<'a> {
        Effort { gap: self.settings.gap, nodes: self.nodes, work: self.work }
    }

    /// Pays for a scan of the input, if it can.
    pub fn may_scan(&self) -> bool {
        self.work.is_none_or(|work| work.scan(self.query.rows))
    }
}

#[derive(Clone)]
pub struct Priced {
    pub package: Package,
    pub cost: f64,
    /// A package that costs more than this is no better.
    pub better: f64,
    /// A package that costs more than this is no better by more than the gap.
    pub cutoff: f64,
}

/// The best package that meets the whole goal, and the best bound on the cost of any.
pub struct Incumbent<'a> {
    pub best: RefCell<Option<Priced>>,
    bound: Cell<f64>,
    reporter: Option<&'a Reporter>,
}

impl<'a> Incumbent<'a> {
    pub fn new(reporter: Option<&'a Reporter>) -> Incumbent<'a> {
        Incumbent { best: RefCell::new(None), bound: Cell::new(f64::NEG_INFINITY), reporter }
    }

    pub fn cutoff(&self) -> f64 {
        self.best.borrow().as_ref().map_or(f64::INFINITY, |best| best.cutoff)
    }

    /// From now on, any better package is of interest.
    pub fn drop_gap(&self) {
        if let Some(best) = &mut *self.best.borrow_mut() {
            best.cutoff = best.better;
        }
    }

    fn consider(&self, found: &Priced) {
        if self.best.borrow().as_ref().is_none_or(|best| found.cost < best.cost) {
            self.reporter.inspect(|reporter| reporter.package(&found.package));
            self.best.replace(Some(found.clone()));
            self.report_gap();
        }
    }

    fn raise(&self, bound: f64) {
        if bound > self.bound.get() {
            self.bound.set(bound);
            self.report_gap();
        }
    }

    fn report_gap(&self) {
        if let (Some(best), Some(reporter)) = (&*self.best.borrow(), self.reporter) {
            let bound = self.bound.get();
            let gap = if bound >= best.better { 0.0 } else { (best.cost - bound) / best.cost.abs() };
            if gap.is_finite() {
                reporter.gap(gap);
            }
        }
    }
}

/// The search within one conjunction of the query's constraints.
pub struct Search<'a> {
    pub settings: &'a Settings<'a>,
    /// The query's different input columns. They are the same for each conjunction, and whatever the constants are.
    pub attributes: &'a [Column],
    pub conjunction: &'a Conjunction<'a>,
    /// The best package that meets the conjunction. It may break a disjunction that is still open.
    pub best: Option<Priced>,
    incumbent: &'a Incumbent<'a>,
    pub goal: &'a Goal<'a>,
    /// A bound on the cost of the packages outside this conjunction.
    elsewhere: f64,
}

impl<'a> Search<'a> {
    pub fn new(goal: &'a Goal, conjunction: &'a Conjunction, incumbent: &'a Incumbent, elsewhere: f64) -> Search<'a> {
        let attributes = &goal.query.attributes;
        Search { settings: goal.settings, attributes, conjunction, best: None, incumbent, goal, elsewhere }
    }

    /// Whether the package meets the conjunction in exact arithmetic. If so it becomes the incumbent, unless there
    /// is a better one.
    pub fn offer(&mut self, package: &[(usize, u64)]) -> bool {
        let upper = &self.conjunction.model.upper;
        package.is_sorted_by(|one, next| one.0 < next.0)
            && package.iter().all(|&(row, copies)| copies > 0 && copies as f64 <= upper[row])
            && self.review(package).is_none()
    }
}

impl Referee for Search<'_> {
    fn review(&mut self, package: &[(usize, u64)]) -> Option<Breach> {
        let values = self.goal.query.values(package);
        if let Some(breach) = self.conjunction.breach(&values) {
            return Some(breach);
        }
        let model = &self.conjunction.model;
        let cost = model.cost_of(package);
        // Just short of a whole step, so that rounding cannot hide a package that is one step better.
        let better = cost - f64::max(0.99 * model.step, 1e-14 * cost.abs());
        let cutoff = better.min(cost - self.settings.gap * cost.abs());
        let found = Priced { package: package.to_vec(), cost, better, cutoff };
        if self.goal.constraints.iter().all(|constraint| values.meet(constraint)) {
            self.incumbent.consider(&found);
        }
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(found);
        }
        None
    }

    fn cutoff(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cutoff).min(self.incumbent.cutoff())
    }

    fn prove(&mut self, bound: f64) {
        self.incumbent.raise(bound.min(self.elsewhere));
    }
}
