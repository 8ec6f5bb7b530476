//! Local rewrites: drops aliases and repeated aggregates, and reduces logic by what is known of NULLs.

use rqc_values::{Type, Value};

use crate::plan::{Aggregate, Column, Expr, ExprKind, JoinKind, Op, Plan, Query, Reducer, Renaming, WindowFunction};

type Nullable<'a> = &'a dyn Fn(Column) -> bool;

pub fn apply(query: &mut Query) {
    let mut aliases = Renaming::default();
    query.plan.transform(&mut |node| {
        node.rename_used(&aliases);
        simplify_expressions(node);
        simplify_node(node, &mut aliases);
    });
    query.outputs.iter_mut().for_each(|(_, column)| *column = aliases.column(*column));
}

fn simplify_expressions(node: &mut Plan) {
    let is_test = matches!(node, Plan::Filter { .. } | Plan::Join(_));
    let mut exprs: Vec<Expr> =
        node.exprs_mut().into_iter().map(|expr| std::mem::replace(expr, Expr::truth(true))).collect();
    let inputs = node.inputs();
    let nullable = |column| inputs.iter().all(|input| input.is_nullable(column));
    exprs = exprs.into_iter().map(|expr| reduce(expr, is_test, &nullable)).collect();
    node.exprs_mut().into_iter().zip(exprs).for_each(|(place, expr)| *place = expr);
}

fn simplify_node(node: &mut Plan, aliases: &mut Renaming) {
    match node {
        Plan::Filter { conditions, .. } => tidy(conditions),
        Plan::Join(join) => {
            tidy(&mut join.conditions);
            if matches!(join.kind, JoinKind::Single(_)) && join.is_to_one() {
                join.kind = JoinKind::Left;
            }
        }
        Plan::Map { input, definitions } => {
            // A column of an enclosing query is no alias: an outer join could not make it NULL.
            let local: Vec<Column> =
                input.columns().into_iter().chain(definitions.iter().map(|(column, _)| *column)).collect();
            definitions.retain_mut(|(column, expr)| {
                aliases.apply(expr);
                let other = expr.as_column().filter(|other| other.ty == column.ty && local.contains(other));
                aliases.0.extend(other.map(|other| (*column, other)));
                other.is_none()
            });
        }
        Plan::Aggregate { input, keys, aggregates } => {
            simplify_aggregates(aggregates, input, aliases);
            for key in std::mem::take(keys) {
                keys.extend((!keys.contains(&key)).then_some(key));
            }
        }
        Plan::Sets(sets) => simplify_aggregates(&mut sets.aggregates, &sets.input, aliases),
        Plan::Order(order) if order.keys.is_empty() && order.per.is_empty() => {
            let count = |count: &Expr| usize::try_from(count.as_integer()?).ok();
            let rows = order.limit.as_ref().and_then(count).zip(order.offset.as_ref().map_or(Some(0), count));
            stop_recursion(&mut order.input, rows.map(|(limit, offset)| limit + offset));
        }
        Plan::Window(window) => {
            for (_, call) in &mut window.calls {
                if let WindowFunction::Aggregate { reducer, distinct: false } = &mut call.function {
                    reduce_for_sure_args(reducer, &mut call.args, &window.input);
                }
            }
        }
        _ => {}
    }
    node.update(|node| match node {
        Plan::Filter { input, conditions } => input.filter(conditions),
        Plan::Map { input, definitions } => input.map(definitions),
        other => other,
    });
}

/// A recursion of which only the first rows are read need not go on, nor even have an end.
fn stop_recursion(plan: &mut Plan, rows: Option<usize>) {
    match plan {
        Plan::Map { input, .. } => stop_recursion(input, rows),
        Plan::Recursion(recursion) => recursion.enough = rows,
        _ => {}
    }
}

fn simplify_aggregates(aggregates: &mut Vec<(Column, Aggregate)>, input: &Plan, aliases: &mut Renaming) {
    for (column, mut aggregate) in std::mem::take(aggregates) {
        reduce_for_sure_args(&mut aggregate.reducer, &mut aggregate.args, input);
        match aggregates.iter().find(|(other, known)| *known == aggregate && other.ty == column.ty) {
            Some((other, _)) => drop(aliases.0.insert(column, *other)),
            None => aggregates.push((column, aggregate)),
        }
    }
}

/// An aggregate of arguments that are never NULL has less to do.
fn reduce_for_sure_args(reducer: &mut Reducer, args: &mut Vec<Expr>, input: &Plan) {
    if args.iter().all(|arg| !arg.can_fail() && !arg.is_nullable(&|other| input.is_nullable(other))) {
        *reducer = reducer.without_nulls();
        if *reducer == Reducer::Count {
            args.clear();
        }
    }
}

fn tidy(conditions: &mut Vec<Expr>) {
    for condition in std::mem::take(conditions).into_iter().flat_map(Expr::conjuncts) {
        if condition != Expr::truth(true) && !conditions.contains(&condition) {
            conditions.push(condition);
        }
    }
}

/// `NOT expr`, with the negation moved inwards.
fn negate(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Literal(Value::Bool(flag)) => Expr::truth(!flag),
        ExprKind::Literal(Value::Null) => expr,
        ExprKind::Call(Op::Not, mut args) => args.remove(0),
        ExprKind::Call(Op::Compare(comparison), args) => Expr::test(Op::Compare(comparison.negated()), args),
        ExprKind::Call(Op::And, args) => Expr::any(args.into_iter().map(negate).collect()),
        ExprKind::Call(Op::Or, args) => Expr::all(args.into_iter().map(negate).collect()),
        _ => expr.negation(),
    }
}

/// In a test, NULL counts as false.
fn reduce(expr: Expr, is_test: bool, nullable: Nullable) -> Expr {
    let (ty, is_null) = (expr.ty, |arg: &Expr| arg.as_literal() == Some(Value::Null));
    let (op, mut args) = match expr.kind {
        ExprKind::Call(op, args) => (op, args),
        _ => return if is_test && is_null(&expr) { Expr::truth(false) } else { expr },
    };
    if op == Op::Not {
        let negated = negate(reduce(args.remove(0), false, nullable));
        return if is_test && negated.op() != Some(Op::Not) { reduce(negated, true, nullable) } else { negated };
    }
    let passes_on = is_test && matches!(op, Op::And | Op::Or);
    args = args.into_iter().map(|arg| reduce(arg, passes_on, nullable)).collect();
    let sure = |args: &[Expr]| args.iter().filter(|arg| !arg.is_nullable(nullable)).count();
    match op {
        Op::And | Op::Or => {
            let deciding = Expr::truth(op == Op::Or);
            if args.contains(&deciding) {
                return deciding;
            }
            args.retain(|arg| *arg != Expr::truth(op == Op::And));
            if op == Op::And { Expr::all(args) } else { Expr::any(args) }
        }
        Op::IsNull if is_null(&args[0]) => Expr::truth(true),
        Op::IsNull if !args[0].can_fail() && sure(&args) == 1 => Expr::truth(false),
        Op::Compare(_) if args.iter().any(is_null) => reduce(Expr::null(Type::Boolean), is_test, nullable),
        Op::Same if sure(&args) >= if is_test { 1 } else { 2 } => {
            reduce(args.remove(0).equals(args.remove(0)), is_test, nullable)
        }
        Op::Coalesce if args[0].ty == ty && sure(&args[..1]) == 1 => args.remove(0),
        _ => Expr::call(op, args, ty),
    }
}
