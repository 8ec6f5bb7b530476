//! The options that rqc and its standalone programs share: where results go, and how values are spelt.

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

/// The parsers of options' values.
pub mod parsers {
    use bytesize::ByteSize;
    use clap::builder::RangedU64ValueParser;

    pub const MOST_THREADS: usize = 1024;

    pub fn threads() -> RangedU64ValueParser<usize> {
        RangedU64ValueParser::new().range(1..=MOST_THREADS as u64)
    }

    pub fn size(text: &str) -> Result<usize, &'static str> {
        let bytes = text.parse::<ByteSize>().ok().and_then(|size| size.as_u64().try_into().ok());
        bytes.filter(|bytes| *bytes > 0).ok_or("it takes a size, such as 500MB or 2GiB")
    }

    pub fn assignment<T: From<String>>(text: &str) -> Result<(String, T), &'static str> {
        let (name, value) =
            text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("it must start with NAME=")?;
        Ok((name.into(), value.to_owned().into()))
    }

    pub fn parameter(text: &str) -> Result<(String, String), &'static str> {
        assignment(text.strip_prefix('$').unwrap_or(text))
    }
}
