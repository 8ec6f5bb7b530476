//! The database folder: its catalog file, its locks, and the checking of its data files.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rqc_disk::{Disk, Durability, is_partial};
use rqc_runtime::storage::{FORMAT_VERSION, Mapping};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::{Catalog, Error, FileId, Stamp};

const MAGIC: &[u8; 4] = b"RQCD";
pub(crate) const CATALOG: &str = "catalog";
pub(crate) const DATA: &str = "data";
/// Notes how each data file looked when its checksum was last right. Losing it costs only time.
const VERIFIED: &str = "verified";
pub(crate) const WRITE_LOCK: &str = "write.lock";
/// Every open database holds this shared. Old files are deleted only when nobody else does.
const READ_LOCK: &str = "read.lock";

pub struct Database {
    pub(crate) disk: Disk,
    folder: PathBuf,
    pub(crate) durability: Durability,
    pub(crate) catalog: Catalog,
    read_lock: Option<File>,
    verified: Mutex<BTreeMap<FileId, Stamp>>,
}

pub(crate) fn stamp(path: &Path) -> Result<Stamp, Error> {
    Stamp::of(path).map_err(|cause| Error::io("read", path, cause))
}

impl Database {
    pub fn exists(folder: &Path) -> bool {
        folder.join(CATALOG).exists() || folder.join(DATA).exists()
    }

    /// Opens a database, and makes it if it is absent.
    pub fn open(folder: &Path, durability: Durability) -> Result<Database, Error> {
        Database::open_on(Disk::REAL, folder, durability)
    }

    /// The same, with every write going to `disk`.
    pub fn open_on(disk: Disk, folder: &Path, durability: Durability) -> Result<Database, Error> {
        let is_new = !folder.join(CATALOG).exists();
        if is_new {
            refuse_foreign_folder(folder)?;
            disk.make_folder(folder, durability).map_err(|cause| Error::io("make the database", folder, cause))?;
        }
        // A database on read-only media has no writers, so it needs no lock.
        let read_lock = disk.lock_file(&folder.join(READ_LOCK)).ok().filter(|file| file.lock_shared().is_ok());
        let notes = fs::read(folder.join(VERIFIED)).unwrap_or_default();
        let verified = Mutex::new(postcard::from_bytes(&notes).unwrap_or_default());
        let catalog = read_catalog(folder)?;
        let mut database = Database { disk, folder: folder.into(), durability, catalog, read_lock, verified };
        if is_new {
            database.write(|_| Ok(()))?;
        }
        Ok(database)
    }

    /// A database in the empty `folder` that starts as this one is now, and whose writes leave this one alone. It
    /// links to this one's data files, so this one must stay open.
    pub fn shadow(&self, folder: &Path) -> Result<Database, Error> {
        let mut shadow = Database::open_on(self.disk.clone(), folder, Durability::Unsynced)?;
        let link = |file: FileId| self.disk.symlink(&std::path::absolute(self.path(file))?, &shadow.path(file));
        let files: HashSet<FileId> = self.catalog.files().collect();
        let made = self.disk.make_folder(&folder.join(DATA), Durability::Unsynced);
        let linked = made.and_then(|()| files.into_iter().try_for_each(link));
        linked.map_err(|cause| Error::io("write", folder, cause))?;
        shadow.notes().clone_from(&self.notes());
        shadow.write(|transaction| {
            transaction.catalog = self.catalog.clone();
            Ok(())
        })?;
        Ok(shadow)
    }

