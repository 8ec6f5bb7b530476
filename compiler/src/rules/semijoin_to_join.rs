//! Turns a semijoin into a join with its right side's distinct keys, so that this side may also come first.
//!
//! A scan with repeats is left alone: probing its index for one match is often better, and the join order weighs both.

use crate::plan::{Column, Expr, JoinKind, Plan};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        let Plan::Join(join) = node else { return };
        if join.kind != JoinKind::Semi {
            return;
        }
        if join.is_to_one() {
            join.kind = JoinKind::Inner;
        } else if let Some(keys) = keys(&join.right, &join.conditions).filter(|_| join.right.as_scan().is_none()) {
            join.right.update(|right| right.distinct(keys));
            join.kind = JoinKind::Inner;
        }
    });
}

/// The columns of `right` that the conditions test, if all of them are equalities with the other side.
pub fn keys(right: &Plan, conditions: &[Expr]) -> Option<Vec<Column>> {
    let right_columns = right.columns();
    let key = |test: &Expr| {
        right_columns
            .iter()
            .copied()
            .find(|column| test.equated_with(*column).is_some_and(|other| !other.uses_any(&right_columns)))
    };
    conditions.iter().map(key).collect::<Option<Vec<_>>>().filter(|keys| !keys.is_empty())
}
