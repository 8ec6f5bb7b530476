//! Variable elimination (InsideOut): aggregates some members of a join ahead of the rest, so that paths are summed
//! and not listed. Each step replaces a set of members by one factor, and is taken only if it is cheaper.

mod split;

use std::collections::BTreeSet;

use split::{Split, columns_of};

use super::Switches;
use super::joins::region::{Member, Region, Set, ones};
use super::joins::search::Route;
use super::joins::{cheapest, cost};
use crate::plan::{Aggregate, Column, Expr, JoinKind, Plan, Reducer, distinct_draws};

/// An aggregation over a region.
#[derive(Clone)]
struct Problem {
    region: Region,
    keys: Vec<Column>,
    aggregates: Vec<(Column, Aggregate)>,
    /// The counts that became sums, from those sums.
    counts: Vec<(Column, Expr)>,
    /// The results of the factors so far.
    weights: Vec<Column>,
}

/// A factor, and what is left. The factor is the last member of the rest.
struct Step {
    factor: Problem,
    rest: Problem,
    cost: f64,
}

pub fn apply(plan: &mut Plan, switches: Switches) {
    plan.transform(&mut |node| match node {
        Plan::Aggregate { input, keys, aggregates } => {
            if let Some(folded) = fold(input, keys, aggregates, switches) {
                *node = folded;
            }
        }
        // Only the distinct values of what the conditions test matter.
        Plan::Join(join) if !join.kind.keeps_right() => {
            let is_tested = |column: &Column| join.conditions.iter().any(|test| test.uses_any(&[*column]));
            let keys: Vec<Column> = join.right.columns().into_iter().filter(is_tested).collect();
            if let Some(Plan::Aggregate { input, .. }) = fold(&join.right, &keys, &[], switches) {
                join.right = *input;
            }
        }
        _ => {}
    });
}

fn has_join(plan: &Plan) -> bool {
    match plan {
        Plan::Filter { input, .. } | Plan::Map { input, .. } => has_join(input),
        _ => matches!(plan, Plan::Join(_)),
    }
}

fn fold(input: &Plan, keys: &[Column], aggregates: &[(Column, Aggregate)], switches: Switches) -> Option<Plan> {
    if !has_join(input) || aggregates.iter().any(|(_, own)| matches!(own.reducer, Reducer::Library(_))) {
        return None;
    }
    let (mut region, mut aggregates) = (Region::of(input.clone()), aggregates.to_vec());
    let exprs = aggregates.iter_mut().flat_map(|(_, own)| own.args.iter_mut().chain(&mut own.filter));
    exprs.for_each(|expr| expr.inline(&region.definitions));
    let all = std::mem::take(&mut region.definitions);
    for (column, _) in all.iter().filter(|(column, _)| keys.contains(column)) {
        let mut expr = Expr::from(*column);
        expr.inline(&all);
        region.definitions.push((*column, expr));
    }
    let problem = Problem { region, keys: keys.to_vec(), aggregates, counts: Vec::new(), weights: Vec::new() };
    Some(problem.best_step(switches)?.take(switches).solve(switches))
}

impl Step {
    fn take(mut self, switches: Switches) -> Problem {
        if let Some(member) = self.rest.region.members.last_mut() {
            let plan = self.factor.solve(switches);
            *member = Member { rows: member.rows, ..Member::new(plan, JoinKind::Inner, Vec::new()) };
        }
        self.rest
    }
}

impl Problem {
    fn solve(mut self, switches: Switches) -> Plan {
        while let Some(step) = self.best_step(switches) {
            self = step.take(switches);
        }
        self.into_plan()
    }

    fn into_plan(self) -> Plan {
        self.region.into_plan().aggregate(self.keys, self.aggregates).map(self.counts)
    }

    fn needed(&self) -> BTreeSet<Column> {
        columns_of(&self.aggregates).into_iter().chain(self.keys.iter().copied()).collect()
    }

    /// The best route, with the cost of grouping its rows included, and the groups.
    fn estimate(&self, switches: Switches) -> (Route, f64) {
        let (_, mut route) = cheapest(self.region.clone(), &self.needed(), switches);
        let plan_of = |key: Column| self.region.owner(key).map(|at| &*self.region.members[at].plan);
        let values = |key: &Column| plan_of(*key).map_or(route.rows, |plan| plan.groups(&[*key]));
        let groups = distinct_draws(route.rows, self.keys.iter().map(values).product());
        route.cost += cost::grouping(route.rows, groups, cost::slots(&self.keys, route.rows, plan_of, switches.tuning));
        // Under skew the frequent keys merge, and they are the ones that make a later join large.
        let spread = if let [key] = self.keys[..] { plan_of(key).and_then(|plan| plan.spread(key)) } else { None };
        let weighed = spread.map_or(groups, |spread| groups.min(distinct_draws(route.rows, spread)));
        (route, weighed)
    }

    fn best_step(&self, switches: Switches) -> Option<Step> {
        let (route, _) = Some(self).filter(|own| own.region.members.len() > 1)?.estimate(switches);
        let sets = if route.has_many_to_many { self.candidates(&route) } else { BTreeSet::new() };
        let steps = sets.into_iter().filter_map(|set| self.step(set, switches));
        steps
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .filter(|best| best.cost < (1.0 - switches.tuning.fold_gain) * route.cost)
    }

