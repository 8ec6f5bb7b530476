//! Types arithmetic and comparisons.

use rqc_values::functions::Function;
use rqc_values::{Type, Value};

use super::coerce::{align, common, convert, decimal, digits, is_text_literal, meet};
use super::overload::overload;
use crate::error::{Error, Result};
use crate::plan::{Arithmetic, Comparison, Expr, Kernel, Op, Rounding};
use crate::source::Span;

pub fn arithmetic(symbol: &str, args: Vec<Expr>, span: Span) -> Result<Expr> {
    let is_number = |arg: &Expr| arg.ty.is_numeric() || arg.ty == Type::Null || is_text_literal(arg);
    if !args.iter().all(is_number) || args.iter().all(is_text_literal) {
        return overload(symbol, args, span);
    }
    let op = match (symbol, args.len()) {
        ("-", 1) => Arithmetic::Negate,
        ("abs", 1) => Arithmetic::Abs,
        ("+", 2) => Arithmetic::Add,
        ("-", 2) => Arithmetic::Subtract,
        ("*", 2) => Arithmetic::Multiply,
        ("/" | "//", 2) => Arithmetic::Divide,
        ("%", 2) => Arithmetic::Remainder,
        _ => return overload(symbol, args, span),
    };
    let met = match meet(&args, symbol, span)? {
        _ if symbol == "/" => Type::Double,
        Type::Null => Type::BigInt,
        met if op == Arithmetic::Divide && !met.is_integer() => Type::Double,
        met => met,
    };
    let is_product = op == Arithmetic::Multiply && matches!(met, Type::Decimal { .. });
    let operand = |arg: Expr| if is_product && arg.ty.is_numeric() { Ok(arg) } else { align(arg, met, span) };
    let args = args.into_iter().map(operand).collect::<Result<Vec<_>>>()?;
    let met = args.iter().fold(met, |met, arg| common(met, arg.ty).unwrap_or(met));
    let ty = match (met, op) {
        _ if is_product => {
            let (a, b) = (digits(args[0].ty), digits(args[1].ty));
            if a.1 + b.1 > Type::MAX_PRECISION {
                return Err(Error::at(span, "this product has over 38 decimal places").help("cast a factor to DOUBLE"));
            }
            decimal(a.0 + b.0, a.1 + b.1)
        }
        (Type::Decimal { scale, .. }, Arithmetic::Add | Arithmetic::Subtract) => decimal(digits(met).0 + 1, scale),
        _ => met,
    };
    Ok(fold(op, &args, ty).unwrap_or_else(|| Expr::call(Op::Arithmetic(op, span), args, ty)))
}

/// Exact arithmetic on literals, so that the planner sees the number. What would fail is left to fail when it runs.
fn fold(op: Arithmetic, args: &[Expr], ty: Type) -> Option<Expr> {
    let (a, b) = (args[0].as_integer()?, args[args.len() - 1].as_integer()?);
    let value = match op {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::Divide => a.checked_div(b),
        Arithmetic::Remainder => a.checked_rem(b),
        Arithmetic::Negate => a.checked_neg(),
        Arithmetic::Abs => a.checked_abs(),
    }?;
    let (least, greatest) = ty.limits()?;
    (least..=greatest).contains(&value).then(|| Expr::literal(Value::Int(value), ty))
}

/// An item of a series of times. It is not `start + steps * step`, since a short month cuts the day back for good.
pub fn after_steps(start: Expr, step: Expr, steps: Expr, span: Span) -> Expr {
    static KERNEL: Function =
        Function::of_runtime(&["time::after_steps"], &[Type::Timestamp, Type::Interval, Type::BigInt], Type::Timestamp);
    Expr::call(Op::Function(Kernel(&KERNEL), span), vec![start, step, steps], Type::Timestamp)
}

