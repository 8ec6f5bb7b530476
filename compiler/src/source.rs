//! The text of a query file, and places in it.

use std::fmt;

/// As its first line, this puts any text in the dialect of `.a` files.
pub const AQUERY_LINE: &str = "-- dialect: aquery";

pub const ROWID: &str = "rowid";

pub struct Source {
    pub name: String,
    pub text: String,
    /// Whether the word stands anywhere in the text. If not, no table needs its rows numbered.
    pub has_rowid: bool,
}

impl Source {
    /// A source lives in the thread's arena, so that a span is plain data. The library frees that after each call.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> &'static Source {
        let text: String = text.into();
        let has_rowid = text.as_bytes().windows(ROWID.len()).any(|word| word.eq_ignore_ascii_case(ROWID.as_bytes()));
        rqc_values::keep_owned(Source { name: name.into(), text, has_rowid })
    }

    /// Whether it is written as the published AQuery systems write.
    pub fn is_aquery(&self) -> bool {
        self.name.ends_with(".a") || !self.dialect_line().is_empty()
    }

    /// The first line if it names the dialect, and else nothing.
    pub fn dialect_line(&self) -> &str {
        let is_named = self.text.strip_prefix(AQUERY_LINE).is_some_and(|rest| rest.starts_with(['\r', '\n']));
        if is_named { AQUERY_LINE } else { "" }
    }

    pub fn span(&'static self, start: usize, end: usize) -> Span {
        Span { source: self, start, end }
    }
}

#[derive(Clone, Copy)]
pub struct Span {
    pub source: &'static Source,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn text(self) -> &'static str {
        self.source.text[self.start..self.end].trim_end()
    }

    /// The text for a database to keep, which will be read back in the same dialect.
    pub fn stored(self) -> String {
        if self.source.is_aquery() { format!("{AQUERY_LINE}\n{}", self.text()) } else { self.text().into() }
    }

    /// From the start of this span to the end of `other`.
    pub fn to(self, other: Span) -> Span {
        Span { end: other.end, ..self }
    }

    /// Both count from 1.
    pub fn line_and_column(self) -> (usize, usize) {
        let before = &self.source.text[..self.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    pub fn on_one_line(self) -> String {
        printable(&self.text().split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The span with the brackets that stand around it.
    pub fn bracketed(self) -> Span {
        let (before, after) = (self.source.text[..self.start].trim_end(), self.source.text[self.end..].trim_start());
        match before.ends_with('(') && after.starts_with(')') {
            true => Span { start: before.len() - 1, end: self.source.text.len() - after.len() + 1, ..self },
            false => self,
        }
    }

    /// The place as a generated program names it when a value has no answer.
    pub fn describe(self) -> String {
        let words = printable(&self.text().split_whitespace().take(40).collect::<Vec<_>>().join(" "));
        let short: String = words.chars().take(60).collect();
        let (line, column) = self.line_and_column();
        format!("`{short}{}` at line {line}, column {column}", if short.len() < words.len() { "…" } else { "" })
    }
}

/// Where an expression was written is no part of what it means.
impl PartialEq for Span {
    fn eq(&self, _: &Span) -> bool {
        true
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

/// Text that cannot command a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c }).collect()
}
