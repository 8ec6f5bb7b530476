//! The real numbers that an expression can take. They tell its sign, its size, and whether it is finite.

use rqc_store::Statistics;
use rqc_values::cast::decimal_to_double;
use rqc_values::{Type, Value};

use super::{Basis, Interval, Known, hull_of};
use crate::plan::{Arithmetic, Column, Comparison, Expr, ExprKind, Kernel, Op, Plan};

#[derive(Clone, Copy)]
pub struct Range(pub f64, pub f64);

impl Range {
    /// An infinity and NaN are among its values.
    pub const ANY: Range = Range(f64::NEG_INFINITY, f64::INFINITY);
    /// Of values that are all NULL.
    const EMPTY: Range = Range(f64::INFINITY, f64::NEG_INFINITY);

    pub fn is_finite(self) -> bool {
        self.0.is_finite() && self.1.is_finite()
    }

    pub fn has_zero(self) -> bool {
        self.0 <= 0.0 && self.1 >= 0.0
    }

    /// The greatest absolute value.
    pub fn size(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    pub fn times(self, other: Range) -> Range {
        self.of_corners(other, |a, b| a * b).unwrap_or(Range::ANY)
    }

    pub fn over(self, other: Range) -> Range {
        self.quotient(other).unwrap_or(Range::ANY)
    }

    fn is_empty(self) -> bool {
        self.0 > self.1
    }

    /// Any range holds of no values, and that of zero is the least trouble.
    pub(super) fn inhabited(self) -> Range {
        if self.is_empty() { Range(0.0, 0.0) } else { self }
    }

    fn of_number(number: f64) -> Option<Range> {
        number.is_finite().then_some(Range(number, number))
    }

    fn of_type(ty: Type) -> Option<Range> {
        ty.limits().map(|limits| Range::of_bounds(limits, ty))
    }

    /// The range of a function that is monotone in each argument.
    fn of_corners(self, other: Range, apply: impl Fn(f64, f64) -> f64) -> Option<Range> {
        if self.is_empty() || other.is_empty() {
            return Some(Range::EMPTY);
        }
        let corners = [apply(self.0, other.0), apply(self.0, other.1), apply(self.1, other.0), apply(self.1, other.1)];
        hull_of(corners.map(Range::of_number)).filter(|_| self.is_finite() && other.is_finite())
    }

    /// The range of a monotone function.
    fn through(self, apply: impl Fn(f64) -> f64) -> Option<Range> {
        self.of_corners(self, |value, _| apply(value))
    }

    fn quotient(self, divisor: Range) -> Option<Range> {
        self.of_corners(divisor, |a, b| a / b).filter(|_| !divisor.has_zero())
    }

    /// After any rounding to so many digits after the point.
    fn rounded(self, places: i32) -> Option<Range> {
        let unit = 10f64.powi(places);
        let outwards = |round: fn(f64) -> f64| self.through(|value| round(value * unit) / unit);
        Some(Range(outwards(f64::floor)?.0, outwards(f64::ceil)?.1))
    }

    /// A function of one operand has it as both `a` and `b`.
    fn of_arithmetic(op: Arithmetic, a: Range, b: Range, ty: Type) -> Option<Range> {
        match op {
            _ if a.is_empty() || b.is_empty() => Some(Range::EMPTY),
            Arithmetic::Add => a.of_corners(b, |a, b| a + b),
            Arithmetic::Subtract => a.of_corners(b, |a, b| a - b),
            Arithmetic::Multiply => a.of_corners(b, |a, b| a * b),
            Arithmetic::Divide if ty == Type::Double => a.quotient(b),
            Arithmetic::Divide => a.quotient(b)?.through(f64::trunc),
            Arithmetic::Remainder if ty == Type::Double && b.has_zero() => None,
            Arithmetic::Remainder => {
                // A whole remainder is short of its divisor.
                let most = (b.size() - f64::from(ty.is_integer())).max(0.0);
                Some(Range(a.0.clamp(-most, 0.0), a.1.clamp(0.0, most)))
            }
            Arithmetic::Negate => a.through(|value| -value),
            Arithmetic::Abs => Some(Range(a.0.max(-a.1).max(0.0), a.size())),
        }
    }

    fn of_call(op: Op, args: &[Expr], ty: Type, known: Known<Range>, basis: Basis) -> Option<Range> {
        let of = |at: usize| Range::of_expr(args.get(at)?, known, basis);
        match op {
            _ if ty == Type::Boolean => Some(Range(0.0, 1.0)),
            Op::Arithmetic(op, _) => {
                let first = of(0)?;
                Range::of_arithmetic(op, first, if args.len() == 1 { first } else { of(1)? }, ty)
            }
            Op::Cast(_) | Op::TryCast
                if ty.is_numeric() && (args[0].ty.is_numeric() || args[0].ty == Type::Boolean) =>
            {
                let rounds = ty != Type::Double && (args[0].ty == Type::Double || args[0].ty.scale() > ty.scale());
                if rounds { of(0)?.rounded(ty.scale().into()) } else { of(0) }
            }
            Op::Round(_, places, _) => of(0)?.rounded(places),
            Op::Case => hull_of(args.chunks(2).map(|branch| {
                let (value, tests) = branch.split_last()?;
                Range::of_expr(value, &|column| Some(known(column)?.passing(column, tests)), basis)
            })),
            Op::Coalesce | Op::PerTuple => hull_of((0..args.len()).map(of)),
            Op::Least | Op::Greatest => {
                let caps = (0..args.len()).filter_map(|at| args[at].as_literal().and_then(|_| of(at)));
                let capped = |Range(least, most), Range(cap, _)| {
                    if op == Op::Least { Range(least, most.min(cap)) } else { Range(least.max(cap), most) }
                };
                Some(caps.filter(|cap| !cap.is_empty()).fold(hull_of((0..args.len()).map(of))?, capped))
            }
            Op::Function(Kernel(function), _) => match (function.names[0], args) {
                ("round" | "trunc" | "floor" | "ceil", [_]) => of(0)?.rounded(0),
                ("round" | "trunc", [_, places]) => of(0)?.rounded(places.as_integer()?.try_into().ok()?),
                ("sqrt", [_]) => of(0)?.through(f64::sqrt),
                ("exp", [_]) => of(0)?.through(f64::exp),
                ("ln", [_]) => of(0)?.through(f64::ln),
                ("log2", [_]) => of(0)?.through(f64::log2),
                ("log" | "log10", [_]) => of(0)?.through(f64::log10),
                // Of NaN they are NaN, which an estimate need not allow for.
                ("sin" | "cos", [_]) => (basis == Basis::Conditions || of(0).is_some()).then_some(Range(-1.0, 1.0)),
                _ => function.bounds.map(|(least, most)| Range(least as f64, most as f64)),
            },
            _ => None,
        }
    }
}

impl Interval for Range {
    fn of_bounds((least, greatest): (i128, i128), ty: Type) -> Range {
        Range(decimal_to_double(least, ty.scale()), decimal_to_double(greatest, ty.scale()))
    }

