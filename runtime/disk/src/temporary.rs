//! Files and folders that are removed when they are dropped, and also when the run is interrupted.

use std::path::{Path, PathBuf};

use crate::{Disk, signals};

pub struct Temporary(PathBuf);

impl Temporary {
    pub fn new(path: PathBuf) -> Temporary {
        signals::watch();
        signals::doomed().push(path.clone());
        Temporary(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut paths = signals::doomed();
        let _ = Disk::REAL.remove(&self.0);
        paths.retain(|path| *path != self.0);
    }
}
