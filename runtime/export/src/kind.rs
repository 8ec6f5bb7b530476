//! The formats that a user can ask for.

use std::path::Path;

use rqc_values::output::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text(Format),
}

impl Kind {
    pub fn named(name: &str) -> Result<Kind, String> {
        match name.parse()? {
            Format::Rows => Err(format!("there is no format `{name}`")),
            format => Ok(Kind::Text(format)),
        }
    }

    /// The format that a file's name asks for, and CSV if it asks for none.
    pub fn of_path(path: &Path) -> Result<Kind, String> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            kind @ ("parquet" | "arrow" | "feather" | "xlsx" | "gz" | "zst") => {
                Err(format!("writing .{kind} files is not supported yet; use .csv, .tsv, .json, .jsonl or .md"))
            }
            _ => Ok(Kind::Text(Format::from_extension(path).unwrap_or(Format::Csv))),
        }
    }
}
