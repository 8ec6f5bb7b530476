//! UNION, INTERSECT and EXCEPT, as unions, semijoins and aggregations.

use rqc_store::same_name;
use rqc_values::Type;

use super::coerce::{common, convert};
use super::operator::arithmetic;
use crate::error::{Error, Result};
use crate::plan::{Aggregate, Column, Expr, JoinKind, Op, Plan, Query, Reducer};
use crate::source::Span;
use crate::syntax::ast::SetOperator;

pub fn combine(
    mut left: Query,
    operator: SetOperator,
    all: bool,
    by_name: bool,
    mut right: Query,
    span: Span,
) -> Result<Query> {
    if by_name {
        line_up(&mut left, &mut right);
    }
    if left.outputs.len() != right.outputs.len() {
        let (left, right) = (left.outputs.len(), right.outputs.len());
        return Err(Error::at(
            span,
            format!("the query on the left has {left} columns, and the one on the right {right}"),
        ));
    }
    let (mut kept, mut other) = (Vec::new(), Vec::new());
    for ((name, a), (_, b)) in left.outputs.iter().zip(&right.outputs) {
        let as_text = (a.ty == Type::Text || b.ty == Type::Text).then_some(Type::Text);
        let mismatch = || Error::at(span, format!("the column `{name}` cannot mix {} and {}", a.ty, b.ty));
        let ty = common(a.ty, b.ty).or(as_text).ok_or_else(mismatch)?;
        kept.push(left.plan.define(name, convert((*a).into(), ty, span)?));
        // Integers of any width can be matched as they are, which keeps a stored column fit for its index.
        let is_matched = operator != SetOperator::Union && !all && b.ty.is_integer() && ty.is_integer();
        other.push(right.plan.define(name, convert((*b).into(), if is_matched { b.ty } else { ty }, span)?));
    }
    let fresh: Vec<Column> = kept.iter().map(|column| column.renewed()).collect();
    let (plan, columns) = match (operator, all) {
        (SetOperator::Union, true) => (union(fresh.clone(), vec![(left.plan, kept), (right.plan, other)]), fresh),
        (SetOperator::Union, false) => {
            (union(fresh.clone(), vec![(left.plan, kept), (right.plan, other)]).distinct(fresh.clone()), fresh)
        }
        (_, true) => (by_counts([(left.plan, kept), (right.plan, other)], operator, &fresh, span)?, fresh),
        (_, false) => {
            let kind = if operator == SetOperator::Intersect { JoinKind::Semi } else { JoinKind::Anti };
            let same = kept.iter().zip(other).map(|(a, b)| Expr::from(*a).same(b.into())).collect();
            (left.plan.join(kind, right.plan, same).distinct(kept.clone()), kept)
        }
    };
    Ok(Query { plan, outputs: left.outputs.into_iter().map(|(name, _)| name).zip(columns).collect() })
}

/// A union of unions is one union.
fn union(columns: Vec<Column>, sides: Vec<(Plan, Vec<Column>)>) -> Plan {
    let flatten = |(plan, outputs): (Plan, Vec<Column>)| match plan {
        Plan::Union { columns, inputs } if columns == outputs => inputs,
        other => vec![(other, outputs)],
    };
    Plan::Union { columns, inputs: sides.into_iter().flat_map(flatten).collect() }
}

/// Gives both sides the same columns in the same order, with NULL for those that one lacks.
fn line_up(left: &mut Query, right: &mut Query) {
    let find = |query: &Query, name: &str| query.outputs.iter().find(|(title, _)| same_name(title, name)).cloned();
    let absent = |query: &mut Query, name: &str| (name.to_owned(), query.plan.define(name, Expr::null(Type::Null)));
    for (name, _) in &right.outputs {
        if find(left, name).is_none() {
            let added = absent(left, name);
            left.outputs.push(added);
        }
    }
    right.outputs =
        left.outputs.iter().map(|(name, _)| find(right, name).unwrap_or_else(|| absent(right, name))).collect();
}

/// INTERSECT ALL and EXCEPT ALL: counts each row on both sides, and repeats it.
fn by_counts(sides: [(Plan, Vec<Column>); 2], operator: SetOperator, columns: &[Column], span: Span) -> Result<Plan> {
    let is_left = Column::new("is_left", Type::Boolean);
    let tag = |((mut plan, mut columns), is_left): ((Plan, Vec<Column>), bool)| {
        columns.push(plan.define("is_left", Expr::truth(is_left)));
        (plan, columns)
    };
    let both = union([columns, &[is_left]].concat(), sides.into_iter().zip([true, false]).map(tag).collect());
    let count = |name, filter| {
        (
            Column::new(name, Type::BigInt),
            Aggregate { filter: Some(filter), ..Aggregate::new(Reducer::Count, vec![], span) },
        )
    };
    let counts = vec![count("on_left", is_left.into()), count("on_right", Expr::from(is_left).negation())];
    let results = counts.iter().map(|(column, _)| Expr::from(*column)).collect();
    let count = match operator {
        SetOperator::Intersect => Expr::call(Op::Least, results, Type::BigInt),
        _ => arithmetic("-", results, span)?,
    };
    let input = Box::new(both.aggregate(columns.to_vec(), counts));
    Ok(Plan::Series { input, column: Column::new("copy", Type::BigInt), count })
}
