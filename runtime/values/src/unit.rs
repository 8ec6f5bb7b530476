//! The units of time, and the names that SQL has for them.

use crate::calendar::{MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Millennium,
    Century,
    Decade,
    Year,
    Quarter,
    Month,
    Week,
    Day,
    Hour,
    Minute,
    Second,
    Millisecond,
    Microsecond,
}

/// A unit in terms of the part of an interval that counts it.
#[derive(Clone, Copy)]
pub enum Length {
    Months(i64),
    Days(i64),
    Micros(i64),
}

const NAMES: [(Unit, &[&str]); 13] = [
    (Unit::Year, &["year", "years", "y", "yr", "yrs"]),
    (Unit::Month, &["month", "months", "mon", "mons"]),
    (Unit::Day, &["day", "days", "d", "dayofmonth"]),
    (Unit::Hour, &["hour", "hours", "h", "hr", "hrs"]),
    (Unit::Minute, &["minute", "minutes", "m", "min", "mins"]),
    (Unit::Second, &["second", "seconds", "s", "sec", "secs"]),
    (Unit::Week, &["week", "weeks", "w", "weekofyear"]),
    (Unit::Quarter, &["quarter", "quarters"]),
    (Unit::Millisecond, &["millisecond", "milliseconds", "ms", "msec", "msecs", "msecond", "mseconds"]),
    (Unit::Microsecond, &["microsecond", "microseconds", "us", "usec", "usecs", "usecond", "useconds"]),
    (Unit::Decade, &["decade", "decades", "dec", "decs"]),
    (Unit::Century, &["century", "centuries", "c", "cent"]),
    (Unit::Millennium, &["millennium", "millennia", "millenniums", "millenium", "mil", "mils"]),
];

impl Unit {
    /// Ignores case. The usual spellings come first, where the compiler can fold a literal away.
    #[inline(always)]
    pub fn named(name: &str) -> Option<Unit> {
        Some(match name {
            "year" | "YEAR" => Unit::Year,
            "quarter" | "QUARTER" => Unit::Quarter,
            "month" | "MONTH" => Unit::Month,
            "week" | "WEEK" => Unit::Week,
            "day" | "DAY" => Unit::Day,
            "hour" | "HOUR" => Unit::Hour,
            "minute" | "MINUTE" => Unit::Minute,
            "second" | "SECOND" => Unit::Second,
            _ => return Unit::look_up(name),
        })
    }

    /// The main name, such as `year`.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(unit, _)| *unit == self).map_or("", |(_, names)| names[0])
    }

    fn look_up(name: &str) -> Option<Unit> {
        let known = NAMES.iter().find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)));
        known.map(|(unit, _)| *unit)
    }

    #[inline]
    pub fn length(self) -> Length {
        match self {
            Unit::Millennium => Length::Months(12_000),
            Unit::Century => Length::Months(1200),
            Unit::Decade => Length::Months(120),
            Unit::Year => Length::Months(12),
            Unit::Quarter => Length::Months(3),
            Unit::Month => Length::Months(1),
            Unit::Week => Length::Days(7),
            Unit::Day => Length::Days(1),
            Unit::Hour => Length::Micros(MICROS_PER_HOUR),
            Unit::Minute => Length::Micros(MICROS_PER_MINUTE),
            Unit::Second => Length::Micros(MICROS_PER_SECOND),
            Unit::Millisecond => Length::Micros(1000),
            Unit::Microsecond => Length::Micros(1),
        }
    }
}
