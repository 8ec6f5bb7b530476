//! The least and the greatest value that the stored columns and the conditions allow a number, as floats.
//!
//! They say what an estimate may have missed. They are rounded, so no exact answer may rest on them.

use rqc_values::{Type, Value};

use super::{Arithmetic, Column, Comparison, Expr, ExprKind, JoinKind, Kernel, Op, Plan, Reducer};

type Extremes = (f64, f64);
type Known<'a> = &'a dyn Fn(Column) -> Option<Extremes>;

/// Of values that are all NULL.
const NONE: Extremes = (f64::INFINITY, f64::NEG_INFINITY);

fn hull(parts: impl IntoIterator<Item = Option<Extremes>>) -> Option<Extremes> {
    parts.into_iter().try_fold(NONE, |all, part| part.map(|(least, most)| (all.0.min(least), all.1.max(most))))
}

fn around<const N: usize>(values: [f64; N]) -> Option<Extremes> {
    hull(values.map(|value| value.is_finite().then_some((value, value))))
}

fn unscaled(value: i128, ty: Type) -> f64 {
    rqc_values::cast::decimal_to_double(value, ty.scale())
}

/// What is left of a column's extremes in the rows that pass `conditions`.
fn narrowed(extremes: Extremes, column: Column, conditions: &[Expr]) -> Extremes {
    conditions.iter().map(Expr::unmarked).fold(extremes, |(least, most), condition| {
        if condition.op() == Some(Op::And) {
            return narrowed((least, most), column, condition.args());
        }
        let test = condition.as_comparison(|own| own.as_column() == Some(column), Expr::is_constant);
        let step = if column.ty == Type::Double { 0.0 } else { unscaled(1, column.ty) };
        match test.and_then(|(_, comparison, limit)| Some((comparison, limit.extremes(&|_| None)?))) {
            Some((Comparison::Less, limit)) => (least, most.min(limit.1 - step)),
            Some((Comparison::AtMost, limit)) => (least, most.min(limit.1)),
            Some((Comparison::Greater, limit)) => (least.max(limit.0 + step), most),
            Some((Comparison::AtLeast, limit)) => (least.max(limit.0), most),
            Some((Comparison::Equal, limit)) => (least.max(limit.0), most.min(limit.1)),
            Some((Comparison::NotEqual, _)) | None => (least, most),
        }
    })
}

fn of_arithmetic(op: Arithmetic, (a, b): Extremes, (c, d): Extremes) -> Option<Extremes> {
    match op {
        Arithmetic::Add => around([a + c, b + d]),
        Arithmetic::Subtract => around([a - d, b - c]),
        Arithmetic::Multiply => around([a * c, a * d, b * c, b * d]),
        Arithmetic::Divide => around([a / c, a / d, b / c, b / d]).filter(|_| c > 0.0 || d < 0.0),
        Arithmetic::Remainder => around([a.max(-d.max(-c)).min(0.0), b.min(d.max(-c)).max(0.0)]),
        Arithmetic::Negate => around([-a, -b]),
        Arithmetic::Abs => around([a.abs(), b.abs(), 0f64.max(a).min(b).abs()]),
    }
}

