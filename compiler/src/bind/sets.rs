//! Aggregates one input by several sets of keys, in one scan where it can. The rule `split_sets` takes that scan
//! apart where it costs more.

use super::aggregate::BoundAggregate;
use super::passes::aggregate;
use crate::plan::{Aggregate, Column, Expr, Plan, Reducer, Renaming, Sets};

/// The groups of each set, with what the keys and the aggregates are called there.
pub fn each_set(mut input: Plan, sets: &[Vec<Column>], aggregates: &[BoundAggregate]) -> Vec<(Plan, Renaming)> {
    let rolls_up = aggregates.iter().all(|bound| !matches!(bound.aggregate.reducer, Reducer::Library(_)));
    let gives = |finer: &[Column], set: &[Column]| {
        set.iter().all(|key| finer.contains(key)) && (rolls_up || finer.iter().all(|key| set.contains(key)))
    };
    let mut scanned: Vec<Vec<Column>> = Vec::new();
    for set in sets {
        if !scanned.iter().any(|finer| gives(finer, set)) {
            scanned.retain(|coarser| !gives(set, coarser));
            scanned.push(set.clone());
        }
    }
    let is_plain = aggregates.iter().all(|bound| !bound.distinct && bound.order.is_empty());
    let is_correlated = || !aggregate(input.clone(), &sets.concat(), aggregates).free_columns().is_empty();
    if sets.len() == 1 || !is_plain || is_correlated() {
        input.share_if_large();
        return sets.iter().map(|set| aggregate(input.clone(), set, aggregates).copy()).collect();
    }
    let which = Column::new("set", rqc_values::Type::BigInt);
    let mut groups = match &scanned[..] {
        [finest] => aggregate(input, finest, aggregates),
        _ => {
            let aggregates = aggregates.iter().map(|bound| (bound.column, bound.aggregate.clone())).collect();
            Plan::Sets(Box::new(Sets { input, sets: scanned.clone(), which, aggregates }))
        }
    };
    groups.share();
    let read = |set: &Vec<Column>| match scanned.iter().position(|finer| gives(finer, set)) {
        Some(at) if scanned.len() > 1 => {
            roll_up(groups.clone().filter(vec![Expr::from(which).equals(Expr::integer(at as i64))]), set, aggregates)
        }
        _ if gives(set, &scanned[0]) => groups.copy(),
        _ => roll_up(groups.clone(), set, aggregates),
    };
    sets.iter().map(read).collect()
}

/// Merges finer groups. An aggregate that cannot be merged meets each group once.
fn roll_up(finer: Plan, keys: &[Column], aggregates: &[BoundAggregate]) -> (Plan, Renaming) {
    let (finer, mut renaming) = finer.copy();
    let (mut merged, mut counts) = (Vec::new(), Vec::new());
    for BoundAggregate { column, aggregate, .. } in aggregates {
        let reducer = match aggregate.reducer {
            Reducer::Count => Reducer::Sum,
            Reducer::Library(_) => Reducer::FIRST,
            same => same,
        };
        let mut result = column.renewed();
        merged.push((result, Aggregate::new(reducer, vec![renaming.column(*column).into()], aggregate.span)));
        if aggregate.reducer == Reducer::Count && keys.is_empty() {
            result = counts.push_mut((result.renewed(), Expr::from(result).or_else(Expr::integer(0)))).0;
        }
        renaming.0.insert(*column, result);
    }
    (finer.aggregate(renaming.columns(keys), merged).map(counts), renaming)
}
