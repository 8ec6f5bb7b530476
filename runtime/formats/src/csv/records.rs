//! Cuts text into records and cells.
//!
//! The `csv` crate cannot serve: it does not tell `""` from an empty cell, and it lets a stray quote pass.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    /// This and the next two are ASCII, so text can be cut at them.
    pub delimiter: u8,
    pub quote: Option<u8>,
    /// What precedes a quote inside quotes, besides a second quote.
    pub escape: Option<u8>,
    /// Whether the spaces around a cell without quotes are padding.
    pub trim: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cell<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
}

impl Cell<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii().is_empty()
    }
}

/// Quoting that cannot be right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    Unclosed,
    TextAfterQuote,
    Backslash,
}

impl Flaw {
    pub fn reason(self) -> &'static str {
        match self {
            Flaw::Unclosed => {
                "a quote opens here and never closes; if quotes are plain text in this file, set quote = ''"
            }
            Flaw::TextAfterQuote => {
                "a quoted cell goes on after its closing quote; double each quote inside quotes, or set quote = ''"
            }
            Flaw::Backslash => "a quote has a backslash before it; set escape = '\\'",
        }
    }
}

pub(super) struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    /// Where the next record starts.
    pub at: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, at: usize, dialect: Dialect) -> Records<'a> {
        Records { text, dialect, at }
    }

    pub fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    /// Reads one record into `cells`. After a flaw, reading goes on in the next line.
    #[inline]
    pub fn read(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<(), Flaw> {
        let bytes = self.text.as_bytes();
        cells.clear();
        loop {
            let start = self.at;
            let in_quotes = match bytes.get(start) {
                Some(&first) if first == b' ' || Some(first) == self.dialect.quote => {
                    self.quoted(start).inspect_err(|_| self.at = next_line(bytes, start))?
                }
                _ => None,
            };
            let end = if let Some((text, end)) = in_quotes {
                cells.push(Cell { text, is_quoted: true });
                end
            } else {
                let end = cell_end(bytes, start, self.dialect.delimiter);
                let text = &self.text[start..end];
                cells.push(Cell {
                    text: if self.dialect.trim { text.trim_ascii() } else { text }.into(),
                    is_quoted: false,
                });
                end
            };
            if bytes.get(end) != Some(&self.dialect.delimiter) {
                self.at = past_line_end(bytes, end);
                return Ok(());
            }
            self.at = end + 1;
        }
    }

    /// The content and the end of the cell at `start`, if it is in quotes.
    fn quoted(&self, start: usize) -> Result<Option<(Cow<'a, str>, usize)>, Flaw> {
        let bytes = self.text.as_bytes();
        let Dialect { delimiter, quote, escape, .. } = self.dialect;
        let past_spaces =
            |at: usize| at + bytes[at..].iter().take_while(|&&byte| byte == b' ' && delimiter != b' ').count();
        let open = past_spaces(start);
        let Some(quote) = quote.filter(|quote| bytes.get(open) == Some(quote)) else { return Ok(None) };
        let escape = escape.unwrap_or(quote);
        let mut unescaped = String::new();
        let (mut copied, mut at) = (open + 1, open + 1);
        let close = loop {
            at += memchr::memchr2(quote, escape, &bytes[at..]).ok_or(Flaw::Unclosed)?;
            if bytes.get(at + 1).is_some_and(|&next| next == quote || next == escape && bytes[at] == escape) {
                unescaped.push_str(&self.text[copied..at]);
                (copied, at) = (at + 1, at + 2);
            } else if bytes[at] == quote {
                break at;
            } else {
                at += 1;
            }
        };
        let end = past_spaces(close + 1);
        if bytes.get(end).is_none_or(|&next| next == delimiter || next == b'\n' || next == b'\r') {
            let last = &self.text[copied..close];
            return Ok(Some((if unescaped.is_empty() { last.into() } else { (unescaped + last).into() }, end)));
        }
        if bytes[close - 1] == b'\\' {
            return Err(Flaw::Backslash);
        }
        // In `"Weird Al" Yankovic` the quotes are plain text. That is safe to assume while they hide no separator.
        if cell_end(bytes, start, delimiter) > close { Ok(None) } else { Err(Flaw::TextAfterQuote) }
    }
}

/// The next delimiter or line end. Most cells are too short for `memchr` to pay, so this tests a word at a time.
#[inline]
fn cell_end(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(word) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(*word);
        // The lowest byte that equals `byte` gets its top bit set. Higher ones may be wrong, and are not used.
        let find = |byte: u8| {
            let differences = word ^ (ONES * u64::from(byte));
            differences.wrapping_sub(ONES) & !differences & (ONES << 7)
        };
        match find(delimiter) | find(b'\n') | find(b'\r') {
            0 => at += 8,
            found => return at + found.trailing_zeros() as usize / 8,
        }
    }
    at + bytes[at..].iter().take_while(|&&byte| byte != delimiter && byte != b'\n' && byte != b'\r').count()
}

#[inline]
fn past_line_end(bytes: &[u8], end: usize) -> usize {
    bytes.len().min(end + 1 + usize::from(bytes[end..].starts_with(b"\r\n")))
}

/// The start of the line after the one that holds `at`.
pub(super) fn next_line(bytes: &[u8], at: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |ahead| past_line_end(bytes, at + ahead))
}
