//! Tells which format a file is in.

use std::path::Path;

use crate::error::quoted;
use crate::{Error, Input, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Csv,
    Json,
    Workbook,
    Parquet,
    Arrow,
}

impl Format {
    /// The format that an option names; `None` leaves it to the file.
    pub fn named(name: &str) -> Result<Option<Format>, String> {
        let unknown = || format!("it is 'csv', 'tsv', 'json', 'xlsx', 'parquet' or 'arrow', not {}", quoted(name));
        if name == "auto" { Ok(None) } else { Format::by_word(name).map(Some).ok_or_else(unknown) }
    }

    fn by_word(word: &str) -> Option<Format> {
        Some(match word {
            "csv" | "tsv" => Format::Csv,
            "json" | "jsonl" | "ndjson" => Format::Json,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" | "excel" => Format::Workbook,
            "parquet" => Format::Parquet,
            "arrow" | "arrows" | "feather" | "ipc" => Format::Arrow,
            _ => return None,
        })
    }

    pub fn word(self) -> &'static str {
        match self {
            Format::Csv => "csv",
            Format::Json => "json",
            Format::Workbook => "excel",
            Format::Parquet => "parquet",
            Format::Arrow => "arrow",
        }
    }

    /// Goes by a binary format's first bytes, then by the options, then by the name, and last by the look of the text.
    pub fn of(input: &Input, options: &Options) -> Result<Format, Error> {
        let refuse = |problem: &str| Err(Error::at(input.display(), problem));
        if input.is_dir() {
            return refuse("it is a folder; name its files with a glob, such as 'folder/*.csv'");
        }
        let (head, extension) = (input.head()?, extension(input));
        let stated = options.format.or(Format::by_word(&extension));
        match head.as_slice() {
            [b'P', b'A', b'R', b'1', next, ..] if next.is_ascii_control() => Ok(Format::Parquet),
            [b'P', b'K', 3, 4, ..] if extension != "zip" => Ok(Format::Workbook),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Ok(Format::Workbook),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => Ok(Format::Arrow),
            [b'F', b'E', b'A', b'1', 0, ..] => refuse("Feather version 1 is not supported; save it as version 2"),
            [b'P', b'K', 3, 4, ..]
            | [0xfd, b'7', b'z', b'X', b'Z', ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => {
                refuse("ZIP, xz and bzip2 archives are not supported yet; unpack it, or use gzip or zstd")
            }
            // Many programs export text under the name of a workbook.
            _ if stated == Some(Format::Workbook) => match significant(&head).next() {
                Some(b'<') => refuse("it is HTML or XML under a workbook's name; open it and save it as .xlsx or CSV"),
                _ => Ok(Format::Csv),
            },
            _ => Ok(stated.unwrap_or(if looks_like_json(&head) { Format::Json } else { Format::Csv })),
        }
    }
}

/// The bytes of a text without its spaces, its byte-order mark and the zeros of UTF-16.
fn significant(head: &[u8]) -> impl Iterator<Item = u8> {
    head.iter().copied().skip_while(|byte| !byte.is_ascii()).filter(|byte| *byte > b' ')
}

fn looks_like_json(head: &[u8]) -> bool {
    matches!(significant(head).take(3).collect::<Vec<_>>()[..], [b'{', b'"', ..] | [b'[', b'{', b'"'])
}

/// The extension in lower case, looking past that of a compressor.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = [".gz", ".zst", ".zstd"].iter().find_map(|packed| name.strip_suffix(packed)).unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}
