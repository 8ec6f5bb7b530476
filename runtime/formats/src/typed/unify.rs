//! Brings typed columns to one type without losing anything.

use rqc_values::{Column, Type, Value, cast, format};

use crate::Options;
use crate::typing::{Habits, Rules};

/// The type that holds the values of both.
pub(super) fn common(a: Type, b: Type) -> Option<Type> {
    let greatest = |ty: Type| ty.limits().map_or(1, |(_, greatest)| greatest);
    Some(match (a, b) {
        _ if a == b => a,
        (Type::Null, other) | (other, Type::Null) => other,
        (Type::Date, Type::Timestamp) | (Type::Timestamp, Type::Date) => Type::Timestamp,
        _ if !a.is_numeric() || !b.is_numeric() => return None,
        (Type::Double, _) | (_, Type::Double) => Type::Double,
        _ if a.is_integer() && b.is_integer() => std::cmp::max_by_key(a, b, |&ty| greatest(ty)),
        _ => {
            let whole_digits = |ty: Type| greatest(ty).ilog10() as u8 + 1 - ty.scale();
            let scale = a.scale().max(b.scale());
            Type::Decimal { precision: Type::MAX_PRECISION.min(whole_digits(a).max(whole_digits(b)) + scale), scale }
        }
    })
}

/// Casts a column, but refuses to round. A failure comes with its row.
pub(super) fn convert(column: Column, to: Type, options: &Options) -> Result<Column, (usize, String)> {
    let from = column.ty;
    if from == Type::Text && to != Type::Text {
        let rules = Rules::new(options);
        let reading = rules.choose(rules.survey(&column, Some(to)), Some(to), Habits::default());
        let (converted, misfits) = rules.convert(&column, reading, false);
        return misfits.into_iter().next().map_or(Ok(converted), Err);
    }
    let may_round = match to {
        Type::Boolean | Type::Date => from != to,
        Type::Double => false,
        _ => to.is_numeric() && (from == Type::Double || from.scale() > to.scale()),
    };
    if may_round {
        for (row, value) in (0..column.len()).map(|row| (row, column.get(row))) {
            let there = cast::value(value, from, to).map_err(|fault| (row, fault.0))?;
            if value != Value::Null && cast::value(there, to, from) != Ok(value) {
                return Err((row, format!("{} does not fit {to} without rounding", format::text(value, from))));
            }
        }
    }
    cast::column(column, to).map_err(|(row, fault)| (row, fault.0))
}
