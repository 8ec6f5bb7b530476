//! The parts of an interval. None carries over into the next: 36 hours have no day.

use super::overflow;
use crate::calendar::{MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND};
use crate::cast::divide_rounding;
use crate::{Fault, Interval};

macro_rules! parts {
    ($span:ident: $($part:ident = $value:expr;)*) => {$(
        #[inline]
        pub fn $part($span: Interval) -> i64 {
            $value
        }
    )*};
}
parts! { span:
    millennium = year(span) / 1000;
    century = year(span) / 100;
    decade = year(span) / 10;
    year = (span.months / 12).into();
    quarter = month(span) / 3 + 1;
    month = (span.months % 12).into();
    day = span.days.into();
    hour = span.micros / MICROS_PER_HOUR;
    minute = span.micros % MICROS_PER_HOUR / MICROS_PER_MINUTE;
    second = microsecond(span) / MICROS_PER_SECOND;
    millisecond = microsecond(span) / 1000;
    microsecond = span.micros % MICROS_PER_MINUTE;
}

/// A year counts as 365.25 days, and a month as 30.
#[inline]
pub fn epoch(span: Interval) -> f64 {
    let seconds = year(span) * 31_557_600 + (month(span) * 30 + day(span)) * 86_400;
    seconds as f64 + span.micros as f64 / MICROS_PER_SECOND as f64
}

pub fn epoch_ms(span: Interval) -> Result<i64, Fault> {
    let whole_days = Interval { micros: 0, ..span }.length() / 1000;
    (whole_days + divide_rounding(span.micros.into(), 1000)).try_into().map_err(|_| overflow("number of milliseconds"))
}

pub fn epoch_us(span: Interval) -> Result<i64, Fault> {
    span.length().try_into().map_err(|_| overflow("number of microseconds"))
}
