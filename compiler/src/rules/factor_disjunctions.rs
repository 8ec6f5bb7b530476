//! Takes out of an OR what all its branches ask, so that it can become a join key or the filter of one table.

use crate::plan::{Column, Expr, Op, Plan};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if !node.exprs().iter().any(|expr| expr.op() == Some(Op::Or)) {
            return;
        }
        let mut tables: Vec<Vec<Column>> = Vec::new();
        node.visit(&mut |below| tables.extend(matches!(below, Plan::Scan(_)).then(|| below.columns())));
        let conditions = match node {
            Plan::Filter { conditions, .. } => conditions,
            Plan::Join(join) => &mut join.conditions,
            _ => return,
        };
        *conditions = std::mem::take(conditions).into_iter().flat_map(|condition| factor(condition, &tables)).collect();
    });
}

fn factor(condition: Expr, tables: &[Vec<Column>]) -> Vec<Expr> {
    if condition.op() != Some(Op::Or) {
        return vec![condition];
    }
    let mut branches: Vec<Vec<Expr>> = condition.operands_of(Op::Or).into_iter().map(Expr::conjuncts).collect();
    // A test that can fail may be guarded by those before it.
    let is_common = |test: &&Expr| !test.can_fail() && branches.iter().all(|branch| branch.contains(test));
    let mut result: Vec<Expr> = branches[0].iter().filter(is_common).cloned().collect();
    branches.iter_mut().for_each(|branch| branch.retain(|test| !result.contains(test)));
    if branches.iter().any(Vec::is_empty) {
        return result;
    }
    for columns in tables.iter().filter(|columns| !branches.iter().flatten().all(|test| test.uses_only(columns))) {
        let implied = |branch: &Vec<Expr>| {
            let is_local = |test: &&Expr| !test.can_fail() && !test.is_constant() && test.uses_only(columns);
            let tests: Vec<Expr> = branch.iter().filter(is_local).cloned().collect();
            (!tests.is_empty()).then(|| Expr::all(tests))
        };
        result.extend(branches.iter().map(implied).collect::<Option<Vec<_>>>().map(Expr::any));
    }
    result.push(Expr::any(branches.into_iter().map(Expr::all).collect()));
    result
}
