//! Partitionings kept in a folder for later runs. The folder only saves time, so no failure here is an error.
//!
//! A file is named by the hash of all that its partitioning depends on. It holds, in little-endian order, `MAGIC`,
//! that hash (16 bytes), the rows and then the ends of the groups (4 bytes each), and an XXH3 of all before (8 bytes).

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::SystemTime;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::partition::{Limits, Partitioning};

/// The last byte is the version, which changes with the layout and with the way that groups are cut.
const MAGIC: &[u8; 8] = b"rqcpart\x01";
const SUFFIX: &str = ".partition";
const MOST_FILES: usize = 8;

/// The partitioning of `count` rows: read from `folder` if it is there, or else made and left there.
pub(super) fn partitioning(folder: &Path, count: u32, attributes: &[&[f64]], limits: Limits) -> Partitioning {
    let key = key(count, attributes, limits);
    let path = folder.join(format!("{key:032x}{SUFFIX}"));
    if let Some(found) = fs::read(&path).ok().and_then(|bytes| decode(&bytes, key, count)) {
        // Files are evicted by the time of their last use.
        _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        return found;
    }
    let made = Partitioning::new(count, attributes, limits);
    _ = write(folder, &path, &encode(&made, key)).and_then(|()| evict(folder, &path));
    made
}

fn key(count: u32, attributes: &[&[f64]], limits: Limits) -> u128 {
    let mut hash = Xxh3::new();
    for word in [count.into(), attributes.len() as u64, limits.size as u64, limits.radius.to_bits()] {
        hash.update(&word.to_le_bytes());
    }
    let mut bytes = Vec::new();
    for values in attributes.iter().flat_map(|values| values.chunks(4096)) {
        bytes.clear();
        bytes.extend(values.iter().map(|value| value.to_le_bytes()));
        hash.update(bytes.as_flattened());
    }
    hash.digest128()
}

fn encode(partitioning: &Partitioning, key: u128) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &key.to_le_bytes()].concat();
    bytes.extend(partitioning.rows.iter().chain(&partitioning.ends).flat_map(|word| word.to_le_bytes()));
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

fn decode(bytes: &[u8], key: u128, count: u32) -> Option<Partitioning> {
    let (body, checksum) = bytes.split_last_chunk().filter(|(body, _)| body.starts_with(MAGIC))?;
    let (words, []) = body[MAGIC.len()..].strip_prefix(&key.to_le_bytes())?.as_chunks() else { return None };
    let (rows, ends) = words.split_at_checked(count as usize)?;
    let [rows, ends]: [Vec<u32>; 2] = [rows, ends].map(|words| words.iter().copied().map(u32::from_le_bytes).collect());
    let intact = xxh3_64(body) == u64::from_le_bytes(*checksum);
    let ends_fit = ends.first() != Some(&0) && ends.is_sorted_by(|a, b| a < b) && ends.last() == Some(&count);
    (intact && ends_fit && rows.iter().all(|&row| row < count)).then_some(Partitioning { rows, ends })
}

/// A reader sees a whole file or none. It is not synced: one that a crash tears fails its checksum.
fn write(folder: &Path, path: &Path, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    // With the same suffix, what a killed run leaves behind is evicted in its turn.
    let partial = path.with_extension(format!("{}{SUFFIX}", std::process::id()));
    fs::write(&partial, bytes).and_then(|()| fs::rename(&partial, path)).inspect_err(|_| _ = fs::remove_file(&partial))
}

fn evict(folder: &Path, newest: &Path) -> io::Result<()> {
    let paths = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    let mut others: Vec<_> = paths.filter(|path| path != newest && path.to_string_lossy().ends_with(SUFFIX)).collect();
    others.sort_by_cached_key(|path| Reverse(fs::metadata(path).and_then(|file| file.modified()).ok()));
    others.iter().skip(MOST_FILES - 1).try_for_each(fs::remove_file)
}
