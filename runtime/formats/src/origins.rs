//! Where each row came from.

use std::ops::Range;
use std::path::Path;

use crate::csv::Layout;
use crate::encoding::Text;
use crate::format::Format;
use crate::{Error, Input, Options};

/// Finds a row's file and line again, for an error message.
#[derive(Debug, Default)]
pub struct Origins {
    pub(crate) options: Options,
    pub(crate) files: Vec<Origin>,
    /// The rows that were read and then left out, sorted. They count in [`Origin::rows`].
    pub(crate) dropped: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Origin {
    pub input: Input,
    pub rows: usize,
    pub places: Places,
    /// The options with which it was read, whether they were given or guessed.
    pub settings: Vec<(&'static str, String)>,
}

/// How to find a file's rows in its text.
#[derive(Debug)]
pub(crate) enum Places {
    /// It has no text.
    Counted,
    Delimited(Layout),
    Listed(Vec<Range<usize>>),
}

impl Origin {
    pub fn reopen(&self, options: &Options) -> Result<Text, Error> {
        let whole = match &self.places {
            Places::Counted => return Err(Error::at(self.input.display(), "it has no lines")),
            Places::Delimited(layout) => layout.body.clone(),
            Places::Listed(spans) => 0..spans.last().map_or(0, |last| last.end),
        };
        let text = Text::open(&self.input, options)?;
        if text.as_str().get(whole).is_none() {
            return Err(Error::at(self.input.display(), "it changed while it was read"));
        }
        Ok(text)
    }

    /// The bytes of each row.
    pub fn spans<'a>(&'a self, text: &'a Text) -> Box<dyn Iterator<Item = Range<usize>> + 'a> {
        match &self.places {
            Places::Counted => Box::new(std::iter::empty()),
            Places::Delimited(layout) => Box::new(layout.rows(text.as_str())),
            Places::Listed(spans) => Box::new(spans.iter().cloned()),
        }
    }
}

impl Origins {
    pub(crate) fn new(options: &Options) -> Origins {
        Origins { options: options.clone(), ..Origins::default() }
    }

    /// "links.csv, line 3" or "links.parquet, row 12" for a row counted from 0. It may read the file again.
    pub fn describe(&self, row: usize) -> String {
        let mut rest = self.dropped.iter().fold(row, |row, &dropped| row + usize::from(dropped <= row));
        for file in &self.files {
            if rest < file.rows {
                let line = |text: Text| Some(text.place(1 + text.line_ends(0..file.spans(&text).nth(rest)?.start)));
                let place = file.reopen(&self.options).ok().and_then(line);
                return format!("{}, {}", file.input.display(), place.unwrap_or_else(|| format!("row {}", rest + 1)));
            }
            rest -= file.rows;
        }
        format!("row {}", row + 1)
    }

    /// Each file with each option by which it was read, whether that was given or guessed, and then with its rows.
    pub fn settings(&self) -> impl Iterator<Item = (&Path, &'static str, String)> {
        self.files.iter().flat_map(|file| {
            let format = ("format", self.options.format.map_or("", Format::word).to_owned());
            let all = [format].into_iter().chain(file.settings.clone()).chain([("rows", file.rows.to_string())]);
            all.map(|(option, value)| (&*file.input, option, value))
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.files.iter().map(|file| file.rows).sum::<usize>() - self.dropped.len()
    }

    /// What to call the files together.
    pub(crate) fn name(&self) -> String {
        let first = self.files.first().map(|file| file.input.display().to_string()).unwrap_or_default();
        if self.files.len() > 1 { format!("{first} and {} more", self.files.len() - 1) } else { first }
    }
}
