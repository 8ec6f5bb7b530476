//! An error in a query, in its data, or in the machine's set-up, and how it is shown.

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report};

use crate::source::{Span, printable};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    message: String,
    span: Option<Span>,
    help: Option<String>,
    /// The exit status, when there is nothing left to say: the program has said it, or its reader has gone.
    silent: Option<u8>,
    /// Whether the message says where, as that of a running query does, or no place would help.
    is_placed: bool,
}

/// How much of a long line is shown on either side of the place.
const CONTEXT: usize = 100;

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error(Box::new(Details { message: message.into(), span: None, help: None, silent: None, is_placed: false }))
    }

    pub fn at(span: Span, message: impl Into<String>) -> Error {
        Error::new(message).or_at(span)
    }

    pub fn unsupported(span: Span, what: &str) -> Error {
        Error::at(span, format!("{what} is not supported yet"))
    }

    /// A fault of rqc's own.
    pub fn bug(what: impl fmt::Display) -> Error {
        Error::new(format!("internal error: {what}")).help("this is a bug in rqc, not in your query; please report it")
    }

    pub fn silent(status: u8) -> Error {
        let mut error = Error::new("");
        error.0.silent = Some(status);
        error
    }

    pub fn io(action: &str, path: &std::path::Path, cause: impl fmt::Display) -> Error {
        Error::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Gives the error a place if it has none and has something to say.
    pub fn or_at(mut self, span: Span) -> Error {
        if self.0.silent.is_none() && !self.0.is_placed {
            self.0.span.get_or_insert(span);
        }
        self
    }

    /// Keeps the error from being given a place.
    pub fn placed(mut self) -> Error {
        self.0.is_placed = true;
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Error {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the candidate nearest to a misspelt name, if one is near.
    pub fn suggest<'a>(self, wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
        match nearest(wrong, candidates) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Whether all that happened is that the reader of the results has gone.
    pub fn is_closed_pipe(&self) -> bool {
        self.0.silent == Some(0)
    }

    /// Success, if all that happened is that the reader of the results has gone.
    pub fn unless_closed_pipe(self) -> Result<()> {
        if self.is_closed_pipe() { Ok(()) } else { Err(self) }
    }

    pub fn status(&self) -> u8 {
        self.0.silent.unwrap_or(1)
    }

    /// The report for standard error.
    pub fn render(&self, colour: bool) -> String {
        let Details { message, span, help, silent, .. } = &*self.0;
        let (message, help) = (printable(message), help.as_deref().map(printable));
        let Some(span) = span else {
            let help = help.map_or(String::new(), |help| format!("  help: {help}\n"));
            return if silent.is_some() { String::new() } else { format!("error: {message}\n{help}") };
        };
        let (line, column) = span.line_and_column();
        let name = printable(&span.source.name);
        let (text, start, length) = excerpt(*span);
        let mut diagnostic = MietteDiagnostic::new("").with_label(LabeledSpan::underline((start, length)));
        diagnostic.help = help;
        let report = Report::new(diagnostic).with_source_code(NamedSource::new(&name, text));
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let mut drawn = String::new();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_context_lines(1);
        let _ = handler.render_report(&mut drawn, &*report);
        // The first lines repeat the message and the place, with a column that is wrong if the line was cut. The
        // whole line is drawn only along with the one above it, which is blank here.
        let snippet: String = drawn.split_inclusive('\n').skip(2 + usize::from(line > 1)).collect();
        format!("error: {message}\n  --> {name}:{line}:{column}\n{snippet}")
    }
}

/// The span's first line, cut if it is long, on its own line number; and the span's start and length there.
fn excerpt(span: Span) -> (String, usize, usize) {
    let text = &span.source.text;
    let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[span.start..].find(['\r', '\n']).map_or(text.len(), |at| span.start + at);
    let end = text.floor_char_boundary((span.start + span.text().len()).min(line_end).min(span.start + 2 * CONTEXT));
    let from = text.floor_char_boundary(span.start.saturating_sub(CONTEXT)).max(line_start);
    let to = text.floor_char_boundary(end + CONTEXT).min(line_end);
    let before = "\n".repeat(span.line_and_column().0 - 1) + &printable(&text[from..span.start]);
    let marked = printable(&text[span.start..end]);
    (format!("{before}{marked}{} ", printable(&text[end..to])), before.len(), marked.len().max(1))
}

pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    let distances = candidates.into_iter().map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name));
    let (distance, name) = distances.min_by_key(|(distance, _)| *distance)?;
    (distance <= wrong.chars().count().div_ceil(3) && distance < wrong.chars().count()).then_some(name)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Error {}

impl From<rqc_export::Error> for Error {
    fn from(error: rqc_export::Error) -> Error {
        if error.is_closed_pipe() { Error::silent(0) } else { Error::new(error.to_string()) }
    }
}

impl From<rqc_store::Error> for Error {
    fn from(error: rqc_store::Error) -> Error {
        Error::new(error.message)
    }
}
