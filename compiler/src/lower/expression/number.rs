//! Arithmetic and casts. A check is made only where the bounds of the operands leave room for overflow.

use rqc_values::Type;
use rqc_values::cast::POWERS_OF_TEN;

use crate::loops::{Binary, Call, Item, Kind, Term, Unary, kind_of};
use crate::lower::value::{I64, I128, Value, from_dynamic, from_optional_dynamic, or_fail, wider};
use crate::plan::{Arithmetic, Bounds, Expr, Op, Rounding, is_within};
use crate::source::Span;

/// The result of `expr` for operands that are not NULL. `form` is the result's, and `unchecked` its bounds before any
/// check.
pub fn apply(expr: &Expr, mut args: Vec<Value>, form: Value, unchecked: Option<Bounds>) -> Value {
    let (from, to) = (expr.args()[0].ty, expr.ty);
    match expr.op() {
        Some(Op::Arithmetic(op, _)) if to == Type::Double => {
            form.with(plain(op, args.into_iter().map(|arg| arg.term).collect()))
        }
        Some(Op::Arithmetic(op, span)) => Exact { to, form, unchecked, span }.arithmetic(op, args),
        Some(Op::Round(rounding, digits, span)) => {
            let rounding = Term::path(match rounding {
                Rounding::Nearest => Item::RoundingNearest,
                Rounding::Even => Item::RoundingEven,
                Rounding::Down => Item::RoundingDown,
                Rounding::Up => Item::RoundingUp,
                Rounding::TowardsZero => Item::RoundingTowardsZero,
            });
            let [dropped, zeros] =
                [i32::from(from.scale()) - digits, -digits].map(|count| Term::from(count.max(0) as usize));
            let rounded = Term::call(Item::RoundExact, [args.remove(0).to(&Kind::I128), rounding, dropped, zeros]);
            Exact { to, form, unchecked, span }.held(or_fail(rounded, span), Kind::I128)
        }
        Some(Op::Cast(span)) => Exact { to, form, unchecked, span }.cast(args.remove(0), from),
        _ => from_optional_dynamic(any_cast(Item::CastAttempt, args.remove(0), from, to), to),
    }
}

fn any_cast(kernel: Item, value: Value, from: Type, to: Type) -> Term {
    Term::call(kernel, [value.dynamic(), Term::Type(from), Term::Type(to)])
}

fn plain(op: Arithmetic, mut args: Vec<Term>) -> Term {
    let first = args.remove(0);
    let op = match op {
        Arithmetic::Negate => return Term::Unary(Unary::Minus, first.into()),
        Arithmetic::Abs => return first.method(Call::Abs, []),
        Arithmetic::Add => Binary::Plus,
        Arithmetic::Subtract => Binary::Minus,
        Arithmetic::Multiply => Binary::Times,
        Arithmetic::Divide => Binary::Over,
        Arithmetic::Remainder => Binary::Modulo,
    };
    first.op(op, args.remove(0))
}

/// A result that must be held to its type.
struct Exact {
    to: Type,
    form: Value,
    unchecked: Option<Bounds>,
    span: Span,
}

impl Exact {
    fn fits(&self, limits: Bounds) -> bool {
        self.unchecked.is_some_and(|bounds| is_within(bounds, limits))
    }

    fn held(&self, mut term: Term, kind: Kind) -> Value {
        let (limits, machine) = (self.to.limits().unwrap_or(I128), if kind == Kind::I64 { I64 } else { I128 });
        if !self.fits(limits) && !is_within(machine, limits) {
            term = or_fail(
                term.method(Call::Within, [limits.0, limits.1].map(|limit| Term::Whole(limit, None))),
                self.span,
            );
        }
        self.form.with(Value { term, kind, ..self.form.clone() }.to(&self.form.kind))
    }

    fn arithmetic(&self, op: Arithmetic, args: Vec<Value>) -> Value {
        let kind = args.iter().fold(self.form.kind.clone(), |kind, arg| wider(&kind, &arg.kind));
        let divisor = args.get(1).and_then(|second| second.bounds).unwrap_or(I128);
        let mut terms: Vec<Term> = args.into_iter().map(|arg| arg.to(&kind)).collect();
        if matches!(op, Arithmetic::Divide | Arithmetic::Remainder) && divisor.0 <= 0 && divisor.1 >= 0 {
            terms[1] = terms[1].clone().method(Call::Divisor, [Term::Text(self.span.describe())]);
        }
        let checked = match op {
            // The remainder of the least number by -1 is 0, though Rust's operator panics.
            Arithmetic::Remainder if divisor.0 < 0 => {
                return self.held(terms.remove(0).method(Call::WrappingRem, terms), kind);
            }
            Arithmetic::Remainder => return self.held(plain(op, terms), kind),
            _ if self.fits(if kind == Kind::I64 { I64 } else { I128 }) => return self.held(plain(op, terms), kind),
            Arithmetic::Add => Call::CheckedAdd,
            Arithmetic::Subtract => Call::CheckedSub,
            Arithmetic::Multiply => Call::CheckedMul,
            Arithmetic::Divide => Call::CheckedDiv,
            Arithmetic::Negate => Call::CheckedNeg,
            Arithmetic::Abs => Call::CheckedAbs,
        };
        self.held(or_fail(terms.remove(0).method(checked, terms), self.span), kind)
    }

    fn cast(&self, value: Value, from: Type) -> Value {
        let (to, is_whole) = (self.to, |ty: Type| ty.is_numeric() && ty != Type::Double);
        let unit = POWERS_OF_TEN[usize::from(to.scale().abs_diff(from.scale()))];
        let term = match (from, to) {
            (Type::Date, Type::Timestamp) => or_fail(Term::call(Item::CastDateToTimestamp, [value.term]), self.span),
            (Type::Timestamp, Type::Date) => Term::call(Item::CastTimestampToDate, [value.term]),
            (_, Type::Double) if is_whole(from) && unit == 1 => value.term.cast(Kind::F64),
            (_, Type::Double) if is_whole(from) => {
                Term::call(Item::CastDecimalToDouble, [value.to(&Kind::I128), usize::from(from.scale()).into()])
            }
            (Type::Double, _) if is_whole(to) => {
                let whole = or_fail(Term::call(Item::CastDoubleToWhole, [value.term, Term::Type(to)]), self.span);
                Value::new(whole, Type::HugeInt).to(&self.form.kind)
            }
            _ if is_whole(from) && is_whole(to) && to.scale() < from.scale() => {
                let rounded = Term::call(Item::CastDivideRounding, [value.to(&Kind::I128), Term::Whole(unit, None)]);
                return self.held(rounded, Kind::I128);
            }
            _ if is_whole(from) && is_whole(to) && unit == 1 => return self.held(value.term, value.kind),
            _ if is_whole(from) && is_whole(to) => {
                let bounds = Some((unit, unit));
                let factor = Value::bounded(Term::Whole(unit, Some(kind_of(to, bounds))), to, bounds);
                return self.arithmetic(Arithmetic::Multiply, vec![value, factor]);
            }
            _ => from_dynamic(or_fail(any_cast(Item::CastValue, value, from, to), self.span), to).to(&self.form.kind),
        };
        self.form.with(term)
    }
}
