//! Solves a sketch or refine query with HiGHS. Its optimum is not the whole query's, so little goes into proving it.

use crate::conjunction::Breach;
use crate::mip::{self, Effort, Referee};
use crate::model::{Model, Package};
use crate::part::Part;
use crate::relaxation::{self, Relaxation};

const NODES: i32 = 200;
const LEAST_GAP: f64 = 0.002;
/// HiGHS can spend seconds on its first node with a few thousand variables, so it first gets the best-priced ones.
const SHORTLIST: usize = 128;

pub(super) fn solve(query: &Model, gap: f64) -> Option<Package> {
    if query.variables() <= 2 * SHORTLIST {
        return search(query, gap);
    }
    let Relaxation { prices, support, .. } = relaxation::solve(query, 1).ok()??;
    let best = prices.scan(query, 1, SHORTLIST, f64::INFINITY, |_, reduced| reduced.abs()).first;
    let mut upper = vec![0.0; query.variables()];
    for variable in best.iter().map(|&(_, variable)| variable).chain(support.iter().map(|&(variable, _)| variable)) {
        upper[variable] = query.upper[variable];
    }
    search(&Model { upper: upper.into(), ..query.clone() }, gap).or_else(|| search(query, gap))
}

fn search(query: &Model, gap: f64) -> Option<Package> {
    let mut latest = Latest { query, package: None };
    let effort = Effort { gap: gap.max(LEAST_GAP), nodes: Some(NODES), work: None };
    mip::solve(query, &Part::whole(query), effort, &mut latest).ok()?;
    latest.package
}

/// Keeps the last package that it is shown. Centroids are not exact, so rows need hold only to within rounding.
struct Latest<'a> {
    query: &'a Model,
    package: Option<Package>,
}

impl Referee for Latest<'_> {
    fn review(&mut self, package: &[(usize, u64)]) -> Option<Breach> {
        // Without variables HiGHS is not asked, and nothing else has looked at the rows.
        let empty_fits = || self.query.rows.iter().all(|row| row.lower <= 1e-6 && row.upper >= -1e-6);
        if !package.is_empty() || empty_fits() {
            self.package = Some(package.to_vec());
        }
        None
    }

    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn prove(&mut self, _: f64) {}
}
