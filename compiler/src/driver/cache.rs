//! The cache folder: one shelf per kind of entry, each private to its user.
//!
//! An entry is made in a scratch folder and renamed into place, so it is whole or absent. A process holds a shared
//! lock on each entry that it uses, and nothing that is locked is evicted. Each use sets the entry's time of writing.

use std::fs::{self, DirBuilder, File, Permissions};
use std::hash::Hash;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rqc_disk::{Disk, Durability, Temporary, is_at};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::Xxh3Default;

use crate::error::{Error, Result};

pub const KEY_LENGTH: usize = 32;
pub const SCRATCH_PREFIX: &str = "rqc-scratch-";
/// The file in a folder that is locked in its stead, since NFS cannot lock a folder.
pub const LOCK: &str = "folder.lock";
const FIX: &str = "set RQC_CACHE_DIR to a folder of your own";

#[derive(Clone)]
pub struct Cache {
    /// Only some commands need a cache, so having none is no error until it is used.
    root: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shelf {
    Programs,
    Runtimes,
    Imports,
    Toolchains,
    /// The sources that rustc refused, for a bug report.
    Rejected,
    Scratch,
}

/// An entry that is in use.
pub struct Entry {
    pub path: PathBuf,
    _lock: File,
}

/// A folder that is removed when it is dropped or, after a crash, by a later run.
pub struct Scratch {
    /// It is closed first, since NFS cannot remove a folder with an open file in it.
    _held: Entry,
    folder: Temporary,
}

/// The name of the entry that depends on `parts` alone.
pub fn key(parts: impl Hash) -> String {
    let mut hasher = Xxh3Default::new();
    parts.hash(&mut hasher);
    format!("{:0KEY_LENGTH$x}", hasher.digest128())
}

/// Notes a use for eviction. Access times would not do: most systems keep them to the day, or not at all.
fn mark_used(file: &File) {
    let _ = file.set_modified(SystemTime::now());
}

impl Shelf {
    pub const ALL: [Shelf; 6] =
        [Shelf::Programs, Shelf::Runtimes, Shelf::Imports, Shelf::Toolchains, Shelf::Rejected, Shelf::Scratch];

    pub fn name(self) -> &'static str {
        match self {
            Shelf::Programs => "programs",
            Shelf::Runtimes => "runtimes",
            Shelf::Imports => "imports",
            Shelf::Toolchains => "toolchains",
            Shelf::Rejected => "rejected",
            Shelf::Scratch => "scratch",
        }
    }
}

impl Cache {
    pub fn locate() -> Cache {
        let chosen = std::env::var_os("RQC_CACHE_DIR").filter(|path| !path.is_empty()).map(PathBuf::from);
        let root = chosen.or_else(|| Some(dirs::cache_dir()?.join("rqc")));
        Cache { root: root.and_then(|root| std::path::absolute(root).ok()) }
    }

    pub fn at(root: PathBuf) -> Cache {
        Cache { root: Some(std::path::absolute(&root).unwrap_or(root)) }
    }

    pub fn root(&self) -> Result<&Path> {
        self.root.as_deref().ok_or_else(|| Error::new("there is no home folder to keep the cache in").help(FIX))
    }

