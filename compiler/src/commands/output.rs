//! The options that say where results go.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use rqc_values::output::{Format, Style};

use crate::error::{Error, Result};
use crate::session::{Destination, format_named, format_of};

#[derive(Args)]
pub struct Output {
    /// table, csv, tsv, json, jsonl or markdown [default: by the extension of -o, else table on a terminal, else csv]
    #[arg(long, value_parser = format_named)]
    format: Option<Format>,
    /// Write to a file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Keep text that starts with =, +, - or @ from being read as a formula
    #[arg(long)]
    spreadsheet_safe: bool,
}

impl Output {
    /// For text that has no format to choose.
    pub fn plain(output: Option<PathBuf>) -> Output {
        Output { format: Some(Format::Csv), output, spreadsheet_safe: false }
    }

    pub fn open(self) -> Result<Destination> {
        let path = self.output.as_deref().filter(|path| *path != Path::new("-"));
        let format = match (self.format, path) {
            (Some(format), _) => format,
            (None, Some(path)) => format_of(path).map_err(Error::new)?,
            (None, None) if io::stdout().is_terminal() => Format::Table,
            (None, None) => Format::Csv,
        };
        let style = Style { spreadsheet_safe: self.spreadsheet_safe, ..Style::new(format) };
        path.map_or_else(|| Ok(Destination::standard_output(style)), |path| Destination::file(path, style))
    }
}
