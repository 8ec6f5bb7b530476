//! Any change to a file of a database gives the same values, or an error that names the file.

#![no_main]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use rqc_store::{Database, Durability, Error};
use tempfile::TempDir;

fn values(folder: &Path) -> Result<Vec<String>, Error> {
    let (database, mut all) = (Database::open(folder, Durability::Unsynced)?, Vec::new());
    for table in &database.catalog().tables {
        for position in 0..table.columns.len() {
            let column = database.values(table, position)?;
            all.extend((0..column.len()).step_by(column.len() / 50 + 1).map(|row| format!("{:?}", column.get(row))));
        }
    }
    Ok(all)
}

static STORED: LazyLock<(TempDir, Vec<PathBuf>, Vec<String>)> = LazyLock::new(|| {
    let (folder, mut files) = rqc_fuzz::database();
    let right = values(folder.path()).unwrap();
    files.push(folder.path().join("verified"));
    (folder, files, right)
});

libfuzzer_sys::fuzz_target!(|edit: (u8, u16, u8, &[u8])| {
    let ((folder, files, right), (file, at, removed, put)) = (&*STORED, edit);
    let path = &files[usize::from(file) % files.len()];
    let (before, mut after) = (fs::read(path).unwrap(), fs::read(path).unwrap());
    let at = usize::from(at) % (before.len() + 1);
    let removed = [put.len(), usize::from(removed / 3), before.len()][usize::from(removed % 3)];
    after.splice(at..before.len().min(at + removed), put.iter().copied());
    // A new file is noticed however coarse the clock is, and leaves the earlier mappings whole.
    let replace = |bytes: &[u8]| {
        fs::write(path.with_extension("new"), bytes).and_then(|()| fs::rename(path.with_extension("new"), path))
    };
    replace(&after).unwrap();
    match values(folder.path()) {
        Ok(found) => assert!(found == *right),
        Err(error) => assert!(error.message.contains(&*path.to_string_lossy()), "{error}"),
    }
    replace(&before).unwrap();
});
