//! The values of Parquet and Arrow that have no exact counterpart here.

use arrow_schema::TimeUnit;
use rqc_values::{Column, Type, Value, Values};

use super::Failure;
use crate::Options;

/// The DOUBLE of the digits that a 32-bit float prints as. Its exact value would equal no literal: 19.99 is stored as
/// 19.9899997…. A whole number that a BIGINT holds stays exact. Order and distinctness are kept.
#[inline]
pub(crate) fn widened(number: f32) -> f64 {
    const BIGINTS_BELOW: f32 = i64::MAX as f32;
    if !number.is_finite() || number.abs() < BIGINTS_BELOW && number == number as i64 as f32 {
        return number.into();
    }
    ryu::Buffer::new().format_finite(number).parse().unwrap_or(number.into())
}

/// DuckDB and PostgreSQL write `infinity` as the greatest count, in any unit. It stays so, for [`finite`] to find.
#[inline]
pub(crate) fn timestamp(count: i64, unit: TimeUnit) -> Result<i64, &'static str> {
    match unit {
        _ if count.unsigned_abs() >= i64::MAX as u64 => Ok(count),
        TimeUnit::Nanosecond => Ok(count.div_euclid(1000)),
        _ => duration(count, unit),
    }
}

#[inline]
pub(crate) fn duration(count: i64, unit: TimeUnit) -> Result<i64, &'static str> {
    let micros = match unit {
        TimeUnit::Second => count.checked_mul(1_000_000),
        TimeUnit::Millisecond => count.checked_mul(1000),
        TimeUnit::Microsecond => Some(count),
        TimeUnit::Nanosecond => Some(count / 1000),
    };
    micros.ok_or("holds a time that is out of range")
}

/// Refuses infinite dates and times, unless the options make them NULL.
pub(super) fn finite(column: Column, options: &Options) -> Result<Column, Failure> {
    let (greatest, counts) = match (column.ty, &column.values) {
        (Type::Date, Values::Int(days)) => (i32::MAX as u64, days),
        (Type::Timestamp, Values::Int(micros)) => (i64::MAX as u64, micros),
        _ => return Ok(column),
    };
    if counts.iter().all(|count| count.unsigned_abs() < greatest) {
        return Ok(column);
    }
    let mut finite = Column::new(column.ty);
    for (row, count) in counts.iter().enumerate() {
        let word = if *count < 0 { "-infinity" } else { "infinity" };
        if count.unsigned_abs() < greatest {
            finite.push(column.get(row));
        } else if options.nulls.iter().any(|null| null == word) {
            finite.push(Value::Null);
        } else {
            return Err(Failure::Unsupported(format!(
                "is '{word}' in row {}, and an infinite {} is not supported; nullstr = ['infinity', '-infinity'] \
                reads it as NULL",
                row + 1,
                column.ty
            )));
        }
    }
    Ok(finite)
}
