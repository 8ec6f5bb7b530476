//! The importer from the outside: each test writes its files and checks the values that come back.

mod arrow_files;
mod json;
mod layouts;
mod parquet_files;
mod partitions;
mod surroundings;
mod tables;
mod values;
mod workbooks;

use std::path::PathBuf;

use rqc_formats::{Loaded, OptionValue, Options, Request, expand, read};
use rqc_values::{Type, format};
use tempfile::TempDir;

/// A folder of files, and how to read them.
struct Import {
    folder: TempDir,
    options: Options,
    target: Option<Vec<(String, Type)>>,
}

fn csv(content: impl AsRef<[u8]>) -> Import {
    file("a.csv", content)
}

fn file(name: &str, content: impl AsRef<[u8]>) -> Import {
    Import { folder: TempDir::new().unwrap(), options: Options::default(), target: None }.and(name, content)
}

impl Import {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn and(self, name: &str, content: impl AsRef<[u8]>) -> Import {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn with(mut self, option: &str, value: &str) -> Import {
        self.options.set(option, OptionValue::Text(value.into())).unwrap();
        self
    }

    /// Sets the target, written as "id INT; name TEXT".
    fn into_table(mut self, columns: &str) -> Import {
        let column = |column: &str| column.split_once(' ').map(|(name, ty)| (name.into(), Type::parse(ty).unwrap()));
        self.target = columns.split("; ").map(column).collect();
        self
    }

    fn read(&self) -> Result<Loaded, String> {
        let progress = |done, total| assert!(done <= total);
        let paths = expand(&self.path("**/*"));
        let request =
            Request { paths: &paths, options: &self.options, target: self.target.as_deref(), progress: &progress };
        read(&request).map_err(|error| error.to_string())
    }

    /// Checks all the columns, each written as "name TYPE: 1|2".
    #[track_caller]
    fn gives(self, expected: &[&str]) -> Import {
        let loaded = self.read().unwrap();
        let show = |field: &rqc_formats::Field| match &field.column {
            Ok(column) => {
                assert_eq!(column.len(), loaded.rows);
                let cells: Vec<&str> = (0..loaded.rows).map(|row| format::text(column.get(row), column.ty)).collect();
                format!("{} {}: {}", field.name, column.ty, cells.join("|"))
            }
            Err(_) => format!("{} is unreadable", field.name),
        };
        assert_eq!(loaded.fields.iter().map(show).collect::<Vec<_>>(), expected);
        self
    }

    #[track_caller]
    fn notes(self, expected: &str) -> Import {
        let notes = self.read().unwrap().notes;
        assert!(notes.iter().any(|note| note.contains(expected)), "{notes:?}");
        self
    }

    #[track_caller]
    fn fails(self, expected: &str) -> Import {
        let error = self.read().unwrap_err();
        assert!(error.contains(expected), "{error}");
        self
    }
}
