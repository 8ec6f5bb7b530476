//! The parts of a timestamp.

use super::{of_date, overflow};
use crate::Fault;
use crate::calendar::{MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND, split};
use crate::cast::divide_rounding;

macro_rules! of_its_date {
    ($($part:ident),* => $result:ty) => {$(
        #[inline]
        pub fn $part(timestamp: i64) -> $result {
            of_date::$part(split(timestamp).0)
        }
    )*};
}
of_its_date!(year, quarter, month, day, decade, century, millennium, era => i64);
of_its_date!(dow, isodow, doy, week, isoyear, yearweek, last_day => i64);
of_its_date!(dayname, monthname => &'static str);

#[inline]
pub fn hour(timestamp: i64) -> i64 {
    split(timestamp).1 / MICROS_PER_HOUR
}

#[inline]
pub fn minute(timestamp: i64) -> i64 {
    timestamp.rem_euclid(MICROS_PER_HOUR) / MICROS_PER_MINUTE
}

#[inline]
pub fn second(timestamp: i64) -> i64 {
    microsecond(timestamp) / MICROS_PER_SECOND
}

#[inline]
pub fn millisecond(timestamp: i64) -> i64 {
    microsecond(timestamp) / 1000
}

#[inline]
pub fn microsecond(timestamp: i64) -> i64 {
    timestamp.rem_euclid(MICROS_PER_MINUTE)
}

#[inline]
pub fn epoch(timestamp: i64) -> f64 {
    timestamp as f64 / MICROS_PER_SECOND as f64
}

#[inline]
pub fn epoch_ms(timestamp: i64) -> i64 {
    divide_rounding(timestamp.into(), 1000) as i64
}

#[inline]
pub fn epoch_us(timestamp: i64) -> i64 {
    timestamp
}

#[inline]
pub fn epoch_ns(timestamp: i64) -> Result<i64, Fault> {
    timestamp.checked_mul(1000).ok_or_else(|| overflow("number of nanoseconds"))
}

#[inline]
pub fn julian(timestamp: i64) -> f64 {
    let (days, micros) = split(timestamp);
    of_date::julian(days) + micros as f64 / MICROS_PER_DAY as f64
}
