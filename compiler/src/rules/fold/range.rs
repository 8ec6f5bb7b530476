//! The real numbers that an expression can take. They tell its sign, and whether it is finite.

use rqc_values::{Type, Value};

use crate::plan::{Arithmetic, Column, Expr, Op, Plan, Reducer};

#[derive(Clone, Copy)]
pub struct Range(pub f64, pub f64);

/// Some finite number.
const FINITE: Range = Range(-f64::MAX, f64::MAX);
const ANY: Range = Range(f64::NEG_INFINITY, f64::INFINITY);

impl Range {
    pub fn is_finite(self) -> bool {
        self.0.is_finite() && self.1.is_finite()
    }

    pub fn has_zero(self) -> bool {
        self.0 <= 0.0 && self.1 >= 0.0
    }

    /// The range of a function that is monotone in each argument. Overflow of floats is not reckoned with.
    fn of_corners(self, other: Range, apply: fn(f64, f64) -> f64) -> Range {
        let corners = [apply(self.0, other.0), apply(self.0, other.1), apply(self.1, other.0), apply(self.1, other.1)];
        let ends =
            [f64::min, f64::max].map(|pick| corners.into_iter().fold(corners[0], pick).clamp(FINITE.0, FINITE.1));
        Range(ends[0], ends[1])
    }
}

pub fn of_expr(expr: &Expr, of_column: &dyn Fn(Column) -> Range) -> Range {
    let unit = 10f64.powi(expr.ty.scale().into());
    let args: Vec<Range> = expr.args().iter().map(|arg| of_expr(arg, of_column)).collect();
    match (expr.op(), &args[..], expr.as_literal()) {
        _ if let Some(column) = expr.as_column() => of_column(column),
        (.., Some(Value::Int(number))) => Range(number as f64 / unit, number as f64 / unit),
        (.., Some(Value::Float(number))) => {
            if number.is_finite() {
                Range(number, number)
            } else {
                ANY
            }
        }
        _ if !args.iter().all(|arg| arg.is_finite()) => ANY,
        (Some(Op::Cast(_)), [from], _) if expr.args()[0].ty.is_numeric() && expr.ty == Type::Double => *from,
        (Some(Op::Arithmetic(op, _)), [a, ..], _) => match (op, args[args.len() - 1]) {
            (Arithmetic::Add, b) => a.of_corners(b, |a, b| a + b),
            (Arithmetic::Subtract, b) => a.of_corners(b, |a, b| a - b),
            (Arithmetic::Multiply, b) => a.of_corners(b, |a, b| a * b),
            (Arithmetic::Divide | Arithmetic::Remainder, b) if b.has_zero() => ANY,
            (Arithmetic::Divide, b) if expr.ty == Type::Double => a.of_corners(b, |a, b| a / b),
            (Arithmetic::Divide | Arithmetic::Remainder, _) => FINITE,
            (Arithmetic::Negate, _) => Range(-a.1, -a.0),
            (Arithmetic::Abs, _) => Range(a.0.max(-a.1).max(0.0), a.1.max(-a.0)),
        },
        _ => FINITE,
    }
}

pub fn of_column(plan: &Plan, column: Column) -> Range {
    if column.ty != Type::Double {
        let unit = 10f64.powi(column.ty.scale().into());
        return plan.bounds(column).map_or(FINITE, |(least, most)| Range(least as f64 / unit, most as f64 / unit));
    }
    let Some(at) = plan.made().into_iter().position(|own| *own == column) else {
        let maker = plan.inputs().into_iter().find(|input| input.columns().contains(&column));
        return maker.map_or(ANY, |input| of_column(input, column));
    };
    let hull = |a: Range, b: Range| Range(a.0.min(b.0), a.1.max(b.1));
    match plan {
        Plan::Values { rows, .. } => rows.iter().map(|row| of_expr(&row[at], &|_| ANY)).reduce(hull).unwrap_or(FINITE),
        Plan::Union { inputs, .. } => {
            inputs.iter().map(|(input, own)| of_column(input, own[at])).reduce(hull).unwrap_or(ANY)
        }
        Plan::Shared { query, columns } => of_column(&query.plan, query.outputs[columns[at].1].1),
        Plan::Map { definitions, .. } => of_expr(&definitions[at].1, &|other| of_column(plan, other)),
        Plan::Aggregate { input, aggregates, .. } => {
            let own = &aggregates[at].1;
            match (own.reducer, of_expr(&own.args[0], &|other| of_column(input, other))) {
                (Reducer::Min | Reducer::Max, each) => each,
                (Reducer::Sum, each) if each.is_finite() => each.of_corners(Range(1.0, 1e20), |a, b| a * b),
                _ => ANY,
            }
        }
        _ => {
            plan.statistics(column).and_then(|known| known.float_bounds).map_or(ANY, |(least, most)| Range(least, most))
        }
    }
}
