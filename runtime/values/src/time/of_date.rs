//! The parts of a date.

use crate::calendar::{Civil, days_in_month};

#[inline]
pub fn year(days: i64) -> i64 {
    Civil::from_days(days).year
}

#[inline]
pub fn quarter(days: i64) -> i64 {
    (month(days) + 2) / 3
}

#[inline]
pub fn month(days: i64) -> i64 {
    Civil::from_days(days).month
}

#[inline]
pub fn day(days: i64) -> i64 {
    Civil::from_days(days).day
}

#[inline]
pub fn decade(days: i64) -> i64 {
    year(days) / 10
}

#[inline]
pub fn century(days: i64) -> i64 {
    ordinal(year(days), 100)
}

#[inline]
pub fn millennium(days: i64) -> i64 {
    ordinal(year(days), 1000)
}

/// The first century starts with the year 1, and the one before it is numbered -1.
#[inline]
fn ordinal(year: i64, years: i64) -> i64 {
    if year > 0 { (year - 1) / years + 1 } else { year / years - 1 }
}

#[inline]
pub fn era(days: i64) -> i64 {
    (year(days) > 0).into()
}

/// 1970-01-01 was a Thursday.
#[inline]
pub fn dow(days: i64) -> i64 {
    (days + 4).rem_euclid(7)
}

#[inline]
pub fn isodow(days: i64) -> i64 {
    (days + 3).rem_euclid(7) + 1
}

#[inline]
pub fn doy(days: i64) -> i64 {
    days - Civil { year: year(days), month: 1, day: 1 }.to_days() + 1
}

/// An ISO week belongs to the year of its Thursday.
#[inline]
fn thursday(days: i64) -> i64 {
    (days + 4 - isodow(days)).clamp(i32::MIN.into(), i32::MAX.into())
}

#[inline]
pub fn week(days: i64) -> i64 {
    (doy(thursday(days)) + 6) / 7
}

#[inline]
pub fn isoyear(days: i64) -> i64 {
    year(thursday(days))
}

#[inline]
pub fn yearweek(days: i64) -> i64 {
    let year = isoyear(days);
    year * 100 + if year > 0 { week(days) } else { -week(days) }
}

#[inline]
pub fn epoch(days: i64) -> f64 {
    (days * 86_400) as f64
}

#[inline]
pub fn julian(days: i64) -> f64 {
    (days + 2_440_588) as f64
}

#[inline]
pub fn last_day(days: i64) -> i64 {
    let Civil { year, month, day } = Civil::from_days(days);
    (days + days_in_month(year, month) - day).min(i32::MAX.into())
}

#[inline]
pub fn dayname(days: i64) -> &'static str {
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"][dow(days) as usize]
}

#[inline]
pub fn monthname(days: i64) -> &'static str {
    #[rustfmt::skip]
    const NAMES: [&str; 12] = [
        "January", "February", "March", "April", "May", "June",
        "July", "August", "September", "October", "November", "December",
    ];
    NAMES[month(days) as usize - 1]
}
