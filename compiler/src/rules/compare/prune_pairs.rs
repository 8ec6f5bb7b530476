//! Tells a comparison that only its best pairs are wanted, so that it can prune the others by their bounds.
//!
//! ```text
//! order by score limit 5          order by score limit 5
//!   filter a < b              →     compare sum over diff(2) where a < b for the lowest 5
//!     compare sum over diff(2)
//! ```

use crate::plan::{Arithmetic, Compare, Expr, Goal, Op, Order, Plan, Reducer, Renaming, Sorting};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Plan::Order(order) = node
            && order.per.is_empty()
            && !order.keys.is_empty()
            && let Some(count) = wanted(order)
        {
            let keys = order.keys.iter().map(|key| Sorting {
                expr: key.column.into(),
                descending: key.descending,
                nulls_first: key.nulls_first,
            });
            aim(&mut order.input, keys.collect(), &count);
        }
    });
}

fn wanted(order: &Order) -> Option<Expr> {
    let (limit, Some(offset)) = (order.limit.clone()?, &order.offset) else { return order.limit.clone() };
    Some(Expr::integer(i64::try_from(limit.as_integer()? + offset.as_integer()?).ok()?))
}

/// Whether a comparison within the plan was given a goal.
fn aim(plan: &mut Plan, mut keys: Vec<Sorting>, count: &Expr) -> bool {
    match plan {
        Plan::Map { input, definitions } => {
            keys.iter_mut().for_each(|key| key.expr.inline(definitions));
            aim(input, keys, count)
        }
        // The rows of a union are kept in lists, so each input is cut to its best first.
        Plan::Union { columns, inputs } => {
            let mut is_aimed = false;
            for (input, outputs) in inputs {
                let renaming = Renaming::pairs(columns, outputs);
                let keys: Vec<Sorting> =
                    keys.iter().map(|key| Sorting { expr: renaming.expr(&key.expr), ..*key }).collect();
                if aim(input, keys.clone(), count) {
                    let keys = keys.iter().map(|key| key.by(input.define("sort_key", key.expr.clone()))).collect();
                    let limit = Some(count.clone());
                    input.update(|input| {
                        Plan::Order(Box::new(Order { input, per: Vec::new(), keys, limit, offset: None }))
                    });
                    is_aimed = true;
                }
            }
            is_aimed
        }
        Plan::Filter { input, conditions } => {
            let Plan::Compare(compare) = &mut **input else { return false };
            compare.conditions.append(conditions);
            plan.bypass();
            aim(plan, keys, count)
        }
        Plan::Compare(compare) => {
            let goal = |is_mean| Goal { count: count.clone(), descending: keys[0].descending, is_mean };
            compare.goal = ranks_by_mean(compare, &keys[0].expr).map(goal);
            compare.goal.is_some()
        }
        _ => false,
    }
}

/// `None` if the key is neither the score nor the score per point.
fn ranks_by_mean(compare: &Compare, key: &Expr) -> Option<bool> {
    let is_count = |expr: &Expr| matches!(expr.op(), Some(Op::Cast(_))) && expr.args() == [compare.count.into()];
    match (key.op(), key.args()) {
        (Some(Op::Arithmetic(Arithmetic::Divide, _)), [score, count]) if is_count(count) => {
            (score.as_column() == Some(compare.score) && compare.fold == Reducer::Sum).then_some(true)
        }
        _ => (key.as_column() == Some(compare.score)).then_some(false),
    }
}
