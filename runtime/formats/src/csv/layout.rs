//! Where a file's table lies, and which of its records are rows.

use std::ops::Range;
use std::path::Path;

use super::footer::{self, Rows};
use super::frame::{frame, guess_header, holds_text, unwrap};
use super::records::{Cell, Dialect, Flaw, Records};
use super::sniff::{self, Line};
use super::{header, units};
use crate::encoding::{Text, line_at};
use crate::error::{counted, quoted};
use crate::format::{Format, extension};
use crate::typing::Rules;
use crate::{Error, Options, Request};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Where the table starts, with its header if it has one.
    top: usize,
    pub(super) dialect: Dialect,
    pub body: Range<usize>,
    /// The cells in a row. Those past `width` are empty, left by a separator at the end of each line.
    pub(super) cells: usize,
    pub(super) width: usize,
    has_row_names: bool,
    /// A record of more bytes may hold several rows.
    pub(super) long_row: usize,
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
        let named = first.cells.len() - first.cells.iter().rev().take_while(|cell| cell.is_blank()).count();
        let end = Rows { text, start: first.end, dialect, options }.above_footnotes(below, named.max(1), &mut note);
        let below = &below[..below.partition_point(|line| line.start < end)];

        let has_row_names = options.row_names.unwrap_or_else(|| {
            let rows: Vec<&Line> = below.iter().filter(|line| !line.is_blank()).collect();
            options.header != Some(false) && header::lacks_row_names(first, &rows, dialect.delimiter, &rules)
        });
        if has_row_names && options.row_names.is_none() {
            note(
                "the header lacks one name, so `column0` is taken for row names; row_names = false refuses that".into(),
            );
        }
        let has_header =
            options.header.unwrap_or_else(|| has_row_names || guess_header(first, below, request, &rules, &mut note));
        let mut padded = first.cells.iter().skip(1).filter(|cell| !cell.is_quoted && !cell.text.is_empty()).peekable();
        let is_padded = padded.peek().is_some() && padded.all(|cell| cell.text.starts_with(' '));
        dialect.trim = options.trim.unwrap_or(is_padded && (has_header || !options.is_verbatim()));
        let unnamed = (has_row_names && has_header).then(|| Cell { text: "".into(), is_quoted: false });
        let first = &Line { cells: unnamed.into_iter().chain(first.cells.iter().cloned()).collect(), ..*first };

        let mut body = if has_header { first.end..end } else { first.start..end };
        if let [units, rows @ ..] = below
            && has_header
            && options.skip.is_none()
            && request.target.is_none()
            && !options.is_verbatim()
            && units::is_units(units, rows, &rules)
        {
            note(format!(
                "skipped the row of units under the header, {}; skip = 0 keeps it",
                quoted(text[units.start..units.end].trim_end())
            ));
            body.start = units.end;
        }
        let holds_text = |position| holds_text(position, has_header.then_some(first), request);
        body.end = Rows { text, start: body.start, dialect, options }.above_total(end, holds_text, &mut note);

        let rows: Vec<&Line> = lines.iter().filter(|line| body.contains(&line.start) && !line.is_blank()).collect();
        let (cells, width) = widths(first, &rows, has_header, request);
        let names = (0..width).map(|position| if has_header { first.text(position) } else { "" }.to_owned()).collect();
        // An empty row of a sheet is what a blank line is in text.
        let is_verbatim = options.is_verbatim() && options.format != Some(Format::Workbook);
        let keep_empty_rows = options.keep_empty_rows.unwrap_or(cells == 1 || is_verbatim);
        let long_row = 3 * rows.iter().map(|row| row.end - row.start).min().unwrap_or(0).min(100);
        let sampled = || rows.iter().flat_map(|row| row.cells.iter().take(width));
        let is_number = |cell: &Cell| !cell.text.is_empty() && cell.text.bytes().all(|byte| byte.is_ascii_digit());
        let quotes_null = options.nulls.is_empty() && sampled().all(|cell| cell.is_quoted) && sampled().any(is_number);
        if quotes_null && sampled().any(|cell| cell.text.is_empty()) {
            note(
                "every cell is in quotes, so \"\" is read as NULL; with another `nullstr` it is the empty text".into(),
            );
        }
        Ok(Some((
            Layout {
                top: first.start,
                dialect,
                body,
                cells,
                width,
                has_row_names,
                long_row,
                keep_empty_rows,
                null_padding: options.null_padding,
                quotes_null,
            },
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
        let fix = if cells.len() == 1 {
            "null_padding = true fills short rows, and `footer` leaves out the last lines"
        } else if cells.len() < self.cells {
            "null_padding = true fills short rows"
        } else if self.cells == 1 {
            "skip = 1 passes over a title, and `delim` sets the separator"
        } else if cells.len() == self.cells + 1 && self.top < self.body.start && !self.has_row_names {
            "a cell that holds the separator needs quotes, and row names that the header omits need row_names = true"
        } else {
            "a cell that holds the separator needs quotes"
        };
        Verdict::Reject(format!("the row has {count} where {expected} should be; {fix}"))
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
        self.lines(text).map(|line| line.start..line.end)
    }

    pub(super) fn lines<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Line<'a>> + 'a {
        let lines = sniff::lines(&text[..self.body.end], self.body.start, self.dialect);
        lines.filter(|line| !line.cells.is_empty() && matches!(self.judge(Ok(()), &line.cells), Verdict::Row))
    }

    /// The lines of a cell, if they are very many or look like rows: two stray quotes may have joined them.
    pub(super) fn swallowed_lines(&self, cell: &Cell) -> Option<usize> {
        let bytes = Some(&cell.text).filter(|text| cell.is_quoted && text.len() > 8)?.as_bytes();
        let breaks = Some(memchr::memchr_iter(b'\n', bytes).count()).filter(|&breaks| breaks > 2)?;
        let is_row = |line: &[u8]| memchr::memchr_iter(self.dialect.delimiter, line).count() + 1 == self.cells;
        let are_rows = || self.cells > 1 && bytes.split(|&byte| byte == b'\n').skip(1).take(breaks - 1).all(is_row);
        (breaks >= 100 || are_rows()).then_some(breaks + 1)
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
            ("footer", footer::filled_lines(below).to_string()),
            ("trim", trim.to_string()),
        ];
        let row_names = self.has_row_names.then(|| ("row_names", true.to_string()));
        [made_by.clone()].into_iter().chain(dialect).chain(around).chain(row_names).collect()
    }
}

/// The cells in a row and the columns of the table, which differ where lines end in a separator.
fn widths(first: &Line, rows: &[&Line], has_header: bool, request: &Request) -> (usize, usize) {
    let first_width = first.cells.len();
    let named = first_width - first.cells.iter().rev().take_while(|cell| cell.is_blank()).count();
    let is_usual = |&cells: &usize| {
        let is_like = |row: &&&Line| row.cells.len() == cells && row.cells.iter().skip(first_width).all(Cell::is_blank);
        rows.iter().filter(is_like).count() * 10 > rows.len() * 9
    };
    let cells = if has_header {
        [first_width + 1, named].into_iter().find(is_usual).unwrap_or(first_width)
    } else {
        first_width
    };
    let width = match request.target {
        Some(target) => first_width.min(cells).min(named.max(target.len())),
        None => first_width.min(cells),
    };
    (cells, width)
}
