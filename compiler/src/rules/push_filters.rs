//! Moves each condition as near to the scans as it can go, and turns outer joins and marks into what the conditions
//! above them allow.

use crate::plan::{Column, Expr, Join, JoinKind, Op, Plan, Renaming};

/// A condition is not rewritten in terms of definitions that have more nodes than this.
const LARGE: usize = 200;

pub fn apply(plan: &mut Plan) {
    push(plan, Vec::new());
}

fn take(conditions: &mut Vec<Expr>, test: impl Fn(&Expr) -> bool) -> Vec<Expr> {
    conditions.extract_if(.., |condition| test(condition)).collect()
}

fn push(plan: &mut Plan, mut conditions: Vec<Expr>) {
    match plan {
        Plan::Filter { input, conditions: tests } => {
            tests.append(&mut conditions);
            push(input, std::mem::take(tests));
        }
        Plan::Map { input, definitions } => {
            let mut below = Vec::new();
            conditions.retain(|condition| {
                let (mut inlined, mut size) = (condition.clone(), 0);
                inlined.inline(definitions);
                inlined.visit(&mut |_| size += 1);
                let stays = size > LARGE && inlined != *condition;
                below.extend(if stays { Vec::new() } else { inlined.conjuncts() });
                stays
            });
            push(input, below);
        }
        Plan::Series { input, column, .. } => push(input, take(&mut conditions, |test| !test.uses_any(&[*column]))),
        Plan::Aggregate { input, keys, .. } => {
            push(input, take(&mut conditions, |test| !keys.is_empty() && test.uses_only(keys)));
        }
        Plan::Order(order) => {
            let keeps_all = order.keeps_all();
            push(&mut order.input, take(&mut conditions, |_| keeps_all));
        }
        // A condition of an enclosing query stays above, so that unnesting leaves the numbered rows as they are.
        Plan::Numbered { input, .. } => {
            let given = input.columns();
            push(input, take(&mut conditions, |test| test.uses_only(&given)));
        }
        // Any other condition would change what the remaining rows see as their neighbours.
        Plan::Window(window) => {
            push(&mut window.input, take(&mut conditions, |test| test.uses_only(&window.partition)))
        }
        Plan::Union { columns, inputs } => {
            for (input, outputs) in inputs {
                let renaming = Renaming::pairs(columns, outputs);
                push(input, conditions.iter().map(|condition| renaming.expr(condition)).collect());
            }
            conditions.clear();
        }
        Plan::Reach(reach) => {
            for end in &mut reach.ends {
                let tests = take(&mut conditions, |test| {
                    test.uses_any(&end.made) && test.uses_only(&end.made) && !test.can_fail()
                });
                let renaming = Renaming::pairs(&end.made, &end.keys);
                reach.hop.take_if(|_| !tests.is_empty());
                push(&mut end.plan, tests.iter().map(|test| renaming.expr(test)).collect());
            }
            apply(&mut reach.edges);
        }
        Plan::Join(join) => {
            let mark = settle_mark(join, &mut conditions);
            push_into_join(join, &mut conditions, mark.iter().map(|(column, _)| *column).collect());
            plan.update(|plan| plan.map(mark.into_iter().collect()));
        }
        _ => plan.inputs_mut().into_iter().for_each(apply),
    }
    plan.update(|plan| match plan {
        Plan::Filter { input, .. } => input.filter(conditions),
        other => other.filter(conditions),
    });
}

/// A mark that must be true makes a semijoin, and one that must be false an antijoin. Gives the mark's value.
fn settle_mark(join: &mut Join, conditions: &mut Vec<Expr>) -> Option<(Column, Expr)> {
    let JoinKind::Mark(mark) = join.kind else { return None };
    let (found, missed) = (Expr::from(mark), Expr::from(mark).negation());
    let at = conditions.iter().position(|condition| *condition == found || *condition == missed)?;
    let is_found = conditions.remove(at) == found;
    join.kind = if is_found { JoinKind::Semi } else { JoinKind::Anti };
    Some((mark, Expr::truth(is_found)))
}

/// Leaves in `above` the conditions that must stay there, among them those that use `made`.
fn push_into_join(join: &mut Join, above: &mut Vec<Expr>, mut made: Vec<Column>) {
    let (left, right) = (join.left.columns(), join.right.columns());
    if join.kind == JoinKind::Left && above.iter().any(|condition| condition.rejects_null(&right)) {
        join.kind = JoinKind::Inner;
    }
    match join.kind {
        JoinKind::Inner => join.conditions.append(above),
        JoinKind::Mark(mark) => made.push(mark),
        _ => {}
    }
    made.extend(&right);
    let drops_unmatched = matches!(join.kind, JoinKind::Inner | JoinKind::Semi);
    let mut to_left = take(&mut join.conditions, |test| drops_unmatched && !test.uses_any(&made));
    to_left.append(&mut take(above, |test| !test.uses_any(&made)));
    push(&mut join.left, to_left);
    let is_of_right = |test: &Expr| test.uses_any(&right) && !test.uses_any(&left);
    push(
        &mut join.right,
        take(&mut join.conditions, |test| is_of_right(test) && !matches!(test.op(), Some(Op::Nearest(_)))),
    );
}
