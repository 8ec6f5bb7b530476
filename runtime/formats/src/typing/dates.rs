//! Dates and times as people write them.

use jiff::fmt::strtime;
use rqc_values::parse;

pub(super) const MICROS_PER_DAY: i64 = 86_400_000_000;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// How to read 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    /// The order that a `strptime` pattern has, if it ends in the year.
    pub(super) fn of(pattern: &str) -> Option<DateOrder> {
        let pattern = pattern.replace("%-", "%");
        let (day, month) = (pattern.find("%d")?, pattern.find("%m")?);
        (day.min(month) == 0).then_some(if day < month { DateOrder::DayFirst } else { DateOrder::MonthFirst })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Moment {
    /// Since 1970, in UTC.
    pub micros: i64,
    pub has_time: bool,
}

impl Moment {
    /// Reads trimmed text. Without an `order`, only spellings that need none are read.
    #[inline]
    pub fn read(text: &str, order: Option<DateOrder>) -> Option<Moment> {
        if let [b'0'..=b'9', _, _, b'0'..=b'9', b'-', _, _, b'-', _, b'0'..=b'9', time @ ..] = text.as_bytes()
            && !matches!(time, [.., b'M' | b'm'])
        {
            return parse::timestamp(text).ok().map(|micros| Moment { micros, has_time: !time.is_empty() });
        }
        Moment::respell(text, order)
    }

    fn respell(text: &str, order: Option<DateOrder>) -> Option<Moment> {
        let mut rest = text;
        let mut parts = [""; 3];
        for (index, part) in parts.iter_mut().enumerate() {
            if index > 0 {
                rest = [", ", ". ", "-", "/", ".", " "].iter().find_map(|separator| rest.strip_prefix(separator))?;
            }
            let in_digits = rest.bytes().next()?.is_ascii_digit();
            let belongs = |byte: &u8| if in_digits { byte.is_ascii_digit() } else { byte.is_ascii_alphabetic() };
            (*part, rest) = rest.split_at(rest.bytes().take_while(belongs).count());
        }
        let is_year = |part: &str| part.len() == 4 && part.parse::<u16>().is_ok_and(|year| year >= 1000);
        let (year, month, day) = match parts {
            [year, month, day] if is_year(year) => (year, month, day),
            [.., year] if !is_year(year) => return None,
            [month, day, year] | [day, month, year] if month_named(month).is_some() => (year, month, day),
            [day, month, year] if order? == DateOrder::DayFirst => (year, month, day),
            [month, day, year] => (year, month, day),
        };
        // Versions such as 2024.1.2 are no dates.
        if is_year(parts[0]) && text.as_bytes()[4] == b'.' && month.len() + day.len() < 4 {
            return None;
        }
        let small = |part: &str| part.parse::<usize>().ok().filter(|_| part.len() <= 2);
        let (month, day) = (small(month).or_else(|| month_named(month))?, small(day)?);
        let time = if rest.is_empty() {
            String::new()
        } else {
            on_24_hours(rest.strip_prefix([',', ' ', 'T'])?.trim_start())?
        };
        let micros = parse::timestamp(format!("{year}-{month}-{day} {time}").trim_end()).ok()?;
        Some(Moment { micros, has_time: !rest.is_empty() })
    }

    /// Reads text by a `strptime` pattern.
    pub fn by_pattern(text: &str, pattern: &str) -> Option<Moment> {
        let parsed = strtime::parse(pattern, text).ok()?;
        let instant = match parsed.to_timestamp() {
            Ok(instant) => instant,
            Err(_) => jiff::tz::Offset::UTC.to_timestamp(parsed.to_datetime().ok()?).ok()?,
        };
        Some(Moment {
            micros: instant.as_microsecond(),
            has_time: parsed.hour().is_some() || parsed.timestamp().is_some(),
        })
    }
}

fn month_named(name: &str) -> Option<usize> {
    let is_it =
        |month: &&str| name.len() >= 3 && month.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    MONTHS.iter().position(is_it).map(|index| index + 1)
}

/// "9:30 PM" as "21:30".
fn on_24_hours(time: &str) -> Option<String> {
    let (hour, rest) = time.split_once(':')?;
    let (clock, after) =
        rest.split_at(rest.find(|letter| !matches!(letter, '0'..='9' | ':' | '.')).unwrap_or(rest.len()));
    let (noon, zone) = match after.trim_start().split_at_checked(2) {
        Some((_, zone)) if zone.starts_with(char::is_alphabetic) => return Some(time.into()),
        Some(("AM" | "am", zone)) => (0, zone),
        Some(("PM" | "pm", zone)) => (12, zone),
        _ => return Some(time.into()),
    };
    let hour = hour.parse::<u8>().ok().filter(|hour| (1..=12).contains(hour))?;
    Some(format!("{}:{clock}{zone}", hour % 12 + noon))
}
