//! A write adds new files and ends by renaming a new catalog into place, so a reader sees one whole version.

use std::collections::HashSet;
use std::fs::File;
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_128;

use crate::database::{CATALOG, DATA, WRITE_LOCK, catalog_file, read_catalog, refuse_foreign_folder, stamp};
use crate::{Catalog, Database, Error, FileId, IndexKey};

/// A write in progress. Nothing shows until it is committed.
pub struct Transaction<'a> {
    pub catalog: Catalog,
    pub(crate) database: &'a Database,
    /// The data files that were not there before, so that no earlier version needs them.
    created: Mutex<HashSet<FileId>>,
}

impl Database {
    /// Runs `change` on the newest version, as the only writer, and commits it unless it fails. The files of earlier
    /// versions may then be deleted, so the caller must have no more use for them.
    pub fn write<T>(&mut self, change: impl FnOnce(&mut Transaction) -> Result<T, Error>) -> Result<T, Error> {
        let _turn = self.take_turn()?;
        let result = self.transact(change)?;
        self.delete_unused_files();
        Ok(result)
    }

    /// Commits [`Transaction::ensure_index`], and deletes nothing: the caller is a reader, whose earlier queries may
    /// be planned for a version that another process has replaced since.
    pub fn add_index(&mut self, table: &str, key: IndexKey, columns: &[usize]) -> Result<(), Error> {
        let _turn = self.take_turn()?;
        self.transact(|transaction| transaction.ensure_index(table, key, columns))?;
        self.save_notes();
        Ok(())
    }

    fn take_turn(&self) -> Result<File, Error> {
        let path = self.folder().join(WRITE_LOCK);
        let lock = self.disk.lock_file(&path).and_then(|file| file.lock().map(|()| file));
        lock.map_err(|cause| Error::io("lock", &path, cause))
    }

    fn transact<T>(&mut self, change: impl FnOnce(&mut Transaction) -> Result<T, Error>) -> Result<T, Error> {
        // A catalog that has gone since the opening must not be taken for an empty one.
        refuse_foreign_folder(self.folder())?;
        self.catalog = read_catalog(self.folder())?;
        let mut transaction = Transaction { catalog: self.catalog.clone(), database: self, created: Mutex::default() };
        let result = match change(&mut transaction).and_then(|result| transaction.publish().map(|()| result)) {
            Ok(result) => result,
            Err(error) => {
                transaction.abandon();
                return Err(error);
            }
        };
        self.catalog = transaction.catalog;
        // If this fails, a power cut may bring the old catalog back, so the files of both versions stay.
        self.disk.sync_folder(self.folder(), self.durability).map_err(|cause| {
            let folder = self.folder().display();
            Error::new(format!("the change is made, but may not survive a power cut: cannot sync {folder}: {cause}"))
        })?;
        Ok(result)
    }
}

impl Transaction<'_> {
    /// Stores a data file.
    pub(crate) fn put(&self, bytes: &[u8]) -> Result<FileId, Error> {
        let (database, file) = (self.database, FileId(xxh3_128(bytes).to_be_bytes()));
        let (Database { disk, durability, .. }, path) = (database, database.path(file));
        if stamp(&path).is_ok_and(|now| database.notes().get(&file) == Some(&now)) {
            return Ok(file);
        }
        if path.try_exists().is_ok_and(|exists| !exists) {
            self.created.lock().unwrap_or_else(PoisonError::into_inner).insert(file);
        }
        let made = disk.make_folder(&database.folder().join(DATA), *durability);
        made.and_then(|()| disk.replace(&path, bytes, *durability))
            .map_err(|cause| Error::io("write", &path, cause))?;
        database.notes().insert(file, stamp(&path)?);
        Ok(file)
    }

    /// Makes the new version the one that readers see.
    fn publish(&self) -> Result<(), Error> {
        let Database { disk, durability, .. } = self.database;
        let [path, data] = [CATALOG, DATA].map(|name| self.database.folder().join(name));
        let bytes = catalog_file(&self.catalog).map_err(|cause| Error::io("write", &path, cause))?;
        if self.catalog.files().next().is_some() {
            disk.sync_folder(&data, *durability).map_err(|cause| Error::io("sync", &data, cause))?;
        }
        disk.replace(&path, &bytes, *durability).map_err(|cause| Error::io("write", &path, cause))
    }

    /// Removes what a failed write has added. Over a network, a rename may take effect and still report a failure,
    /// so the catalog on the disk decides.
    fn abandon(self) {
        let Ok(catalog) = read_catalog(self.database.folder()) else { return };
        let used: HashSet<FileId> = catalog.files().collect();
        for file in self.created.into_inner().unwrap_or_else(PoisonError::into_inner).difference(&used) {
            let _ = self.database.disk.remove(&self.database.path(*file));
        }
    }
}
