//! Builds the plan of some aggregates by one set of keys.

use super::aggregate::BoundAggregate;
use crate::plan::{Aggregate, Column, Expr, JoinKind, Plan, Reducer, Renaming, Sorting};

/// Aggregates that need their input made distinct or sorted each get their own pass over it; the passes are joined.
pub fn aggregate(mut input: Plan, keys: &[Column], aggregates: &[BoundAggregate]) -> Plan {
    let mut passes: Vec<Vec<&BoundAggregate>> = Vec::new();
    for bound in aggregates {
        let fits = |other: &BoundAggregate| {
            other.distinct == bound.distinct
                && other.order == bound.order
                && (!bound.distinct || other.inputs().eq(bound.inputs()))
        };
        match passes.iter_mut().find(|pass| fits(pass[0])) {
            Some(pass) => pass.push(bound),
            None => passes.push(vec![bound]),
        }
    }
    if passes.len() > 1 {
        input.share_if_large();
    }
    let mut plan = pass(input.clone(), keys, &Renaming::default(), passes.first().map_or(&[], Vec::as_slice));
    for others in passes.iter().skip(1) {
        let (copy, renaming) = input.copy();
        let same = keys.iter().map(|key| Expr::from(*key).same(renaming.column(*key).into())).collect();
        plan = plan.join(JoinKind::Inner, pass(copy, &renaming.columns(keys), &renaming, others), same);
    }
    plan
}

fn pass(mut plan: Plan, keys: &[Column], renaming: &Renaming, aggregates: &[&BoundAggregate]) -> Plan {
    let mut held: Vec<(&Expr, Column)> = Vec::new();
    if let Some(first) = aggregates.first() {
        for expr in first.inputs().filter(|_| first.distinct).chain(first.order.iter().map(|key| &key.expr)) {
            if held.iter().all(|(other, _)| *other != expr) {
                held.push((expr, plan.define("input", renaming.expr(expr))));
            }
        }
        if first.distinct {
            plan = plan.distinct(keys.iter().copied().chain(held.iter().map(|(_, column)| *column)).collect());
        }
        let key = |key: &Sorting| Some(key.by(held.iter().find(|(other, _)| **other == key.expr)?.1));
        if !first.order.is_empty() && first.aggregate.reducer != Reducer::Count {
            plan = plan.sort(first.order.iter().filter_map(key).collect());
        }
    }
    let input =
        |expr: &Expr| held.iter().find(|(other, _)| *other == expr).map_or_else(|| renaming.expr(expr), |h| h.1.into());
    let rebind = |bound: &&BoundAggregate| {
        let original = &bound.aggregate;
        (
            bound.column,
            Aggregate {
                args: original.args.iter().map(input).collect(),
                filter: original.filter.as_ref().map(input),
                ..*original
            },
        )
    };
    plan.aggregate(keys.to_vec(), aggregates.iter().map(rebind).collect())
}
