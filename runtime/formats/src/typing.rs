//! From text to typed values.
//!
//! Each cell allows some ways of reading it ([`Fits`]). Those that every cell of a column allows give the column's
//! [`Reading`], so one column is never read in two ways.

mod dates;
mod doubts;
mod numbers;
mod plain;

use bitflags::bitflags;
use rqc_values::{Column, Type, Value, parse};

use crate::error::quoted;
use crate::{Options, columns};
use dates::{DateOrder, MICROS_PER_DAY, Moment};
pub(crate) use numbers::{Mark, Number};

bitflags! {
    /// What is true of every cell seen so far.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub(crate) struct Fits: u16 {
        const MISSING = 1;
        const BOOLEAN = 1 << 1;
        /// A number with a decimal point: one that BIGINT holds, and one that DOUBLE holds.
        const POINT_WHOLE = 1 << 2;
        const POINT_DOUBLE = 1 << 3;
        const COMMA_WHOLE = 1 << 4;
        const COMMA_DOUBLE = 1 << 5;
        const NO_POINT = 1 << 6;
        const NO_COMMA = 1 << 7;
        /// Like `(12)`: a negative number among others, but a label where all are so.
        const BRACKETED = 1 << 8;
        const DAY_FIRST = 1 << 9;
        const MONTH_FIRST = 1 << 10;
        const SAME_IN_BOTH_ORDERS = 1 << 11;
        const NO_TIME = 1 << 12;
        /// Like `192.168.100.200`: a number among others, but an IP address where all are so.
        const ADDRESS = 1 << 13;

        const POINT = Self::POINT_WHOLE.bits() | Self::POINT_DOUBLE.bits();
        const COMMA = Self::COMMA_WHOLE.bits() | Self::COMMA_DOUBLE.bits();
        const NUMBER = Self::POINT.bits() | Self::COMMA.bits();
        const MOMENT = Self::DAY_FIRST.bits() | Self::MONTH_FIRST.bits();
        const VALUE = Self::BOOLEAN.bits() | Self::NUMBER.bits() | Self::MOMENT.bits();
    }
}

impl Fits {
    /// The decimal mark that these cells prove.
    pub fn proven_mark(self) -> Option<Mark> {
        match (self.intersects(Fits::POINT), self.intersects(Fits::COMMA)) {
            (true, false) if !self.contains(Fits::NO_POINT) => Some(Mark::Point),
            (false, true) if !self.contains(Fits::NO_COMMA) => Some(Mark::Comma),
            _ => None,
        }
    }
}

/// What the rest of a file says about a column such as `1.200` or `1,200`, which reads with either mark.
#[derive(Clone, Copy, Default)]
pub(crate) struct Habits {
    pub delimiter: Option<u8>,
    pub has_decimal_points: bool,
    pub has_decimal_commas: bool,
}

impl Habits {
    pub fn learn(&mut self, column: Fits) {
        self.has_decimal_points |= column.proven_mark() == Some(Mark::Point);
        self.has_decimal_commas |= column.proven_mark() == Some(Mark::Comma);
    }

    fn mark(self, column: Fits) -> Option<Mark> {
        match (self.has_decimal_points, self.has_decimal_commas, self.delimiter) {
            (true, false, _) | (false, false, Some(b',')) => Some(Mark::Point),
            (false, true, delimiter) if delimiter != Some(b',') => Some(Mark::Comma),
            (false, false, delimiter) if delimiter != Some(b';') && column.contains(Fits::NO_COMMA) => {
                Some(Mark::Point)
            }
            _ => None,
        }
    }
}

/// One way to read all the cells of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    pub ty: Type,
    /// `None` reads only the numbers that are the same with either mark.
    pub mark: Option<Mark>,
    /// `None` reads only the dates that are the same in either order.
    order: Option<DateOrder>,
    /// A type that was asked for takes `007` as 7, and one that is guessed does not.
    is_asked_for: bool,
    /// One from the first rows alone takes no doubtful spelling, which only the whole column can judge.
    is_foreseen: bool,
}

impl Reading {
    pub const TEXT: Reading =
        Reading { ty: Type::Text, mark: None, order: None, is_asked_for: false, is_foreseen: false };

    /// Which of two ways to read numbers or dates it is.
    pub fn spelling(self) -> Option<&'static str> {
        match self.ty {
            Type::Date | Type::Timestamp => {
                self.order.map(|order| if order == DateOrder::DayFirst { "day first" } else { "month first" })
            }
            ty if ty.is_numeric() => self.mark.map(|mark| if mark == Mark::Point { "1,234.5" } else { "1.234,5" }),
            _ => None,
        }
    }
}

/// How the options say that values are spelled.
pub(crate) struct Rules<'a> {
    mark: Option<Mark>,
    order: Option<DateOrder>,
    patterns: Vec<&'a str>,
}

