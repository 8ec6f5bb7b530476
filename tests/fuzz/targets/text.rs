//! Any bytes as a text file give columns of one length, or an error. The first byte chooses the file's extension.

#![no_main]

use std::sync::LazyLock;

use rqc_formats::{Options, Request, expand, read};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name =
        ["data.csv", "data.csv", "data.txt", "data.json"][bytes.first().map_or(0, |first| usize::from(first % 4))];
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes.get(1..).unwrap_or_default()).unwrap();
    match read(&Request { paths: &expand(&path), options: &Options::default(), target: None, progress: &|_, _| () }) {
        Ok(loaded) => {
            assert!(loaded.fields.iter().flat_map(|field| &field.column).all(|column| column.len() == loaded.rows))
        }
        Err(error) => assert!(error.to_string().contains(name), "{error}"),
    }
});
