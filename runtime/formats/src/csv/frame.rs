//! Finds the top of a file's table: its dialect, its first line, and whether that is a header.

use std::collections::HashSet;
use std::ops::Range;

use rqc_values::Type;

use super::header;
use super::records::{Dialect, next_line};
use super::sniff::{self, Line};
use crate::format::Format;
use crate::typing::{Fits, Habits, Mark, Number, Rules};
use crate::{Request, names};

/// The text without the lines to skip, a Markdown fence or Excel's `sep=` line; and the separator that this states.
pub(super) fn unwrap(text: &str, skip: Option<usize>, footer: Option<usize>) -> (Range<usize>, Option<u8>) {
    let mut text = text.trim_end_matches('\u{1a}');
    for _ in 0..footer.unwrap_or(0).min(text.len()) {
        text = &text[..text.trim_ascii_end().rfind(['\n', '\r']).map_or(0, |end| end + 1)];
    }
    let mut start = (0..skip.unwrap_or(0).min(text.len())).fold(0, |at, _| next_line(text.as_bytes(), at));
    if text[start..].starts_with("```") {
        start = next_line(text.as_bytes(), start);
        text = text.trim_ascii_end().strip_suffix("```").filter(|fenced| fenced.len() >= start).unwrap_or(text);
    }
    let after = next_line(text.as_bytes(), start);
    match text[start..after].trim_end_matches(['\n', '\r']).trim_matches('"').as_bytes() {
        &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => (after..text.len(), Some(separator)),
        _ => (start..text.len(), None),
    }
}

/// The dialect, and the number of records above the table.
pub(super) fn frame(
    text: &str,
    start: usize,
    stated: Option<u8>,
    extension: &str,
    request: &Request,
) -> (Dialect, usize) {
    let options = request.options;
    let rules = Rules::new(options);
    let guess = |lines: &[Line]| match options.skip {
        // Without a header, the blank lines of a single column are its NULLs.
        _ if options.header == Some(false) && sniff::usual_width(lines) == 1 => 0,
        Some(_) => lines.iter().take_while(|line| line.is_blank()).count(),
        None => header::title_lines(lines, &rules),
    };
    let is_verbatim = options.is_verbatim() && options.format != Some(Format::Workbook);
    let declared = request.target.filter(|_| is_verbatim).map(<[_]>::len);
    let is_header = |line: &Line| options.header != Some(false) && names_target(line, request);
    // What could be a row of a declared table is a title only above that table's own header.
    let titles = |lines: &[Line]| match (guess(lines), declared) {
        (guess, Some(width)) => {
            match lines.iter().take(guess + 1).position(|candidate| candidate.filled() == width && is_header(candidate))
            {
                Some(header) => header,
                None => lines[..guess].iter().take_while(|line| line.cells.len() != width).count(),
            }
        }
        (guess, None) => guess,
    };
    let dialect = sniff::dialect(text, start, stated, extension, options);
    if let Some(width) = declared.filter(|_| options.delimiter.or(stated).is_none()) {
        // Commas that give each line the table's columns are the separators, whatever else the texts hold.
        let commas = Dialect { delimiter: b',', ..dialect };
        let fit = |lines: &[Line]| lines.iter().all(|line| line.cells.len() == width);
        let lines = sniff::sample(text, start, commas);
        let is_sure = width > 1 || options.header == Some(false) || lines.first().is_some_and(is_header);
        if is_sure && fit(&lines) && !fit(&sniff::sample(text, start, dialect)) {
            return (commas, titles(&lines));
        }
    }
    let lines = sniff::sample(text, start, dialect);
    let above = titles(&lines);
    if options.delimiter.or(stated).is_some() || lines.get(above).is_none_or(|first| first.cells.len() != 1) {
        return (dialect, above);
    }
    // The table's first line has one cell, so the separators further down may be part of the values.
    let is_number =
        |line: &Line| line.cells.len() == 1 || Number::read(text[line.start..line.end].trim(), Mark::Comma).is_some();
    let delimiter = match dialect.delimiter {
        b',' if sniff::usual_width(&lines) > 1 && lines.iter().all(is_number) => b';',
        b',' => b',',
        b' ' if lines[above].cells[0].is_quoted => b' ',
        _ if matches!(extension, "tsv" | "tab") => b'\t',
        // Most lines have it, so the first is more likely a title: let the mismatch be reported.
        other
            if sniff::usual_width(&lines) > 2
                && lines[above + 1..].iter().all(|line| line.cells.len() == sniff::usual_width(&lines)) =>
        {
            other
        }
        _ => b',',
    };
    (Dialect { delimiter, ..dialect }, above)
}

pub(super) fn guess_header(
    first: &Line,
    below: &[Line],
    request: &Request,
    rules: &Rules,
    note: &mut dyn FnMut(String),
) -> bool {
    let target = request.target.unwrap_or_default();
    let known: Vec<String> =
        target.iter().map(|(name, _)| name).chain(&request.options.names).map(|name| names::key(name)).collect();
    // Columns that go by position would not show that a row was taken for names.
    let may_be_row = request.options.is_positional && header::has_value(first, rules) && !names_target(first, request);
    if !may_be_row && first.cells.iter().any(|cell| known.contains(&names::key(&cell.text))) {
        return true;
    }
    // A first row with one bad value must be reported, not dropped as a header.
    if request.target.is_some() && (header::has_value(first, rules) || fits_target(first, target, rules)) {
        return false;
    }
    let is_header = header::is_header(first, below, rules);
    let expects_values = target.iter().any(|(_, ty)| *ty != Type::Text);
    match is_header {
        Some(true) if header::is_periods(first, below, rules) => {
            note("the years or dates in the first line are taken for names; header = false reads them as data".into())
        }
        Some(false) if known.is_empty() => note(
            "the first line is data, so the columns are `column0` and so on; header = true takes it for names".into(),
        ),
        None if !known.is_empty() && !expects_values => {
            note("the first line is taken for a header; if it is data, set header = false".into())
        }
        None if !known.is_empty() && first.filled() < first.cells.len() => return false,
        _ => {}
    }
    is_header.unwrap_or(true)
}

/// Whether a line holds nothing but names of the target's columns.
fn names_target(line: &Line, request: &Request) -> bool {
    let known: HashSet<String> = request.target.unwrap_or_default().iter().map(|(name, _)| names::key(name)).collect();
    line.filled() > 0 && line.cells.iter().all(|cell| cell.is_blank() || known.contains(&names::key(&cell.text)))
}

/// Whether the target has columns other than text, and a line's cells fit them all.
fn fits_target(line: &Line, target: &[(String, Type)], rules: &Rules) -> bool {
    let mut typed = target.iter().enumerate().filter(|(_, (_, ty))| *ty != Type::Text).peekable();
    typed.peek().is_some()
        && typed.all(|(position, (_, ty))| {
            rules.value(line.text(position), &rules.choose(Fits::all(), Some(*ty), Habits::default())).is_some()
        })
}

/// Whether the column at a position of the file may be TEXT in the target.
pub(super) fn holds_text(position: usize, header: Option<&Line>, request: &Request) -> bool {
    let target = request.target.unwrap_or_default();
    let name = header.filter(|_| !request.options.is_positional).map(|header| names::key(header.text(position)));
    let named = target.iter().find(|(title, _)| Some(names::key(title)) == name);
    named.or(target.get(position)).is_none_or(|(_, ty)| *ty == Type::Text)
}
