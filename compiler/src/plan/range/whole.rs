//! The least and the greatest value of a whole number. They decide its machine type and which checks it needs.

use rqc_store::Statistics;
use rqc_values::cast::POWERS_OF_TEN;
use rqc_values::{Type, Value};

use super::{Basis, Interval, Known};
use crate::plan::{Arithmetic, Expr, ExprKind, Kernel, Op};

/// Of an integer, a scaled decimal, a date or a timestamp.
pub type Bounds = (i128, i128);

pub fn hull(a: Bounds, b: Bounds) -> Bounds {
    (a.0.min(b.0), a.1.max(b.1))
}

pub fn is_within(inner: Bounds, outer: Bounds) -> bool {
    hull(inner, outer) == outer
}

/// Of a sum of at most `rows` numbers and of each partial sum, unless 128 bits may not hold them.
pub fn sum_bounds(each: Bounds, rows: f64) -> Option<Bounds> {
    let rows = (rows < 1e37).then(|| (rows * 1.000_001) as i128 + 1)?;
    Some((each.0.min(0).checked_mul(rows)?, each.1.max(0).checked_mul(rows)?))
}

fn size((least, greatest): Bounds) -> Option<i128> {
    Some(least.checked_abs()?.max(greatest.checked_abs()?))
}

fn of_arithmetic(op: Arithmetic, a: Bounds, b: Bounds) -> Option<Bounds> {
    Some(match op {
        Arithmetic::Add => (a.0.checked_add(b.0)?, a.1.checked_add(b.1)?),
        Arithmetic::Subtract => (a.0.checked_sub(b.1)?, a.1.checked_sub(b.0)?),
        Arithmetic::Multiply => {
            let times = |x: i128| Some((x.checked_mul(b.0)?, x.checked_mul(b.1)?));
            let ((p, q), (r, s)) = (times(a.0)?, times(a.1)?);
            (p.min(q).min(r).min(s), p.max(q).max(r).max(s))
        }
        Arithmetic::Divide if b.0 > 0 => (a.0.min(0) / b.0, a.1.max(0) / b.0),
        Arithmetic::Divide => (-size(a)?, size(a)?),
        Arithmetic::Remainder => {
            let most = size(b).map_or(i128::MAX, |divisor| (divisor - 1).max(0));
            (a.0.clamp(-most, 0), a.1.clamp(0, most))
        }
        Arithmetic::Negate => (a.1.checked_neg()?, a.0.checked_neg()?),
        Arithmetic::Abs => (a.0.max(a.1.checked_neg()?).max(0), size(a)?),
    })
}

impl Expr {
    /// `None` if the type is not held as a whole number. A count may pass the limits of its type.
    pub fn bounds(&self, known: Known<Bounds>) -> Option<Bounds> {
        let limits = self.ty.limits()?;
        let bounds = match &self.kind {
            ExprKind::Column(column) => known(*column),
            ExprKind::Literal(Value::Int(value)) => Some((*value, *value)),
            ExprKind::Literal(Value::Null) => Some((0, 0)),
            ExprKind::Call(Op::Case, args) => {
                let values = args.chunks(2).filter_map(<[Expr]>::last);
                values.filter_map(|value| value.bounds(known)).reduce(hull)
            }
            ExprKind::Call(Op::Coalesce | Op::Greatest | Op::Least | Op::PerTuple, args) => {
                args.iter().filter_map(|arg| arg.bounds(known)).reduce(hull)
            }
            ExprKind::Call(Op::Function(Kernel(function), _), _) => {
                function.bounds.map(|(least, greatest)| (least.into(), greatest.into()))
            }
            _ => {
                let clamp = |value: i128| value.clamp(limits.0, limits.1);
                self.unchecked_bounds(known).map(|(least, greatest)| (clamp(least), clamp(greatest)))
            }
        };
        Some(bounds.unwrap_or(limits))
    }

    /// Of arithmetic or a cast between whole numbers, before the result is held to its type.
    pub fn unchecked_bounds(&self, known: Known<Bounds>) -> Option<Bounds> {
        let (op, first) = (self.op()?, self.args().first()?);
        let a = first.bounds(known)?;
        let is_number = |ty: Type| ty.is_numeric() || ty == Type::Boolean;
        match op {
            Op::Arithmetic(op, _) => of_arithmetic(op, a, self.args().get(1).map_or(Some(a), |b| b.bounds(known))?),
            Op::Cast(_) if is_number(first.ty) && self.ty.is_numeric() => {
                let unit = POWERS_OF_TEN[usize::from(self.ty.scale().abs_diff(first.ty.scale()))];
                if self.ty.scale() < first.ty.scale() {
                    return Some((a.0 / unit - 1, a.1 / unit + 1));
                }
                of_arithmetic(Arithmetic::Multiply, a, (unit, unit))
            }
            _ => None,
        }
    }
}

impl Interval for Bounds {
    fn of_bounds(bounds: Bounds, _: Type) -> Bounds {
        bounds
    }

    fn of_stored(statistics: &Statistics, _: Type) -> Option<Bounds> {
        statistics.bounds
    }

    fn of_expr(expr: &Expr, known: Known<Bounds>, _: Basis) -> Option<Bounds> {
        expr.bounds(known)
    }

    fn hull(self, other: Bounds) -> Bounds {
        hull(self, other)
    }

    fn sum(self, rows: f64) -> Option<Bounds> {
        sum_bounds(self, rows)
    }
}
