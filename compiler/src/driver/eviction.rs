//! Keeps the cache under its size cap, by removing what was used least recently.
//!
//! The latest build of each part of the runtime is apart from that. It takes long to make again, and would look unused
//! for as long as all programs come from the cache.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use bytesize::ByteSize;
use rqc_disk::{Disk, is_partial};
use walkdir::WalkDir;

use super::cache::{Cache, KEY_LENGTH, LOCK, SCRATCH_PREFIX, Shelf};
use super::part::Part;
use crate::error::{Error, Result};

const DEFAULT_CAP: ByteSize = ByteSize::gb(4);
/// A scratch folder is locked just after it is made. One that is older than this and not locked has lost its process.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

fn cap() -> Result<u64> {
    let Some(text) = std::env::var_os("RQC_CACHE_SIZE").filter(|text| !text.is_empty()) else {
        return Ok(DEFAULT_CAP.as_u64());
    };
    let unreadable = |_| Error::new(format!("RQC_CACHE_SIZE is `{}`, and not a size such as 2GB", text.display()));
    text.to_string_lossy().parse().map(|size: ByteSize| size.as_u64()).map_err(unreadable)
}

/// When an entry was last used, and its bytes.
fn weigh(entry: &Path) -> (SystemTime, u64) {
    let files = WalkDir::new(entry).into_iter().flatten().filter_map(|file| file.metadata().ok());
    files.filter(fs::Metadata::is_file).fold((SystemTime::UNIX_EPOCH, 0), |(latest, bytes), file| {
        (file.modified().map_or(latest, |time| time.max(latest)), bytes + file.len())
    })
}

impl Cache {
    /// Only what rqc made is listed, since the cache may have been pointed at a folder with other things in it.
    pub fn entries(&self, shelf: Shelf) -> Vec<PathBuf> {
        let is_key = |name: &str| name.bytes().take_while(u8::is_ascii_hexdigit).count() == KEY_LENGTH;
        let is_own = |name: &str| is_key(name) || name.starts_with(SCRATCH_PREFIX) || is_partial(name.as_ref());
        let listing = self.root().ok().and_then(|root| fs::read_dir(root.join(shelf.name())).ok());
        let entries = listing.into_iter().flatten().flatten();
        entries.filter(|entry| entry.file_name().to_str().is_some_and(is_own)).map(|entry| entry.path()).collect()
    }

    /// Removes an entry, and fails with `WouldBlock` if it is in use.
    pub fn evict(&self, entry: &Path) -> io::Result<()> {
        let is_folder = entry.is_dir();
        let lock = match Disk::REAL.seize(&if is_folder { entry.join(LOCK) } else { entry.into() }) {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => return Err(cause),
            // The file system has no locks, or nobody has ever held this folder.
            lock => lock.ok(),
        };
        if !is_folder {
            return Disk::REAL.remove(entry);
        }
        // A folder is moved away first, so that nobody finds half of it.
        let bin = self.scratch().map_err(io::Error::other)?;
        let moved = Disk::REAL.rename(entry, &bin.path().join("evicted"));
        drop(lock);
        moved
    }

    pub fn trim(&self) -> Result<()> {
        for folder in self.entries(Shelf::Scratch) {
            let age = folder.metadata().and_then(|found| found.modified()).ok().and_then(|time| time.elapsed().ok());
            if age.is_some_and(|age| age > ABANDONED_AFTER) {
                let _ = self.evict(&folder);
            }
        }
        let shelves = [Shelf::Programs, Shelf::Runtimes, Shelf::Imports, Shelf::Rejected];
        let entries = shelves.into_iter().flat_map(|shelf| self.entries(shelf));
        let mut entries: Vec<_> = entries.map(|entry| (weigh(&entry), entry)).collect();
        entries.sort();
        let mut latest = Vec::new();
        for part in [Part::Regex, Part::Standalone, Part::Solver, Part::Plain] {
            let found = entries.iter().rposition(|(_, entry)| Part::of(entry) == Some(part));
            latest.extend(found.map(|at| entries.remove(at)));
        }
        // Parts go only if they alone are too much, and never the one that nearly every query needs.
        let (cap, mut total) = (cap()?, latest.iter().map(|((_, bytes), _)| bytes).sum::<u64>());
        latest.retain(|(_, entry)| Part::of(entry) != Some(Part::Plain));
        total = self.evict_in_order(&latest, total, cap);
        total += entries.iter().map(|((_, bytes), _)| bytes).sum::<u64>();
        self.evict_in_order(&entries, total, cap);
        Ok(())
    }

    /// Evicts until `total` is within `cap`, and gives what is left of it.
    fn evict_in_order(&self, entries: &[((SystemTime, u64), PathBuf)], mut total: u64, cap: u64) -> u64 {
        for ((_, bytes), entry) in entries {
            if total > cap && self.evict(entry).is_ok() {
                total -= bytes;
            }
        }
        total
    }

    /// Removes every entry, and gives the number of those that had to stay because they are in use.
    pub fn clear(&self) -> Result<usize> {
        let mut in_use = 0;
        for entry in Shelf::ALL.into_iter().flat_map(|shelf| self.entries(shelf)) {
            match self.evict(&entry) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => in_use += 1,
                Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(Error::io("remove", &entry, cause)),
                _ => {}
            }
        }
        for shelf in Shelf::ALL {
            let folder = self.root()?.join(shelf.name());
            let _ = self.evict(&folder.join(LOCK));
            let _ = fs::remove_dir(folder);
        }
        Ok(in_use)
    }
}
