//! Tells the rows of a table from what people put above them: titles and names.

use std::collections::HashSet;

use super::sniff::{self, Line};
use super::units::{is_marker, is_units};
use crate::typing::{Fits, Rules};

const MOST_TITLE_LINES: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Missing,
    Value,
    Word,
}

pub(super) fn kind(text: &str, rules: &Rules) -> Kind {
    match rules.fits(text, Fits::all(), true) {
        fits if fits.contains(Fits::MISSING) => Kind::Missing,
        fits if fits.intersects(Fits::VALUE) => Kind::Value,
        _ => Kind::Word,
    }
}

/// The positions at which the first of `lines` mostly have numbers, dates or booleans.
pub(super) fn typed_columns(lines: &[Line], width: usize, rules: &Rules) -> Vec<usize> {
    let lines = || lines.iter().filter(|line| !line.is_blank()).take(20);
    let count = |position, wanted| lines().filter(|line| kind(line.text(position), rules) == wanted).count();
    (0..width).filter(|&position| count(position, Kind::Value) > count(position, Kind::Word)).collect()
}

/// How many of the first lines stand above the table.
pub(super) fn title_lines(lines: &[Line], rules: &Rules) -> usize {
    let remarks = lines.iter().take_while(|line| line.is_blank() || line.is_comment()).count();
    let width = sniff::usual_width(if remarks < lines.len() { &lines[remarks..] } else { lines });
    // Footnotes say nothing of where the table starts.
    let lines = &lines[..lines.iter().rposition(|line| line.cells.len() >= width).map_or(lines.len(), |last| last + 1)];
    // A `#` line that has the table's shape may be its header or, above a single column, a value such as a colour.
    let is_remark =
        |line: &Line| line.is_comment() && (line.cells.len() != width || width == 1 && line.text(0).starts_with("# "));
    let top = lines.iter().take_while(|line| line.is_blank() || is_remark(line)).count();
    let Some(first) = lines.get(top).filter(|_| width > 1) else { return top };
    let is_full = |line: &Line| line.cells.len() + 1 >= width && line.filled() > (width / 2).max(1);
    let is_names = |line: &Line| line.cells.iter().all(|cell| cell.is_blank() || kind(&cell.text, rules) == Kind::Word);
    let starts_table = |&at: &usize| {
        let (above, line, below) = (&lines[top..at], &lines[at], &lines[at + 1..]);
        let is_lesser = |title: &Line| {
            title.filled() < line.filled() && !(title.cells.len() == width && title.filled() + 1 >= width.max(4))
        };
        let uneven = below.iter().filter(|row| !row.is_blank() && row.cells.len() != width).count();
        if !is_full(line) || uneven * 5 > below.len() {
            return false;
        }
        let typed = typed_columns(below, width, rules);
        if !typed.is_empty() && typed.iter().all(|&position| is_marker(line.text(position))) {
            return false;
        }
        if !above.iter().all(is_lesser) {
            // Of two rows of words above nothing but values, the upper one names groups of columns.
            let may_be_values = (0..width).all(|position| line.text(position) == line.text(0))
                || (0..width).any(|position| below.iter().any(|row| row.text(position) == line.text(position)))
                || (0..width).all(|position| line.text(position).chars().count() <= 4) && is_distinct(first);
            return above.len() == 1
                && is_names(first)
                && is_names(line)
                && line.filled() == width
                && typed.len() == width
                && !may_be_values
                && !is_units(line, below, rules);
        }
        let is_set_apart = above.last().is_some_and(Line::is_blank) && !first.text(0).is_empty() && !is_full(first);
        let is_padded_title = width > 2
            && above
                .iter()
                .all(|title| title.cells.len() == width && title.filled() <= usize::from(!title.text(0).is_empty()));
        let heads_values = !typed.is_empty() && typed.iter().all(|&position| !line.text(position).is_empty());
        is_set_apart || is_names(line) && (heads_values || is_padded_title) || is_periods(line, below, rules)
    };
    (top + 1..lines.len().min(MOST_TITLE_LINES)).find(starts_table).unwrap_or(top)
}

