//! `strftime` and `strptime`. jiff does the work, once DuckDB's specifiers are turned into its own.

use jiff::civil::{Date, DateTime, Time, Weekday};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;

use super::of_timestamp::{hour, microsecond, minute, second};
use crate::arena::with_scratch;
use crate::calendar::{self, Civil, MICROS_PER_SECOND};
use crate::format::excerpt;
use crate::{Fault, keep};

/// A format for `strftime`.
pub struct Writing(String);

/// A format for `strptime`.
pub struct Reading {
    source: String,
    /// jiff has a specifier for each way to write an offset, and `%z` stands for them all.
    choices: Vec<String>,
}

/// `special` gives what stands for a specifier that differs between writing and reading.
fn translate(format: &str, special: impl Fn(&str) -> Option<&'static str>) -> Result<String, Fault> {
    let mut out = String::new();
    let mut rest = format;
    while let Some((literal, after)) = rest.split_once('%') {
        out.push_str(literal);
        let (specifier, after) = after.split_at(after.ceil_char_boundary(1 + usize::from(after.starts_with('-'))));
        match specifier {
            _ if let Some(replacement) = special(specifier) => out.push_str(replacement),
            "c" => out.push_str("%Y-%m-%d %H:%M:%S"),
            "x" => out.push_str("%Y-%m-%d"),
            "X" => out.push_str("%H:%M:%S"),
            "-d" | "-m" | "-y" | "-H" | "-I" | "-M" | "-S" | "-j" => out.extend(["%", specifier]),
            _ if specifier.len() == 1 && "aAwudebhBmyYGHIpMSjUVWFT%".contains(specifier) => {
                out.extend(["%", specifier])
            }
            _ => return Err(Fault(format!("the format {} has the unknown specifier %{specifier}", excerpt(format)))),
        }
        rest = after;
    }
    Ok(out + rest)
}

pub fn writing(format: &str) -> Result<Writing, Fault> {
    let special = |specifier: &str| match specifier {
        "g" => Some("%3f"),
        "f" => Some("%6f"),
        "n" => Some("%9f"),
        "z" => Some("+00"),
        "Z" => Some(""),
        _ => None,
    };
    translate(format, special).map(Writing)
}

pub fn strftime(timestamp: i64, format: &Writing) -> Result<&'static str, Fault> {
    let clock = clock(timestamp).ok_or_else(|| Fault::new("overflow: strftime takes the years -9999 to 9999"))?;
    with_scratch(|out| BrokenDownTime::from(clock).format(&format.0, &mut *out).map(|()| keep(out)))
        .map_err(|error| Fault::new(format_args!("strftime failed: {error}")))
}

/// For the format first, which DuckDB also takes.
pub fn strftime_swapped(format: &str, timestamp: i64) -> Result<&'static str, Fault> {
    strftime(timestamp, &writing(format)?)
}

/// Field by field, since jiff's instants end before 9999-12-31, which many tables use for "no end".
fn clock(timestamp: i64) -> Option<DateTime> {
    let Civil { year, month, day } = Civil::from_days(calendar::split(timestamp).0);
    let nanos = microsecond(timestamp) % MICROS_PER_SECOND * 1000;
    let time = Time::new(hour(timestamp) as i8, minute(timestamp) as i8, second(timestamp) as i8, nanos as i32);
    Some(Date::new(year.try_into().ok()?, month as i8, day as i8).ok()?.to_datetime(time.ok()?))
}

pub fn reading(format: &str) -> Result<Reading, Fault> {
    let with_offset = |offset: &'static str| {
        translate(format.trim_ascii(), |specifier| match specifier {
            "g" | "f" | "n" => Some("%f"),
            "z" => Some(offset),
            "Z" => Some("%Q"),
            _ => None,
        })
    };
    let mut choices = ["%:::z", "%z", "Z"].into_iter().map(with_offset).collect::<Result<Vec<_>, _>>()?;
    choices.dedup();
    Ok(Reading { source: format.to_owned(), choices })
}

pub fn strptime(text: &str, format: &Reading) -> Result<i64, Fault> {
    try_strptime(text, format)
        .ok_or_else(|| Fault(format!("cannot read {} with the format {}", excerpt(text), excerpt(&format.source))))
}

pub fn try_strptime(text: &str, format: &Reading) -> Option<i64> {
    let mut fields = format.choices.iter().find_map(|choice| BrokenDownTime::parse(choice, text.trim_ascii()).ok())?;
    let date = date_of(&mut fields)?;
    let field = |field: Option<i8>| i64::from(field.unwrap_or(0));
    let seconds = (field(fields.hour()) * 60 + field(fields.minute())) * 60 + field(fields.second());
    let micros = seconds * MICROS_PER_SECOND + (i64::from(fields.subsec_nanosecond().unwrap_or(0)) + 500) / 1000;
    let days = Civil { year: date.year().into(), month: date.month().into(), day: date.day().into() }.to_days();
    let local = calendar::join(days, micros)?;
    match (fields.offset(), fields.iana_time_zone()) {
        (Some(offset), _) => Some(local - i64::from(offset.seconds()) * MICROS_PER_SECOND),
        (None, None | Some("UTC")) => Some(local),
        (None, Some(name)) => {
            let instant = TimeZone::get(name).ok()?.to_ambiguous_timestamp(clock(local)?).later().ok()?;
            Some(instant.as_microsecond())
        }
    }
}

/// What the text leaves out is taken from 1900-01-01, or from the first day of the week that it names.
fn date_of(fields: &mut BrokenDownTime) -> Option<Date> {
    let year = fields.year().or(fields.iso_week_year()).unwrap_or(1900);
    let week = fields.iso_week().or(fields.monday_based_week()).or(fields.sunday_based_week());
    if fields.day().is_some() || (week.is_none() && fields.day_of_year().is_none()) {
        return Date::new(year, fields.month().unwrap_or(1), fields.day().unwrap_or(1)).ok();
    }
    fields.set_year(Some(year)).ok()?;
    if week.is_some() {
        let first = if fields.sunday_based_week().is_some() { Weekday::Sunday } else { Weekday::Monday };
        fields.set_weekday(fields.weekday().or(Some(first)));
        fields.set_iso_week_year(fields.iso_week_year().or(Some(year))).ok()?;
    }
    fields.to_date().ok()
}
