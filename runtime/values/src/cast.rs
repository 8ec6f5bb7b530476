//! Conversions between types.

use crate::calendar;
use crate::{Column, Fault, Type, Value, Values, format, keep_list, keep_value, parse};

/// 10^0 to 10^38.
pub const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// The nearest doubles, which are exact up to 10^22.
pub(crate) const DOUBLE_POWERS_OF_TEN: [f64; 39] = {
    let mut powers = [1.0; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = POWERS_OF_TEN[exponent] as f64;
        exponent += 1;
    }
    powers
};

/// Whether `CAST` takes this pair of types. It may still fail for a value.
pub fn exists(from: Type, to: Type) -> bool {
    let is_number = |ty: Type| ty.is_numeric() || ty == Type::Boolean;
    match (from, to) {
        (Type::Null, _) | (_, Type::Text) | (Type::Date, Type::Timestamp) | (Type::Timestamp, Type::Date) => true,
        (Type::Text, _) => to != Type::Null,
        (Type::List(from), Type::List(to)) => exists(*from, *to),
        _ => from == to || is_number(from) && is_number(to),
    }
}

pub fn value<'a>(value: Value<'a>, from: Type, to: Type) -> Result<Value<'a>, Fault> {
    Ok(match (value, to) {
        (Value::Null, _) => value,
        _ if from == to => value,
        _ if !exists(from, to) => return Err(Fault(format!("there is no cast from {from} to {to}"))),
        (Value::Text(text), _) => parse::value(text, to)?,
        (_, Type::Text) => format::text(value, from).into(),
        (Value::Int(days), Type::Timestamp) => date_to_timestamp(days as i64)?.into(),
        (Value::Int(micros), Type::Date) => timestamp_to_date(micros as i64).into(),
        (Value::Int(number), Type::Boolean) => (number != 0).into(),
        (Value::Int(number), Type::Double) => decimal_to_double(number, from.scale()).into(),
        (Value::Int(number), _) => rescale(number, from, to)?.into(),
        (Value::Bool(flag), _) => self::value(Value::Int(flag.into()), Type::TinyInt, to)?,
        (Value::Float(number), Type::Boolean) => (number != 0.0).into(),
        (Value::Float(number), _) => double_to_whole(number, to)?.into(),
        (Value::List(items), _) => {
            let cast = items.iter().map(|&item| self::value(item, from.element(), to.element()).map(keep_value));
            keep_list(cast.collect::<Result<_, _>>()?).into()
        }
        (Value::Interval(_), _) => value,
    })
}

/// `TRY_CAST`. An item of a list that cannot be cast becomes NULL, and leaves the others as they are.
pub fn attempt<'a>(value: Value<'a>, from: Type, to: Type) -> Option<Value<'a>> {
    match (value, to) {
        (Value::Text(text), Type::List(element)) => parse::list_with_nulls(text, element).map(Value::from),
        (Value::List(items), Type::List(element)) => {
            let cast = |&item| attempt(item, from.element(), *element).map_or(Value::Null, keep_value);
            Some(keep_list(items.iter().map(cast).collect()).into())
        }
        _ => self::value(value, from, to).ok(),
    }
}

/// A failure comes with its row.
pub fn column(mut column: Column, to: Type) -> Result<Column, (usize, Fault)> {
    let from = column.ty;
    if from == to {
        return Ok(column);
    }
    let mut cast = Column::new(to);
    let is_exact = |ty: Type| ty.is_numeric() && ty != Type::Double;
    if let (Values::Int(numbers), Values::Int(_)) = (&column.values, &cast.values)
        && let Some((least, greatest)) = to.limits()
        && is_exact(from)
        && is_exact(to)
        && from.scale() == to.scale()
    {
        let range = least as i64..=greatest as i64;
        if let Some(row) = numbers.iter().position(|number| !range.contains(number)) {
            return Err((row, out_of_range(numbers[row].into(), from, to)));
        }
        column.ty = to;
        return Ok(column);
    }
    let mut buffer = String::new();
    for row in 0..column.len() {
        let held = column.get(row);
        let converted = match (held, from) {
            // A column holds a list as its text.
            (Value::Text(_), Type::List(_)) if to == Type::Text => Ok(held),
            (Value::Text(text), Type::List(_)) => parse::value(text, from).and_then(|list| value(list, from, to)),
            // It is written below, which leaves nothing in the arena.
            _ if to == Type::Text => Ok(held),
            _ => value(held, from, to),
        };
        match converted.map_err(|fault| (row, fault))? {
            Value::Null => cast.push(Value::Null),
            converted if matches!(to, Type::Text | Type::List(_)) => {
                buffer.clear();
                format::write(&mut buffer, converted, if to == Type::Text { from } else { to });
                cast.push(Value::Text(&buffer));
            }
            converted => cast.push(converted),
        }
    }
    Ok(cast)
}

