//! Functions that are told a unit or a width: truncating, bucketing and counting.
//!
//! The unit is their first argument, so it cannot be prepared. They are always inlined instead, and a literal unit
//! folds away.

use super::{age, isodow, isoyear, of_interval, of_timestamp, overflow, timestamp_minus, timestamp_plus, week};
use crate::calendar::{Civil, MICROS_PER_DAY, days_in_month, join, split};
use crate::cast::date_to_timestamp;
use crate::format::excerpt;
use crate::unit::{Length, Unit};
use crate::{Fault, Interval};

/// The parts that are no unit of an interval, each with its other names.
const OTHER_PARTS: [&[&str]; 8] = [
    &["dow", "dayofweek", "weekday"],
    &["isodow"],
    &["doy", "dayofyear"],
    &["isoyear"],
    &["yearweek"],
    &["era"],
    &["epoch"],
    &["julian", "jd"],
];

/// The name of the function that extracts a part, from any spelling of the part: `yrs` gives `year`.
pub fn part_name(part: &str) -> Option<&'static str> {
    let other = || OTHER_PARTS.iter().find(|names| names.iter().any(|name| name.eq_ignore_ascii_case(part)));
    Unit::named(part).map(Unit::name).or_else(|| other().map(|names| names[0]))
}

#[cold]
fn unknown(part: &str) -> Fault {
    Fault(format!("{} is no part that can be used here; try year, month, day, hour, minute or second", excerpt(part)))
}

/// `None` stands for the ISO year, which has no fixed length.
#[inline(always)]
fn unit(part: &str) -> Result<Option<Unit>, Fault> {
    Unit::named(part).map_or_else(|| rare_unit(part), |unit| Ok(Some(unit)))
}

fn rare_unit(part: &str) -> Result<Option<Unit>, Fault> {
    match part_name(part) {
        Some("dow" | "isodow" | "doy" | "julian") => Ok(Some(Unit::Day)),
        Some("yearweek") => Ok(Some(Unit::Week)),
        Some("epoch") => Ok(Some(Unit::Second)),
        Some("isoyear") => Ok(None),
        _ => Err(unknown(part)),
    }
}

pub fn date_part(part: &str, timestamp: i64) -> Result<f64, Fault> {
    use of_timestamp::*;
    let extract = match part_name(part).unwrap_or("") {
        "epoch" => return Ok(epoch(timestamp)),
        "julian" => return Ok(julian(timestamp)),
        "millennium" => millennium,
        "century" => century,
        "decade" => decade,
        "year" => year,
        "quarter" => quarter,
        "month" => month,
        "week" => of_timestamp::week,
        "day" => day,
        "hour" => hour,
        "minute" => minute,
        "second" => second,
        "millisecond" => millisecond,
        "microsecond" => microsecond,
        "dow" => dow,
        "isodow" => of_timestamp::isodow,
        "doy" => doy,
        "isoyear" => of_timestamp::isoyear,
        "yearweek" => yearweek,
        "era" => era,
        _ => return Err(unknown(part)),
    };
    Ok(extract(timestamp) as f64)
}

pub fn interval_part(part: &str, span: Interval) -> Result<f64, Fault> {
    use of_interval::*;
    let extract = match part_name(part).unwrap_or("") {
        "epoch" => return Ok(epoch(span)),
        "millennium" => millennium,
        "century" => century,
        "decade" => decade,
        "year" => year,
        "quarter" => quarter,
        "month" => month,
        "day" => day,
        "hour" => hour,
        "minute" => minute,
        "second" => second,
        "millisecond" => millisecond,
        "microsecond" => microsecond,
        _ => return Err(unknown(part)),
    };
    Ok(extract(span) as f64)
}

#[inline(always)]
pub fn date_trunc(part: &str, timestamp: i64) -> Result<i64, Fault> {
    let days = split(timestamp).0;
    let start = match unit(part)?.map(Unit::length) {
        Some(Length::Micros(micros)) => timestamp.checked_sub(timestamp.rem_euclid(micros)),
        Some(Length::Days(1)) => join(days, 0),
        Some(Length::Days(_)) => join(days + 1 - isodow(days), 0),
        Some(Length::Months(months)) => {
            let Civil { year, month, .. } = Civil::from_days(days);
            let year = year - year % (months / 12).max(1);
            join(Civil { year, month: month - (month - 1) % months, day: 1 }.to_days(), 0)
        }
        None => join(days + 1 - isodow(days) - 7 * (week(days) - 1), 0),
    };
    start.ok_or_else(|| overflow("TIMESTAMP"))
}

