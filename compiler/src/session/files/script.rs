//! Reads a query file.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::source::Source;
use crate::syntax::{LONGEST_FILE, too_long};

/// The statements of a file, and the folder that they stand in.
pub fn read_script(path: &Path) -> Result<(&'static Source, PathBuf)> {
    take_script(path, File::open(path).map_err(|cause| Error::io("read", path, cause))?)
}

/// The same, for bytes that come from elsewhere under `name`.
pub fn take_script(name: &Path, from: impl Read) -> Result<(&'static Source, PathBuf)> {
    let mut bytes = Vec::with_capacity(1 << 12);
    if from.take(LONGEST_FILE as u64 + 1).read_to_end(&mut bytes).map_err(|cause| Error::io("read", name, cause))?
        > LONGEST_FILE
    {
        return Err(too_long(&name.to_string_lossy()));
    }
    let text = rqc_formats::decode_text(&bytes).map_err(|cause| Error::io("read", name, cause))?;
    Ok((Source::new(name.to_string_lossy(), text), name.parent().unwrap_or(Path::new("")).into()))
}
