//! Where two comparisons are joined on a key of their trends, runs the more selective first, and lets the other score
//! only the trends that passed it. This is the COMPARE paper's R4. One under a LIMIT can only come first.

use crate::plan::{Column, Comparison, Expr, JoinKind, Plan, Trends};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        let Plan::Join(join) = node else { return };
        let compares = |side: &Plan| side.has(&|node| matches!(node, Plan::Compare(_)));
        if !matches!(join.kind, JoinKind::Inner | JoinKind::Semi) || !compares(&join.left) || !compares(&join.right) {
            return;
        }
        let (mut first, mut second) = (&mut join.left, &mut join.right);
        if first.rows() > second.rows() {
            std::mem::swap(&mut first, &mut second);
        }
        if !restrict(first, second, &join.conditions) {
            restrict(second, first, &join.conditions);
        }
    });
}

/// Whether the trends of `second` could be restricted to those that `first` can match.
fn restrict(first: &mut Plan, second: &mut Plan, conditions: &[Expr]) -> bool {
    let (passed, mut is_done) = (first.columns(), false);
    let is_passed = |expr: &Expr| expr.as_column().is_some_and(|column| passed.contains(&column));
    for test in conditions {
        if let Some((_, Comparison::Equal, key)) = test.as_comparison(is_passed, |_| true)
            && let Some(trends) = key.as_column().and_then(|key| trends_of(second, key))
        {
            first.share();
            let (copy, renaming) = first.copy();
            trends.input.update(|input| input.join(JoinKind::Semi, copy, vec![renaming.expr(test)]));
            is_done = true;
        }
    }
    is_done
}

fn trends_of(plan: &mut Plan, key: Column) -> Option<&mut Trends> {
    match plan {
        Plan::Filter { input, .. } | Plan::Map { input, .. } => trends_of(input, key),
        Plan::Compare(compare) if compare.goal.is_none() && compare.sides.len() == 2 => {
            compare.sides.iter_mut().find(|side| side.keys.contains(&key))
        }
        _ => None,
    }
}