/// Whether `first` names the columns of the lines `below` it. `None` if nothing shows it.
pub(super) fn is_header(first: &Line, below: &[Line], rules: &Rules) -> Option<bool> {
    let width = first.cells.len();
    let names_values =
        typed_columns(below, width, rules).iter().any(|&position| kind(first.text(position), rules) == Kind::Word);
    let recurs = |position| {
        !first.text(position).is_empty()
            && below.iter().any(|line| line.cells.iter().any(|cell| cell.text == first.text(position)))
    };
    if names_values || is_periods(first, below, rules) {
        Some(true)
    } else if has_value(first, rules) || width > 1 && (0..width).all(recurs) {
        Some(false)
    } else {
        None
    }
}

pub(super) fn has_value(line: &Line, rules: &Rules) -> bool {
    line.cells.iter().any(|cell| kind(&cell.text, rules) == Kind::Value)
}

/// Whether every cell has a text of its own.
fn is_distinct(line: &Line) -> bool {
    let texts: HashSet<&str> = line.cells.iter().filter(|cell| !cell.is_blank()).map(|cell| &*cell.text).collect();
    texts.len() == line.cells.len()
}

/// Whether years or dates name the columns, as in `country,2019,2020`, above numbers that are neither.
pub(super) fn is_periods(line: &Line, below: &[Line], rules: &Rules) -> bool {
    let places: Vec<usize> = (0..line.cells.len()).filter(|&at| kind(line.text(at), rules) == Kind::Value).collect();
    let rows = || below.iter().filter(|row| !row.is_blank()).take(20);
    let cells = || rows().flat_map(|row| places.iter().map(|&at| row.text(at)));
    let cells = || cells().filter(|text| kind(text, rules) != Kind::Missing);
    let is_date = |text: &str| rules.fits(text, Fits::MOMENT, true).intersects(Fits::MOMENT);
    if places.iter().all(|&at| is_date(line.text(at))) {
        let has_numbers = cells().any(|text| kind(text, rules) == Kind::Value);
        return (has_numbers || places.len() > 2 && cells().next().is_some()) && !cells().any(is_date);
    }
    let year = |text: &str| text.parse::<i16>().ok().filter(|year| (1700..2200).contains(year));
    if let [only] = places[..]
        && only > 0
    {
        let is_recent = year(line.text(only)).is_some_and(|year| (1950..=2040).contains(&year));
        return is_recent && cells().count() > 1 && cells().all(|text| year(text).is_none());
    }
    let steps = |line: &Line| -> Option<Vec<i16>> {
        places.windows(2).map(|pair| Some(year(line.text(pair[1]))? - year(line.text(pair[0]))?)).collect()
    };
    let differences = steps(line).unwrap_or_default();
    let Some(first) = differences.first() else { return false };
    let is_even = matches!(first.abs(), 1 | 2 | 5 | 10) && differences.iter().all(|step| step == first);
    let has_labels = line.filled() > places.len() || places[0] > 0;
    let are_no_years = cells().filter(|text| year(text).is_some()).count() * 2 < cells().count();
    let is_unlike_rows =
        rows().next().is_some() && rows().all(|row| steps(row).is_none_or(|steps| steps != differences));
    match is_even {
        true if differences.len() > 1 => is_unlike_rows,
        true if has_labels => is_unlike_rows && cells().any(|text| year(text).is_none()),
        _ => has_labels && are_no_years && differences.iter().all(|step| *step > 0),
    }
}

/// Whether `first` names all the columns of the `rows` but one of row names before them, as R writes a table.
pub(super) fn lacks_row_names(first: &Line, rows: &[&Line], delimiter: u8, rules: &Rules) -> bool {
    let width = first.cells.len();
    let names: HashSet<&str> = rows.iter().map(|row| row.text(0)).filter(|name| !name.is_empty()).collect();
    let is_shaped = first.filled() == width
        && names.len() == rows.len()
        && rows.iter().all(|row| row.cells.len() == width + 1)
        && rows.iter().any(|row| !row.text(width).is_empty());
    if !is_shaped || first.cells.iter().chain(rows.iter().map(|row| &row.cells[0])).all(|cell| cell.is_quoted) {
        return is_shaped;
    }
    // Without R's quotes, each row may as well hold a comma too many, as in `Doe, Jane` or `2,50`.
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_split = |at: usize| {
        rows.iter().all(|row| row.cells[at].text.starts_with(' '))
            || rows.iter().all(|row| is_digits(row.text(at - 1).trim_start_matches('-')) && is_digits(row.text(at)))
    };
    width > 1 && rows.len() > 1 && !has_value(first, rules) && (delimiter != b',' || !(1..=width).any(is_split))
}
