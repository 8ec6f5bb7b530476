//! A result's columns, sorted into those that a chart can use: numbers, times and names.

use std::collections::HashMap;

use rqc_values::output::RowReader;
use rqc_values::{Civil, Type, Value, cast};

use crate::Error;

pub const SECOND: f64 = 1e6;
pub const MINUTE: f64 = 60.0 * SECOND;
pub const HOUR: f64 = 60.0 * MINUTE;
pub const DAY: f64 = 24.0 * HOUR;

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Whole,
    Real,
    /// Microseconds since 1970, at the start of a day.
    Date,
    /// Microseconds since 1970.
    Timestamp,
}

impl Unit {
    pub fn is_time(self) -> bool {
        matches!(self, Unit::Date | Unit::Timestamp)
    }
}

pub struct Numbers {
    pub name: String,
    pub position: usize,
    pub unit: Unit,
    /// NaN stands for NULL and for what is not finite.
    pub values: Vec<f64>,
}

impl Numbers {
    pub fn magnitude(&self) -> f64 {
        self.values.iter().fold(0.0, |most, value| value.abs().max(most))
    }
}

#[derive(Clone)]
pub struct Names {
    pub name: String,
    pub position: usize,
    /// Each distinct name, in the order of its first row.
    pub labels: Vec<String>,
    /// For each row, its place in `labels`.
    pub codes: Vec<usize>,
}

impl Names {
    /// One name for each combination.
    pub fn joined(columns: &[Names]) -> Option<Names> {
        columns.iter().cloned().reduce(|first, second| {
            let (mut seen, mut labels) = (HashMap::new(), Vec::new());
            let code = |(&a, &b): (&usize, &usize)| {
                *seen.entry((a, b)).or_insert_with(|| {
                    labels.push(format!("{}, {}", first.labels[a], second.labels[b]));
                    labels.len() - 1
                })
            };
            let codes = first.codes.iter().zip(&second.codes).map(code).collect();
            Names { name: format!("{}, {}", first.name, second.name), position: first.position, labels, codes }
        })
    }
}

#[derive(Default)]
pub struct Table {
    pub rows: usize,
    pub numbers: Vec<Numbers>,
    pub times: Vec<Numbers>,
    pub names: Vec<Names>,
    /// The columns' names and types, for a message.
    pub description: String,
}

/// One column while it is read.
#[derive(Default)]
struct Gathered<'a> {
    values: Vec<f64>,
    seen: HashMap<Option<&'a str>, usize>,
    texts: Vec<Option<&'a str>>,
    codes: Vec<usize>,
}

impl<'a> Gathered<'a> {
    fn add(&mut self, value: Value<'a>, ty: Type) {
        let text = match (value, ty) {
            (_, Type::List(_) | Type::Null) => return,
            (Value::Text(text), _) => Some(text),
            (Value::Bool(flag), _) => Some(if flag { "true" } else { "false" }),
            (_, Type::Text | Type::Boolean) => None,
            _ => return self.values.push(number(value, ty)),
        };
        self.codes.push(*self.seen.entry(text).or_insert_with(|| {
            self.texts.push(text);
            self.texts.len() - 1
        }));
    }

    /// The times that the texts spell, if all of them do.
    fn times(&self) -> Option<Vec<f64>> {
        self.texts.iter().flatten().next()?;
        let times: Vec<f64> = self.texts.iter().map(|text| text.map_or(Some(f64::NAN), day)).collect::<Option<_>>()?;
        Some(self.codes.iter().map(|code| times[*code]).collect())
    }
}

fn number(value: Value, ty: Type) -> f64 {
    match value {
        Value::Int(days) if ty == Type::Date => days as f64 * DAY,
        Value::Int(number) => cast::decimal_to_double(number, ty.scale()),
        Value::Float(number) if number.is_finite() => number,
        Value::Interval(interval) => interval.length() as f64,
        _ => f64::NAN,
    }
}

/// Reads `2024-01` or `2024-01-31`, as `strftime` writes them.
fn day(text: &str) -> Option<f64> {
    let part = |digits: &str, length| digits.parse::<u16>().ok().filter(|_| digits.len() == length).map(i64::from);
    let (year, rest) = text.split_once('-')?;
    let (month, day) = rest.split_once('-').unwrap_or((rest, "01"));
    Some(Civil { year: part(year, 4)?, month: part(month, 2)?, day: part(day, 2)? }.checked_days()? as f64 * DAY)
}

/// Intervals in the largest unit of which the longest has a few.
fn durations(mut column: Numbers) -> Numbers {
    let (longest, units) = (column.magnitude(), [(DAY, "days"), (HOUR, "hours"), (MINUTE, "minutes")]);
    let (size, unit) = units.into_iter().find(|(size, _)| longest >= 3.0 * size).unwrap_or((SECOND, "seconds"));
    column.values.iter_mut().for_each(|value| *value /= size);
    Numbers { name: format!("{} ({unit})", column.name), ..column }
}

fn label(text: Option<&str>) -> String {
    match text {
        None => "NULL".into(),
        Some("") => "(empty)".into(),
        Some(text) => text.into(),
    }
}

impl Table {
    pub fn read(mut rows: RowReader) -> Result<Table, Error> {
        let columns = rows.columns().to_vec();
        let described: Vec<String> = columns.iter().map(|(name, ty)| format!("`{name}` {ty}")).collect();
        let mut table = Table { description: described.join(", "), ..Table::default() };
        let mut gathered: Vec<Gathered> = columns.iter().map(|_| Gathered::default()).collect();
        while let Some(row) = rows.next_row()? {
            gathered.iter_mut().zip(row).zip(&columns).for_each(|((cells, value), (_, ty))| cells.add(*value, *ty));
            table.rows += 1;
        }
        for (position, (cells, (name, ty))) in gathered.into_iter().zip(columns).enumerate() {
            let numbers = |unit, values| Numbers { name: name.into(), position, unit, values };
            match ty {
                Type::Null | Type::List(_) => {}
                Type::Text | Type::Boolean => match cells.times() {
                    Some(times) => table.times.push(numbers(Unit::Date, times)),
                    None => {
                        let labels = cells.texts.into_iter().map(label).collect();
                        table.names.push(Names { name: name.into(), position, labels, codes: cells.codes });
                    }
                },
                Type::Date => table.times.push(numbers(Unit::Date, cells.values)),
                Type::Timestamp => table.times.push(numbers(Unit::Timestamp, cells.values)),
                Type::Interval => table.numbers.push(durations(numbers(Unit::Real, cells.values))),
                _ => table.numbers.push(numbers(if ty.is_integer() { Unit::Whole } else { Unit::Real }, cells.values)),
            }
        }
        Ok(table)
    }
}
