//! An axis: its range, its ticks, and how its values are spelled.

use rqc_values::{Civil, Type, Value, format};

use super::columns::{DAY, HOUR, MINUTE, SECOND, Unit};

const MONTH: f64 = 30.44 * DAY;
const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

pub struct Scale {
    least: f64,
    most: f64,
    pub ticks: Vec<(f64, String)>,
}

/// The least and the greatest of the values that are not NaN, or zeros.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (least, most) = values.fold((f64::NAN, f64::NAN), |(least, most), value| (value.min(least), value.max(most)));
    if least.is_nan() { (0.0, 0.0) } else { (least, most) }
}

impl Scale {
    /// An axis over the range, with at most about `count` steps.
    pub fn new((least, most): (f64, f64), unit: Unit, count: f64) -> Scale {
        let size = least.abs().max(most.abs());
        // A range too narrow for a float to divide is drawn as a single value is.
        let margin = match unit {
            _ if most - least > (size * 1e-14).max(1e-300) => 0.0,
            Unit::Date => DAY,
            Unit::Timestamp => SECOND,
            Unit::Whole => (size * 1e-12).max(1.0),
            Unit::Real if size < 1e-290 => 1.0,
            Unit::Real => size / 10.0,
        };
        let (least, most) = ((least - margin).max(f64::MIN), (most + margin).min(f64::MAX));
        let rough = most / count - least / count;
        let ticks = if unit.is_time() {
            time_ticks(least, most, if unit == Unit::Date { rough.max(DAY) } else { rough })
        } else {
            number_ticks(least, most, round_step(if unit == Unit::Whole { rough.max(1.0) } else { rough }))
        };
        Scale { least, most, ticks }
    }

    /// Where a value lies, from 0 at the start to 1 at the end. Halves keep the widest range finite.
    pub fn share(&self, value: f64) -> f64 {
        (value / 2.0 - self.least / 2.0) / (self.most / 2.0 - self.least / 2.0)
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that reaches `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|step| *step >= rough).unwrap_or(10.0 * power)
}

fn multiples(least: f64, most: f64, step: f64) -> impl Iterator<Item = f64> {
    ((least / step).ceil() as i64..=(most / step).floor() as i64).map(move |index| index as f64 * step)
}

fn number_ticks(least: f64, most: f64, step: f64) -> Vec<(f64, String)> {
    let size = least.abs().max(most.abs());
    let places = |step: f64| (-(step * 1.001).log10().floor()).max(0.0) as usize;
    let suffixes = [(1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")];
    let suffix = suffixes.into_iter().find(|(unit, _)| size >= f64::max(*unit, 1e4) && step >= unit / 10.0);
    let (divisor, suffix) = suffix.unwrap_or((1.0, ""));
    let label = |value: f64| match value {
        0.0 => "0".into(),
        _ if !(1e-4..1e15).contains(&size) => {
            format!("{value:.*e}", places(step / 10f64.powf((value.abs() * 1.001).log10().floor())))
        }
        // With no comma, four digits can be a year.
        _ if size < 1e4 => format!("{value:.*}", places(step)),
        _ => grouped(&format!("{:.*}", places(step / divisor), value / divisor)) + suffix,
    };
    multiples(least, most, step).map(|value| (value, label(value))).collect()
}

fn time_ticks(least: f64, most: f64, rough: f64) -> Vec<(f64, String)> {
    let civil = |time: f64| Civil::from_days((time / DAY).floor() as i64);
    let month_name = |month: i64| MONTHS[month as usize - 1];
    if rough > 14.0 * DAY {
        let months = [1.0, 2.0, 3.0, 6.0, 12.0].into_iter().find(|months| months * MONTH >= rough);
        let months = months.unwrap_or_else(|| 12.0 * round_step(rough / MONTH / 12.0));
        let [first, last] = [least, most].map(civil).map(|date| (date.year * 12 + date.month - 1) as f64);
        let tick = |index: f64| {
            let (year, month) = ((index as i64).div_euclid(12), (index as i64).rem_euclid(12) + 1);
            let label = if months < 12.0 { format!("{} {year}", month_name(month)) } else { year.to_string() };
            (Civil { year, month, day: 1 }.to_days() as f64 * DAY, label)
        };
        return multiples(first, last, months).map(tick).filter(|(time, _)| *time >= least).collect();
    }
    let sixtieths: &[f64] = &[1.0, 2.0, 5.0, 10.0, 15.0, 30.0];
    let units =
        [(SECOND, sixtieths), (MINUTE, sixtieths), (HOUR, &[1.0, 2.0, 3.0, 6.0, 12.0]), (DAY, &[1.0, 2.0, 7.0])];
    let mut steps = units.into_iter().flat_map(|(unit, counts)| counts.iter().map(move |count| count * unit));
    let step = match rough {
        _ if rough < SECOND / 2.0 => round_step(rough.max(1.0)),
        _ => steps.find(|step| *step >= rough).unwrap_or(14.0 * DAY),
    };
    // Weeks start on a Monday, as 1970-01-05 did.
    let origin = if step >= 7.0 * DAY { 4.0 * DAY } else { 0.0 };
    let mut previous: Option<Civil> = None;
    let tick = |offset: f64| {
        let (time, date) = (origin + offset, civil(origin + offset));
        let before = previous.replace(date);
        let year = if before.is_some_and(|earlier| earlier.year == date.year) {
            String::new()
        } else {
            format!(" {}", date.year)
        };
        let day = format!("{} {}{year}", date.day, month_name(date.month));
        let full = spell(time, Unit::Timestamp);
        let clock = full.rsplit(' ').next().unwrap_or_default();
        let clock = if step < MINUTE { clock } else { clock.get(..5).unwrap_or(clock) };
        match before {
            _ if step >= DAY => (time, day),
            Some(before) if before == date => (time, clock.into()),
            _ => (time, format!("{clock}\n{day}")),
        }
    };
    multiples(least - origin, most - origin, step).map(tick).collect()
}

/// Puts commas between the thousands.
fn grouped(number: &str) -> String {
    let (mut out, start) = (number.to_owned(), usize::from(number.starts_with('-')));
    let mut end = number.find('.').unwrap_or(number.len());
    while end > start + 3 {
        end -= 3;
        out.insert(end, ',');
    }
    out
}

/// A value as a reader wants it: a time in full, and a number with its whole part and at least four digits.
pub fn spell(value: f64, unit: Unit) -> String {
    let mut out = String::new();
    match unit {
        Unit::Date => format::write(&mut out, Value::Int((value / DAY).round() as i128), Type::Date),
        Unit::Timestamp => format::write(&mut out, Value::Int((value as i64).into()), Type::Timestamp),
        _ if value == 0.0 => out.push('0'),
        _ if !(1e-4..1e15).contains(&value.abs()) => out = format!("{value:.3e}").replace(".000e", "e"),
        _ => {
            let digits = format!("{value:.*}", (3.0 - value.abs().log10().floor()).max(0.0) as usize);
            out = grouped(if digits.contains('.') {
                digits.trim_end_matches('0').trim_end_matches('.')
            } else {
                &digits
            });
        }
    }
    out
}
