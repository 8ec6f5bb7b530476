//! Tells the rows of a table from what people put around them: titles, names, units and totals.

use super::records::Dialect;
use super::sniff::{self, Line};
use crate::typing::{Fits, Mark, Number, Rules};

const MOST_TITLE_LINES: usize = 50;
const TOTALS: [&str; 10] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合计"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Missing,
    Value,
    Word,
}

fn kind(text: &str, rules: &Rules) -> Kind {
    match rules.fits(text, Fits::all(), true) {
        fits if fits.contains(Fits::MISSING) => Kind::Missing,
        fits if fits.intersects(Fits::VALUE) => Kind::Value,
        _ => Kind::Word,
    }
}

/// The positions at which the first of `lines` mostly have numbers, dates or booleans.
fn typed_columns(lines: &[Line], width: usize, rules: &Rules) -> Vec<usize> {
    let lines = || lines.iter().filter(|line| !line.is_blank()).take(20);
    let count = |position, wanted| lines().filter(|line| kind(line.text(position), rules) == wanted).count();
    (0..width).filter(|&position| count(position, Kind::Value) > count(position, Kind::Word)).collect()
}

/// How many of the first lines stand above the table.
pub(super) fn title_lines(lines: &[Line], rules: &Rules) -> usize {
    let remarks = lines.iter().take_while(|line| line.is_blank() || line.is_comment()).count();
    let width = sniff::usual_width(if remarks < lines.len() { &lines[remarks..] } else { lines });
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
        if !above.iter().all(is_lesser) {
            // Of two rows of words above nothing but values, the upper one names groups of columns.
            let heads_only_values =
                || typed_columns(below, width, rules).len() == width && !is_units(line, below, rules);
            return above.len() == 1
                && is_names(first)
                && is_names(line)
                && line.filled() == width
                && heads_only_values();
        }
        let is_set_apart = above.last().is_some_and(Line::is_blank) && !first.text(0).is_empty() && !is_full(first);
        let is_padded_title = width > 2
            && above
                .iter()
                .all(|title| title.cells.len() == width && title.filled() <= usize::from(!title.text(0).is_empty()));
        let typed = typed_columns(below, width, rules);
        let heads_values = !typed.is_empty() && typed.iter().all(|&position| !line.text(position).is_empty());
        is_set_apart || is_names(line) && (heads_values || is_padded_title) || is_years(line, below)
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
    if names_values || is_years(first, below) {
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

/// Like `country,2019,2020`, above numbers that are no years.
fn is_years(line: &Line, below: &[Line]) -> bool {
    let year = |text: &str| text.parse::<u16>().ok().filter(|year| (1800..2200).contains(year));
    let labels = line
        .cells
        .iter()
        .take_while(|cell| !cell.text.trim().starts_with(|first: char| first.is_ascii_digit()))
        .count();
    let years: Option<Vec<u16>> = (labels..line.cells.len()).map(|position| year(line.text(position))).collect();
    labels > 0
        && years.is_some_and(|years| years.len() > 1 && years.is_sorted_by(|a, b| a < b))
        && below.first().is_some_and(|next| year(next.text(labels)).is_none())
}

/// Whether the line under the header gives units: short words above the numbers, and nothing above the text.
pub(super) fn is_units(line: &Line, below: &[Line], rules: &Rules) -> bool {
    let width = line.cells.len();
    let is_number =
        |position| below.iter().all(|row| rules.fits(row.text(position), Fits::NUMBER, true).intersects(Fits::VALUE));
    let typed = typed_columns(below, width, rules);
    let is_unit = |position: usize| {
        let text = line.text(position);
        let is_bracketed = text.starts_with(['(', '[']) && text.ends_with([')', ']']);
        let is_above_numbers = typed.contains(&position) && is_number(position);
        kind(text, rules) == Kind::Word
            && (is_bracketed || is_above_numbers && text.split('/').all(|part| part.chars().count() <= 4))
    };
    width > 1
        && typed.iter().any(|&position| is_unit(position))
        && (0..width).all(|position| matches!(line.text(position), "" | "-") || is_unit(position))
}

pub(super) fn is_labelled_total(line: &Line) -> bool {
    let label = line
        .cells
        .iter()
        .find(|cell| !cell.is_blank())
        .map(|cell| cell.text.trim().trim_end_matches(':').to_lowercase());
    line.cells.len() > 1 && label.is_some_and(|label| TOTALS.contains(&label.as_str()))
}

/// Whether a number in `total` is the sum of its column, over two or more rows from `start` on.
pub(super) fn sums_up(total: &Line, text: &str, start: usize, dialect: Dialect) -> bool {
    let number = |line: &Line, position, mark| Number::read(line.text(position), mark)?.text.parse::<f64>().ok();
    let places = (0..total.cells.len()).flat_map(|position| [(position, Mark::Point), (position, Mark::Comma)]);
    let mut sums: Vec<_> =
        places.filter_map(|(position, mark)| Some((position, mark, number(total, position, mark)?, 0.0, 0))).collect();
    for line in sniff::lines(&text[..total.start], start, dialect) {
        for (position, mark, _, sum, terms) in &mut sums {
            if let Some(term) = number(&line, *position, *mark).filter(|&term| term != 0.0) {
                (*sum, *terms) = (*sum + term, *terms + 1);
            }
        }
    }
    sums.iter().any(|&(_, _, stated, sum, terms)| terms > 1 && (stated - sum).abs() <= stated.abs() * 1e-9 + 0.0051)
}
