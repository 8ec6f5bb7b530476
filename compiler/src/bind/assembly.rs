//! Builds the plan of a SELECT from its bound clauses, in the order in which they take effect.

use super::aquery::arrable::{Arrable, first_row};
use super::clauses::Clauses;
use super::frame::{Frame, OrderUse};
use super::grouping::group;
use super::placement::place;
use super::subquery::filter;
use crate::error::Result;
use crate::plan::{Column, Expr, Order, Plan, Query, SortKey, Sorting};
use crate::source::Span;

/// The query, not yet sorted, and the keys to sort it by.
pub fn assemble(mut clauses: Clauses, mut frame: Frame, span: Span) -> Result<(Query, Vec<SortKey>)> {
    let rows = frame.rows.take().unwrap_or_else(Plan::unit);
    let (mut plan, sequence) = if frame.order >= OrderUse::Used {
        Arrable::new(rows, &clauses.assuming, &mut frame, span).prepare(&mut clauses)?
    } else {
        (filter(rows, std::mem::take(&mut clauses.conditions), &mut frame.attachments), None)
    };
    let sets = clauses.sets.take();
    if sets.is_some() || clauses.having.is_some() || !frame.aggregates.is_empty() || !frame.groupings.is_empty() {
        plan = group(plan, &sets.unwrap_or(vec![Vec::new()]), &mut frame, &mut clauses.after_grouping(), span)?;
    }
    plan = filter(plan, clauses.having.take().into_iter().collect(), &mut frame.attachments);
    let mut windows = std::mem::take(&mut clauses.windows);
    for window in windows.iter_mut().filter(|window| window.call.needs_order() && !window.call.uses_peers()) {
        window.order.extend(sequence.map(|column| Sorting::rising(column.into())));
    }
    plan = place(plan, windows, frame.attachments).filter(clauses.qualify.take().map_or(Vec::new(), Expr::conjuncts));
    Ok(project(plan, clauses, sequence, span))
}

/// `sequence` is the order of the rows, if they have one. It settles what ORDER BY leaves open.
fn project(mut plan: Plan, clauses: Clauses, sequence: Option<Column>, span: Span) -> (Query, Vec<SortKey>) {
    let mut defined: Vec<(Expr, Column)> = Vec::new();
    let mut define = |name: &str, expr: Expr| match defined.iter().find(|(other, _)| *other == expr) {
        Some((_, column)) => *column,
        None => defined.push_mut((expr.clone(), plan.define(name, expr))).1,
    };
    let outputs: Vec<(String, Column)> =
        clauses.items.into_iter().map(|(name, expr)| (name.clone(), define(&name, expr))).collect();
    let mut keys: Vec<SortKey> = clauses.order.iter().map(|key| key.by(define("sort_key", key.expr.clone()))).collect();
    let mut per: Vec<Column> = clauses.distinct_on.into_iter().map(|expr| define("key", expr)).collect();
    let shown: Vec<Column> = outputs.iter().map(|(_, column)| *column).collect();
    let (is_by_shown, mut sequence) = (keys.iter().all(|key| shown.contains(&key.column)), sequence);
    match (clauses.distinct, &mut sequence) {
        (false, _) => {}
        _ if !is_by_shown => per = shown,
        (true, None) => plan = plan.distinct(shown),
        (true, Some(row)) => {
            let (first, aggregate) = first_row(*row, span);
            plan =
                plan.sort_each(shown.clone(), vec![SortKey::rising(*row)]).aggregate(shown, vec![(first, aggregate)]);
            *row = first;
        }
    }
    keys.extend(sequence.map(SortKey::rising));
    if !per.is_empty() {
        let first = Order { input: plan, per, keys: keys.clone(), limit: Some(Expr::integer(1)), offset: None };
        plan = Plan::Order(Box::new(first));
    }
    (Query { plan, outputs }, keys)
}
