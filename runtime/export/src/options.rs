//! The options that say where results go.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use rqc_values::output::{Format, Style};

use crate::{Destination, Error, Kind, chart};

#[derive(Args)]
pub struct OutputOptions {
    /// table, csv, tsv, json, jsonl, markdown, parquet or arrow [default: by the extension of -o, else table on a
    /// terminal, else csv]
    #[arg(long, value_parser = Kind::named)]
    format: Option<Kind>,
    /// Write to a file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also draw a chart of the last result, as FILE.svg or FILE.html
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(chart::checked_path))]
    plot: Option<PathBuf>,
    /// Keep text that starts with =, +, - or @ from being read as a formula
    #[arg(long)]
    spreadsheet_safe: bool,
}

impl OutputOptions {
    /// For text that has no format to choose.
    pub fn plain(output: Option<PathBuf>) -> OutputOptions {
        OutputOptions { format: Some(Kind::Text(Format::Csv)), output, plot: None, spreadsheet_safe: false }
    }

    pub fn open(self) -> Result<Destination, Error> {
        let path = self.output.as_deref().filter(|path| *path != Path::new("-"));
        let kind = match (self.format, path) {
            (Some(kind), _) => kind,
            (None, Some(path)) => Kind::of_path(path).map_err(Error::new)?,
            (None, None) if io::stdout().is_terminal() => Kind::Text(Format::Table),
            (None, None) => Kind::Text(Format::Csv),
        };
        let style = Style { spreadsheet_safe: self.spreadsheet_safe, ..Style::new(Format::Csv) };
        let mut destination = Destination::open(path, kind, style)?;
        self.plot.map_or(Ok(()), |path| destination.plot_to(&path))?;
        Ok(destination)
    }
}