impl Expr {
    fn extremes(&self, known: Known) -> Option<Extremes> {
        let (op, args) = match &self.kind {
            ExprKind::Column(column) => return known(*column),
            ExprKind::Literal(Value::Null) => return Some(NONE),
            ExprKind::Literal(Value::Int(value)) => return around([unscaled(*value, self.ty)]),
            ExprKind::Literal(Value::Float(value)) => return around([*value]),
            _ if self.ty == Type::Boolean => return Some((0.0, 1.0)),
            ExprKind::Literal(_) | ExprKind::Parameter(..) => return None,
            ExprKind::Call(op, args) => (*op, args),
        };
        let of = |at: usize| args.get(at)?.extremes(known);
        let through = |function: fn(f64) -> f64| of(0).and_then(|(a, b)| around([function(a), function(b)]));
        match op {
            Op::Arithmetic(op, _) => {
                let first = of(0)?;
                let (least, most) = of_arithmetic(op, first, if args.len() == 1 { first } else { of(1)? })?;
                // A whole remainder is short of its divisor.
                let edge = of(1).filter(|_| op == Arithmetic::Remainder && self.ty.is_integer());
                let edge = edge.map_or(f64::INFINITY, |(low, high)| high.max(-low) - 1.0);
                Some((least.max(-edge), most.min(edge)))
            }
            Op::Cast(_) | Op::TryCast if args[0].ty.is_numeric() || args[0].ty == Type::Boolean => {
                if self.ty.is_integer() { through(f64::round) } else { of(0) }
            }
            Op::PerTuple | Op::Round(..) => of(0),
            Op::Case => hull(args.chunks(2).map(|branch| {
                let (value, tests) = branch.split_last()?;
                value.extremes(&|column| Some(narrowed(known(column)?, column, tests)))
            })),
            Op::Least | Op::Greatest => {
                let (least, most) = hull((0..args.len()).map(of))?;
                let caps = args.iter().filter_map(|arg| arg.as_literal().and(arg.extremes(known)));
                Some(caps.filter(|cap| *cap != NONE).fold((least, most), |(least, most), (cap, _)| {
                    if op == Op::Least { (least, most.min(cap)) } else { (least.max(cap), most) }
                }))
            }
            Op::Coalesce => hull((0..args.len()).map(of)),
            Op::Function(Kernel(function), _) => match function.names[0] {
                "round" | "trunc" | "floor" | "ceil" => of(0),
                "sqrt" => through(f64::sqrt),
                "exp" => through(f64::exp),
                "ln" => through(f64::ln),
                "sin" | "cos" => Some((-1.0, 1.0)),
                _ => function.bounds.map(|(least, most)| (least as f64, most as f64)),
            },
            _ => None,
        }
    }
}

impl Plan {
    /// `None` if they are not known, or not finite.
    pub fn extremes(&self, column: Column) -> Option<Extremes> {
        let (least, most) = self.extremes_within(column)?;
        if least > most { Some((0.0, 0.0)) } else { around([least, most]) }
    }

    fn extremes_within(&self, column: Column) -> Option<Extremes> {
        let Some(at) = self.made().into_iter().position(|own| *own == column) else {
            let below = self.inputs().into_iter().find_map(|input| input.extremes_within(column))?;
            return Some(match self {
                Plan::Filter { conditions, .. } => narrowed(below, column, conditions),
                Plan::Join(join) if join.kind == JoinKind::Inner => narrowed(below, column, &join.conditions),
                _ => below,
            });
        };
        match self {
            _ if column.ty == Type::Boolean => Some((0.0, 1.0)),
            Plan::Scan(_) | Plan::Tuples(_) | Plan::Reach(_) => {
                let known = self.statistics(column)?;
                let whole = known.bounds.map(|(least, most)| (unscaled(least, column.ty), unscaled(most, column.ty)));
                whole.or(known.float_bounds)
            }
            Plan::Values { rows, .. } => hull(rows.iter().map(|row| row[at].extremes(&|_| None))),
            Plan::Series { count, .. } => Some((0.0, count.extremes(&|_| None)?.1 - 1.0)),
            Plan::Shared { query, columns } => query.plan.extremes_within(query.outputs[columns[at].1].1),
            Plan::Map { definitions, .. } => definitions[at].1.extremes(&|other| self.extremes_within(other)),
            Plan::Union { inputs, .. } => hull(inputs.iter().map(|(input, own)| input.extremes_within(own[at]))),
            Plan::Aggregate { input, aggregates, .. } => {
                let own = Some(&aggregates[at].1).filter(|own| matches!(own.reducer, Reducer::Min | Reducer::Max))?;
                own.args[0].extremes(&|other| input.extremes_within(other))
            }
            _ => None,
        }
    }
}
