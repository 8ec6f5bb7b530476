//! The spellings that programs write, read without the search through all those that people do.

use rqc_values::{Column, Type, Values};

use super::{Mark, Reading, Rules};

/// A double holds every number of so many digits, and each of these powers of ten, so their quotient is rounded once.
const EXACT_DIGITS: usize = 15;
const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Appends at most 18 digits to a number.
#[inline]
fn digits(bytes: &[u8], number: i64) -> Option<i64> {
    bytes.iter().try_fold(number, |number, byte| byte.is_ascii_digit().then(|| number * 10 + i64::from(byte - b'0')))
}

/// Digits with no zero in front, since `007` is a code.
#[inline]
fn natural(bytes: &[u8]) -> Option<i64> {
    if matches!(bytes, [] | [b'0', _, ..]) || bytes.len() > 18 { None } else { digits(bytes, 0) }
}

#[inline]
fn whole(bytes: &[u8]) -> Option<i64> {
    if let [b'-', rest @ ..] = bytes {
        natural(rest).filter(|size| *size != 0).map(|size| -size)
    } else {
        natural(bytes)
    }
}

#[inline]
fn double(bytes: &[u8], has_points: bool) -> Option<f64> {
    let (sign, bytes) = bytes.strip_prefix(b"-").map_or((1.0, bytes), |rest| (-1.0, rest));
    let point = (bytes.len() <= EXACT_DIGITS).then(|| bytes.iter().position(|byte| *byte == b'.'))?;
    let (whole, fraction) = match point {
        Some(at) if has_points && at + 1 < bytes.len() => (&bytes[..at], &bytes[at + 1..]),
        _ => (bytes, &[][..]),
    };
    Some(sign * digits(fraction, natural(whole)?)? as f64 / POWERS[fraction.len()])
}

#[inline]
fn date(bytes: &[u8]) -> Option<i64> {
    const EPOCH: jiff::civil::Date = jiff::civil::date(1970, 1, 1);
    let [a, b, c, d, b'-', e, f, b'-', g, h] = *bytes else { return None };
    let (year, month, day) = (digits(&[a, b, c, d], 0)?, digits(&[e, f], 0)?, digits(&[g, h], 0)?);
    Some(jiff::civil::Date::new(year as i16, month as i8, day as i8).ok()?.duration_since(EPOCH).as_secs() / 86_400)
}

impl Rules<'_> {
    /// Adds a cell to a column of the reading's type, and says whether it fitted.
    #[inline]
    pub fn push(&self, column: &mut Column, text: &str, reading: &Reading) -> bool {
        let bytes = text.as_bytes();
        let pushed = match (&mut column.values, reading.ty) {
            (Values::Text(values), Type::Text) => {
                values.push(text);
                Some(())
            }
            (Values::Int(values), Type::Date) if self.patterns.is_empty() => date(bytes).map(|day| values.push(day)),
            (Values::Int(values), ty) if ty.is_integer() => {
                whole(bytes).filter(|number| ty.holds((*number).into())).map(|number| values.push(number))
            }
            (Values::Float(values), _) => {
                double(bytes, reading.mark == Some(Mark::Point)).map(|number| values.push(number))
            }
            _ => None,
        };
        pushed.or_else(|| self.value(text, reading).map(|value| column.push(value))).is_some()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn a_plain_cell_is_read_as_any_other(
            text in "-?[0-9]{0,20}([.,][0-9]{0,9})?|-?0?[0-9]{0,2}(\\.0*)?|[0-9]{4}-[01][0-9]-[0-3][0-9]",
            ty in prop::sample::select(vec![Type::BigInt, Type::TinyInt, Type::Double, Type::Date]),
            mark in prop::sample::select(vec![None, Some(Mark::Point), Some(Mark::Comma)]),
            is_asked_for: bool,
        ) {
            let (options, mut column) = (Default::default(), Column::new(ty));
            let (rules, reading) = (Rules::new(&options), Reading { ty, mark, is_asked_for, ..Reading::TEXT });
            let pushed = rules.push(&mut column, &text, &reading).then(|| column.get(0));
            prop_assert_eq!(format!("{pushed:?}"), format!("{:?}", rules.value(&text, &reading)));
        }
    }
}
