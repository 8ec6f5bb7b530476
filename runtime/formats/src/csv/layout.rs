//! Where a file's table lies, and which of its records are rows.

use std::ops::Range;
use std::path::Path;

use super::header;
use super::records::{Cell, Dialect, Flaw, Records, next_line};
use super::sniff::{self, Line};
use crate::encoding::{Text, line_at};
use crate::error::{counted, quoted};
use crate::format::extension;
use crate::typing::{Mark, Number, Rules};
use crate::{Error, Options, Request, names};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Where the table starts, with its header if it has one.
    top: usize,
    pub(super) dialect: Dialect,
    pub body: Range<usize>,
    /// The cells in a row. Those past `width` are empty, left by a separator at the end of each line.
    pub(super) cells: usize,
    pub(super) width: usize,
    keep_empty_rows: bool,
    null_padding: bool,
    /// Whether `""` is NULL: a writer that quotes every cell has no other way to say it.
    quotes_null: bool,
}

/// What a record is.
pub(super) enum Verdict {
    Row,
    BlankLine,
    /// Separators and nothing else.
    EmptyRow,
    Reject(String),
}

impl Layout {
    /// Finds the table and its column names, which are blank without a header. `None` for a file with no content.
    /// Each guess that leaves something out adds a note.
    pub(super) fn find(
        path: &Path,
        text: &str,
        request: &Request,
        notes: &mut Vec<String>,
    ) -> Result<Option<(Layout, Vec<String>)>, Error> {
        let options = request.options;
        let rules = Rules::new(options);
        let mut note = |note: String| notes.push(format!("{}: {note}", path.display()));
        let (Range { start, end }, stated) = unwrap(text, options.skip, options.footer);
        let text = &text[..end];
        let (mut dialect, titles) = frame(text, start, stated, &extension(path), request);
        let mut lines = sniff::sample(text, start, dialect);
        if let Some(title) = lines[..titles].iter().find(|line| !line.is_blank()).filter(|_| titles < lines.len()) {
            let shown = quoted(text[title.start..title.end].trim_end());
            note(format!("skipped {} above the table, from {shown} on; `skip` sets how many", counted(titles, "line")));
        }
        lines = sniff::sample(text, lines.get(titles).map_or(end, |line| line.start), dialect);
        let Some((first, below)) = lines.split_first() else { return Ok(None) };
        if let Err(flaw) = Records::new(text, first.start, dialect).read(&mut Vec::new()) {
            return Err(Error::at(
                format_args!("{}, line {}", path.display(), line_at(text.as_bytes(), first.start)),
                flaw.reason(),
            ));
        }
        let mut padded = first.cells.iter().skip(1).filter(|cell| !cell.is_quoted && !cell.text.is_empty()).peekable();
        dialect.trim = options.trim.unwrap_or(padded.peek().is_some() && padded.all(|cell| cell.text.starts_with(' ')));

        let has_header = options.header.unwrap_or_else(|| guess_header(first, below, request, &rules, &mut note));
        let mut body = if has_header { first.end..end } else { first.start..end };
        if let [units, rows @ ..] = below
            && has_header
            && options.skip.is_none()
            && request.target.is_none()
            && header::is_units(units, rows, &rules)
        {
            note(format!(
                "skipped the row of units under the header, {}; skip = 0 keeps it",
                quoted(text[units.start..units.end].trim_end())
            ));
            body.start = units.end;
        }
        if let Some(total) = last_line(text, body.start, dialect)
            .filter(|line| options.footer.is_none() && header::is_labelled_total(line))
        {
            let shown = quoted(text[total.start..total.end].trim_end());
            if header::sums_up(&total, text, body.start, dialect) {
                note(format!("left out the last row, {shown}, which is the total of the others; footer = 0 keeps it"));
                body.end = total.start;
            } else {
                note(format!("the last row, {shown}, may be a total and is read as data; footer = 1 leaves it out"));
            }
        }

        let rows: Vec<&Line> = lines.iter().filter(|line| body.contains(&line.start) && !line.is_blank()).collect();
        let (cells, width) = widths(first, &rows, has_header, request);
        let names = (0..width).map(|position| if has_header { first.text(position) } else { "" }.to_owned()).collect();
        let (keep_empty_rows, null_padding) = (options.keep_empty_rows.unwrap_or(cells == 1), options.null_padding);
        let sampled = || rows.iter().flat_map(|row| row.cells.iter().take(width));
        let is_number = |cell: &Cell| !cell.text.is_empty() && cell.text.bytes().all(|byte| byte.is_ascii_digit());
        let quotes_null = options.nulls.is_empty() && sampled().all(|cell| cell.is_quoted) && sampled().any(is_number);
        if quotes_null && sampled().any(|cell| cell.text.is_empty()) {
            note(
                "every cell is in quotes, so \"\" is read as NULL; with another `nullstr` it is the empty text".into(),
            );
        }
        Ok(Some((
            Layout { top: first.start, dialect, body, cells, width, keep_empty_rows, null_padding, quotes_null },
            names,
        )))
    }

