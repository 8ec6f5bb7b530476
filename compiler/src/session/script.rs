//! Reads a query file.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::source::Source;

/// The statements of a file, and the folder that they stand in.
pub fn read_script(path: &Path) -> Result<(&'static Source, PathBuf)> {
    decode_script(path, std::fs::read(path))
}

/// The same, for bytes that came from elsewhere under `name`.
pub fn decode_script(name: &Path, bytes: std::io::Result<Vec<u8>>) -> Result<(&'static Source, PathBuf)> {
    let bytes = bytes.map_err(|cause| Error::io("read", name, cause))?;
    let text = rqc_formats::decode_text(&bytes).map_err(|cause| Error::io("read", name, cause))?;
    Ok((Source::new(name.to_string_lossy(), text), name.parent().unwrap_or(Path::new("")).into()))
}
