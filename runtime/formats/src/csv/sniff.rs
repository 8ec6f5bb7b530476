//! Guesses a file's separator and quoting from its first records.

use std::cmp::Ordering;

use super::records::{Cell, Dialect, Records};
use crate::Options;
use crate::typing::{Fits, Mark, Number, Rules};

const SAMPLE_RECORDS: usize = 200;

/// A record near the top of the file. One with a flaw has no cells.
pub(super) struct Line<'a> {
    pub start: usize,
    pub end: usize,
    pub cells: Vec<Cell<'a>>,
}

impl Line<'_> {
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank()).count()
    }

    pub fn is_blank(&self) -> bool {
        !self.cells.is_empty() && self.filled() == 0
    }

    pub fn is_comment(&self) -> bool {
        self.cells.first().is_some_and(|cell| !cell.is_quoted && cell.text.starts_with('#'))
    }

    pub fn text(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| cell.text.trim())
    }
}

pub(super) fn lines(text: &str, start: usize, dialect: Dialect) -> impl Iterator<Item = Line<'_>> {
    let mut records = Records::new(text, start, dialect);
    std::iter::from_fn(move || {
        let (start, mut cells) = (Some(records.at).filter(|_| !records.is_done())?, Vec::new());
        if records.read(&mut cells).is_err() {
            cells.clear();
        }
        Some(Line { start, end: records.at, cells })
    })
}

pub(super) fn sample(text: &str, start: usize, dialect: Dialect) -> Vec<Line<'_>> {
    lines(text, start, dialect).take(SAMPLE_RECORDS).collect()
}

/// The most common number of cells above one, or 1 if no line has more.
pub(super) fn usual_width(lines: &[Line]) -> usize {
    let widths =
        || lines.iter().filter(|line| !line.is_blank()).map(|line| line.cells.len()).filter(|&width| width > 1);
    widths().max_by_key(|&width| widths().filter(|&other| other == width).count()).unwrap_or(1)
}

/// The dialect that cuts the first records most evenly. `stated` is the separator of a `sep=` line.
pub(super) fn dialect(text: &str, start: usize, stated: Option<u8>, extension: &str, options: &Options) -> Dialect {
    let quote = options.quote.unwrap_or(Some(b'"'));
    let with = |delimiter| {
        let doubling = Dialect { delimiter, quote, escape: options.escape.flatten(), trim: false };
        let backslash = Dialect { escape: Some(b'\\'), ..doubling };
        let flaws = |dialect| sample(text, start, dialect).iter().filter(|line| line.cells.is_empty()).count();
        if options.escape.is_none() && flaws(doubling) > 0 && flaws(backslash) == 0 { backslash } else { doubling }
    };
    if let Some(delimiter) = options.delimiter.or(stated) {
        return with(delimiter);
    }
    let is_tsv = matches!(extension, "tsv" | "tab");
    let rules = Rules::new(options);
    if is_written_by_r(&sample(text, start, with(b' ')), &rules) {
        return with(b' ');
    }
    // Of equals the last wins: a comma is the likeliest to be part of a value.
    let scored = [b',', b'|', b';', b'\t'].map(with).into_iter().filter_map(|dialect| {
        let is_named = is_tsv && dialect.delimiter == b'\t';
        let lines = sample(text, start, dialect);
        // A title that is set apart may hold any separator, so the lines below it are judged by themselves too.
        let gap = lines.iter().take(lines.len().div_ceil(2).min(10)).rposition(Line::is_blank);
        let below = gap.and_then(|gap| score(&lines[gap..], is_named, &rules)).map_or(0.0, |score| score.0);
        let whole = score(&lines, is_named, &rules)?;
        Some(((whole.0.max(below), whole), dialect))
    });
    match scored.max_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal)) {
        Some((_, dialect)) => dialect,
        None if is_tsv => with(b'\t'),
        None if extension != "csv" && is_all_numbers(&sample(text, start, with(b' '))) => with(b' '),
        None => with(b','),
    }
}

/// Evenness counts first; the others break ties.
fn score(lines: &[Line], is_named: bool, rules: &Rules) -> Option<(f64, bool, f64, usize)> {
    let width = Some(usual_width(lines)).filter(|&width| width > 1)?;
    let lines: Vec<&Line> =
        lines.iter().filter(|line| !line.is_blank() && (!line.is_comment() || line.cells.len() == width)).collect();
    let even = lines.iter().filter(|line| line.cells.len() == width).count();
    // A separator that the first line has is worth a tenth of the lines: it wins over one that only the data has.
    let in_first = if lines.first()?.cells.len() > 1 { 0.1 } else { 0.0 };
    let cells = lines.iter().take(10).flat_map(|line| &line.cells);
    let values = cells.clone().filter(|cell| rules.fits(&cell.text, Fits::all(), true).intersects(Fits::VALUE)).count();
    Some((even as f64 / lines.len() as f64 + in_first, is_named, values as f64 / cells.count() as f64, width))
}

/// Spaces separate the cells of R's `write.table`, which puts names and texts in quotes, and numbers the rows.
fn is_written_by_r(lines: &[Line], rules: &Rules) -> bool {
    let mut lines = lines.iter().filter(|line| !line.is_blank() && !line.is_comment());
    let Some(first) = lines.next() else { return false };
    if !first.cells.iter().all(|cell| cell.is_quoted) {
        let is_numbered =
            |(row, line): (usize, &Line)| line.cells.len() == first.cells.len() + 1 && line.text(0) == row.to_string();
        let has_separator = first.cells.iter().any(|cell| cell.text.contains([',', ';', '|', '\t']));
        return first.cells.len() > 1
            && !has_separator
            && lines.clone().count() > 1
            && (1..).zip(lines).all(is_numbered);
    }
    let is_cell = |cell: &Cell| cell.is_quoted || rules.fits(&cell.text, Fits::all(), true).intersects(Fits::VALUE);
    let is_row = |line: &Line| line.cells.len() >= first.cells.len().max(2) && line.cells.iter().all(is_cell);
    let rows = lines.clone().filter(|line| is_row(line) && line.filled() > 1).count();
    first.cells.len() > 1 || first.cells.len() == 1 && rows > 0 && rows == lines.count()
}

/// Spaces separate the cells of a table of bare numbers too, such as a list of edges.
fn is_all_numbers(lines: &[Line]) -> bool {
    let mut cells = lines.iter().filter(|line| !line.is_comment() && !line.is_blank()).flat_map(|line| &line.cells);
    cells.all(|cell| Number::read(&cell.text, Mark::Point).is_some())
}
