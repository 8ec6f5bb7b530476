//! Words for why text was not read as a number or a date, or perhaps should not have been.

use rqc_values::{Column, Type};

use super::dates::DateOrder;
use super::numbers::{accountants_negative, is_address};
use super::{Fits, Mark, Number, Reading, Rules, is_missing};
use crate::columns;
use crate::error::quoted;

const DAY_OR_MONTH: &str =
    "is ambiguous: the day or the month may come first; set dateformat = '%d/%m/%Y' or dateformat = '%m/%d/%Y'";
const MARK_OR_GROUP: &str = "is ambiguous: it may have a fraction or a thousands separator; \
    set decimal_separator = '.' or decimal_separator = ','";

/// Why a column stayed text.
pub(crate) struct Doubt {
    /// The row that shows it.
    pub row: usize,
    pub reason: String,
    /// Whether the user likely expects another type, and should hear of it unasked.
    pub is_surprise: bool,
}

impl Rules<'_> {
    /// Why a cell does not fit, as the rest of a sentence that starts with the cell.
    pub(super) fn misfit(&self, text: &str, reading: Reading) -> String {
        let ty = reading.ty;
        let fits = self.fits(text, Fits::all(), true);
        if ty.is_numeric() {
            return match Number::read(text, reading.mark.unwrap_or(Mark::Point)) {
                _ if reading.mark.is_none() && is_either_number(fits) => MARK_OR_GROUP.into(),
                Some(number) if number.needs_rounding(ty.scale()) => format!("does not fit {ty} without rounding"),
                Some(_) => format!("is out of the range of {ty}"),
                None if has_unit(text) => format!("has a unit beside its number, which {ty} cannot hold"),
                None if fits.intersects(Fits::NUMBER) => "has another decimal mark than the rest of the column".into(),
                None => {
                    format!("is not a number, which {ty} needs; if it means no value, set nullstr = {}", quoted(text))
                }
            };
        }
        match ty {
            Type::Date | Type::Timestamp if text.trim_start_matches('-').eq_ignore_ascii_case("infinity") => {
                format!("is an infinite {ty}, which is not supported; nullstr = {} reads it as NULL", quoted(text))
            }
            Type::Date if self.moment(text, reading.order).is_some() => {
                "has a time of day, which DATE cannot hold".into()
            }
            Type::Date | Type::Timestamp if fits.contains(Fits::MOMENT) => DAY_OR_MONTH.into(),
            Type::Date | Type::Timestamp if fits.intersects(Fits::MOMENT) => {
                let first = if reading.order == Some(DateOrder::DayFirst) { "day" } else { "month" };
                format!("is not a date with the {first} first, as the others in the column are")
            }
            Type::Date | Type::Timestamp if fits.intersects(Fits::NUMBER) => {
                format!("is a number, not a {ty}; save a spreadsheet's serial numbers as dates, or set `dateformat`")
            }
            Type::Date | Type::Timestamp => {
                format!("is not a {ty}; for another spelling, set `dateformat`, such as '%d.%m.%y'")
            }
            _ => format!("cannot be read as {ty}"),
        }
    }

    /// A cell of a column of numbers that may be none, as a grade `2-`, a telephone number or a list is, and its number.
    pub fn doubtful_number<'t>(&self, column: &'t Column, reading: Reading) -> Option<(&'t str, String)> {
        let cells = columns::texts(column).map(|(_, text)| text.trim()).filter(|text| !is_missing(text));
        let spelled = cells.clone().filter(|text| !text.bytes().all(|byte| byte.is_ascii_digit()));
        let numbers = spelled.filter_map(|text| Some((text, Number::read(text, reading.mark.unwrap_or(Mark::Point))?)));
        let wholes = numbers.filter(|(_, number)| number.is_respelled_whole());
        let negative = wholes.clone().find(|(text, _)| accountants_negative(text).is_some());
        let grouped = || {
            // Amounts differ in length, so some have a short first group.
            let first_group = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
            let (first, _) = wholes.clone().next().filter(|_| reading.ty == Type::BigInt && self.mark.is_none())?;
            let is_code = first.len() >= 10 && cells.clone().all(|text| text.len() == first.len());
            wholes.clone().next().filter(|_| is_code || wholes.clone().all(|(text, _)| first_group(text) == 3))
        };
        negative.or_else(grouped).map(|(text, number)| (text, number.text.into_owned()))
    }

    /// Explains a text column that looks like numbers or dates. `fits` is its survey.
    pub fn doubt(&self, column: &Column, fits: Fits) -> Option<Doubt> {
        let cells = columns::texts(column).map(|(row, text)| (row, text.trim())).filter(|(_, text)| !is_missing(text));
        let fits_of = |text| self.fits(text, Fits::all(), false);
        let blame = |culprit: Option<(usize, &str)>, reason: &str, is_surprise| {
            culprit.map(|(row, text)| Doubt { row, reason: format!("{} {reason}", quoted(text)), is_surprise })
        };
        if fits.contains(Fits::MOMENT) {
            return blame(
                cells.clone().find(|(_, text)| !fits_of(text).contains(Fits::SAME_IN_BOTH_ORDERS)),
                DAY_OR_MONTH,
                true,
            );
        }
        if is_either_number(fits) {
            return blame(cells.clone().find(|(_, text)| is_either_number(fits_of(text))), MARK_OR_GROUP, true);
        }
        let sample: Vec<&str> = cells.clone().map(|(_, text)| text).take(200).collect();
        let mostly = |test: &dyn Fn(&str) -> bool| sample.iter().filter(|text| test(text)).count() * 2 >= sample.len();
        if sample.iter().all(|text| is_address(text)) {
            return blame(cells.clone().next(), "looks like an IP address", false);
        }
        for (kinds, noun) in [(Fits::NUMBER, "number"), (Fits::MOMENT, "date")] {
            if mostly(&|text| self.fits(text, kinds, true).intersects(kinds)) {
                let mut open = kinds;
                let (row, text) = cells.clone().find(|(_, text)| {
                    open &= fits_of(text);
                    open.is_empty()
                })?;
                let is_id = !fits_of(text).intersects(kinds) && self.fits(text, kinds, true).intersects(kinds);
                let reason = match fits_of(text).intersects(kinds) {
                    true => format!("is spelled unlike the {noun}s before it"),
                    false if is_id => "would lose digits as a number; set `types` to read it as one".into(),
                    false => format!("is not a {noun}; if it means no value, set nullstr = {}", quoted(text)),
                };
                return blame(Some((row, text)), &reason, !is_id);
            }
        }
        if mostly(&has_unit) {
            return blame(cells.clone().find(|(_, text)| has_unit(text)), "has a unit beside its number", true);
        }
        let short_year = cells.clone().next().filter(|_| mostly(&has_short_year));
        blame(
            short_year,
            "is ambiguous as a date, with two digits for its year; set `dateformat`, such as '%d/%m/%y'",
            true,
        )
    }
}