    /// While this file is open, in any process, no data file is deleted.
    pub fn read_lock(&self) -> Option<&File> {
        self.read_lock.as_ref()
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// It is the same for two catalogs only if they are equal.
    pub fn fingerprint(&self) -> Option<u128> {
        postcard::to_stdvec(&self.catalog).ok().map(|bytes| xxh3_128(&bytes))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        self.folder.join(DATA).join(file.to_string())
    }

    pub fn is_writable(&self) -> bool {
        File::options().append(true).create(true).open(self.folder.join(WRITE_LOCK)).is_ok()
    }

    pub(crate) fn notes(&self) -> MutexGuard<'_, BTreeMap<FileId, Stamp>> {
        self.verified.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads in full each of the files that has changed since its checksum was last right.
    pub fn verify(&self, files: impl IntoIterator<Item = FileId>) -> Result<(), Error> {
        let mut news = false;
        for file in files {
            let now = stamp(&self.path(file))?;
            if self.notes().get(&file) != Some(&now) {
                self.read_checksum(file)?;
                self.notes().insert(file, now);
                news = true;
            }
        }
        if news {
            self.save_notes();
        }
        Ok(())
    }

    /// Reads every file in full.
    pub fn verify_all(&self) -> Result<(), Error> {
        self.notes().clear();
        self.verify(self.catalog.files())
    }

    fn read_checksum(&self, file: FileId) -> Result<(), Error> {
        let path = self.path(file);
        let failed = |cause| Error::io("read", &path, cause);
        let (mut source, mut hasher, mut buffer) = (File::open(&path).map_err(failed)?, Xxh3::new(), vec![0; 1 << 18]);
        while let count @ 1.. = source.read(&mut buffer).map_err(failed)? {
            hasher.update(&buffer[..count]);
        }
        if hasher.digest128().to_be_bytes() == file.0 { Ok(()) } else { Err(Error::damaged(&path)) }
    }

    pub(crate) fn save_notes(&self) {
        if let Ok(bytes) = postcard::to_stdvec(&*self.notes()) {
            let _ = self.disk.replace(&self.folder.join(VERIFIED), &bytes, Durability::Unsynced);
        }
    }

    pub(crate) fn map(&self, file: FileId) -> Result<Mapping, Error> {
        self.verify([file])?;
        let path = self.path(file);
        Mapping::open(&path).map_err(|cause| Error::io("read", &path, cause))
    }

    /// Takes in what other processes have committed.
    pub fn refresh(&mut self) -> Result<(), Error> {
        self.catalog = read_catalog(&self.folder)?;
        Ok(())
    }

    /// Only the holder of the write lock may call this, and only once the catalog would survive a power cut.
    pub(crate) fn delete_unused_files(&self) {
        let used: HashSet<FileId> = self.catalog.files().collect();
        self.notes().retain(|file, _| used.contains(file));
        self.save_notes();
        let Some(lock) = &self.read_lock else { return };
        if lock.unlock().is_ok() && lock.try_lock().is_ok() {
            let used: HashSet<PathBuf> = used.into_iter().map(|file| self.path(file)).collect();
            let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
            let is_partial = |entry: &fs::DirEntry| is_partial(&entry.file_name());
            let is_data = |entry: &fs::DirEntry| entry.file_name().len() == 32 && !used.contains(&entry.path());
            let unused = entries(&self.folder.join(DATA)).filter(|entry| is_data(entry) || is_partial(entry));
            for entry in unused.chain(entries(&self.folder).filter(is_partial)) {
                let _ = self.disk.remove(&entry.path());
            }
        }
        let _ = lock.lock_shared();
    }
}

/// A folder with no catalog must be empty, or be in the making by another process.
pub(crate) fn refuse_foreign_folder(folder: &Path) -> Result<(), Error> {
    if folder.join(CATALOG).exists() {
        return Ok(());
    }
    let names: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()).collect();
    let has = |name: &str| names.iter().any(|other| other == name);
    let is_begun = (has(READ_LOCK) || has(WRITE_LOCK)) && !has(DATA);
    // Another process may have finished it meanwhile.
    if folder.join(CATALOG).exists() || names.is_empty() || is_begun {
        return Ok(());
    }
    Err(Error::new(if has(WRITE_LOCK) {
        format!("{} is missing: restore it from a copy", folder.join(CATALOG).display())
    } else {
        format!("{} holds other files and is not a database: name a new or an empty folder", folder.display())
    }))
}

pub(crate) fn catalog_file(catalog: &Catalog) -> postcard::Result<Vec<u8>> {
    let mut bytes = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &postcard::to_stdvec(catalog)?].concat();
    let inferred: Vec<bool> = catalog.tables.iter().map(|table| table.schema.is_inferred).collect();
    if inferred.contains(&true) {
        bytes.extend(postcard::to_stdvec(&inferred)?);
    }
    bytes.extend(xxh3_128(&bytes).to_le_bytes());
    Ok(bytes)
}

fn parse_catalog(body: &[u8]) -> postcard::Result<Catalog> {
    let (mut catalog, rest): (Catalog, _) = postcard::take_from_bytes(body)?;
    let inferred: Vec<bool> = if rest.is_empty() { Vec::new() } else { postcard::from_bytes(rest)? };
    catalog.tables.iter_mut().zip(inferred).for_each(|(table, is_inferred)| table.schema.is_inferred = is_inferred);
    Ok(catalog)
}

pub(crate) fn read_catalog(folder: &Path) -> Result<Catalog, Error> {
    let path = folder.join(CATALOG);
    let bytes = match fs::read(&path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Catalog::default()),
        other => other.map_err(|cause| Error::io("read", &path, cause))?,
    };
    let checked = bytes.split_last_chunk().filter(|(body, sum)| xxh3_128(body).to_le_bytes() == **sum);
    let body = checked.and_then(|(body, _)| body.strip_prefix(MAGIC)?.split_first_chunk());
    let (version, body) = body.ok_or_else(|| Error::damaged(&path))?;
    match u32::from_le_bytes(*version) {
        FORMAT_VERSION => parse_catalog(body).map_err(|_| Error::damaged(&path)),
        other => Err(Error::new(format!(
            "{} has format {other}, and this rqc reads format {FORMAT_VERSION}: install a newer rqc",
            path.display()
        ))),
    }
}
