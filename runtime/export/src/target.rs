//! A file that is written whole or not at all.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::{Error, Temporary};

pub struct Target {
    pub path: PathBuf,
    pub file: File,
    /// What takes the place of `path` at the end. A device or a pipe has none, and is written directly.
    partial: Option<Temporary>,
}

impl Target {
    pub fn open(path: &Path) -> Result<Target, Error> {
        Target::prepare(path).map_err(|cause| Error::writing(Some(path), cause))
    }

    fn prepare(path: &Path) -> io::Result<Target> {
        let present = fs::metadata(path).ok();
        let names_open_file = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|own| path.starts_with(own));
        if names_open_file || present.as_ref().is_some_and(|present| !present.is_file()) {
            return Ok(Target { path: path.into(), file: File::options().append(true).open(path)?, partial: None });
        }
        // A link stays a link, and a file that is replaced keeps its permissions.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().filter(|folder| folder.is_dir());
        let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
        let permissions = present.as_ref().map_or(Permissions::from_mode(0o666), fs::Metadata::permissions);
        let mut builder = tempfile::Builder::new();
        let (file, partial) =
            builder.prefix(".partial-").permissions(permissions.clone()).tempfile_in(folder)?.keep()?;
        let partial = Some(Temporary::new(partial));
        if present.is_some() {
            file.set_permissions(permissions)?;
        }
        Ok(Target { path, file, partial })
    }

    pub fn commit(self) -> Result<(), Error> {
        let Some(partial) = &self.partial else { return Ok(()) };
        let renamed = self.file.sync_data().and_then(|()| fs::rename(partial.path(), &self.path));
        renamed.map_err(|cause| Error::writing(Some(&self.path), cause))
    }
}
