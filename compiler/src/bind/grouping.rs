//! Builds the plan of GROUP BY, and moves the expressions that follow it onto its result.

use super::aggregate::BoundAggregate;
use super::frame::Frame;
use super::online::series;
use super::passes::aggregate;
use super::sets::each_set;
use super::subquery::{Attachment, attach, take_needed};
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Op, Plan, Renaming};
use crate::source::Span;

/// A key's expression in a form that differs from those of the `earlier` keys that have the same.
pub fn distinguished(key: Expr, earlier: usize) -> Expr {
    let ty = key.ty;
    (0..earlier).fold(key, |key, _| Expr::call(Op::Coalesce, vec![key], ty))
}

/// Groups `plan` by each of `sets`, and rewrites `later`, which were bound on its rows, to use the groups. So are
/// the subqueries that are left in the frame.
pub fn group(plan: Plan, sets: &[Vec<Expr>], frame: &mut Frame, later: &mut [&mut Expr], span: Span) -> Result<Plan> {
    let Frame { aggregates, groupings, attachments: after, mentions, online, series_name, .. } = frame;
    let mut exprs: Vec<&Expr> = Vec::new();
    for expr in sets.iter().flatten() {
        exprs.extend((!exprs.contains(&expr)).then_some(expr));
    }
    let inputs = aggregates.iter().flat_map(BoundAggregate::inputs).chain(exprs.iter().copied());
    let mut plan = attach(plan, take_needed(after, inputs.flat_map(Expr::columns).collect()));
    let ungrouped = plan.columns();
    let keys: Vec<Column> = exprs.iter().map(|expr| plan.define("key", (*expr).clone())).collect();
    let key_of = |expr: &Expr| exprs.iter().position(|other| *other == expr);

    let mut branches = Vec::new();
    for set in sets {
        let kept: Vec<usize> = set.iter().filter_map(key_of).collect();
        let mut flags = Vec::new();
        for (_, args, span) in &*groupings {
            let absent = args.iter().map(|arg| key_of(arg).map(|key| i64::from(!kept.contains(&key))));
            let absent = absent.take(62).collect::<Option<Vec<_>>>();
            let absent = absent.ok_or_else(|| Error::at(*span, "GROUPING takes expressions of GROUP BY only"))?;
            flags.push(Expr::integer(absent.into_iter().fold(0, |bits, bit| bits << 1 | bit)));
        }
        branches.push((kept, flags));
    }
    let flag_columns: Vec<Column> = groupings.iter().map(|(column, ..)| *column).collect();
    let (mut plan, results) = if let [(_, flags)] = &branches[..] {
        let (plan, keys) = match online.take() {
            Some(online) => online.plan(plan, &keys, aggregates)?,
            None => (aggregate(plan, &keys, aggregates), keys),
        };
        (plan.map(flag_columns.into_iter().zip(flags.clone()).collect()), keys)
    } else {
        union_of_sets(plan, &keys, aggregates, flag_columns, branches)
    };
    if let Some(column) = *series_name {
        plan = plan.map(vec![(column, series::series_name(&results, span)?)]);
    }

    let to_result =
        |expr: &Expr| key_of(expr).filter(|_| !expr.is_constant() || sets.len() > 1).map(|key| results[key].into());
    let plain = exprs.iter().zip(&results).filter_map(|(expr, result)| Some((expr.as_column()?, *result)));
    let renaming = Renaming(plain.filter(|(column, _)| ungrouped.contains(column)).collect());
    for attachment in &mut *after {
        attachment.conditions.iter_mut().for_each(|condition| condition.replace(&to_result));
        attachment.plan.rename(&renaming);
    }
    later.iter_mut().for_each(|expr| expr.replace(&to_result));
    let used = later.iter().flat_map(|expr| expr.columns()).chain(after.iter().flat_map(Attachment::needs));
    if let Some(column) = used.into_iter().find(|column| ungrouped.contains(column) && !results.contains(column)) {
        let place = mentions.iter().find(|(other, _)| *other == column).map_or(span, |(_, place)| *place);
        let error = Error::at(place, format!("`{}` is neither in GROUP BY nor in an aggregate", column.name));
        return Err(error.help("add it to GROUP BY, or take any_value of it"));
    }
    Ok(plan)
}

/// One aggregation per grouping set, with NULL for the keys that the set lacks. Gives the keys' columns too.
fn union_of_sets(
    input: Plan,
    keys: &[Column],
    aggregates: &[BoundAggregate],
    flag_columns: Vec<Column>,
    sets: Vec<(Vec<usize>, Vec<Expr>)>,
) -> (Plan, Vec<Column>) {
    let results: Vec<Column> = aggregates.iter().map(|bound| bound.column).collect();
    let mut inputs = Vec::new();
    let key_sets: Vec<Vec<Column>> = sets.iter().map(|(kept, _)| kept.iter().map(|key| keys[*key]).collect()).collect();
    for (((mut plan, renaming), set_keys), (_, flags)) in
        each_set(input, &key_sets, aggregates).into_iter().zip(&key_sets).zip(sets)
    {
        let value =
            |key: &Column| if set_keys.contains(key) { renaming.column(*key).into() } else { Expr::null(key.ty) };
        let values = keys.iter().map(value).chain(flags);
        let columns: Vec<Column> = values.map(|value| plan.define("key", value)).collect();
        inputs.push((plan, [columns, renaming.columns(&results)].concat()));
    }
    let keys: Vec<Column> = keys.iter().map(|key| key.renewed()).collect();
    (Plan::Union { columns: [&keys[..], &flag_columns, &results].concat(), inputs }, keys)
}
