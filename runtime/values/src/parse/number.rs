//! Numbers.

use std::borrow::Cow;

use super::unreadable;
use crate::cast::POWERS_OF_TEN;
use crate::{Fault, Type};

/// An integer, or a DECIMAL times 10^scale. Further digits round half away from zero.
pub fn whole(text: &str, ty: Type) -> Result<i128, Fault> {
    let number = match plain(text.as_bytes(), ty.scale().into()) {
        Some(number) => Some(number),
        None => general(text, ty).ok_or_else(|| unreadable(text, ty, ""))?,
    };
    number.filter(|&number| ty.holds(number)).ok_or_else(|| unreadable(text, ty, "overflow, it is out of range"))
}

/// What files are full of: a sign, and up to 18 digits that need no rounding.
#[inline]
fn plain(text: &[u8], scale: usize) -> Option<i128> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    if digits.len() > 18 || scale > 18 || !digits.first()?.is_ascii_digit() {
        return None;
    }
    let (mut number, mut places) = (0i64, None);
    for (at, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => number = number * 10 + i64::from(byte - b'0'),
            b'.' if places.is_none() => places = Some(digits.len() - at - 1),
            _ => return None,
        }
    }
    let signed = if digits.len() < text.len() { -number } else { number };
    Some(i128::from(signed) * POWERS_OF_TEN[scale.checked_sub(places.unwrap_or(0))?])
}

/// `None` for what is no number, and `Some(None)` for one that passes 128 bits.
fn general(text: &str, ty: Type) -> Option<Option<i128>> {
    let text = text.trim_ascii();
    if ty.is_integer()
        && let Some((prefix, digits)) = text.split_at_checked(2)
        && let Some(radix) = [("0x", 16), ("0b", 2)].iter().find(|(known, _)| known.eq_ignore_ascii_case(prefix))
    {
        let digits = without_underscores(digits, u8::is_ascii_hexdigit)?;
        let valid = !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix.1));
        return valid.then(|| i128::from_str_radix(&digits, radix.1).ok());
    }
    let text = without_underscores(text, u8::is_ascii_digit)?;
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mut digits = before.bytes().chain(after.bytes());
    if before.len() + after.len() == 0 || !digits.clone().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let kept = before.len() as i64 + i64::from(exponent.parse::<i16>().ok()?) + i64::from(ty.scale());
    let mut next = || u128::from(digits.next().map_or(0, |digit| digit - b'0'));
    let size = (0..kept).try_fold(0u128, |size, _| size.checked_mul(10)?.checked_add(next()));
    let size = size.and_then(|size| size.checked_add((kept >= 0 && next() >= 5).into()));
    Some(
        size.and_then(
            |size| if text.starts_with('-') { 0i128.checked_sub_unsigned(size) } else { size.try_into().ok() },
        ),
    )
}

/// An underscore may stand between two digits.
fn without_underscores(text: &str, is_digit: fn(&u8) -> bool) -> Option<Cow<'_, str>> {
    if !text.contains('_') {
        return Some(text.into());
    }
    let bytes = text.as_bytes();
    let between_digits =
        |at: usize| bytes[..at].last().is_some_and(is_digit) && bytes.get(at + 1).is_some_and(is_digit);
    text.match_indices('_').all(|(at, _)| between_digits(at)).then(|| text.replace('_', "").into())
}

pub fn double(text: &str) -> Result<f64, Fault> {
    let lenient = || without_underscores(text.trim_ascii(), u8::is_ascii_digit)?.parse().ok();
    text.parse().ok().or_else(lenient).ok_or_else(|| unreadable(text, Type::Double, ""))
}
