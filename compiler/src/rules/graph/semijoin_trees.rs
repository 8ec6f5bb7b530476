//! Where repeats do not count, turns the branches of a pattern into semijoins, from the leaves up (Yannakakis).
//!
//! A member is a leaf if nothing reads it and one other member has all the variables that it shares. A search with a
//! leaf at one end then starts from all those vertices at once. Each member is read once, so the time is linear.
//!
//! ```text
//! distinct w                       distinct w
//!   join (w, means, a, reach, x) →   w semijoin (means semijoin (a semijoin reach from x))
//! ```

use super::{Site, change_regions, end_at, search_of};
use crate::plan::{Expr, JoinKind, Plan, Query};
use crate::rules::joins::region::ones;

pub fn apply(query: &mut Query) {
    let is_pattern = |plan: &Plan| plan.has(&|node| node.scan().is_some_and(|scan| scan.is_in_pattern));
    change_regions(query, is_pattern, |site| {
        site.settle_searches();
        site.is_set && std::iter::from_fn(|| forget_end(site).or_else(|| absorb_leaf(site))).count() > 0
    });
}

/// Makes a search with an end that nothing uses give only the vertices of its other end.
fn forget_end(site: &mut Site) -> Option<()> {
    let read = site.read();
    let (at, end) = ones(site.region.all()).find_map(|at| {
        let (reach, filters) = search_of(&site.region.members[at])?;
        let is_used = |column| {
            read.contains(column)
                || site.class_of(*column).is_some()
                || filters.iter().any(|test| test.uses_any(&[*column]))
        };
        let is_idle = |end: &usize| !reach.ends[*end].made.iter().any(is_used);
        Some((at, (0..2).filter(|_| !reach.ends[0].made.is_empty()).find(is_idle)?))
    })?;
    site.change_search(at, |reach| {
        reach.ends.swap(0, end);
        (reach.ends[0].made, reach.hop) = (Vec::new(), None);
    });
    Some(())
}

fn absorb_leaf(site: &mut Site) -> Option<()> {
    let (read, members) = (site.read(), &site.region.members);
    let gives_pairs = |at: usize| search_of(&members[at]).is_some_and(|(reach, _)| !reach.ends[0].made.is_empty());
    let is_unread = |at: &usize| !members[*at].columns.iter().any(|column| read.contains(column));
    let mut leaves = ones(site.region.inner()).filter(is_unread).filter(|at| !gives_pairs(*at));
    let (leaf, parent, pairs) = leaves.find_map(|leaf| {
        let parents = ones(site.region.inner() & !(1 << leaf))
            .filter_map(|parent| Some((leaf, parent, site.shared(leaf, parent)?)));
        let takes = |parent: usize, pairs: &[_]| {
            search_of(&members[parent]).is_none_or(|(reach, _)| end_at(reach, pairs).is_some())
        };
        parents
            .filter(|(_, parent, pairs)| takes(*parent, pairs))
            .min_by(|a, b| members[a.1].rows.total_cmp(&members[b.1].rows))
    })?;
    let branch = (*members[leaf].plan).clone();
    match search_of(&members[parent]).and_then(|(reach, _)| end_at(reach, &pairs)) {
        Some((end, keys)) => site.change_search(parent, |reach| reach.restrict(end, branch, keys)),
        // A vertex that an edge is known to have needs no test.
        None if matches!(pairs[..], [(key, other)] if branch.holds_all(key, &members[parent].plan, other)) => {}
        None => {
            let equal = pairs.into_iter().map(|(key, other)| Expr::from(other).equals(key.into())).collect();
            site.replace(parent, (*members[parent].plan).clone().join(JoinKind::Semi, branch, equal));
        }
    }
    site.remove(1 << leaf, &[]);
    Some(())
}
