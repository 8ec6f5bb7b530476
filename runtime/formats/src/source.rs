//! Finds files, and gives their bytes.

mod mapping;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::{Deref, Range};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, partitions};
use mapping::Mapping;

const STANDARD_INPUT: &str = "/dev/stdin";
/// So many bytes tell a format.
const HEAD: u64 = 256;

/// The file itself if it exists, else the files that match it as a glob, sorted. `-` is standard input.
pub fn expand(pattern: &Path) -> Vec<Input> {
    let pattern = if pattern == Path::new("-") { Path::new(STANDARD_INPUT) } else { pattern };
    if pattern.exists() {
        return vec![pattern.to_owned().into()];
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
    paths.into_iter().map(Input::from).collect()
}

/// A file to be read. A pipe gives its bytes only once, so they are kept in a temporary file for all the clones.
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    spool: Option<Arc<Mutex<Option<Arc<File>>>>>,
    partitions: Vec<(String, String)>,
    has_changed: Arc<AtomicBool>,
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Input {
        let is_stream = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        Input {
            partitions: partitions::of(&path),
            path,
            spool: is_stream.then(Arc::default),
            has_changed: Arc::default(),
        }
    }
}

impl Deref for Input {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

impl Input {
    /// Whether it is a pipe or a device, which may give other bytes another time.
    pub fn is_stream(&self) -> bool {
        self.spool.is_some()
    }

    /// Says that the user's path starts in `folder`, so that the folders above it are no partitions.
    pub fn within(self, folder: &Path) -> Input {
        Input { partitions: partitions::of(self.path.strip_prefix(folder).unwrap_or(&self.path)), ..self }
    }

    /// The name and the value of each folder such as `year=2024` in its path.
    pub fn partitions(&self) -> &[(String, String)] {
        &self.partitions
    }

    /// Whether it was cut short or rewritten while it was mapped.
    pub(crate) fn has_changed(&self) -> bool {
        self.has_changed.load(Ordering::SeqCst)
    }

    pub(crate) fn open(&self) -> Result<Reader, Error> {
        let open = || {
            let Some(spool) = &self.spool else { return File::open(&self.path).map(Arc::new) };
            match &mut *spool.lock().unwrap_or_else(PoisonError::into_inner) {
                Some(file) => Ok(file.clone()),
                empty => Ok(empty.insert(Arc::new(self.drain()?)).clone()),
            }
        };
        let opened = open().and_then(|file| Ok(Reader { length: file.metadata()?.len(), file, at: 0 }));
        opened.map_err(|error| self.unreadable(error))
    }

    fn drain(&self) -> io::Result<File> {
        let mut file = tempfile::tempfile()?;
        // Standard input may be a socket, which cannot be opened by its name.
        if self.path == Path::new(STANDARD_INPUT) {
            io::copy(&mut io::stdin().lock(), &mut file)?;
        } else {
            io::copy(&mut File::open(&self.path)?, &mut file)?;
        }
        Ok(file)
    }

    /// The first bytes, unpacked. Damage is left for the reading of the whole to report.
    pub(crate) fn head(&self) -> Result<Vec<u8>, Error> {
        let (reader, mut head) = (self.open()?, Vec::new());
        reader.clone().take(HEAD).read_to_end(&mut head).map_err(|error| self.unreadable(error))?;
        if let Ok(Some(unpacked)) = unpacker(&head, BufReader::new(reader)) {
            head.clear();
            let _ = unpacked.take(HEAD).read_to_end(&mut head);
        }
        Ok(head)
    }

    fn unreadable(&self, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::NotFound => Error::at(self.display(), "there is no such file"),
            _ => Error::at(self.display(), format_args!("cannot read it: {error}")),
        }
    }
}

/// An open file with a position of its own, so that threads can share the file.
#[derive(Clone)]
pub(crate) struct Reader {
    file: Arc<File>,
    pub length: u64,
    pub at: u64,
}

impl Read for Reader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(into, self.at).inspect(|count| self.at += *count as u64)
    }
}

/// What unpacks the bytes of `packed`, if its `head` shows a compressor.
fn unpacker<'a>(head: &[u8], packed: impl BufRead + 'a) -> io::Result<Option<Box<dyn Read + 'a>>> {
    Ok(match head {
        [0x1f, 0x8b, ..] => Some(Box::new(flate2::bufread::MultiGzDecoder::new(packed))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Box::new(zstd::Decoder::with_buffer(packed)?)),
        _ => None,
    })
}

/// A file's content, unpacked if it was compressed.
pub(crate) enum Bytes {
    Mapped(Mapping),
    Owned(Vec<u8>),
}

impl Bytes {
    /// Smaller files are copied: mapping them gains nothing.
    const MAP_FROM: u64 = 16 << 20;

    pub fn open(input: &Input) -> Result<Bytes, Error> {
        Bytes::read(input.open()?, &input.has_changed).map_err(|error| input.unreadable(error))
    }

    fn read(mut reader: Reader, has_changed: &Arc<AtomicBool>) -> io::Result<Bytes> {
        let mapping = (reader.length >= Bytes::MAP_FROM).then(|| Mapping::new(&reader.file, has_changed)).flatten();
        let bytes = if let Some(mapping) = mapping {
            Bytes::Mapped(mapping)
        } else {
            let mut owned = Vec::with_capacity(reader.length as usize);
            reader.read_to_end(&mut owned)?;
            has_changed.fetch_or(reader.file.metadata()?.len() < reader.length, Ordering::SeqCst);
            Bytes::Owned(owned)
        };
        let mut owned = Vec::new();
        let Some(outcome) = unpacker(&bytes, &*bytes)?.map(|mut unpacked| unpacked.read_to_end(&mut owned)) else {
            return Ok(bytes);
        };
        outcome.map_err(|error| io::Error::other(format!("the compressed data is damaged or cut short ({error})")))?;
        Ok(Bytes::Owned(owned))
    }

    pub fn release(&self, part: Range<usize>) {
        if let Bytes::Mapped(map) = self {
            map.release(part);
        }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Mapped(map) => map.bytes(),
            Bytes::Owned(bytes) => bytes,
        }
    }
}
