//! Finds the project's files.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Outcome, Scratch};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the workspace")
}

#[track_caller]
pub fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|cause| panic!("cannot read {}: {cause}", path.display()))
}

/// The files at any depth whose names end in `ending`, sorted.
pub fn files_under(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.expect("a readable folder").path()) {
        if path.is_dir() {
            files.extend(files_under(&path, ending));
        } else if path.to_string_lossy().ends_with(ending) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// A query file in `queries/`.
pub struct Example(pub PathBuf);

impl Example {
    /// Runs `rqc COMMAND FILE OPTIONS` on a copy of the example's folder, since a query may write files. The folder's
    /// `schema.sql` is run first, and each `-- param: NAME=VALUE` comment of the file is passed on.
    pub fn rqc(&self, command: &str, options: &[&str]) -> Outcome {
        let folder = self.0.parent().expect("a folder");
        let name = |path: &Path| path.strip_prefix(folder).expect("a file in it").to_string_lossy().into_owned();
        let scratch = Scratch::with(&[]);
        for file in files_under(folder, "") {
            scratch.write(&name(&file), &read(&file));
        }
        if scratch.path().join("schema.sql").exists() {
            scratch.rqc(&["run", "schema.sql", "--db", "db"]).succeeds();
        }
        let (file, text) = (name(&self.0), read(&self.0));
        let mut words = [&[command, &file, "--db", "db"], options].concat();
        words.extend(text.lines().filter_map(|line| line.strip_prefix("-- param: ")).flat_map(|value| ["-p", value]));
        scratch.rqc(&words)
    }
}
