//! Finds the cases, and reads what their comments ask for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::error::{Error, Result};

/// The file that makes the tables for the cases beside it.
pub const SCHEMA: &str = "schema.sql";

fn is_query(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "sql" || extension == "a")
}

/// Build tools tag their folders as caches. Those hold libraries, whose names end in `.a` too.
fn is_passed_over(entry: &DirEntry) -> bool {
    let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
    entry.depth() > 0 && (is_hidden || entry.path().join("CACHEDIR.TAG").exists())
}

/// The query files among `paths` and under them, each once.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let (mut cases, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        let found = path.metadata().map_err(|cause| Error::io("read", path, cause))?;
        if !found.is_dir() && !is_query(path) {
            return Err(Error::io("test", path, "its name ends in neither .sql nor .a"));
        }
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(|entry| !is_passed_over(entry)) {
            let file = entry.map_err(|cause| Error::io("search", path, cause))?.into_path();
            let is_case = is_query(&file) && !file.ends_with(SCHEMA) && !file.is_dir();
            if is_case && seen.insert(std::path::absolute(&file).unwrap_or_else(|_| file.clone())) {
                cases.push(file);
            }
        }
    }
    if cases.is_empty() {
        return Err(Error::new("there is no case to run").help("a case is x.sql, with x.expected.csv beside it"));
    }
    Ok(cases)
}

/// What follows `-- NAME:` on each line that starts so.
pub fn comments<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    let value = move |line: &'a str| line.trim().strip_prefix("--")?.trim_start().strip_prefix(name)?.strip_prefix(':');
    text.lines().filter_map(value).map(str::trim_start)
}
