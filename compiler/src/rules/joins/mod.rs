//! Chooses the order of joins and the way of each: through a fragment index, by an intersection, or by building.

pub mod answer_exactly;
pub mod cost;
pub mod graph;
mod meeting;
mod pieces;
pub mod region;
pub mod search;
pub mod walks;

use std::collections::BTreeSet;

use graph::Graph;
use region::{Member, Region, Set};
use rqc_store::IndexKey;
use search::{Meeting, Move, Route, best_route};

use super::{Switches, semijoin_to_join};
use crate::plan::{Column, Expr, JoinKind, Plan, Query, Side};

pub fn apply(query: &mut Query, switches: Switches) {
    let needed = query.output_columns().into_iter().collect();
    order(&mut query.plan, &needed, false, switches);
}

/// A region is planned from its top, once all its members are.
fn order(plan: &mut Plan, needed: &BTreeSet<Column>, is_within: bool, switches: Switches) {
    // An index has the rows in another order.
    if matches!(plan, Plan::Numbered { input, .. } if input.is_one_table()) {
        return;
    }
    let below = needed.union(&plan.used()).copied().collect();
    let is_region = matches!(plan, Plan::Filter { .. } | Plan::Map { .. } | Plan::Join(_));
    if let Plan::Join(join) = plan {
        let is_open = join.kind == JoinKind::Inner || join.right.as_scan().is_some();
        order(&mut join.left, &below, true, switches);
        order(&mut join.right, &below, is_open, switches);
    } else {
        // The join below an estimate is left for the planner of walks.
        let is_open = is_region || matches!(plan, Plan::Online(_));
        plan.inputs_mut().into_iter().for_each(|input| order(input, &below, is_open, switches));
    }
    if is_region && !is_within {
        plan.update(|plan| plan_region(plan, needed, switches));
    }
}

fn plan_region(plan: Plan, needed: &BTreeSet<Column>, switches: Switches) -> Plan {
    let mut region = Region::of(plan);
    if region.starts_with_piece {
        let piece = &mut region.members[0];
        piece.plan = plan_region((*piece.plan).clone(), &piece.columns.iter().copied().collect(), switches).into();
    }
    let (region, route) = cheapest(region, needed, switches);
    build(region, &route.moves, Plan::unit())
}

/// The best route, with those semijoins turned into joins that are better so.
pub fn cheapest(mut region: Region, needed: &BTreeSet<Column>, switches: Switches) -> (Region, Route) {
    let route_of = |region: &Region| best_route(&Graph::new(region, needed, switches.tuning), switches);
    let (mut route, mut prepared) = (route_of(&region), 0.0);
    for at in (0..region.members.len()).filter(|_| switches.allow("semijoin_to_join")) {
        let member = &region.members[at];
        let is_open = member.kind == JoinKind::Semi && member.plan.as_scan().is_some();
        let Some(keys) = semijoin_to_join::keys(&member.plan, &member.conditions).filter(|_| is_open) else { continue };
        let (alone, mut other) = (Region::of((*member.plan).clone()), region.clone());
        let inner = route_of(&alone);
        other.members[at] =
            Member::new(build(alone, &inner.moves, Plan::unit()).distinct(keys), JoinKind::Inner, Vec::new());
        other.conditions.extend(member.conditions.clone());
        other.normalise();
        let (mut better, preparing) = (route_of(&other), prepared + inner.cost + 2.0 * inner.rows);
        better.cost += preparing;
        if better.cost < route.cost {
            (region, route, prepared) = (other, better, preparing);
        }
    }
    (region, route)
}

fn indexed(plan: &Plan, key: IndexKey) -> Plan {
    let mut plan = plan.clone();
    plan.transform(&mut |node| {
        if let Plan::Scan(scan) = node {
            scan.index = Some(key);
        }
    });
    plan
}

/// The conditions of a region that are not yet in its plan.
struct Pending<'a> {
    region: &'a Region,
    joined: Set,
    conditions: Vec<Expr>,
    /// The first column of each class to be joined.
    firsts: Vec<Option<Column>>,
}

impl Pending<'_> {
    /// Those that can be tested once a member is joined.
    fn take(&mut self, at: usize) -> Vec<Expr> {
        self.joined |= 1 << at;
        let mut ready = Vec::new();
        for (class, first) in self.region.classes.iter().zip(&mut self.firsts) {
            for column in class.iter().filter(|column| self.region.members[at].columns.contains(column)) {
                ready.extend(first.map(|first| Expr::from(*column).equals(first.into())));
                first.get_or_insert(*column);
            }
        }
        ready.extend(self.conditions.extract_if(.., |test| self.region.owners(test.columns()) & !self.joined == 0));
        ready
    }

    fn intersect(&mut self, input: Plan, members: &[Meeting]) -> Plan {
        let (known, mut sides, mut tests) = (input.columns(), Vec::new(), Vec::new());
        for Meeting { at, first, then, index, .. } in members {
            let mut plan = (*self.region.members[*at].plan).clone();
            if let (Some(key), Some((scan, filters))) = (index, plan.as_scan()) {
                tests.extend_from_slice(filters);
                plan = indexed(&Plan::Scan(scan.clone()), *key);
            }
            tests.extend(self.take(*at));
            let value = |test: &Expr| test.equated_with(*first).filter(|other| other.uses_only(&known)).cloned();
            if let Some((place, key)) = tests.iter().enumerate().find_map(|(place, test)| Some((place, value(test)?))) {
                tests.remove(place);
                sides.push(Side { plan, first: *first, key, then: *then });
            }
        }
        let sorted: Vec<Column> = sides.iter().map(|side| side.then).collect();
        tests.retain(|test| {
            !sorted.iter().any(|column| {
                test.equated_with(*column)
                    .and_then(Expr::as_column)
                    .is_some_and(|other| other != *column && sorted.contains(&other))
            })
        });
        Plan::Intersect { input: input.into(), sides }.filter(tests)
    }
}

fn build(region: Region, moves: &[Move], mut plan: Plan) -> Plan {
    let (conditions, firsts) = (region.conditions.clone(), vec![None; region.classes.len()]);
    let mut pending = Pending { region: &region, joined: 0, conditions, firsts };
    for step in moves {
        let (at, right) = match step {
            Move::Intersect(members) => {
                plan = pending.intersect(plan, members);
                continue;
            }
            Move::Fragment(at, key) | Move::Sorted(at, key) => (*at, indexed(&region.members[*at].plan, *key)),
            Move::Whole(at, None) => (*at, (*region.members[*at].plan).clone()),
            Move::Whole(at, Some(key)) => {
                (*at, Plan::unit().join(JoinKind::Inner, indexed(&region.members[*at].plan, *key), Vec::new()))
            }
        };
        let (is_source, member) =
            (pending.joined == 0 && plan.is_unit() && !matches!(step, Move::Fragment(..)), &region.members[at]);
        let tests = pending.take(at);
        plan = match member.kind {
            _ if is_source => right.filter(tests),
            JoinKind::Inner => plan.join(JoinKind::Inner, right, tests),
            kind => plan.join(kind, right, member.conditions.clone()).filter(tests),
        };
    }
    plan.map(region.definitions.clone())
}