fn is_either_number(fits: Fits) -> bool {
    fits.intersects(Fits::POINT) && fits.intersects(Fits::COMMA) && !fits.contains(Fits::NO_POINT | Fits::NO_COMMA)
}

/// Like `$12.50`, `7%` or `3 kg`.
fn has_unit(text: &str) -> bool {
    let before_word =
        text.rsplit_once(' ').filter(|(_, word)| word.len() <= 3 && word.chars().all(char::is_alphabetic));
    let bare =
        before_word.map_or(text, |(number, _)| number).trim_matches(['$', '€', '£', '¥', '₹', '%', ' ', '\u{a0}']);
    bare.len() < text.len() && [Mark::Point, Mark::Comma].iter().any(|&mark| Number::read(bare, mark).is_some())
}

/// Like `31/01/24` or `31-Jan-24`.
fn has_short_year(text: &str) -> bool {
    let is_small = |part: &str| part.len() <= 2 && part.parse::<u8>().is_ok();
    let parts: Vec<&str> = text.split(' ').next().unwrap_or(text).split(['/', '-', '.']).collect();
    let is_version = text.contains('.') && parts.iter().any(|part| part.len() < 2);
    let [day, month, year] = parts[..] else { return false };
    !is_version && is_small(day) && month.len() <= 3 && is_small(year) && year.len() == 2
}