    #[inline]
    pub(super) fn judge(&self, record: Result<(), Flaw>, cells: &[Cell]) -> Verdict {
        if let Err(flaw) = record {
            return Verdict::Reject(flaw.reason().into());
        }
        if cells.iter().all(|cell| !cell.is_quoted && cell.is_blank()) {
            match cells.len() {
                count if count == self.cells && self.keep_empty_rows => {}
                1 => return Verdict::BlankLine,
                _ => return Verdict::EmptyRow,
            }
        }
        let is_padded = self.null_padding && cells.len() < self.cells;
        if (cells.len() == self.cells || is_padded) && cells.iter().skip(self.width).all(Cell::is_blank) {
            return Verdict::Row;
        }
        let (count, expected) =
            (counted(cells.len(), "cell"), if cells.len() == self.cells { self.width } else { self.cells });
        let mend = if cells.len() < self.cells {
            "null_padding = true fills short rows"
        } else if self.cells == 1 {
            "skip = 1 passes over a title, and `delim` sets the separator"
        } else {
            "a cell that holds the separator needs quotes"
        };
        Verdict::Reject(format!("the row has {count} where {expected} should be; {mend}"))
    }

    /// A cell's text, or `None` if it is NULL in a column of any type.
    #[inline]
    pub(super) fn content<'a>(&self, cell: Option<&'a Cell>, options: &Options) -> Option<&'a str> {
        let is_empty = |cell: &Cell| cell.text.is_empty() && (!cell.is_quoted || self.quotes_null);
        cell.filter(|cell| !is_empty(cell) && !options.nulls.iter().any(|null| *null == cell.text))
            .map(|cell| &*cell.text)
    }

    /// The bytes of each row.
    pub fn rows<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
        let lines = sniff::lines(&text[..self.body.end], self.body.start, self.dialect);
        let is_row = |line: &Line| !line.cells.is_empty() && matches!(self.judge(Ok(()), &line.cells), Verdict::Row);
        lines.filter(is_row).map(|line| line.start..line.end)
    }

    /// The options that would give this layout.
    pub(super) fn settings(&self, text: &Text) -> Vec<(&'static str, String)> {
        let Dialect { delimiter, quote, escape, trim } = self.dialect;
        let spell =
            |byte: Option<u8>| byte.map_or_else(String::new, |byte| char::from(byte).to_string().replace('\t', "\\t"));
        let (made_by, below) = (text.setting(), text.as_str()[self.body.end..].trim_end_matches('\u{1a}').trim_end());
        let dialect = [("delim", Some(delimiter)), ("quote", quote), ("escape", escape.or(quote))];
        let dialect = dialect.into_iter().filter(|_| made_by.0 != "sheet").map(|(name, byte)| (name, spell(byte)));
        let around = [
            ("skip", text.line_ends(0..self.top).to_string()),
            ("header", (self.top < self.body.start).to_string()),
            ("footer", below.lines().count().to_string()),
            ("trim", trim.to_string()),
        ];
        [made_by.clone()].into_iter().chain(dialect).chain(around).collect()
    }
}

/// The text without the lines to skip, a Markdown fence or Excel's `sep=` line; and the separator that this states.
fn unwrap(text: &str, skip: Option<usize>, footer: Option<usize>) -> (Range<usize>, Option<u8>) {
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
fn frame(text: &str, start: usize, stated: Option<u8>, extension: &str, request: &Request) -> (Dialect, usize) {
    let options = request.options;
    let rules = Rules::new(options);
    let titles = |lines: &[Line]| match options.skip {
        // Without a header, the blank lines of a single column are its NULLs.
        _ if options.header == Some(false) && sniff::usual_width(lines) == 1 => 0,
        Some(_) => lines.iter().take_while(|line| line.is_blank()).count(),
        None => header::title_lines(lines, &rules),
    };
    let dialect = sniff::dialect(text, start, stated, extension, options);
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

fn guess_header(first: &Line, below: &[Line], request: &Request, rules: &Rules, note: &mut dyn FnMut(String)) -> bool {
    let target = request.target.unwrap_or_default();
    let known: Vec<String> =
        target.iter().map(|(name, _)| name).chain(&request.options.names).map(|name| names::key(name)).collect();
    if first.cells.iter().any(|cell| known.contains(&names::key(&cell.text))) {
        return true;
    }
    // A first row with one bad value must be reported, not dropped as a header.
    if request.target.is_some() && header::has_value(first, rules) {
        return false;
    }
    let is_header = header::is_header(first, below, rules);
    let expects_values = target.iter().any(|(_, ty)| *ty != rqc_values::Type::Text);
    match is_header {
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

/// The cells in a row and the columns of the table, which differ where lines end in a separator.
fn widths(first: &Line, rows: &[&Line], has_header: bool, request: &Request) -> (usize, usize) {
    let own = first.cells.len();
    let named = own - first.cells.iter().rev().take_while(|cell| cell.is_blank()).count();
    let is_usual = |&cells: &usize| {
        let is_like = |row: &&&Line| row.cells.len() == cells && row.cells.iter().skip(own).all(Cell::is_blank);
        rows.iter().filter(is_like).count() * 10 > rows.len() * 9
    };
    let cells = if has_header { [own + 1, named].into_iter().find(is_usual).unwrap_or(own) } else { own };
    let width = match request.target {
        Some(target) => own.min(cells).min(named.max(target.len())),
        None => own.min(cells),
    };
    (cells, width)
}

/// The last line of the body that is not blank.
fn last_line(text: &str, start: usize, dialect: Dialect) -> Option<Line<'_>> {
    let filled = text[start..].trim_end_matches(['\n', '\r', ' ', dialect.delimiter.into()]);
    let line = sniff::lines(text, start + filled.rfind(['\n', '\r'])? + 1, dialect).next()?;
    // It may be the end of a quoted cell that began in an earlier line.
    (!line.cells.iter().any(|cell| !cell.is_quoted && cell.text.contains('"'))).then_some(line)
}