/// The two operands of a comparison, in one type.
pub fn comparable(a: Expr, b: Expr, span: Span) -> Result<(Expr, Expr)> {
    let both = [a, b];
    let ty = match (meet(&both, "a comparison", span), both[0].ty, both[1].ty) {
        (Ok(Type::Null), ..) => Type::Text,
        (Ok(ty), ..) | (Err(_), Type::Text, ty) | (Err(_), ty, Type::Text) => ty,
        (Err(error), ..) => return Err(error),
    };
    let [a, b] = both;
    // Text that is compared with a number must not be rounded to the number's type.
    let is_text = |expr: &Expr| expr.ty == Type::Text && !is_text_literal(expr);
    let ty = if ty.is_numeric() && (is_text(&a) || is_text(&b)) { Type::Double } else { ty };
    Ok((align(a, ty, span)?, align(b, ty, span)?))
}

pub fn compare(a: Expr, comparison: Comparison, b: Expr, span: Span) -> Result<Expr> {
    let (a, b) = comparable(a, b, span)?;
    Ok(a.compare(comparison, b))
}

/// Compares two rows of one length: all their values for equality, and the first that differ for order.
pub fn compare_rows(left: Vec<Expr>, comparison: Comparison, right: Vec<Expr>, span: Span) -> Result<Expr> {
    if left.len() != right.len() {
        return Err(Error::at(span, format!("cannot compare {} values with {}", left.len(), right.len())));
    }
    let mut pairs = left.into_iter().zip(right).map(|(a, b)| comparable(a, b, span)).collect::<Result<Vec<_>>>()?;
    let each = |pairs: Vec<(Expr, Expr)>| pairs.into_iter().map(|(a, b)| a.compare(comparison, b)).collect();
    let strict = match comparison {
        Comparison::Equal => return Ok(Expr::all(each(pairs))),
        Comparison::NotEqual => return Ok(Expr::any(each(pairs))),
        Comparison::Less | Comparison::AtMost => Comparison::Less,
        Comparison::Greater | Comparison::AtLeast => Comparison::Greater,
    };
    let last = Expr::all(each(pairs.split_off(pairs.len() - 1)));
    Ok(pairs.into_iter().rfold(last, |rest, (a, b)| {
        Expr::any(vec![a.clone().compare(strict, b.clone()), Expr::all(vec![a.equals(b), rest])])
    }))
}

/// Rounds an integer or a decimal exactly.
pub fn round(value: Expr, rounding: Rounding, places: i128, span: Span) -> Expr {
    let (before, scale) = digits(value.ty);
    if places >= scale.into() {
        return value;
    }
    let places = places.max(-39) as i32;
    let ty = if value.ty.is_integer() { value.ty } else { decimal(before + 1, places.max(0) as u8) };
    Expr::call(Op::Round(rounding, places, span), vec![value], ty)
}

/// The kernel counts 64 bits, and a negative number has as many leading ones as its own type gives it.
pub fn bit_count(value: Expr, span: Span) -> Result<Expr> {
    let bits = value.ty.limits().map_or(64, |(_, greatest)| i64::from(greatest.count_ones()) + 1);
    let count = overload("bit_count", vec![value.clone()], span)?;
    if bits == 64 {
        return Ok(count);
    }
    let is_negative = compare(value, Comparison::Less, Expr::integer(0), span)?;
    arithmetic("+", vec![count, is_negative.choose(Expr::integer(bits - 64), Expr::integer(0))], span)
}

pub fn sign(value: Expr, span: Span) -> Result<Expr> {
    let (zero, answer) = (convert(Expr::integer(0), value.ty, span)?, |sign: i64| Expr::literal(sign, Type::TinyInt));
    if let Some(number) = value.as_integer() {
        return Ok(answer(number.signum() as i64));
    }
    let cases = [(Comparison::Less, -1), (Comparison::Equal, 0), (Comparison::Greater, 1)];
    let branches = cases.into_iter().flat_map(|(test, sign)| [value.clone().compare(test, zero.clone()), answer(sign)]);
    Ok(Expr::call(Op::Case, branches.chain([Expr::null(Type::TinyInt)]).collect(), Type::TinyInt))
}
