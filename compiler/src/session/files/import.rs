//! Files as tables. Each is imported into a database of its own in the cache, where its indexes are kept too.

use std::fs;
use std::path::Path;

use rqc_store::{Database, Durability, Stamp};

use super::read::{Contents, Files, located, table_name};
use crate::driver::{Entry, IMPORTER_HASH, Shelf, key};
use crate::error::{Error, Result};
use crate::session::tables::databases::{Databases, Home};
use crate::syntax::ast;

/// What the importer said, to be said again whenever the import is used.
const NOTES: &str = "notes";
/// An entry's name starts with this many characters that stand for its files, and goes on with their state.
const IDENTITY_LENGTH: usize = 16;

fn entry_name(files: &Files) -> String {
    let places: Vec<_> =
        files.paths.iter().map(|path| (fs::canonicalize(&**path).ok(), path.file_name(), path.partitions())).collect();
    let stamps: Vec<_> = files.paths.iter().map(|path| (!path.is_stream()).then(|| Stamp::of(path).ok())).collect();
    let (identity, state) = (key((places, &files.options)), key((stamps, IMPORTER_HASH)));
    format!("{}{}", &identity[..IDENTITY_LENGTH], &state[IDENTITY_LENGTH..])
}

/// The database of an entry, unless it is damaged.
fn open_sound(entry: &Entry) -> Option<Database> {
    let database = Database::open(&entry.path, Durability::Unsynced).ok()?;
    let is_sound = database.catalog().tables.len() == 1 && database.verify(database.catalog().files()).is_ok();
    is_sound.then_some(database)
}

impl Databases<'_> {
    /// The database that holds a query's files as its one table.
    pub fn import(&mut self, file: &ast::File) -> Result<usize> {
        self.import_files(&Files::named(file, &self.folder, self.context)?)
    }

    pub fn import_path(&mut self, path: &Path) -> Result<usize> {
        self.import_files(&Files::given([path], &[])?)
    }

    /// The empty table that stands for a file which an earlier statement only pretended to write.
    pub fn stand_in(&self, file: &ast::File) -> Option<usize> {
        let is_named = |path: &Path| file.paths.iter().any(|written| Path::new(&written.text) == path);
        self.unwritten.iter().rev().find(|(path, _)| is_named(path)).map(|(_, database)| *database)
    }

    fn import_files(&mut self, files: &Files) -> Result<usize> {
        let name = entry_name(files);
        if let Some((_, database)) = self.imports.iter().find(|(known, _)| *known == name) {
            return Ok(*database);
        }
        let place = self.context.cache.shelf(Shelf::Imports)?.join(&name);
        let kept = Entry::hold(&place).and_then(|entry| Some((open_sound(&entry)?, Home::Cache { _entry: entry })));
        let (database, home) = match kept {
            Some(kept) => kept,
            None => self.context.console.timed("load", || self.import_anew(files, &name, &place))?,
        };
        let notes = fs::read_to_string(database.folder().join(NOTES)).unwrap_or_default();
        notes.split_terminator('\0').for_each(|note| self.context.console.note(note));
        let database = self.add(database, home);
        self.imports.push((name, database));
        Ok(database)
    }

    fn import_anew(&self, files: &Files, name: &str, place: &Path) -> Result<(Database, Home)> {
        let (cache, table) = (self.context.cache, files.paths.first().map(|path| table_name(path)).unwrap_or_default());
        let Contents { schema, columns, notes, origins } = files.read(&table, None, self.context)?;
        let _spinner = self.context.console.spinner(&format!("storing {table}"));
        let scratch = cache.scratch()?;
        let made = scratch.path().join("import");
        let mut database = Database::open(&made, Durability::Unsynced)?;
        database.write(|transaction| transaction.create(schema, columns)).map_err(|error| located(error, &origins))?;
        scratch.write(&format!("import/{NOTES}"), notes.into_iter().map(|note| note + "\0").collect::<String>())?;

        // Imports of what the files held before are of no more use, and nor is a damaged one.
        let identity = &name.as_bytes()[..IDENTITY_LENGTH];
        for entry in cache.entries(Shelf::Imports) {
            if entry.file_name().is_some_and(|file_name| file_name.as_encoded_bytes().starts_with(identity)) {
                let _ = cache.evict(&entry);
            }
        }
        // A file that changed while it was read has no key.
        if !files.may_be_kept() || entry_name(files) != name || place.exists() {
            return Ok((database, Home::Scratch { _folder: scratch }));
        }
        let entry = Entry::publish(&made, place)?;
        cache.trim()?;
        let database = open_sound(&entry).ok_or_else(|| Error::io("read", place, "it is damaged"))?;
        Ok((database, Home::Cache { _entry: entry }))
    }
}
