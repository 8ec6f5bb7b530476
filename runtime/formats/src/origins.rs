//! Where each row came from.

use std::path::PathBuf;

use crate::csv::Layout;

/// Finds a row's file and line again, for an error message.
#[derive(Debug, Default)]
pub struct Origins {
    pub(crate) files: Vec<Origin>,
    /// The rows that were read and then left out, sorted. They count in [`Origin::rows`].
    pub(crate) dropped: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Origin {
    pub path: PathBuf,
    pub rows: usize,
    /// How to walk the file again, if it is CSV.
    pub layout: Option<Layout>,
}

impl Origins {
    /// "links.csv, line 3" or "links.parquet, row 12" for a row counted from 0. It may read the file again.
    pub fn describe(&self, row: usize) -> String {
        let mut rest = self.dropped.iter().fold(row, |row, &dropped| row + usize::from(dropped <= row));
        for file in &self.files {
            if rest < file.rows {
                return match file.layout.as_ref().and_then(|layout| layout.line_of(&file.path, rest)) {
                    Some(line) => format!("{}, line {line}", file.path.display()),
                    None => format!("{}, row {}", file.path.display(), rest + 1),
                };
            }
            rest -= file.rows;
        }
        format!("row {}", row + 1)
    }

    pub(crate) fn rows(&self) -> usize {
        self.files.iter().map(|file| file.rows).sum::<usize>() - self.dropped.len()
    }

    /// What to call the files together.
    pub(crate) fn name(&self) -> String {
        let first = self.files.first().map(|file| file.path.display().to_string()).unwrap_or_default();
        if self.files.len() > 1 { format!("{first} and {} more", self.files.len() - 1) } else { first }
    }
}
