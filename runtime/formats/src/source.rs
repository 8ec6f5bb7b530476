//! Finds files, tells their format, and gives their bytes.

use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use crate::error::quoted;
use crate::{Error, Options};

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";

/// The file itself if it exists, else the files that match it as a glob, sorted.
pub fn expand(pattern: &Path) -> Vec<PathBuf> {
    if pattern.exists() {
        return vec![pattern.to_owned()];
    }
    // A folder that exists is meant literally, even with brackets in its name.
    let folder = pattern.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let (Some(literal), Ok(rest)) = (folder.to_str(), pattern.strip_prefix(folder)) else { return Vec::new() };
    let pattern = Path::new(&glob::Pattern::escape(literal)).join(rest);
    let shell_like = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let Ok(matches) = glob::glob_with(&pattern.to_string_lossy(), shell_like) else { return Vec::new() };
    // A folder that cannot be listed stays in the result, so that reading it fails rather than leaving rows out.
    let found = |entry: glob::GlobResult| {
        entry.map_or_else(|error| Some(error.path().into()), |path| path.is_file().then_some(path))
    };
    let mut paths: Vec<PathBuf> = matches.filter_map(found).collect();
    paths.sort();
    paths
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Csv,
    Parquet,
}

impl Format {
    /// The format that an option names; `None` leaves it to the file.
    pub fn named(name: &str) -> Result<Option<Format>, String> {
        match name {
            "csv" | "tsv" => Ok(Some(Format::Csv)),
            "parquet" => Ok(Some(Format::Parquet)),
            "auto" => Ok(None),
            _ => {
                Err(unsupported(name)
                    .unwrap_or_else(|| format!("it is 'csv', 'tsv' or 'parquet', not {}", quoted(name))))
            }
        }
    }

    /// Tells a file's format by its first bytes, and failing that by its name.
    pub fn of(path: &Path, options: &Options) -> Result<Format, Error> {
        let refuse = |problem: &str| Err(Error::at(path.display(), problem));
        if path == Path::new("-") || path == Path::new("/dev/stdin") {
            return refuse("reading standard input is not supported yet; save it to a file");
        }
        if path.is_dir() {
            return refuse("it is a folder; name its files with a glob, such as 'folder/*.csv'");
        }
        if path.exists() && !path.is_file() {
            return refuse("reading a pipe or a device is not supported yet; save it to a file");
        }
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(8).read_to_end(&mut head))
            .map_err(|error| unreadable(path, error))?;
        let by_name = extension(path);
        let kind = match head.as_slice() {
            [b'P', b'A', b'R', b'1', next, ..] if next.is_ascii_control() => "parquet",
            [b'P', b'K', 3, 4, ..] if unsupported(&by_name).is_none() => "zip",
            [0xd0, 0xcf, 0x11, 0xe0, ..] => "xls",
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0] | [0xff, 0xff, 0xff, 0xff, ..] => "arrow",
            [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz",
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&'] => "bz2",
            _ if options.format == Some(Format::Csv) => "csv",
            _ if options.format == Some(Format::Parquet) => "parquet",
            _ => &by_name,
        };
        match unsupported(kind) {
            Some(problem) => refuse(&problem),
            None if kind == "parquet" => Ok(Format::Parquet),
            None => Ok(Format::Csv),
        }
    }
}

fn unsupported(kind: &str) -> Option<String> {
    let (what, mend) = match kind {
        "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" | "excel" => {
            ("Excel and other workbooks are", "save the sheet as CSV")
        }
        "json" | "jsonl" | "ndjson" => ("JSON and JSON Lines are", "use CSV or Parquet"),
        "arrow" | "arrows" | "feather" | "ipc" => ("Arrow IPC is", "use Parquet or CSV"),
        "zip" | "xz" | "bz2" => ("ZIP, xz and bzip2 archives are", "unpack it, or use gzip or zstd"),
        _ => return None,
    };
    Some(format!("{what} not supported yet; {mend}"))
}

/// The extension in lower case, looking past that of a compressor.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = [".gz", ".zst", ".zstd"].iter().find_map(|packed| name.strip_suffix(packed)).unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

pub(crate) fn unreadable(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::at(path.display(), "there is no such file"),
        _ => Error::at(path.display(), format_args!("cannot read it: {error}")),
    }
}

/// A file's content, unpacked if it was compressed.
pub(crate) enum Bytes {
    Mapped(Mmap),
    Owned(Vec<u8>),
}

impl Bytes {
    /// Smaller files are copied: mapping them gains nothing.
    const MAP_FROM: u64 = 16 << 20;

    pub fn open(path: &Path) -> io::Result<Bytes> {
        let mut file = File::open(path)?;
        let mut owned = Vec::new();
        let bytes = if file.metadata()?.len() < Bytes::MAP_FROM {
            file.read_to_end(&mut owned)?;
            Bytes::Owned(std::mem::take(&mut owned))
        } else {
            // SAFETY: the map is only read. As with any mapped input, nobody may rewrite the file during the import.
            Bytes::Mapped(unsafe { Mmap::map(&file)? })
        };
        let unpacked = if bytes.starts_with(GZIP) {
            flate2::bufread::MultiGzDecoder::new(&*bytes).read_to_end(&mut owned)
        } else if bytes.starts_with(ZSTD) {
            zstd::Decoder::with_buffer(&*bytes)?.read_to_end(&mut owned)
        } else {
            return Ok(bytes);
        };
        unpacked.map_err(|error| io::Error::other(format!("the compressed data is damaged or cut short ({error})")))?;
        Ok(Bytes::Owned(owned))
    }

    /// Gives back the pages of a part that has been read, so that a large file does not count as memory in use.
    pub fn release(&self, part: Range<usize>) {
        #[cfg(unix)]
        if let Bytes::Mapped(map) = self {
            // SAFETY: the map is shared and never written, so a dropped page comes back from the file unchanged.
            let _ = unsafe { map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, part.start, part.len()) };
        }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Mapped(map) => map,
            Bytes::Owned(bytes) => bytes,
        }
    }
}
