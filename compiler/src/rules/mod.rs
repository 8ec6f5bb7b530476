//! Plan to plan: each rewrite is one named rule in one file. docs/planner.md describes them.

mod chain_comparisons;
mod compare_trends;
mod delay_sorts;
mod drop_sorts;
mod factor_disjunctions;
mod fold;
mod groups;
mod inline_shared;
mod joins;
mod known_order;
mod patterns;
mod prune_columns;
mod prune_pairs;
mod push_filters;
mod remove_distinct;
mod semijoin_to_join;
mod simplify;
mod stream_windows;
mod unnest;

use std::rc::Rc;

use rqc_store::IndexKey;

use crate::error::{Error, Result};
use crate::plan::{Plan, Query, Relation};
use crate::tuning::Tuning;

/// The rules that `--disable-rule` can switch off.
pub const NAMES: [&str; 26] = [
    "inline_shared",
    "simplify",
    "factor_disjunctions",
    "push_filters",
    "prune_columns",
    "semijoin_to_join",
    "remove_distinct",
    "merge_self_joins",
    "remove_branches",
    "semijoin_trees",
    "seed_searches",
    "answer_exactly",
    "fold_aggregates",
    "order_joins",
    "fragment_joins",
    "intersect",
    "delay_sorts",
    "drop_sorts",
    "known_order",
    "stream_windows",
    "compare_trends",
    "chain_comparisons",
    "prune_pairs",
    "regroup_sums",
    "count_tuples",
    "per_tuple",
];

/// The rules that are switched off, and the thresholds of the others.
#[derive(Clone, Copy)]
pub struct Switches<'a> {
    pub disabled: &'a [String],
    pub tuning: &'a Tuning,
}

impl Switches<'_> {
    fn allow(self, rule: &str) -> bool {
        !self.disabled.iter().any(|name| name == rule)
    }
}

type Rule = (&'static str, fn(&mut Query, Switches));

/// It always runs. With `delay_sorts` on, it does that rule's work too.
const NUMBER_TABLES: &str = "number_tables";

const INLINE: Rule = ("inline_shared", |query, _| inline_shared::apply(query));
const SIMPLIFY: Rule = ("simplify", |query, _| simplify::apply(query));
const PUSH: Rule = ("push_filters", |query, _| push_filters::apply(&mut query.plan));
const PRUNE: Rule = ("prune_columns", |query, _| prune_columns::apply(query));
const DROP_SORTS: Rule = ("drop_sorts", |query, _| drop_sorts::apply(&mut query.plan));

/// These leave no join whose right side depends on its left.
const NORMALISING: [Rule; 7] = [
    SIMPLIFY,
    ("regroup_sums", |query, switches| groups::regroup_sums::apply(&mut query.plan, switches.tuning)),
    (NUMBER_TABLES, |query, switches| delay_sorts::apply(query, switches.allow("delay_sorts"))),
    ("factor_disjunctions", |query, _| factor_disjunctions::apply(&mut query.plan)),
    PUSH,
    PRUNE,
    ("unnest", |query, _| unnest::apply(&mut query.plan)),
];

/// These may share parts of the plan, which are then rewritten on their own.
const REDUCING: [Rule; 14] = [
    SIMPLIFY,
    PUSH,
    SIMPLIFY,
    DROP_SORTS,
    PRUNE,
    DROP_SORTS,
    ("merge_self_joins", |query, _| patterns::merge_self_joins::apply(query)),
    ("remove_branches", |query, _| patterns::remove_branches::apply(query)),
    ("semijoin_trees", |query, _| patterns::semijoin_trees::apply(query)),
    ("seed_searches", |query, _| patterns::seed_searches::apply(query)),
    ("remove_distinct", |query, _| remove_distinct::apply(&mut query.plan)),
    PRUNE,
    ("compare_trends", |query, _| compare_trends::apply(&mut query.plan)),
    ("chain_comparisons", |query, _| chain_comparisons::apply(&mut query.plan)),
];

const PLANNING: [Rule; 13] = [
    ("answer_exactly", |query, switches| joins::answer_exactly::apply(&mut query.plan, switches)),
    ("compare_trends", |query, _| compare_trends::mirror(&mut query.plan)),
    ("semijoin_to_join", |query, _| semijoin_to_join::apply(&mut query.plan)),
    ("fold_aggregates", |query, switches| fold::apply(&mut query.plan, switches)),
    PRUNE,
    ("count_tuples", |query, _| groups::count_tuples::apply(&mut query.plan)),
    ("order_joins", joins::apply),
    ("plan_walks", |query, switches| joins::walks::apply(&mut query.plan, switches)),
    ("count_tuples", |query, _| groups::count_tuples::apart(&mut query.plan)),
    ("known_order", known_order::apply),
    ("stream_windows", |query, _| stream_windows::apply(&mut query.plan)),
    ("prune_pairs", |query, _| prune_pairs::apply(&mut query.plan)),
    ("per_tuple", |query, switches| groups::per_tuple::apply(&mut query.plan, switches.tuning)),
];

struct Rewriter<'a> {
    switches: Switches<'a>,
    /// Each shared query that has been met, and what became of it.
    shared: Vec<(Rc<Query>, Rc<Query>)>,
    /// The rules that have changed the plan, if that is asked.
    fired: Option<&'a mut Vec<&'static str>>,
}

