//! A file in the making, which takes the place of another once it is whole.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::calls::{folder_of, is_at};
use crate::{Call, Disk, Durability, Temporary};

/// No file of the user's is likely to have such a name.
const PREFIX: &str = ".partial-rqc-";

pub struct Partial {
    disk: Disk,
    file: File,
    place: PathBuf,
    /// Where the system allows it, the file has no name until it is whole, so that even a kill leaves nothing.
    name: Option<PathBuf>,
    _removed_on_interrupt: Option<Temporary>,
}

/// Whether a file in one of rqc's own folders is such a file, of this version or an earlier one.
pub fn is_partial(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".partial-")
}

/// Calls `make` with new names beside `place` until one is free.
fn with_free_name<T>(place: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, PathBuf)> {
    let made = tempfile::Builder::new().prefix(PREFIX).disable_cleanup(true).make_in(folder_of(place), make)?;
    let (made, name) = made.into_parts();
    Ok((made, name.to_path_buf()))
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::ffi::CString;
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::Path;

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path, mode: u32) -> io::Result<File> {
        let file = File::options().write(true).custom_flags(libc::O_TMPFILE).mode(mode).open(folder)?;
        // Without /proc it could never be given a name.
        std::fs::metadata(handle(&file)).map(|_| file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let (from, to) = (CString::new(handle(file))?, CString::new(name.as_os_str().as_encoded_bytes())?);
        let here = libc::AT_FDCWD;
        // SAFETY: both paths end with a zero, and outlive the call.
        let status = unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), libc::AT_SYMLINK_FOLLOW) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io::{self, ErrorKind};
    use std::path::Path;

    pub fn create(_: &Path, _: u32) -> io::Result<File> {
        Err(ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}

impl Disk {
    /// Writes a file in one of rqc's own folders, whole or not at all. The folder's owner syncs it, and removes
    /// what a crash leaves there.
    pub fn replace(&self, place: &Path, bytes: &[u8], durability: Durability) -> io::Result<()> {
        let mut partial = self.named(place, 0o666)?;
        partial.write_all(bytes)?;
        partial.put_in_place(durability)
    }

    /// Starts a file in a folder of the user's, and removes those that killed processes left there.
    pub fn begin(&self, place: &Path, mode: u32) -> io::Result<Partial> {
        self.remove_abandoned(folder_of(place));
        // The lock says that the writer lives. On a file system without locks, nothing counts as abandoned.
        if let Ok(file) = self.call(Call::CreateUnnamed, place, || unnamed::create(folder_of(place), mode)) {
            let _ = file.lock();
            return Ok(self.partial(file, place, None));
        }
        loop {
            let mut partial = self.named(place, mode)?;
            let _ = partial.file.lock();
            // Another process may have taken it for abandoned before it was locked.
            if let Some(name) = partial.name.clone().filter(|name| name.exists()) {
                partial._removed_on_interrupt = Some(Temporary::new(name));
                return Ok(partial);
            }
        }
    }

    fn partial(&self, file: File, place: &Path, name: Option<PathBuf>) -> Partial {
        Partial { disk: self.clone(), file, place: place.into(), name, _removed_on_interrupt: None }
    }

    fn named(&self, place: &Path, mode: u32) -> io::Result<Partial> {
        let create = |name: &Path| File::options().write(true).create_new(true).mode(mode).open(name);
        let (file, name) = self.call(Call::Create, place, || with_free_name(place, create))?;
        Ok(self.partial(file, place, Some(name)))
    }

    fn remove_abandoned(&self, folder: &Path) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
                && entry.file_type().is_ok_and(|kind| kind.is_file())
                && let Ok(lock) = self.seize(&entry.path())
                && is_at(&lock, &entry.path())
            {
                let _ = self.remove(&entry.path());
            }
        }
    }
}

impl Partial {
    /// For a writer that needs the file itself, such as another process.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Puts the file in its place, where it survives a power cut.
    pub fn commit(self) -> io::Result<()> {
        let (disk, folder) = (self.disk.clone(), folder_of(&self.place).to_owned());
        self.put_in_place(Durability::Synced)?;
        disk.sync_folder(&folder, Durability::Synced)
            .map_err(|cause| io::Error::other(format!("it is in place, but may not survive a power cut: {cause}")))
    }

    fn put_in_place(mut self, durability: Durability) -> io::Result<()> {
        let (disk, file, place) = (&self.disk, &self.file, &self.place);
        if durability == Durability::Synced {
            disk.call(Call::Sync, place, || file.sync_data())?;
        }
        let name = match self.name.take() {
            Some(name) => name,
            None => disk.call(Call::Link, place, || with_free_name(place, |name| unnamed::link(file, name)))?.1,
        };
        disk.rename(self.name.insert(name), place)?;
        self.name = None;
        Ok(())
    }
}

impl Write for Partial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.disk.call(Call::Write, &self.place, || self.file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let _ = self.disk.remove(name);
        }
    }
}