    fn of_stored(statistics: &Statistics, ty: Type) -> Option<Range> {
        let floats = statistics.float_bounds.map(|(least, greatest)| Range(least, greatest));
        statistics.bounds.map(|bounds| Range::of_bounds(bounds, ty)).or(floats).filter(|range| range.is_finite())
    }

    fn of_expr(expr: &Expr, known: Known<Range>, basis: Basis) -> Option<Range> {
        let range = match &expr.kind {
            ExprKind::Column(column) => known(*column),
            ExprKind::Literal(Value::Null) => Some(Range::EMPTY),
            ExprKind::Literal(Value::Int(number)) => Some(Range::of_bounds((*number, *number), expr.ty)),
            ExprKind::Literal(Value::Float(number)) => Range::of_number(*number),
            ExprKind::Literal(_) | ExprKind::Parameter(..) => None,
            ExprKind::Call(op, args) => Range::of_call(*op, args, expr.ty, known, basis),
        };
        range.or_else(|| Range::of_type(expr.ty).filter(|_| basis == Basis::Types || expr.ty == Type::Boolean))
    }

    fn hull(self, other: Range) -> Range {
        Range(self.0.min(other.0), self.1.max(other.1))
    }

    fn sum(self, rows: f64) -> Option<Range> {
        self.of_corners(Range(1.0, rows.max(1.0)), |each, rows| each * rows)
    }

    /// A whole number's exact bounds are rounded once, and not at each step.
    fn of_column(plan: &Plan, column: Column, basis: Basis) -> Option<Range> {
        if basis == Basis::Types && column.ty != Type::Double {
            return plan.bounds(column).or(column.ty.limits()).map(|bounds| Range::of_bounds(bounds, column.ty));
        }
        plan.interval(column, basis)
    }

    fn passing(self, column: Column, conditions: &[Expr]) -> Range {
        conditions.iter().map(Expr::unmarked).fold(self, |Range(least, most), condition| {
            if condition.op() == Some(Op::And) {
                return Range(least, most).passing(column, condition.args());
            }
            let test = condition.as_comparison(|operand| operand.as_column() == Some(column), Expr::is_constant);
            let step = if column.ty == Type::Double { 0.0 } else { decimal_to_double(1, column.ty.scale()) };
            let range_of = |limit| Range::of_expr(limit, &|_| None, Basis::Conditions);
            match test.and_then(|(_, comparison, limit)| Some((comparison, range_of(limit)?))) {
                Some((Comparison::Less, limit)) => Range(least, most.min(limit.1 - step)),
                Some((Comparison::AtMost, limit)) => Range(least, most.min(limit.1)),
                Some((Comparison::Greater, limit)) => Range(least.max(limit.0 + step), most),
                Some((Comparison::AtLeast, limit)) => Range(least.max(limit.0), most),
                Some((Comparison::Equal, limit)) => Range(least.max(limit.0), most.min(limit.1)),
                Some((Comparison::NotEqual, _)) | None => Range(least, most),
            }
        })
    }
}

impl Expr {
    pub fn range(&self, known: &dyn Fn(Column) -> Range) -> Range {
        let finite = |column| Some(known(column)).filter(|range| range.is_finite());
        Range::of_expr(self, &finite, Basis::Types).map_or(Range::ANY, Range::inhabited)
    }
}
