//! A query's result, in types that owe nothing to how rqc holds it.

use std::fmt;
use std::io::{self, Write};
use std::sync::mpsc::{self, Sender};

use rqc_values::output::{Format, Printer, Style};
use rqc_values::{Column, Interval, Type};

/// The result of one query, or a batch of its rows.
pub struct Answer {
    names: Vec<String>,
    columns: Vec<Column>,
}

/// One cell of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// NULL, of any type.
    Null,
    /// A BOOLEAN.
    Bool(bool),
    /// An integer of any width.
    Int(i128),
    /// A DECIMAL, which is `units` divided by 10 to the power of `scale`.
    Decimal { units: i128, scale: u8 },
    /// A DOUBLE.
    Float(f64),
    /// A TEXT, or a list as CSV shows it: `[1, 2]`.
    Text(&'a str),
    /// A DATE, in days since 1970-01-01.
    Date(i32),
    /// A TIMESTAMP, in microseconds since 1970-01-01 00:00:00.
    Timestamp(i64),
    /// An INTERVAL. Months and days vary in length, so the three parts stay apart.
    Interval { months: i32, days: i32, micros: i64 },
}

fn cell(column: &Column, row: usize) -> Value<'_> {
    use rqc_values::Value as Held;
    match (column.get(row), column.ty) {
        (Held::Bool(flag), _) => Value::Bool(flag),
        (Held::Int(units), Type::Decimal { scale, .. }) => Value::Decimal { units, scale },
        (Held::Int(days), Type::Date) => Value::Date(days as i32),
        (Held::Int(micros), Type::Timestamp) => Value::Timestamp(micros as i64),
        (Held::Int(number), _) => Value::Int(number),
        (Held::Float(number), _) => Value::Float(number),
        (Held::Text(text), _) => Value::Text(text),
        (Held::Interval(Interval { months, days, micros }), _) => Value::Interval { months, days, micros },
        // A column holds a list as its text.
        (Held::Null | Held::List(_), _) => Value::Null,
    }
}

impl Answer {
    pub(super) fn new(names: Vec<String>, columns: Vec<Column>) -> Answer {
        Answer { names, columns }
    }

    pub(super) fn append(&mut self, later: &Answer) {
        for (column, more) in self.columns.iter_mut().zip(&later.columns) {
            (0..more.len()).for_each(|row| column.push(more.get(row)));
        }
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The rows, each with one value per column.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<Value<'_>>> {
        let rows = 0..self.columns.first().map_or(0, Column::len);
        rows.map(|row| self.columns.iter().map(|column| cell(column, row)).collect())
    }

    /// The text that `rqc run --format csv` prints.
    pub fn to_csv(&self) -> String {
        let shown = |column: &Column| if matches!(column.ty, Type::List(_)) { Type::Text } else { column.ty };
        let shape: Vec<_> = self.names.iter().map(String::as_str).zip(self.columns.iter().map(shown)).collect();
        let (sender, receiver) = mpsc::channel();
        let mut printer = Printer::new(Style::new(Format::Csv), Box::new(Collector(sender)), 0);
        let mut chunk = printer.begin(&shape).chunk();
        for row in 0..self.rows().len() {
            chunk.row(&self.columns.iter().map(|column| column.get(row)).collect::<Vec<_>>());
        }
        // A collector takes whatever it is given.
        let _ = printer.write(chunk).and_then(|()| printer.end());
        drop(printer);
        String::from_utf8_lossy(&receiver.try_iter().collect::<Vec<_>>().concat()).into_owned()
    }
}

/// Gets back what a printer writes, since a printer keeps its writer.
struct Collector(Sender<Vec<u8>>);

impl Write for Collector {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.into()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("columns", &self.names).field("rows", &self.rows().len()).finish()
    }
}
