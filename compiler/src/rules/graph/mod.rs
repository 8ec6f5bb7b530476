//! The rules for tree patterns and for the joins that look like them. Each changes one region of joins at a time.

pub mod merge_self_joins;
pub mod remove_branches;
pub mod seed_searches;
pub mod semijoin_trees;

use std::collections::BTreeSet;

use rqc_values::Type;

use super::joins::region::{Member, Region, Set, ones};
use crate::plan::{Column, Expr, JoinKind, Plan, Query, Reach, Reducer};

/// A region, and what its reader asks of it.
struct Site {
    region: Region,
    /// The columns that are used above it.
    needed: BTreeSet<Column>,
    /// Whether the reader cares only which rows there are, and not how often.
    is_set: bool,
}

/// What a rule does with a region. It says whether that changed anything.
type Change = fn(&mut Site) -> bool;

/// Changes the regions of a query that `concerns` picks, from the top down.
fn change_regions(query: &mut Query, concerns: fn(&Plan) -> bool, change: Change) {
    fn descend(
        plan: &mut Plan,
        needed: &BTreeSet<Column>,
        (is_set, is_within): (bool, bool),
        rule: (fn(&Plan) -> bool, Change),
    ) {
        if is_region(plan) && !is_within && rule.0(plan) {
            let mut site = Site { region: Region::of(plan.clone()), needed: needed.clone(), is_set };
            if rule.1(&mut site) {
                *plan = site.region.into_plan();
            }
        }
        let below = needed.union(&plan.used()).copied().collect();
        let (first, later) = match &*plan {
            Plan::Join(join) => {
                let is_counted = matches!(join.kind, JoinKind::Single(_));
                ((is_set, true), (!join.kind.keeps_right() || is_set && !is_counted, join.kind == JoinKind::Inner))
            }
            Plan::Filter { .. } | Plan::Map { .. } => ((is_set, true), (false, false)),
            Plan::Union { .. } => ((is_set, false), (is_set, false)),
            Plan::Aggregate { aggregates, .. } => (
                (
                    aggregates.iter().all(|(_, aggregate)| matches!(aggregate.reducer, Reducer::Min | Reducer::Max)),
                    false,
                ),
                (false, false),
            ),
            Plan::Reach(_) => ((true, false), (true, false)),
            Plan::Recursion(recursion) => ((recursion.is_distinct, false), (recursion.is_distinct, false)),
            _ => ((false, false), (false, false)),
        };
        for (at, input) in plan.inputs_mut().into_iter().enumerate() {
            descend(input, &below, if at == 0 { first } else { later }, rule);
        }
    }
    if concerns(&query.plan) {
        let needed = query.output_columns().into_iter().collect();
        descend(&mut query.plan, &needed, (false, false), (concerns, change));
    }
}

fn is_region(plan: &Plan) -> bool {
    matches!(plan, Plan::Filter { .. } | Plan::Map { .. } | Plan::Join(_))
}

fn has_search(plan: &Plan) -> bool {
    plan.has(&|node| matches!(node, Plan::Reach(_)))
}

fn reads_a_table_twice(plan: &Plan) -> bool {
    let mut scans = Vec::new();
    plan.visit(&mut |node| scans.extend(node.scan()));
    (0..scans.len()).any(|at| scans[..at].iter().any(|other| other.relation.is(&scans[at].relation)))
}

/// A member's search, and the conditions on top of it.
fn search_of(member: &Member) -> Option<(&Reach, &[Expr])> {
    match &*member.plan {
        _ if !member.is_inner() => None,
        Plan::Reach(reach) => Some((reach, &[])),
        Plan::Filter { input, conditions } if let Plan::Reach(reach) = &**input => Some((reach, conditions)),
        _ => None,
    }
}

/// Whether one of two columns can stand for the other where they are equal. `0.0` cannot for `-0.0`.
fn are_alike(a: Column, b: Column) -> bool {
    a.ty == b.ty && !matches!(a.ty, Type::Double | Type::Interval | Type::List(_))
}

