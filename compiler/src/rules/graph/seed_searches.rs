//! Tells each end of a search what the rest of the pattern asks of it, and starts from the end with fewer vertices.
//!
//! ```text
//! join                                     reach from (scan x where x.name = 'dog') to (scan a)
//!   reach from (all) to (all)         →
//!   scan a, scan x where x.name = 'dog'
//! ```

use super::{Site, are_alike, change_regions, end_at, has_search, search_of};
use crate::plan::{Column, JoinKind, Plan, Query, Reach};
use crate::rules::joins::region::{Region, Set, ones};

/// An end is told only what leaves at most this share of its vertices.
const SELECTIVE: f64 = 0.5;
/// Copies of larger members are not made, since along a chain of searches they would double.
const MOST_NODES: usize = 60;

pub fn apply(query: &mut Query) {
    change_regions(query, has_search, |site| {
        let has_pairs = ones(site.region.all()).any(|at| gives_pairs(site, at));
        site.settle_searches();
        while absorb_vertex(site).is_some() {}
        let mut waiting = ones(site.region.all()).filter(|at| gives_pairs(site, *at)).fold(0, |set, at| set | 1 << at);
        while let Some((at, seeds)) = ones(waiting)
            .map(|at| (at, [0, 1].map(|end| seeds(site, at, end, waiting))))
            .min_by(|a, b| fewest(site, a).total_cmp(&fewest(site, b)))
        {
            waiting &= !(1 << at);
            site.change_search(at, |reach| {
                seeds.into_iter().enumerate().for_each(|(end, seeds)| {
                    seeds.into_iter().for_each(|(plan, keys)| reach.restrict(end, plan, keys))
                });
                turn(reach);
            });
        }
        has_pairs
    });
    query.plan.transform(&mut |node| {
        if let Plan::Reach(reach) = node {
            turn(reach);
        }
    });
}

/// With ends of about one size, the starts share most of their work in the direction in which the edges converge.
fn turn(reach: &mut Reach) {
    let cost = |end: usize| reach.ends[end].plan.rows() * reach.degree(end).min(4.0);
    if !reach.ends[0].made.is_empty() && cost(1) < cost(0) {
        reach.ends.swap(0, 1);
        reach.hop = None;
    }
}

type Seeds = Option<(Plan, Vec<Column>)>;

fn fewest(site: &Site, (at, seeds): &(usize, [Seeds; 2])) -> f64 {
    let ends = search_of(&site.region.members[*at]).into_iter().flat_map(|(reach, _)| &reach.ends).map(|end| &end.plan);
    ends.chain(seeds.iter().flatten().map(|(plan, _)| plan)).map(Plan::rows).fold(f64::INFINITY, f64::min)
}

fn gives_pairs(site: &Site, at: usize) -> bool {
    search_of(&site.region.members[at]).is_some_and(|(reach, _)| !reach.ends[0].made.is_empty())
}

/// Moves into an end a member that is only asked whether it has the vertex, which it has at most once.
fn absorb_vertex(site: &mut Site) -> Option<()> {
    let (read, inner) = (site.read(), ones(site.region.inner()));
    let mut candidates = inner.clone().flat_map(|search| inner.clone().map(move |vertex| (search, vertex)));
    let (search, vertex, pairs, (end, keys)) = candidates.find_map(|(search, vertex)| {
        let (member, (reach, _)) = (&site.region.members[vertex], search_of(&site.region.members[search])?);
        let pairs = site.shared(vertex, search).filter(|_| search_of(member).is_none())?;
        let has_heir =
            |column: &Column| pairs.iter().any(|(original, heir)| original == column && are_alike(*original, *heir));
        let end = end_at(reach, &pairs).filter(|(_, keys)| member.plan.is_unique(keys))?;
        member
            .columns
            .iter()
            .all(|column| !read.contains(column) || has_heir(column))
            .then_some((search, vertex, pairs, end))
    })?;
    let (plan, renaming) = site.region.members[vertex].plan.copy();
    site.change_search(search, |reach| reach.restrict(end, plan, renaming.columns(&keys)));
    site.remove(1 << vertex, &pairs.into_iter().filter(|(column, _)| read.contains(column)).collect::<Vec<_>>());
    Some(())
}

/// Whether a copy of it gives the same rows, and costs no more to plan than it is worth.
fn can_copy(plan: &Plan) -> bool {
    let (mut nodes, mut is_steady) = (0, true);
    plan.visit(&mut |node| {
        nodes += 1;
        is_steady &= match node {
            Plan::Aggregate { aggregates, .. } => aggregates.is_empty(),
            _ => !matches!(
                node,
                Plan::Order(_)
                    | Plan::Window(_)
                    | Plan::Package(_)
                    | Plan::Sets(_)
                    | Plan::Compare(_)
                    | Plan::Online(_)
            ),
        };
    });
    is_steady && nodes <= MOST_NODES
}

/// A copy of the members around an end that leaves the fewest vertices, and its columns that stand for them. The
/// searches that are still `waiting` for their seeds take no part.
fn seeds(site: &Site, search: usize, end: usize, waiting: Set) -> Seeds {
    let region = &site.region;
    let end = &search_of(&region.members[search])?.0.ends[end];
    let usable =
        ones(region.all() & !waiting).filter(|at| can_copy(&region.members[*at].plan)).fold(0, |set, at| set | 1 << at);
    let classes: Vec<&Vec<Column>> =
        end.made.iter().map(|column| Some(&region.classes[site.class_of(*column)?])).collect::<Option<_>>()?;
    let (mut set, mut best) =
        (region.owners(classes.iter().copied().flatten().copied()) & usable, (SELECTIVE * end.plan.rows(), None));
    loop {
        let is_within = |column: &&Column| region.owners([**column]) & set != 0;
        let keys: Vec<Column> =
            classes.iter().map(|class| class.iter().find(is_within).copied()).collect::<Option<_>>()?;
        let is_test = |at: &usize| {
            matches!(region.members[*at].kind, JoinKind::Semi | JoinKind::Anti) && region.required_by(*at) & !set == 0
        };
        let members = ones(set).chain(ones(usable).filter(is_test)).map(|at| region.members[at].clone()).collect();
        let classes_within =
            region.classes.iter().map(|class| class.iter().filter(is_within).copied().collect()).collect();
        let conditions =
            region.conditions.iter().filter(|test| region.owners(test.columns()) & !set == 0 && !test.can_fail());
        let part =
            Region { members, classes: classes_within, conditions: conditions.cloned().collect(), ..Region::default() };
        let (plan, renaming) = part.into_plan().copy();
        if plan.rows() < best.0 {
            best = (plan.rows(), Some((plan, renaming.columns(&keys))));
        }
        let touching =
            region.classes.iter().map(|class| region.owners(class.iter().copied())).filter(|owners| owners & set != 0);
        match touching.fold(set, |all, owners| all | owners & usable) {
            wider if wider == set => return best.1,
            wider => set = wider,
        }
    }
}
