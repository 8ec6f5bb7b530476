//! A file that the user has named, which is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::{Disk, Partial};

pub struct Target {
    pub path: PathBuf,
    sink: Sink,
}

enum Sink {
    /// A device or a pipe, which nothing can take the place of.
    Direct(File),
    Replacing(Partial),
}

impl Disk {
    pub fn target(&self, path: &Path) -> io::Result<Target> {
        let present = fs::metadata(path).ok();
        let names_open_file = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|device| path.starts_with(device));
        if names_open_file || present.as_ref().is_some_and(|present| !present.is_file()) {
            return Ok(Target { path: path.into(), sink: Sink::Direct(File::options().append(true).open(path)?) });
        }
        // A link stays a link, and a file that is replaced keeps its permissions.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        if !path.parent().is_some_and(Path::is_dir) {
            return Err(io::Error::other("its folder does not exist"));
        }
        let permissions = present.map(|present| present.permissions());
        let partial = self.begin(&path, permissions.as_ref().map_or(0o666, PermissionsExt::mode))?;
        permissions.map_or(Ok(()), |permissions| partial.file().set_permissions(permissions))?;
        Ok(Target { path, sink: Sink::Replacing(partial) })
    }
}

impl Target {
    /// For a writer that needs the file itself, such as another process.
    pub fn file(&self) -> &File {
        match &self.sink {
            Sink::Direct(file) => file,
            Sink::Replacing(partial) => partial.file(),
        }
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.sink {
            Sink::Direct(file) => file.write_all(bytes),
            Sink::Replacing(partial) => partial.write_all(bytes),
        }
    }

    pub fn commit(self) -> io::Result<()> {
        match self.sink {
            Sink::Direct(_) => Ok(()),
            Sink::Replacing(partial) => partial.commit(),
        }
    }
}
