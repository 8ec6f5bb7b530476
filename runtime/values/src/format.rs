//! Values to text, as `CAST` writes it.

use crate::calendar::{self, Civil, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND};
use crate::{Interval, List, Type, Value, keep_with};

/// Appends a value. NULL is written as `NULL`.
pub fn write(out: &mut String, value: Value, ty: Type) {
    match value {
        Value::Null => out.push_str("NULL"),
        Value::Bool(flag) => out.push_str(if flag { "true" } else { "false" }),
        Value::Int(number) => match ty {
            Type::Date => date(out, number as i64),
            Type::Timestamp => timestamp(out, number as i64),
            Type::Decimal { precision, scale: scale @ 1.. } => decimal(out, number, scale.into(), precision > scale),
            _ => integer(out, number),
        },
        Value::Float(number) => double(out, number),
        Value::Text(text) => out.push_str(text),
        Value::Interval(span) => interval(out, span),
        Value::List(items) => list(out, items, ty.element()),
    }
}

pub fn text(value: Value, ty: Type) -> &'static str {
    keep_with(|out| write(out, value, ty))
}

/// A text in quotes, for a message: on one line, and cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    let mut out = String::from("'");
    let mut characters = text.chars();
    for character in characters.by_ref().take(80) {
        if character.is_control() { out.extend(character.escape_default()) } else { out.push(character) }
    }
    out + if characters.next().is_some() { "...'" } else { "'" }
}

/// Dividing in 128 bits is slow, and seldom needed.
#[inline]
fn digits(buffer: &mut itoa::Buffer, size: u128) -> &str {
    match u64::try_from(size) {
        Ok(narrow) => buffer.format(narrow),
        Err(_) => buffer.format(size),
    }
}

#[inline]
fn integer(out: &mut String, number: i128) {
    if number < 0 {
        out.push('-');
    }
    out.push_str(digits(&mut itoa::Buffer::new(), number.unsigned_abs()));
}

fn zeros(out: &mut String, count: usize) {
    out.extend(std::iter::repeat_n('0', count));
}

/// A number that is not negative, with zeros before it up to `width`.
#[inline]
pub(crate) fn padded(out: &mut String, number: i64, width: usize) {
    if width == 2 && (0..100).contains(&number) {
        out.push(char::from(b'0' + number as u8 / 10));
        out.push(char::from(b'0' + number as u8 % 10));
        return;
    }
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    zeros(out, width.saturating_sub(digits.len()));
    out.push_str(digits);
}

pub(crate) fn decimal(out: &mut String, number: i128, scale: usize, zero_before_point: bool) {
    if number < 0 {
        out.push('-');
    }
    let mut buffer = itoa::Buffer::new();
    let digits = digits(&mut buffer, number.unsigned_abs());
    let (before, after) = digits.split_at(digits.len().saturating_sub(scale));
    out.push_str(if before.is_empty() && zero_before_point { "0" } else { before });
    out.push('.');
    zeros(out, scale - after.len());
    out.push_str(after);
}

/// The shortest digits that read back, with an exponent below 0.0001 and from 1e16 on.
fn double(out: &mut String, number: f64) {
    let mut buffer = ryu::Buffer::new();
    let shortest = buffer.format(number);
    if (1e-4..1e16).contains(&number.abs()) || number == 0.0 || !number.is_finite() {
        return out.push_str(shortest);
    }
    if number < 0.0 {
        out.push('-');
    }
    let unsigned = shortest.trim_start_matches('-');
    let exponent = match unsigned.split_once('e') {
        Some((mantissa, exponent)) => {
            out.push_str(mantissa);
            exponent.trim_start_matches('-')
        }
        // ryu turns to an exponent one place later than DuckDB.
        None => {
            let (first, others) = unsigned.trim_start_matches(['0', '.']).split_at(1);
            out.extend([first, if others.is_empty() { "" } else { "." }, others]);
            "5"
        }
    };
    out.push_str(if number.abs() < 1.0 { "e-" } else { "e+" });
    zeros(out, 2usize.saturating_sub(exponent.len()));
    out.push_str(exponent);
}

fn date(out: &mut String, days: i64) {
    let Civil { year, month, day } = Civil::from_days(days);
    padded(out, if year > 0 { year } else { 1 - year }, 4);
    out.push('-');
    padded(out, month, 2);
    out.push('-');
    padded(out, day, 2);
    if year <= 0 {
        out.push_str(" (BC)");
    }
}

fn timestamp(out: &mut String, timestamp: i64) {
    let (days, micros) = calendar::split(timestamp);
    date(out, days);
    out.push(' ');
    clock(out, micros);
}

/// Leaves out the sign.
fn clock(out: &mut String, micros: i64) {
    padded(out, (micros / MICROS_PER_HOUR).abs(), 2);
    out.push(':');
    padded(out, (micros / MICROS_PER_MINUTE % 60).abs(), 2);
    out.push(':');
    padded(out, (micros / MICROS_PER_SECOND % 60).abs(), 2);
    if micros % MICROS_PER_SECOND != 0 {
        out.push('.');
        padded(out, (micros % MICROS_PER_SECOND).abs(), 6);
        out.truncate(out.trim_end_matches('0').len());
    }
}

fn interval(out: &mut String, span: Interval) {
    let mut space = "";
    for (count, unit) in [(span.months / 12, " year"), (span.months % 12, " month"), (span.days, " day")] {
        if count != 0 {
            let plural = if count.unsigned_abs() == 1 { "" } else { "s" };
            out.extend([space, itoa::Buffer::new().format(count), unit, plural]);
            space = " ";
        }
    }
    if span.micros != 0 || space.is_empty() {
        out.extend([space, if span.micros < 0 { "-" } else { "" }]);
        clock(out, span.micros);
    }
}

fn list(out: &mut String, items: List, element: Type) {
    out.push('[');
    for (index, &item) in items.iter().enumerate() {
        if index > 0 {
            out.push_str(", ");
        }
        let start = out.len();
        write(out, item, element);
        if !matches!(item, Value::Null | Value::List(_)) && is_ambiguous(&out[start..]) {
            let bare = out.split_off(start);
            out.extend(["'", &bare.replace('\\', "\\\\").replace('\'', "\\'"), "'"]);
        }
    }
    out.push(']');
}

/// Whether an item needs quotes to be read back from a list.
fn is_ambiguous(item: &str) -> bool {
    item.is_empty()
        || item.trim_ascii().len() < item.len()
        || item.eq_ignore_ascii_case("null")
        || item.bytes().any(|byte| b"\"'(),:=[]{}\\".contains(&byte))
}
