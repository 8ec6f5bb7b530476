//! The method `sketchrefine`, of Brucato, Abouzied and Meliou: similar rows are likely to be interchangeable.
//!
//! The query is solved over one representative per group of rows, and each representative chosen is then replaced by
//! rows of its group. That can fail for a query that has a package, so finding none proves nothing. Labels play no
//! part here: the caller's exact check decides whether a package meets its `COUNT(DISTINCT)`.

mod groups;
mod kept;
mod partition;
mod refine;
mod subproblem;

use self::groups::Groups;
use self::partition::{Limits, Partitioning};
use crate::model::{Model, Package};
use crate::relaxation;
use crate::search::Search;

/// The default size threshold is the root of the number of rows, which keeps both the groups and their number small,
/// but not less than this.
const LEAST_DEFAULT_SIZE: usize = 100;
/// A subproblem is itself sketched and refined if it has more variables than this many full groups, or than `LARGEST`.
/// A hybrid sketch opens as many.
const GROUPS_AT_ONCE: usize = 8;
const LARGEST: usize = 20_000;
/// Each level takes the root of a subproblem's size, so more are never of use.
const DEEPEST: u32 = 3;
/// Backtracking could try every order of the groups. It ends when this many refine queries have failed.
const MOST_FAILURES: u32 = 32;
/// The hybrid sketch is not tried if the plain one gives a package within this share of the LP's bound.
const GOOD_ENOUGH: f64 = 0.05;

/// Offers packages to the search, and says whether one passed the exact check. If none did, the method gives up.
pub fn solve(search: &mut Search) -> bool {
    let (model, settings) = (&search.conjunction.model, search.settings);
    let Ok(count) = u32::try_from(model.variables()) else { return false };
    let size = settings.partition_size.unwrap_or(model.variables().isqrt().max(LEAST_DEFAULT_SIZE));
    let limits = Limits { size, radius: settings.partition_radius.unwrap_or(f64::INFINITY) };
    let attributes: Vec<&[f64]> = search.attributes.iter().map(|column| column.as_slice()).collect();
    let partitioning = match settings.keep {
        Some(folder) if count > 0 => kept::partitioning(folder, count, &attributes, limits),
        _ => Partitioning::new(count, &attributes, limits),
    };
    let largest = size.saturating_mul(GROUPS_AT_ONCE).min(LARGEST);
    let mut solver = Solver { gap: settings.gap, threads: settings.threads, largest, depth: 0, failures: 0 };
    solver.sketch_and_refine(&Groups::new(model, partitioning), &mut |package, bound| {
        let cost = model.cost_of(&package);
        search.offer(&package) && cost - bound <= GOOD_ENOUGH.max(settings.gap) * cost.abs()
    });
    search.best.is_some()
}

struct Solver {
    gap: f64,
    threads: usize,
    /// The size of the largest subproblem that is solved without recursion.
    largest: usize,
    depth: u32,
    failures: u32,
}

impl Solver {
    /// Refines sketches until `settle` is content with a package, given the LP's bound on the cost.
    ///
    /// Centroids hide the extreme rows that a query may need. So the plain sketch is followed by a hybrid one, which
    /// has the rows of a few groups in place of their representatives.
    fn sketch_and_refine(&mut self, groups: &Groups, settle: &mut dyn FnMut(Package, f64) -> bool) {
        // If not even fractions of rows meet the constraints, no sketch does.
        let Ok(Some(relaxation)) = relaxation::solve(groups.model, self.threads) else { return };
        for hybrid in [false, true] {
            let mut opened = if hybrid { groups.by_promise(&relaxation.support) } else { Vec::new() };
            opened.truncate(GROUPS_AT_ONCE);
            // Representatives and rows are sized apart, as recursion would hide the opened rows in centroids again.
            let rows = opened.iter().map(|&group| groups.partitioning.group(group).len()).sum();
            let sketch = groups.sketch(&opened, |query| self.solve(query, groups.partitioning.len().max(rows)));
            let package = sketch.and_then(|sketch| refine::refine(groups, sketch, self));
            if package.is_some_and(|package| settle(package, relaxation.bound)) {
                return;
            }
        }
    }

    /// Solves a sketch or refine query: with HiGHS if its `size` is small, and else by recursion.
    fn solve(&mut self, query: &Model, size: usize) -> Option<Package> {
        if size <= self.largest || self.depth == DEEPEST {
            return subproblem::solve(query, self.gap);
        }
        let columns = query.rows.iter().map(|row| &row.coefficients).chain([&query.cost]);
        let attributes: Vec<&[f64]> = columns.map(|column| column.as_slice()).collect();
        let limits = Limits { size: query.variables().isqrt(), radius: f64::INFINITY };
        let partitioning = Partitioning::new(query.variables().try_into().ok()?, &attributes, limits);
        let mut found = None;
        self.depth += 1;
        self.sketch_and_refine(&Groups::new(query, partitioning), &mut |package, _| {
            found = Some(package);
            true
        });
        self.depth -= 1;
        found
    }

    /// Counts a refine query that has failed, and says whether to go on.
    fn may_backtrack(&mut self) -> bool {
        self.failures += 1;
        self.failures < MOST_FAILURES
    }
}