    /// Each member alone, the members of each variable, and each start of the best route.
    fn candidates(&self, route: &Route) -> BTreeSet<Set> {
        let region = &self.region;
        let starts = route.moves.iter().scan(0, |set, step| {
            *set |= step.members().into_iter().fold(0, |own, at| own | 1 << at);
            Some(*set)
        });
        let variables = region.classes.iter().map(|class| region.owners(class.iter().copied()));
        let with_tests = |set: Set| {
            let is_test = |at: &usize| {
                matches!(region.members[*at].kind, JoinKind::Semi | JoinKind::Anti)
                    && region.required_by(*at) & !set == 0
            };
            ones(region.all()).filter(is_test).fold(set, |set, at| set | 1 << at)
        };
        let sets = ones(region.inner()).map(|at| 1 << at).chain(variables).chain(starts).map(with_tests);
        let is_closed =
            |set: &Set| set & region.inner() != 0 && ones(*set).all(|at| region.required_by(at) & !set == 0);
        sets.filter(|set| *set != region.all()).filter(is_closed).collect()
    }

    /// Aggregates the members in `set` first.
    fn step(&self, set: Set, switches: Switches) -> Option<Step> {
        let region = &self.region;
        let columns: Vec<Column> = ones(set).flat_map(|at| region.members[at].columns.clone()).collect();
        let (mut split, mut rest) = (Split::new(region, columns.clone(), &self.weights), self.clone());
        for (column, aggregate) in &mut rest.aggregates {
            if aggregate.reducer == Reducer::Count {
                let count = std::mem::replace(column, column.renewed());
                rest.counts.push((count, Expr::from(*column).or_else(Expr::integer(0))));
            }
            *aggregate = split.finishing(aggregate)?;
        }
        let members = |set: Set| ones(set).map(|at| region.members[at].clone()).collect();
        let conditions = rest.region.conditions.extract_if(.., |test| test.uses_only(&columns)).collect();
        let mut inner = Region { members: members(set), conditions, ..Region::default() };
        rest.region.members = members(region.all() & !set);

        let joining =
            rest.region.conditions.iter().chain(rest.region.members.iter().flat_map(|member| &member.conditions));
        let exprs = joining.chain(rest.region.definitions.iter().map(|(_, expr)| expr));
        let mut keys: Vec<Column> =
            exprs.flat_map(Expr::columns).chain(rest.needed()).filter(|column| columns.contains(column)).collect();
        for class in &mut rest.region.classes {
            let own: Vec<Column> = class.extract_if(.., |column| columns.contains(column)).collect();
            let key = own.iter().find(|column| keys.contains(column)).or(own.first()).filter(|_| !class.is_empty());
            keys.extend(key);
            class.extend(key);
            inner.classes.extend((own.len() > 1).then_some(own));
        }
        rest.region.classes.retain(|class| class.len() > 1);
        keys.sort();
        keys.dedup();
        rest.weights.extend(split.partials.iter().map(|(column, _)| *column));
        let (aggregates, weights) = (split.partials, self.weights.clone());
        let mut factor = Problem { region: inner, keys, aggregates, counts: Vec::new(), weights };
        if set.count_ones() == 1 && factor.region.members[0].plan.is_unique(&factor.keys) {
            return None;
        }

        let (mut route, mut groups) = factor.estimate(switches);
        for indicator in rest.indicators(&factor.keys) {
            let mut pruned = factor.clone();
            pruned.region.members.push(indicator);
            let (own_route, own_groups) = pruned.estimate(switches);
            if own_route.cost < route.cost && pruned.region.members.len() < region.members.len() + 2 {
                (factor, route, groups) = (pruned, own_route, own_groups);
            }
        }
        if groups > switches.tuning.fold_groups * route.rows {
            return None;
        }
        if factor.keys.is_empty() {
            // With no key it would give a row even for no input, and that row would make groups.
            let key = Column::new("all", rqc_values::Type::Boolean);
            factor.region.definitions.push((key, Expr::truth(true)));
            factor.keys.push(key);
        }
        let member = Member::new(factor.clone().into_plan(), JoinKind::Inner, Vec::new());
        rest.region.members.push(Member { rows: groups, ..member });
        let cost = route.cost + rest.estimate(switches).0.cost;
        Some(Step { factor, rest, cost })
    }

    /// The indicator projections of the filtered tables on some of `keys`: semijoins that keep a factor small.
    fn indicators(&self, keys: &[Column]) -> Vec<Member> {
        let is_filtered = |member: &&Member| {
            member.is_inner() && member.plan.as_scan().is_some_and(|(_, filters)| !filters.is_empty())
        };
        let indicator = |member: &Member| {
            let (plan, renaming) = member.plan.copy();
            let equality = |class: &Vec<Column>| {
                let (own, key) = (
                    class.iter().find(|own| member.columns.contains(own))?,
                    class.iter().find(|key| keys.contains(key))?,
                );
                Some(Expr::from(renaming.column(*own)).equals((*key).into()))
            };
            let conditions: Vec<Expr> = self.region.classes.iter().filter_map(equality).collect();
            (!conditions.is_empty()).then(|| Member::new(plan, JoinKind::Semi, conditions))
        };
        self.region.members.iter().filter(is_filtered).filter_map(indicator).collect()
    }
}
