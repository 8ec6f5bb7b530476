//! The operators on dates, timestamps and intervals.

use super::overflow;
use crate::calendar::{Civil, MICROS_PER_DAY, MICROS_PER_SECOND, days_in_month, join, split};
use crate::cast::date_to_timestamp;
use crate::{Fault, Interval};

#[inline]
fn as_date(days: Option<i64>) -> Result<i64, Fault> {
    days.filter(|&days| i32::try_from(days).is_ok()).ok_or_else(|| overflow("DATE"))
}

#[inline]
pub fn date_plus_days(date: i64, days: i64) -> Result<i64, Fault> {
    as_date(date.checked_add(days))
}

#[inline]
pub fn days_plus_date(days: i64, date: i64) -> Result<i64, Fault> {
    date_plus_days(date, days)
}

#[inline]
pub fn date_minus_days(date: i64, days: i64) -> Result<i64, Fault> {
    as_date(date.checked_sub(days))
}

#[inline]
pub fn date_minus_date(later: i64, earlier: i64) -> i64 {
    later - earlier
}

/// A day that the new month lacks becomes its last.
#[inline]
fn add_months(days: i64, months: i64) -> Option<i64> {
    let Civil { year, month, day } = Civil::from_days(days);
    let count = year * 12 + month - 1 + months;
    let (year, month) = (count.div_euclid(12), count.rem_euclid(12) + 1);
    Civil { year, month, day: day.min(days_in_month(year, month)) }.checked_days()
}

#[inline]
pub fn timestamp_plus(timestamp: i64, span: Interval) -> Result<i64, Fault> {
    let moved = || {
        let mut start = timestamp;
        if span.months != 0 {
            let (days, micros) = split(timestamp);
            start = join(add_months(days, span.months.into())?, micros)?;
        }
        join(span.days.into(), start)?.checked_add(span.micros)
    };
    moved().ok_or_else(|| overflow("TIMESTAMP"))
}

/// The time after so many steps, one by one. Once a short month has cut the day back, it stays so.
pub fn after_steps(mut timestamp: i64, step: Interval, mut steps: i64) -> Result<i64, Fault> {
    let only_months = step.days == 0 && step.micros == 0;
    while steps > 0 && step.months != 0 && !(only_months && Civil::from_days(split(timestamp).0).day <= 28) {
        (timestamp, steps) = (timestamp_plus(timestamp, step)?, steps - 1);
    }
    let times = |part: i32| i32::try_from(i64::from(part).checked_mul(steps)?).ok();
    let rest = || {
        Some(Interval { months: times(step.months)?, days: times(step.days)?, micros: step.micros.checked_mul(steps)? })
    };
    timestamp_plus(timestamp, rest().ok_or_else(|| overflow("INTERVAL"))?)
}

#[inline]
pub fn timestamp_minus(timestamp: i64, span: Interval) -> Result<i64, Fault> {
    timestamp_plus(timestamp, negate(span)?)
}

#[inline]
pub fn plus_timestamp(span: Interval, timestamp: i64) -> Result<i64, Fault> {
    timestamp_plus(timestamp, span)
}

#[inline]
pub fn date_plus(date: i64, span: Interval) -> Result<i64, Fault> {
    timestamp_plus(date_to_timestamp(date)?, span)
}

#[inline]
pub fn date_minus(date: i64, span: Interval) -> Result<i64, Fault> {
    date_plus(date, negate(span)?)
}

#[inline]
pub fn plus_date(span: Interval, date: i64) -> Result<i64, Fault> {
    date_plus(date, span)
}

#[inline]
pub fn timestamp_minus_timestamp(later: i64, earlier: i64) -> Result<Interval, Fault> {
    let micros = later.checked_sub(earlier).ok_or_else(|| overflow("INTERVAL"))?;
    Ok(Interval { months: 0, days: (micros / MICROS_PER_DAY) as i32, micros: micros % MICROS_PER_DAY })
}

#[inline]
fn part_by_part(a: Interval, b: Interval, combine: impl Fn(i128, i128) -> i128) -> Result<Interval, Fault> {
    let (months, days) = (combine(a.months.into(), b.months.into()), combine(a.days.into(), b.days.into()));
    Interval::from_parts(months, days, combine(a.micros.into(), b.micros.into())).ok_or_else(|| overflow("INTERVAL"))
}

#[inline]
pub fn interval_plus(a: Interval, b: Interval) -> Result<Interval, Fault> {
    part_by_part(a, b, |a, b| a + b)
}

#[inline]
pub fn interval_minus(a: Interval, b: Interval) -> Result<Interval, Fault> {
    part_by_part(a, b, |a, b| a - b)
}

#[inline]
pub fn negate(span: Interval) -> Result<Interval, Fault> {
    interval_minus(Interval::default(), span)
}

#[inline]
pub fn interval_times(span: Interval, factor: i64) -> Result<Interval, Fault> {
    part_by_part(span, span, |part, _| part * i128::from(factor))
}

#[inline]
pub fn times_interval(factor: i64, span: Interval) -> Result<Interval, Fault> {
    interval_times(span, factor)
}

pub fn interval_times_double(span: Interval, factor: f64) -> Result<Interval, Fault> {
    scale(span, |part| part * factor)
}

pub fn double_times_interval(factor: f64, span: Interval) -> Result<Interval, Fault> {
    interval_times_double(span, factor)
}

pub fn interval_over(span: Interval, divisor: f64) -> Result<Interval, Fault> {
    if divisor == 0.0 {
        return Err(Fault::new("an INTERVAL is divided by zero"));
    }
    scale(span, |part| part / divisor)
}

/// The fraction of a month goes to the days, and that of a day to the time. Each is rounded to six places first, so
/// that a third of a month is ten whole days.
fn scale(span: Interval, scaled: impl Fn(f64) -> f64) -> Result<Interval, Fault> {
    let six_places = |x: f64| (x * 1e6).round_ties_even() / 1e6;
    let (months, days) = (scaled(span.months.into()), scaled(span.days.into()));
    let extra_days = six_places(months.fract() * 30.0);
    let seconds = six_places((days.fract() + extra_days.fract()) * 86_400.0);
    let micros = (scaled(span.micros as f64) + seconds % 86_400.0 * MICROS_PER_SECOND as f64).round_ties_even();
    let days = days.trunc() + extra_days.trunc() + (seconds / 86_400.0).trunc();
    let whole = Interval::from_parts(months as i128, days as i128, micros as i128);
    whole.filter(|_| (months + days + micros).is_finite()).ok_or_else(|| overflow("INTERVAL"))
}

/// Subtracts field by field. A borrowed month is as long as the earlier time's.
pub fn age(end: i64, start: i64) -> Interval {
    let sign = if end < start { -1 } else { 1 };
    let ((early_days, early_micros), (late_days, late_micros)) = (split(end.min(start)), split(end.max(start)));
    let (early, late) = (Civil::from_days(early_days), Civil::from_days(late_days));
    let (borrowed_day, micros) = split(late_micros - early_micros);
    let mut days = late.day - early.day + borrowed_day;
    let mut months = (late.year - early.year) * 12 + late.month - early.month;
    if days < 0 {
        days += days_in_month(early.year, early.month);
        months -= 1;
    }
    Interval { months: (sign * months) as i32, days: (sign * days) as i32, micros: sign * micros }
}