impl Rewriter<'_> {
    fn run(&mut self, query: &mut Query, rules: &[Rule]) -> Result<()> {
        let switches = self.switches;
        for (name, rule) in rules.iter().filter(|(name, _)| switches.allow(name)) {
            let before = self.fired.is_some().then(|| query.to_string());
            rule(query, switches);
            let shown = if *name == NUMBER_TABLES && switches.allow("delay_sorts") { "delay_sorts" } else { name };
            if let Some(fired) = self.fired.as_mut().filter(|fired| !fired.contains(&shown))
                && before != Some(query.to_string())
            {
                fired.push(shown);
            }
            query.verify().map_err(|cause| Error::bug(format!("after the rule {name}, {cause}")))?;
        }
        Ok(())
    }

    fn rewrite(&mut self, mut query: Query) -> Result<Query> {
        for rules in [&NORMALISING[..], &REDUCING, &PLANNING] {
            self.rewrite_shared(&mut query.plan)?;
            self.run(&mut query, rules)?;
            query.check_operators()?;
        }
        Ok(query)
    }

    fn rewrite_shared(&mut self, plan: &mut Plan) -> Result<()> {
        let Plan::Shared { query, .. } = plan else {
            return plan.inputs_mut().into_iter().try_for_each(|input| self.rewrite_shared(input));
        };
        match self.shared.iter().find(|(before, after)| Rc::ptr_eq(before, query) || Rc::ptr_eq(after, query)) {
            Some((_, after)) => *query = after.clone(),
            None => {
                let after = Rc::new(self.rewrite((**query).clone())?);
                self.shared.push((std::mem::replace(query, after.clone()), after));
            }
        }
        Ok(())
    }
}

/// `fired` gains the name of each rule that changes the plan.
pub fn rewrite(mut query: Query, switches: Switches, fired: Option<&mut Vec<&'static str>>) -> Result<Query> {
    let mut rewriter = Rewriter { switches, shared: Vec::new(), fired };
    query.check_expressions()?;
    rewriter.run(&mut query, &[INLINE])?;
    query = rewriter.rewrite(query)?;
    // The rules may have left a shared query with one reader.
    rewriter.run(&mut query, &[INLINE])?;
    Ok(query)
}

/// An index that a plan reads, and that its table lacks or holds without some of `columns`.
pub struct MissingIndex {
    pub relation: Rc<Relation>,
    pub key: IndexKey,
    pub columns: Vec<usize>,
}

pub fn missing_indexes(query: &Query) -> Vec<MissingIndex> {
    let mut missing = Vec::new();
    query.visit(&mut |node| {
        if let Some((scan, key)) = node.scan().and_then(|scan| Some((scan, scan.index?))) {
            let columns: Vec<usize> = scan.columns.iter().map(|(_, position)| *position).collect();
            let index = scan.relation.table.index(key);
            if index.is_none_or(|index| columns.iter().any(|position| index.columns[*position].is_none())) {
                missing.push(MissingIndex { relation: scan.relation.clone(), key, columns });
            }
        }
    });
    missing
}
