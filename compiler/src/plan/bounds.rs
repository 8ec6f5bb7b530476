//! The least and the greatest value of a whole number. They decide its machine type and which checks it needs.

use rqc_values::cast::POWERS_OF_TEN;
use rqc_values::{Type, Value};

use super::{Arithmetic, Column, Expr, ExprKind, Kernel, Op, Plan, Reducer};

/// Of an integer, a scaled decimal, a date or a timestamp.
pub type Bounds = (i128, i128);
type Known<'a> = &'a dyn Fn(Column) -> Option<Bounds>;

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
    pub fn bounds(&self, known: Known) -> Option<Bounds> {
        let limits = self.ty.limits()?;
        let own = match &self.kind {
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
        Some(own.unwrap_or(limits))
    }

    /// Of arithmetic or a cast between whole numbers, before the result is held to its type.
    pub fn unchecked_bounds(&self, known: Known) -> Option<Bounds> {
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

    /// Like [`Expr::can_fail`], but it knows that small numbers do not overflow.
    pub fn can_fail_within(&self, known: Known) -> bool {
        self.can_fail() && (!self.is_safe_call(known) || self.args().iter().any(|arg| arg.can_fail_within(known)))
    }

    /// Whether the outermost operator has a result for all the values that its operands can have.
    fn is_safe_call(&self, known: Known) -> bool {
        let fits = || self.unchecked_bounds(known).zip(self.ty.limits()).is_some_and(|(own, ty)| is_within(own, ty));
        match (self.op(), self.args()) {
            (Some(Op::Arithmetic(..)), _) if self.ty == Type::Double => true,
            (Some(Op::Arithmetic(Arithmetic::Divide | Arithmetic::Remainder, _)), [_, divisor]) => {
                fits() && divisor.bounds(known).is_some_and(|(least, _)| least > 0)
            }
            (Some(Op::Cast(_)), [from]) if self.ty == Type::Double => from.ty.is_numeric(),
            (Some(Op::Arithmetic(..) | Op::Cast(_)), _) => fits(),
            (Some(Op::Function(Kernel(function), _)), _) => !function.fallible && function.prepare.is_none(),
            (op, _) => !matches!(op, Some(Op::Round(..) | Op::Native(_))),
        }
    }

    /// Whether it is safe to compute for a row that a condition would have spared. A constant part is computed
    /// ahead of all rows anyway, unless it `is_guarded` by a CASE or the like.
    pub fn is_total(&self, known: Known, is_guarded: bool) -> bool {
        let is_wide =
            |arg: &Expr| arg.bounds(known).is_some_and(|own| !is_within(own, (i64::MIN.into(), i64::MAX.into())));
        let is_safe = match (self.op(), self.args()) {
            _ if !is_guarded && self.is_constant() => return true,
            (Some(Op::Function(Kernel(function), _)), args) => {
                let is_computed = args.iter().skip(1).any(|arg| arg.op().is_some() || !arg.is_constant());
                !(function.fallible || function.prepare.is_some() && is_computed || args.iter().any(is_wide))
            }
            (Some(Op::Cast(_)), _) if self.ty == Type::Text => true,
            _ => self.is_safe_call(known),
        };
        let is_guarded = is_guarded || matches!(self.op(), Some(Op::Case | Op::Coalesce));
        is_safe && self.args().iter().all(|arg| arg.is_total(known, is_guarded))
    }
}

impl Plan {
    /// `None` if nothing is known beyond the column's type.
    pub fn bounds(&self, column: Column) -> Option<Bounds> {
        let Some(at) = self.made().into_iter().position(|own| *own == column) else {
            return self.inputs().into_iter().find_map(|input| input.bounds(column));
        };
        match self {
            Plan::Tuples(tuples) if column == tuples.count => Some((0, tuples.scan.relation.table.rows as i128)),
            Plan::Scan(_) | Plan::Tuples(_) | Plan::Reach(_) => self.statistics(column)?.bounds,
            Plan::Values { rows, .. } => rows.iter().filter_map(|row| row[at].bounds(&|_| None)).reduce(hull),
            Plan::Shared { query, columns } => query.plan.bounds(query.outputs[columns[at].1].1),
            Plan::Map { definitions, .. } => definitions[at].1.bounds(&|other| self.bounds(other)),
            Plan::Aggregate { input, aggregates, .. } => {
                let own = &aggregates[at].1;
                let each = || own.args[0].bounds(&|other| input.bounds(other));
                match own.reducer {
                    Reducer::Count => sum_bounds((0, 1), input.most_rows()),
                    Reducer::Sum => sum_bounds(each()?, input.most_rows()),
                    Reducer::Min | Reducer::Max => each(),
                    Reducer::Library(_) => None,
                }
            }
            _ => None,
        }
    }
}
