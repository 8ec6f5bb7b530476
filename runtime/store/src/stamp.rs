//! Tells that a file has changed, without reading it.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// A file's size, inode, and times of writing and of change.
#[derive(Clone, Copy, PartialEq, Hash, Serialize, Deserialize)]
pub struct Stamp(u64, u64, [i64; 4]);

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Stamp> {
        let file = path.metadata()?;
        Ok(Stamp(file.size(), file.ino(), [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()]))
    }
}