pub fn interval_trunc(part: &str, span: Interval) -> Result<Interval, Fault> {
    Ok(match unit(part)?.unwrap_or(Unit::Year).length() {
        Length::Months(months) => Interval { months: span.months - span.months % months as i32, days: 0, micros: 0 },
        Length::Days(days) => Interval { days: span.days - span.days % days as i32, micros: 0, ..span },
        Length::Micros(micros) => Interval { micros: span.micros - span.micros % micros, ..span },
    })
}

/// How many months after January of the year 0.
#[inline]
fn month_number(days: i64) -> i64 {
    let Civil { year, month, .. } = Civil::from_days(days);
    year * 12 + month - 1
}

/// How many boundaries of the unit lie between the two. Weeks are whole runs of seven days, as in DuckDB.
#[inline(always)]
pub fn date_diff(part: &str, start: i64, end: i64) -> Result<i64, Fault> {
    let (first, last) = (split(start).0, split(end).0);
    Ok(match unit(part)?.map(Unit::length) {
        Some(Length::Micros(micros)) => {
            end.div_euclid(micros).checked_sub(start.div_euclid(micros)).ok_or_else(|| overflow("difference"))?
        }
        Some(Length::Days(days)) => (last - first) / days,
        Some(Length::Months(months @ 12..)) => super::year(last) / (months / 12) - super::year(first) / (months / 12),
        Some(Length::Months(months)) => month_number(last) / months - month_number(first) / months,
        None => isoyear(last) - isoyear(first),
    })
}

/// How many whole units fit between the two.
#[inline(always)]
pub fn date_sub(part: &str, start: i64, end: i64) -> Result<i64, Fault> {
    let elapsed = || end.checked_sub(start).ok_or_else(|| overflow("difference"));
    Ok(match unit(part)?.unwrap_or(Unit::Year).length() {
        Length::Micros(micros) => elapsed()? / micros,
        Length::Days(days) => elapsed()? / (days * MICROS_PER_DAY),
        Length::Months(months) if start > end => -whole_months(end, start) / months,
        Length::Months(months) => whole_months(start, end) / months,
    })
}

/// From 31 January, a month is complete on the last day of February.
fn whole_months(start: i64, end: i64) -> i64 {
    let (first, last) = (Civil::from_days(split(start).0), Civil::from_days(split(end).0));
    let missing_days = if last.day == days_in_month(last.year, last.month) { (first.day - last.day).max(0) } else { 0 };
    age(end, start.saturating_sub(missing_days * MICROS_PER_DAY)).months.into()
}

/// Buckets of days and less start from Monday 2000-01-03, and those of months from 2000-01-01.
#[inline]
pub fn time_bucket(width: Interval, timestamp: i64) -> Result<i64, Fault> {
    time_bucket_from(width, timestamp, 10_959 * MICROS_PER_DAY)
}

#[inline]
pub fn time_bucket_from(width: Interval, timestamp: i64, origin: i64) -> Result<i64, Fault> {
    let start = match (width, join(width.days.into(), width.micros)) {
        (Interval { months: 0, .. }, Some(micros @ 1..)) => {
            timestamp.checked_sub(origin).and_then(|since| timestamp.checked_sub(since.rem_euclid(micros)))
        }
        (Interval { months: months @ 1.., days: 0, micros: 0 }, _) => {
            let number = month_number(split(timestamp).0);
            let number = number - (number - month_number(split(origin).0)).rem_euclid(months.into());
            let first = Civil { year: number.div_euclid(12), month: number.rem_euclid(12) + 1, day: 1 };
            first.checked_days().and_then(|days| join(days, 0))
        }
        _ => return Err(Fault::new("a bucket's width must be above zero, and either whole months or without months")),
    };
    start.ok_or_else(|| overflow("TIMESTAMP"))
}

#[inline]
pub fn time_bucket_shifted(width: Interval, timestamp: i64, offset: Interval) -> Result<i64, Fault> {
    timestamp_plus(time_bucket(width, timestamp_minus(timestamp, offset)?)?, offset)
}

#[inline]
pub fn date_bucket(width: Interval, date: i64) -> Result<i64, Fault> {
    Ok(split(time_bucket(width, date_to_timestamp(date)?)?).0)
}

#[inline]
pub fn date_bucket_from(width: Interval, date: i64, origin: i64) -> Result<i64, Fault> {
    Ok(split(time_bucket_from(width, date_to_timestamp(date)?, date_to_timestamp(origin)?)?).0)
}

#[inline]
pub fn date_bucket_shifted(width: Interval, date: i64, offset: Interval) -> Result<i64, Fault> {
    Ok(split(time_bucket_shifted(width, date_to_timestamp(date)?, offset)?).0)
}
