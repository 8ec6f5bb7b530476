//! The formats that a user can ask for.

use std::fmt;
use std::path::Path;

use rqc_values::output::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text(Format),
    Parquet,
    Arrow,
}

impl Kind {
    pub fn named(name: &str) -> Result<Kind, String> {
        match (&*name.to_ascii_lowercase(), name.parse()) {
            ("parquet", _) => Ok(Kind::Parquet),
            ("arrow" | "feather", _) => Ok(Kind::Arrow),
            (_, Ok(Format::Rows) | Err(_)) => Err(format!(
                "there is no format `{name}`; use table, csv, tsv, json, jsonl, markdown, parquet or arrow"
            )),
            (_, Ok(format)) => Ok(Kind::Text(format)),
        }
    }

    /// The format that a file's name asks for, and CSV if it asks for none.
    pub fn of_path(path: &Path) -> Result<Kind, String> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "parquet" => Ok(Kind::Parquet),
            "arrow" | "feather" | "ipc" => Ok(Kind::Arrow),
            kind @ ("xlsx" | "gz" | "zst") => Err(format!(
                "writing .{kind} files is not supported yet; use .csv, .tsv, .json, .jsonl, .md, .parquet or .arrow"
            )),
            _ => Ok(Kind::Text(Format::from_extension(path).unwrap_or(Format::Csv))),
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Kind::Text(_))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Text(format) => format.fmt(f),
            Kind::Parquet => f.write_str("Parquet"),
            Kind::Arrow => f.write_str("Arrow"),
        }
    }
}