/// From one integer or DECIMAL type to another.
fn rescale(number: i128, from: Type, to: Type) -> Result<i128, Fault> {
    let factor = POWERS_OF_TEN[usize::from(from.scale().abs_diff(to.scale()))];
    let scaled =
        if to.scale() < from.scale() { Some(divide_rounding(number, factor)) } else { number.checked_mul(factor) };
    scaled.filter(|&scaled| to.holds(scaled)).ok_or_else(|| out_of_range(number.into(), from, to))
}

/// The fault of a value that is too large for the type it is cast to.
#[cold]
pub fn out_of_range(value: Value, from: Type, to: Type) -> Fault {
    let mut shown = String::new();
    format::write(&mut shown, value, from);
    Fault(format!("overflow: {shown} is out of range for {to}"))
}

/// As in DuckDB, a tie goes to the even integer, but away from zero for a DECIMAL.
#[inline]
pub fn double_to_whole(number: f64, to: Type) -> Result<i128, Fault> {
    let rounded = match to {
        Type::Decimal { scale, .. } => (number * DOUBLE_POWERS_OF_TEN[usize::from(scale)]).round(),
        _ => number.round_ties_even(),
    };
    // The processor converts to 64 bits; 128 take a call.
    let whole = if rounded.abs() < i64::MAX as f64 {
        Some(i128::from(rounded as i64))
    } else {
        (rounded.abs() < i128::MAX as f64).then_some(rounded as i128)
    };
    whole.filter(|&whole| to.holds(whole)).ok_or_else(|| out_of_range(number.into(), Type::Double, to))
}

#[inline]
pub fn decimal_to_double(number: i128, scale: u8) -> f64 {
    // Both operands are exact, so the one rounding is the division's.
    if number.unsigned_abs() <= 1 << 53 && scale <= 22 {
        number as i64 as f64 / DOUBLE_POWERS_OF_TEN[usize::from(scale)]
    } else {
        wide_decimal_to_double(number, scale.into())
    }
}

/// Divides by the power of five in whole numbers, to more bits than a double has, so that there is one rounding.
fn wide_decimal_to_double(number: i128, scale: usize) -> f64 {
    let (size, divisor) = (number.unsigned_abs(), POWERS_OF_TEN[scale] as u128 >> scale);
    let mut shift = size.leading_zeros().min(127);
    let (mut quotient, mut rest) = ((size << shift) / divisor, (size << shift) % divisor);
    if quotient < 1 << 64 {
        (quotient, rest, shift) = (quotient << 32 | ((rest << 32) / divisor), (rest << 32) % divisor, shift + 32);
    }
    let size = (quotient | u128::from(rest != 0)) as f64 / 2f64.powi(shift as i32 + scale as i32);
    if number < 0 { -size } else { size }
}

/// Rounds half away from zero. The divisor must not be 0.
#[inline]
pub fn divide_rounding(number: i128, divisor: i128) -> i128 {
    let (size, by) = (number.unsigned_abs(), divisor.unsigned_abs());
    let quotient = match (u64::try_from(size + by / 2), u64::try_from(by)) {
        (Ok(raised), Ok(by)) => (raised / by).into(),
        _ => (size + by / 2) / by,
    } as i128;
    if (number < 0) == (divisor < 0) { quotient } else { quotient.wrapping_neg() }
}

#[inline]
pub fn date_to_timestamp(days: i64) -> Result<i64, Fault> {
    calendar::join(days, 0).ok_or_else(|| out_of_range(days.into(), Type::Date, Type::Timestamp))
}

#[inline]
pub fn timestamp_to_date(timestamp: i64) -> i64 {
    calendar::split(timestamp).0
}
