//! The single steps that change the disk.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, symlink};
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// A finished write survives a power cut.
    Synced,
    /// For data that can be made again. Checksums still catch what a power cut leaves.
    Unsynced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Call {
    Create,
    /// Of a file that has no name yet, which not every file system can make.
    CreateUnnamed,
    Write,
    Sync,
    Link,
    Rename,
    SyncFolder,
    Remove,
}

type Faults = dyn Fn(Call, &Path) -> io::Result<()> + Send + Sync + RefUnwindSafe;

#[derive(Clone)]
pub struct Disk {
    faults: Option<Arc<Faults>>,
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Whether an open file is still the one at `path`. It may have gone while its lock was awaited.
pub fn is_at(file: &File, path: &Path) -> bool {
    let identity = |found: io::Result<fs::Metadata>| found.ok().map(|found| (found.dev(), found.ino()));
    identity(fs::metadata(path)).is_some_and(|there| identity(file.metadata()) == Some(there))
}

impl Disk {
    pub const REAL: Disk = Disk { faults: None };

    /// For tests: `faults` is asked before each call, and its error takes the place of that call.
    pub fn with_faults(faults: impl Fn(Call, &Path) -> io::Result<()> + Send + Sync + RefUnwindSafe + 'static) -> Disk {
        Disk { faults: Some(Arc::new(faults)) }
    }

    pub(crate) fn call<T>(&self, call: Call, path: &Path, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.faults.as_ref().map_or(Ok(()), |faults| faults(call, path))?;
        work()
    }

    /// Makes a folder and those above it, unless they are there.
    pub fn make_folder(&self, path: &Path, durability: Durability) -> io::Result<()> {
        let is_absent = |folder: &&Path| *folder != Path::new("") && !folder.is_dir();
        let absent: Vec<&Path> = path.ancestors().take_while(is_absent).collect();
        if !absent.is_empty() {
            self.call(Call::Create, path, || fs::create_dir_all(path))?;
        }
        absent.into_iter().try_for_each(|folder| self.sync_folder(folder_of(folder), durability))
    }

    /// Makes the names in a folder survive a power cut.
    pub fn sync_folder(&self, path: &Path, durability: Durability) -> io::Result<()> {
        if durability == Durability::Unsynced {
            return Ok(());
        }
        // A folder that may not be read cannot be synced, and nor can any on some file systems.
        let cannot = [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
        match self.call(Call::SyncFolder, path, || File::open(path)?.sync_all()) {
            Err(cause) if cannot.contains(&cause.kind()) => Ok(()),
            outcome => outcome,
        }
    }

    /// Opens a file that serves as a lock, and makes it if it is absent.
    ///
    /// NFS gives a shared lock only on a file that is open for reading, and an exclusive one only on a file that is
    /// open for writing.
    pub fn lock_file(&self, path: &Path) -> io::Result<File> {
        let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
        self.call(Call::Create, path, open).or_else(|cause| File::open(path).map_err(|_| cause))
    }

    /// Locks a file that is there against all others, or fails with `WouldBlock` if it is in use.
    pub fn seize(&self, path: &Path) -> io::Result<File> {
        let lock = |file: File| file.try_lock().map(|()| file).map_err(io::Error::from);
        // A program cannot start while it is open for writing, so that is tried only where NFS demands it.
        match File::open(path).and_then(lock) {
            Err(cause) if cause.raw_os_error() == Some(libc::EBADF) => match File::options().write(true).open(path) {
                Err(cause) if cause.kind() == ErrorKind::ExecutableFileBusy => Err(ErrorKind::WouldBlock.into()),
                opened => lock(opened?),
            },
            outcome => outcome,
        }
    }

    /// For a file that nobody reads yet.
    pub fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.call(Call::Write, path, || File::options().append(true).open(path)?.write_all(bytes))
    }

    /// For a folder that nobody reads yet.
    pub fn copy(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.call(Call::Write, to, || fs::copy(from, to).map(drop))
    }

    pub fn symlink(&self, original: &Path, link: &Path) -> io::Result<()> {
        self.call(Call::Link, link, || symlink(original, link))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.call(Call::Rename, to, || fs::rename(from, to))
    }

    /// Renames a file once its bytes are on the disk, so that a power cut leaves no half of it under the new name.
    pub fn move_whole(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.call(Call::Sync, to, || File::open(from)?.sync_data())?;
        self.rename(from, to)
    }

    /// Removes a file, or a folder with all that is in it.
    pub fn remove(&self, path: &Path) -> io::Result<()> {
        let remove =
            || if path.symlink_metadata()?.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
        self.call(Call::Remove, path, remove)
    }
}
