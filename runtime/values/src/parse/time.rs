//! Dates and timestamps.

use jiff::tz::TimeZone;

use super::scanner::Scanner;
use super::unreadable;
use crate::calendar::{self, Civil, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_SECOND};
use crate::{Fault, Type};

/// A time may follow the date, and is dropped.
pub fn date(text: &str) -> Result<i64, Fault> {
    moment(text).map(|moment| moment.days).map_err(|reason| unreadable(text, Type::Date, reason.for_type(Type::Date)))
}

/// A time with a zone or an offset is moved to UTC.
pub fn timestamp(text: &str) -> Result<i64, Fault> {
    moment(text)
        .and_then(Moment::in_utc)
        .map_err(|reason| unreadable(text, Type::Timestamp, reason.for_type(Type::Timestamp)))
}

struct Moment<'a> {
    days: i64,
    micros: i64,
    zone: Zone<'a>,
}

enum Zone<'a> {
    /// Seconds ahead of UTC.
    Offset(i64),
    Named(&'a str),
}

enum Reason {
    Form,
    NoSuchDay,
    NoSuchZone,
    Overflow,
}

impl Reason {
    fn for_type(self, ty: Type) -> &'static str {
        match self {
            Reason::Form if ty == Type::Date => "the form is YYYY-MM-DD",
            Reason::Form => "the form is YYYY-MM-DD HH:MM:SS",
            Reason::NoSuchDay => "there is no such day",
            Reason::NoSuchZone => "there is no such time zone",
            Reason::Overflow => "overflow, it is out of range",
        }
    }
}

impl Moment<'_> {
    fn in_utc(self) -> Result<i64, Reason> {
        let local = calendar::join(self.days, self.micros).ok_or(Reason::Overflow)?;
        match self.zone {
            Zone::Offset(seconds) => local.checked_sub(seconds * MICROS_PER_SECOND).ok_or(Reason::Overflow),
            Zone::Named(name) => {
                let zone = TimeZone::get(name).map_err(|_| Reason::NoSuchZone)?;
                let clock = jiff::Timestamp::from_microsecond(local).map_err(|_| Reason::Overflow)?;
                let instant = zone.to_ambiguous_timestamp(TimeZone::UTC.to_datetime(clock)).later();
                Ok(instant.map_err(|_| Reason::Overflow)?.as_microsecond())
            }
        }
    }
}

fn moment(text: &str) -> Result<Moment<'_>, Reason> {
    let mut scanner = Scanner::new(text);
    let midnight = |days| Moment { days, micros: 0, zone: Zone::Offset(0) };
    if scanner.rest.eq_ignore_ascii_case(b"epoch") {
        return Ok(midnight(0));
    }
    let days = civil(&mut scanner).ok_or(Reason::Form)?.checked_days().ok_or(Reason::NoSuchDay)?;
    if scanner.done() {
        return Ok(midnight(days));
    }
    let micros = clock(&mut scanner).ok_or(Reason::Form)?;
    Ok(Moment { days, micros, zone: zone(scanner).ok_or(Reason::Form)? })
}

fn civil(scanner: &mut Scanner) -> Option<Civil> {
    let sign = if scanner.eat(b'-') { -1 } else { 1 };
    let year = sign * scanner.number(7)?;
    let separator = scanner.peek().filter(|byte| b"-/\\ ".contains(byte))?;
    scanner.expect(separator)?;
    let month = scanner.number(2)?;
    scanner.expect(separator)?;
    let day = scanner.number(2)?;
    let before_christ = year > 0 && scanner.eat_word(" (BC)");
    Some(Civil { year: if before_christ { 1 - year } else { year }, month, day })
}

fn clock(scanner: &mut Scanner) -> Option<i64> {
    scanner.expect(b' ').or_else(|| scanner.expect(b'T'))?;
    scanner.skip_spaces();
    let hours = scanner.number(2)?;
    scanner.expect(b':')?;
    Some(hours * MICROS_PER_HOUR + scanner.minutes_and_seconds()?).filter(|&micros| micros <= MICROS_PER_DAY)
}

fn zone(mut scanner: Scanner<'_>) -> Option<Zone<'_>> {
    scanner.skip_spaces();
    let mut after_utc = scanner;
    if after_utc.done() || ["Z", "UTC", "GMT"].iter().any(|name| after_utc.eat_word(name)) && after_utc.done() {
        return Some(Zone::Offset(0));
    }
    if scanner.peek()?.is_ascii_alphabetic() && !matches!(after_utc.peek(), Some(b'+' | b'-')) {
        return str::from_utf8(scanner.rest).ok().map(Zone::Named);
    }
    scanner = after_utc;
    let sign = if scanner.eat(b'-') { -1 } else { scanner.expect(b'+').map(|()| 1)? };
    let mut seconds = scanner.number(2)? * 3600;
    for unit in [60, 1] {
        if !scanner.done() {
            scanner.eat(b':');
            seconds += unit * scanner.number(2).filter(|&count| count < 60)?;
        }
    }
    scanner.done().then_some(Zone::Offset(sign * seconds))
}