impl Site {
    /// The columns that are used other than in the equalities between members and in a member's own filters.
    fn read(&self) -> BTreeSet<Column> {
        let Region { members, conditions, definitions, .. } = &self.region;
        let exprs = conditions.iter().chain(members.iter().flat_map(|member| &member.conditions));
        let exprs = exprs.chain(definitions.iter().map(|(_, expr)| expr));
        exprs.flat_map(Expr::columns).chain(self.needed.iter().copied()).collect()
    }

    fn class_of(&self, column: Column) -> Option<usize> {
        self.region.classes.iter().position(|class| class.contains(&column))
    }

    fn replace(&mut self, at: usize, plan: Plan) {
        self.region.members[at] = Member::new(plan, JoinKind::Inner, Vec::new());
    }

    fn change_search(&mut self, at: usize, change: impl FnOnce(&mut Reach)) {
        if let Some((reach, filters)) = search_of(&self.region.members[at]) {
            let (mut reach, filters) = (reach.clone(), filters.to_vec());
            change(&mut reach);
            self.replace(at, Plan::Reach(reach.into()).filter(filters));
        }
    }

    /// Moves the conditions on one end of a search into that end.
    fn settle_searches(&mut self) {
        for at in ones(self.region.all()) {
            if search_of(&self.region.members[at]).is_some_and(|(_, filters)| !filters.is_empty()) {
                let mut plan = (*self.region.members[at].plan).clone();
                super::push_filters::apply(&mut plan);
                self.replace(at, plan);
            }
        }
    }

    /// Takes members out. Each of `heirs` gives one of their columns and the one that is to stand for it.
    fn remove(&mut self, gone: Set, heirs: &[(Column, Column)]) {
        let region = &mut self.region;
        let columns: Vec<Column> = ones(gone).flat_map(|at| region.members[at].columns.clone()).collect();
        region.members = ones(region.all() & !gone).map(|at| region.members[at].clone()).collect();
        let definitions: Vec<(Column, Expr)> = heirs.iter().map(|(column, heir)| (*column, (*heir).into())).collect();
        let joining = region.members.iter_mut().flat_map(|member| &mut member.conditions);
        joining.chain(&mut region.conditions).for_each(|test| test.inline(&definitions));
        region.definitions.splice(..0, definitions);
        region.classes.iter_mut().for_each(|class| class.retain(|column| !columns.contains(column)));
        // An equality that is gone had kept NULL out.
        let lone: Vec<Column> = region.classes.extract_if(.., |class| class.len() < 2).flatten().collect();
        for column in lone {
            if let Some(at) = self.region.owner(column).filter(|at| self.region.members[*at].plan.is_nullable(column)) {
                let present = Expr::from(column).null_test().negation();
                self.replace(at, (*self.region.members[at].plan).clone().filter(vec![present]));
            }
        }
    }

    /// For each column of a member that is in a class, the column that another member has there, if it has all.
    fn shared(&self, member: usize, other: usize) -> Option<Vec<(Column, Column)>> {
        let Region { members, classes, .. } = &self.region;
        let within =
            |at: usize, class: &[Column]| class.iter().copied().find(|column| members[at].columns.contains(column));
        classes
            .iter()
            .filter_map(|class| Some((within(member, class)?, class)))
            .map(|(column, class)| Some((column, within(other, class)?)))
            .collect()
    }
}

/// The end of a search whose keys are just the second columns of `pairs`, and the first columns in their order.
fn end_at(reach: &Reach, pairs: &[(Column, Column)]) -> Option<(usize, Vec<Column>)> {
    (0..2).filter(|end| reach.ends[*end].made.len() == pairs.len() && !pairs.is_empty()).find_map(|end| {
        let partner = |made: &Column| pairs.iter().find(|(_, other)| other == made).map(|(column, _)| *column);
        Some((end, reach.ends[end].made.iter().map(partner).collect::<Option<_>>()?))
    })
}