    /// A shelf's folder, made if it is absent. Programs are run from here, so nobody else may be able to write to it.
    pub fn shelf(&self, shelf: Shelf) -> Result<PathBuf> {
        let root = self.root()?;
        let folder = root.join(shelf.name());
        let failed = |cause: io::Error| Error::io("use the cache", root, cause).help(FIX);
        let found = match fs::metadata(&folder) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                DirBuilder::new().recursive(true).mode(0o700).create(&folder).and_then(|()| fs::metadata(&folder))
            }
            other => other,
        };
        let (found, above) = (found.map_err(failed)?, fs::metadata(root).map_err(failed)?);
        // SAFETY: geteuid only reads, and cannot fail.
        let user = unsafe { libc::geteuid() };
        let is_open_to_all = above.mode() & 0o002 != 0 && above.mode() & 0o1000 == 0;
        if found.uid() != user || is_open_to_all || ![user, 0].contains(&above.uid()) {
            return Err(failed(io::Error::other("another user can write to it")));
        }
        if found.mode() & 0o077 != 0 {
            fs::set_permissions(&folder, Permissions::from_mode(0o700)).map_err(failed)?;
        }
        Ok(folder)
    }

    /// What [`Cache::keep_record`] has kept, unless it is damaged.
    pub fn record<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let (mut file, mut bytes) = (File::open(self.shelf(Shelf::Programs).ok()?.join(name)).ok()?, Vec::new());
        file.read_to_end(&mut bytes).ok()?;
        mark_used(&file);
        let (body, checksum) = bytes.split_at_checked(bytes.len().checked_sub(KEY_LENGTH)?)?;
        postcard::from_bytes(Some(body).filter(|body| key(body).as_bytes() == checksum)?).ok()
    }

    /// A record only saves time, so one that cannot be written is let go.
    pub fn keep_record(&self, name: &str, record: &impl Serialize) {
        if let (Ok(shelf), Ok(body)) = (self.shelf(Shelf::Programs), postcard::to_stdvec(record)) {
            let bytes = [&body, key(&body[..]).as_bytes()].concat();
            let _ = Disk::REAL.replace(&shelf.join(name), &bytes, Durability::Unsynced);
        }
    }

    pub fn scratch(&self) -> Result<Scratch> {
        let shelf = self.shelf(Shelf::Scratch)?;
        let failed = |cause: io::Error| Error::io("write to", &shelf, cause).help(FIX);
        let made = tempfile::Builder::new().prefix(SCRATCH_PREFIX).tempdir_in(&shelf).map_err(failed)?;
        let folder = Temporary::new(made.keep());
        let held = Entry::lock(folder.path()).map_err(failed)?;
        Ok(Scratch { folder, _held: held })
    }
}

impl Entry {
    pub fn hold(path: &Path) -> Option<Entry> {
        Entry::lock(path).ok()
    }

    fn lock(path: &Path) -> io::Result<Entry> {
        let (is_folder, inner) = (path.is_dir(), path.join(LOCK));
        let lock = if is_folder { Disk::REAL.lock_file(&inner) } else { File::open(path) }?;
        // On a file system without locks, the entry is still of use.
        let _ = lock.lock_shared();
        // It may have been evicted while the lock was awaited.
        if !(if is_folder { is_at(&lock, &inner) } else { path.exists() }) {
            return Err(ErrorKind::NotFound.into());
        }
        mark_used(&lock);
        Ok(Entry { path: path.into(), _lock: lock })
    }

    /// Moves a finished folder to its place. If another process was first, that one's entry is as good.
    pub fn publish(made: &Path, place: &Path) -> Result<Entry> {
        let _spared = Entry::hold(made);
        let cause = Disk::REAL.rename(made, place).err().unwrap_or_else(|| ErrorKind::NotFound.into());
        Entry::hold(place).ok_or_else(|| Error::io("write", place, cause))
    }
}

impl Scratch {
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.path().join(name);
        write_new(&path, contents.as_ref())?;
        Ok(path)
    }
}

/// Writes a file that can be made again, and the folders above it.
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<()> {
    let made = Disk::REAL.make_folder(path.parent().unwrap_or(path), Durability::Unsynced);
    let written = made.and_then(|()| Disk::REAL.replace(path, bytes, Durability::Unsynced));
    written.map_err(|cause| Error::io("write", path, cause))
}

/// Like [`move_whole`], and ends the file with its new name, which the loader and the linker pass over.
pub fn move_sealed(made: &Path, place: &Path) -> Result<()> {
    let name = place.file_name().unwrap_or_default().as_encoded_bytes();
    Disk::REAL
        .append(made, name)
        .map_err(|cause| Error::io("write", place, cause))
        .and_then(|()| move_whole(made, place))
}

/// Whether a file of [`move_sealed`] is there, and has not been cut short. Asking counts as a use.
pub fn is_sealed(place: &Path) -> bool {
    let mut end = [0; KEY_LENGTH];
    let read = |mut file: File| file.seek(SeekFrom::End(-(KEY_LENGTH as i64))).and_then(|_| file.read_exact(&mut end));
    File::open(place).inspect(mark_used).and_then(read).is_ok()
        && place.file_name().is_some_and(|name| name.as_encoded_bytes() == end)
}

pub fn move_whole(made: &Path, place: &Path) -> Result<()> {
    Disk::REAL.move_whole(made, place).map_err(|cause| Error::io("write", place, cause))
}
