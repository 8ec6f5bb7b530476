//! What the fuzzers share.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use walkdir::WalkDir;

/// A copy of the stored database that uses every encoding, and its files.
pub fn database() -> (TempDir, Vec<PathBuf>) {
    let (stored, copy) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../databases/format-1"), TempDir::new().unwrap());
    fs::create_dir(copy.path().join("data")).unwrap();
    let files = WalkDir::new(&stored).sort_by_file_name().into_iter().flatten().filter(|entry| entry.path().is_file());
    let place = |entry: walkdir::DirEntry| {
        let place = copy.path().join(entry.path().strip_prefix(&stored).unwrap());
        fs::copy(entry.path(), &place).unwrap();
        place
    };
    let files = files.map(place).collect();
    (copy, files)
}
