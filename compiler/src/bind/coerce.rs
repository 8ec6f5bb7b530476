//! Which types meet in which, and the casts that make them meet.

use rqc_values::{Type, Value, cast, keep_value};

use crate::error::{Error, Result};
use crate::plan::{Expr, ExprKind, Op};
use crate::source::Span;

/// The digits before the point, and after it.
pub fn digits(ty: Type) -> (u8, u8) {
    match ty {
        Type::Decimal { precision, scale } => (precision - scale, scale),
        Type::Boolean => (1, 0),
        Type::TinyInt => (3, 0),
        Type::SmallInt => (5, 0),
        Type::Integer => (10, 0),
        Type::BigInt => (19, 0),
        _ => (Type::MAX_PRECISION, 0),
    }
}

pub fn decimal(before: u8, scale: u8) -> Type {
    Type::Decimal { precision: (before + scale).clamp(1, Type::MAX_PRECISION), scale }
}

/// The narrowest type that both turn into without being told.
pub fn common(a: Type, b: Type) -> Option<Type> {
    let is_whole = |ty: Type| ty.is_integer() || ty == Type::Boolean;
    Some(match (a, b) {
        _ if a == b => a,
        (Type::Null, other) | (other, Type::Null) => other,
        (Type::Date, Type::Timestamp) | (Type::Timestamp, Type::Date) => Type::Timestamp,
        (Type::List(a), Type::List(b)) => Type::list_of(common(*a, *b)?),
        _ if is_whole(a) && is_whole(b) => std::cmp::max_by_key(a, b, |ty| digits(*ty)),
        _ if !a.is_numeric() || !b.is_numeric() => return None,
        (Type::Double, _) | (_, Type::Double) => Type::Double,
        _ => decimal(digits(a).0.max(digits(b).0), a.scale().max(b.scale())),
    })
}

pub fn is_text_literal(expr: &Expr) -> bool {
    matches!(expr.as_literal(), Some(Value::Text(_)))
}

/// The type in which expressions meet. A text literal takes the others' type. `what` names the construct.
pub fn meet(exprs: &[Expr], what: &str, span: Span) -> Result<Type> {
    let mut ty = Type::Null;
    for other in exprs.iter().filter(|expr| !is_text_literal(expr)).map(|expr| expr.ty) {
        let mismatch = || Error::at(span, format!("{what} cannot mix {ty} and {other}")).help("cast one of them");
        ty = common(ty, other).ok_or_else(mismatch)?;
    }
    Ok(if ty == Type::Null && exprs.iter().any(is_text_literal) { Type::Text } else { ty })
}

/// The expressions, each cast to the type in which they meet, and that type.
pub fn unify(exprs: Vec<Expr>, what: &str, span: Span) -> Result<(Vec<Expr>, Type)> {
    let ty = meet(&exprs, what, span)?;
    Ok((exprs.into_iter().map(|expr| convert(expr, ty, span)).collect::<Result<_>>()?, ty))
}

/// Like [`convert`], but leaves alone a number that differs only in how many digits it may have before the point.
pub fn align(expr: Expr, to: Type, span: Span) -> Result<Expr> {
    let is_exact = |ty: Type| ty.is_numeric() && ty != Type::Double;
    if is_exact(expr.ty) && is_exact(to) && expr.ty.scale() == to.scale() {
        return Ok(expr);
    }
    // What a parameter or a literal is compared with sets no limit on its size.
    let widest = match to {
        Type::TinyInt | Type::SmallInt | Type::Integer => Type::BigInt,
        Type::Decimal { precision: ..=18, scale } if !is_exact(expr.ty) => Type::Decimal { precision: 18, scale },
        other => other,
    };
    match (expr.as_literal(), convert(expr, widest, span)?) {
        (Some(Value::Text(text)), _) if is_exact(to) && rqc_runtime::read_parameter(text, widest).is_err() => {
            Err(Error::at(span, format!("'{text}' has more decimal places than {to} holds")).help("drop its quotes"))
        }
        (_, converted) => Ok(converted),
    }
}

/// A cast. That of a literal is done now, so that its error comes with its place.
pub fn convert(expr: Expr, to: Type, span: Span) -> Result<Expr> {
    match expr.kind {
        _ if expr.ty == to => Ok(expr),
        ExprKind::Parameter(..) if expr.ty == Type::Null => Ok(Expr { ty: to, ..expr }),
        _ if expr.ty == Type::Null => Ok(Expr::null(to)),
        _ if !cast::exists(expr.ty, to) => Err(Error::at(span, format!("cannot cast {} to {to}", expr.ty))),
        ExprKind::Literal(value) if !matches!(to, Type::List(_)) => match cast::value(value, expr.ty, to) {
            Ok(value) => Ok(Expr::literal(keep_value(value), to)),
            Err(fault) => Err(Error::at(span, fault.0)),
        },
        _ => Ok(Expr::call(Op::Cast(span), vec![expr], to)),
    }
}

pub fn condition(expr: Expr, span: Span) -> Result<Expr> {
    match expr.ty {
        Type::Boolean | Type::Null | Type::Text => convert(expr, Type::Boolean, span),
        ty if ty.is_numeric() => convert(expr, Type::Boolean, span),
        ty => Err(Error::at(span, format!("a condition must be true or false, but this is {ty}"))),
    }
}
