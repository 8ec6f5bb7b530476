//! Dates, timestamps and intervals from numbers.

use super::{date_plus_days, interval_times, overflow};
use crate::calendar::{Civil, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND, join};
use crate::unit::{Length, Unit};
use crate::{Fault, Interval};

#[inline]
pub fn make_date(year: i64, month: i64, day: i64) -> Result<i64, Fault> {
    let days = Civil { year, month, day }.checked_days();
    days.ok_or_else(|| Fault::new(format_args!("there is no date {year}-{month:02}-{day:02}")))
}

#[inline]
pub fn from_epoch_days(days: i64) -> Result<i64, Fault> {
    date_plus_days(0, days)
}

pub fn make_timestamp(year: i64, month: i64, day: i64, hour: i64, minute: i64, seconds: f64) -> Result<i64, Fault> {
    let valid = (0..=24).contains(&hour) && (0..60).contains(&minute) && (0.0..=60.0).contains(&seconds);
    let micros = valid.then(|| hour * MICROS_PER_HOUR + minute * MICROS_PER_MINUTE + (seconds * 1e6).round() as i64);
    let micros = micros.filter(|&micros| micros <= MICROS_PER_DAY);
    let micros =
        micros.ok_or_else(|| Fault::new(format_args!("there is no time {hour:02}:{minute:02}:{seconds:02}")))?;
    join(make_date(year, month, day)?, micros).ok_or_else(|| overflow("TIMESTAMP"))
}

#[inline]
pub fn from_epoch_us(micros: i64) -> i64 {
    micros
}

#[inline]
pub fn from_epoch_ms(milliseconds: i64) -> Result<i64, Fault> {
    milliseconds.checked_mul(1000).ok_or_else(|| overflow("TIMESTAMP"))
}

#[inline]
pub fn from_epoch(seconds: f64) -> Result<i64, Fault> {
    whole_micros(seconds * MICROS_PER_SECOND as f64, "TIMESTAMP")
}

#[inline]
fn whole_micros(micros: f64, result: &str) -> Result<i64, Fault> {
    if micros.abs() < i64::MAX as f64 { Ok(micros.round_ties_even() as i64) } else { Err(overflow(result)) }
}

#[inline(always)]
fn one(unit: Unit) -> Interval {
    match unit.length() {
        Length::Months(months) => Interval { months: months as i32, ..Interval::default() },
        Length::Days(days) => Interval { days: days as i32, ..Interval::default() },
        Length::Micros(micros) => Interval { micros, ..Interval::default() },
    }
}

macro_rules! counts_of {
    ($($name:ident = $unit:ident),* $(,)?) => {$(
        #[inline]
        pub fn $name(count: i64) -> Result<Interval, Fault> {
            interval_times(one(Unit::$unit), count)
        }
    )*};
}
counts_of! {
    to_millennia = Millennium, to_centuries = Century, to_decades = Decade, to_years = Year, to_quarters = Quarter,
    to_months = Month, to_weeks = Week, to_days = Day, to_hours = Hour, to_minutes = Minute, to_seconds = Second,
    to_milliseconds = Millisecond, to_microseconds = Microsecond,
}

#[inline]
pub fn to_fractional_seconds(seconds: f64) -> Result<Interval, Fault> {
    to_microseconds(whole_micros(seconds * MICROS_PER_SECOND as f64, "INTERVAL")?)
}

#[inline]
pub fn to_fractional_milliseconds(milliseconds: f64) -> Result<Interval, Fault> {
    to_microseconds(whole_micros(milliseconds * 1000.0, "INTERVAL")?)
}