/// Whether trimmed text stands for no value, where it is among numbers or dates.
#[inline]
pub(crate) fn is_missing(text: &str) -> bool {
    matches!(text, "" | "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "Null" | "\\N" | "<NA>" | "NaT")
}

impl<'a> Rules<'a> {
    pub fn new(options: &'a Options) -> Rules<'a> {
        let beside_thousands =
            [Mark::Point, Mark::Comma].into_iter().find(|mark| Some(mark.other().symbol()) == options.thousands);
        let patterns: Vec<&str> =
            [&options.date_format, &options.timestamp_format].into_iter().flatten().map(String::as_str).collect();
        Rules {
            mark: options.decimal.or(beside_thousands),
            order: patterns.iter().find_map(|pattern| DateOrder::of(pattern)),
            patterns,
        }
    }

    /// What one cell fits. Only the kinds of value that are still in `open` are tried.
    pub fn fits(&self, text: &str, open: Fits, is_asked_for: bool) -> Fits {
        let text = text.trim();
        if is_missing(text) {
            return Fits::all();
        }
        let mut fits = Fits::empty();
        fits.set(Fits::BOOLEAN, truth(text).is_some());
        if open.intersects(Fits::NUMBER) {
            fits.set(Fits::NO_POINT, !text.contains(['.', '．']));
            fits.set(Fits::NO_COMMA, !text.contains([',', '，']));
            fits.set(
                Fits::BRACKETED,
                numbers::accountants_negative(text).is_some() && fits.contains(Fits::NO_POINT | Fits::NO_COMMA),
            );
            fits.set(Fits::ADDRESS, numbers::is_address(text));
            let kinds = [
                (Mark::Point, Fits::POINT_WHOLE, Fits::POINT_DOUBLE),
                (Mark::Comma, Fits::COMMA_WHOLE, Fits::COMMA_DOUBLE),
            ];
            for (mark, whole, double) in kinds {
                if open.intersects(whole | double)
                    && self.mark != Some(mark.other())
                    && let Some(number) = Number::read(text, mark).filter(|number| is_asked_for || !number.is_code())
                {
                    fits.set(whole, number.is_whole && number.text.parse::<i64>().is_ok());
                    fits.set(double, is_asked_for || !number.is_too_long());
                }
            }
        }
        if open.intersects(Fits::MOMENT) {
            let [day_first, month_first] =
                [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| self.moment(text, Some(order)));
            fits.set(Fits::DAY_FIRST, day_first.is_some());
            fits.set(Fits::MONTH_FIRST, month_first.is_some());
            fits.set(Fits::SAME_IN_BOTH_ORDERS, day_first == month_first);
            fits.set(Fits::NO_TIME, day_first.or(month_first).is_some_and(|moment| !moment.has_time));
        }
        fits
    }

    /// What all the cells of a text column fit.
    pub fn survey(&self, column: &Column, wanted: Option<Type>) -> Fits {
        self.survey_cells(columns::texts(column).map(|(_, text)| text), wanted)
    }

    /// Where a type is `wanted`, a cell that cannot be of it is passed over here and reported when it is converted.
    pub fn survey_cells<'t>(&self, cells: impl Iterator<Item = &'t str>, wanted: Option<Type>) -> Fits {
        let kinds = match wanted {
            None => Fits::VALUE,
            Some(Type::Date | Type::Timestamp) => Fits::MOMENT,
            Some(ty) if ty.is_numeric() => Fits::NUMBER,
            Some(_) => return Fits::empty(),
        };
        let mut all = !Fits::VALUE | kinds;
        for text in cells {
            let narrowed = all & self.fits(text, all, wanted.is_some());
            if narrowed.intersects(kinds) {
                all = narrowed;
            } else if wanted.is_none() {
                return Fits::empty();
            }
        }
        all
    }

    /// The reading for a column. Where the cells leave a doubt, it is text, or a `wanted` type that the doubtful
    /// cells will not fit.
    pub fn choose(&self, fits: Fits, wanted: Option<Type>, habits: Habits) -> Reading {
        let is_unmarked = fits.contains(Fits::NO_POINT | Fits::NO_COMMA);
        let mark = self.mark.or(match (fits.intersects(Fits::POINT), fits.intersects(Fits::COMMA)) {
            _ if is_unmarked => None,
            (true, true) => habits.mark(fits),
            (true, false) => Some(Mark::Point),
            // With no comma to prove it, 1.200.300 may be a version.
            (false, true) => fits
                .proven_mark()
                .or((habits.delimiter == Some(b';') || habits.has_decimal_commas).then_some(Mark::Comma)),
            (false, false) => None,
        });
        let order = match (fits.contains(Fits::DAY_FIRST), fits.contains(Fits::MONTH_FIRST)) {
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        };
        let is_moment = order.is_some() || fits.contains(Fits::MOMENT | Fits::SAME_IN_BOTH_ORDERS);
        let numbers = match mark {
            _ if fits.intersects(Fits::BRACKETED | Fits::ADDRESS) => Fits::empty(),
            Some(Mark::Comma) => fits & Fits::COMMA,
            None if !is_unmarked => Fits::empty(),
            Some(Mark::Point) | None => fits & Fits::POINT,
        };
        let ty = match wanted {
            Some(ty) => ty,
            None if fits.contains(Fits::MISSING) => Type::Text,
            None if fits.contains(Fits::BOOLEAN) => Type::Boolean,
            None if is_moment && fits.contains(Fits::NO_TIME) => Type::Date,
            None if is_moment => Type::Timestamp,
            None if numbers.intersects(Fits::POINT_WHOLE | Fits::COMMA_WHOLE) => Type::BigInt,
            None if !numbers.is_empty() => Type::Double,
            None => Type::Text,
        };
        Reading { ty, mark, order, is_asked_for: wanted.is_some(), is_foreseen: false }
    }

    /// The reading for a column of which `fits` covers only the start. If all the other cells fit it too, it is the
    /// one that the whole column gives. So it leans on no habit: a later row might overturn that.
    pub fn foresee(&self, fits: Fits, wanted: Option<Type>) -> Reading {
        let reading = Reading { is_foreseen: wanted.is_none(), ..self.choose(fits, wanted, Habits::default()) };
        let is_sure = reading.mark.is_none() || reading.mark == self.mark.or(fits.proven_mark());
        if is_sure && !matches!(reading.ty, Type::List(_)) { reading } else { Reading::TEXT }
    }

    /// Reads one cell.
    #[inline]
    pub fn value<'t>(&self, text: &'t str, reading: &Reading) -> Option<Value<'t>> {
        if reading.ty == Type::Text {
            return Some(Value::Text(text));
        }
        let text = text.trim();
        let value = match reading.ty {
            Type::Boolean if !reading.is_asked_for => truth(text).map(Value::Bool),
            Type::Date | Type::Timestamp => self.moment_value(text, reading),
            Type::Boolean | Type::Interval | Type::Null => parse::value(text, reading.ty).ok(),
            // A column holds a list as its text.
            Type::List(_) => {
                parse::value(text, reading.ty).ok().map(|list| rqc_values::format::text(list, reading.ty).into())
            }
            _ => number_value(text, reading),
        };
        value.or_else(|| is_missing(text).then_some(Value::Null))
    }

    /// Reads a text column. Cells that do not fit become NULL and are listed with the reason: the first, or `all`.
    pub fn convert(&self, column: &Column, reading: Reading, all: bool) -> (Column, Vec<(usize, String)>) {
        let mut converted = Column::new(reading.ty);
        let mut misfits = Vec::new();
        for (row, text) in columns::texts(column) {
            columns::pad(&mut converted, row);
            match self.value(text, &reading) {
                Some(value) => converted.push(value),
                None if all || misfits.is_empty() => {
                    misfits.push((row, format!("{} {}", quoted(text), self.misfit(text.trim(), reading))))
                }
                None => {}
            }
        }
        columns::pad(&mut converted, column.len());
        (converted, misfits)
    }

    #[inline]
    fn moment(&self, text: &str, order: Option<DateOrder>) -> Option<Moment> {
        let by_pattern = self.patterns.iter().find_map(|pattern| Moment::by_pattern(text, pattern));
        by_pattern.or_else(|| Moment::read(text, self.order.or(order)))
    }

    #[inline]
    fn moment_value(&self, text: &str, reading: &Reading) -> Option<Value<'static>> {
        let in_both = || {
            self.moment(text, Some(DateOrder::DayFirst))
                .filter(|&one| Some(one) == self.moment(text, Some(DateOrder::MonthFirst)))
        };
        let moment = self.moment(text, reading.order).or_else(in_both)?;
        if reading.ty == Type::Timestamp {
            return Some(moment.micros.into());
        }
        let is_date = !moment.has_time || reading.is_asked_for && moment.micros % MICROS_PER_DAY == 0;
        is_date.then(|| (moment.micros / MICROS_PER_DAY).into())
    }
}

fn truth(text: &str) -> Option<bool> {
    [("true", true), ("false", false)]
        .into_iter()
        .find(|(word, _)| word.eq_ignore_ascii_case(text))
        .map(|(_, truth)| truth)
}

#[inline]
fn number_value(text: &str, reading: &Reading) -> Option<Value<'static>> {
    let number = Number::read(text, reading.mark.unwrap_or(Mark::Point))?;
    let is_plain_whole = number.is_whole && number.text.len() == text.len();
    if reading.mark.is_none() && !is_plain_whole && text.contains(['.', ',', '．', '，']) {
        return None;
    }
    if reading.is_foreseen && number.is_respelled_whole() && (reading.ty == Type::BigInt || text.ends_with(['-', ')']))
    {
        return None;
    }
    if !reading.is_asked_for && number.is_code() {
        return None;
    }
    if reading.ty == Type::Double {
        return parse::double(&number.text)
            .ok()
            .filter(|_| reading.is_asked_for || !number.is_too_long())
            .map(Value::Float);
    }
    let is_exact = number.is_whole || reading.is_asked_for && !number.needs_rounding(reading.ty.scale());
    parse::whole(&number.text, reading.ty).ok().filter(|_| is_exact).map(Value::Int)
}
