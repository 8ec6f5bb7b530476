//! The built runtime that an archive of rqc brings along, in `lib/rqc` beside its `bin`.
//!
//! Each part's folder is named by its key, so another rqc or another rustc does not find it.

use std::env;
use std::path::{Path, PathBuf};

use rqc_disk::{Disk, Durability};

use super::cache::LOCK;
use super::part::Part;
use super::toolchain::Toolchain;
use crate::error::{Error, Result};

const FOLDER: &str = "lib/rqc";

/// The flag for the processors that [`Part::Common`] serves.
pub const COMMON_PROCESSOR: &str =
    if cfg!(target_arch = "x86_64") { "-Ctarget-cpu=x86-64-v3" } else { "-Ctarget-cpu=generic" };

#[cfg(target_arch = "x86_64")]
fn is_common_processor() -> bool {
    macro_rules! has {
        ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
    }
    has!("sse3" "ssse3" "sse4.1" "sse4.2" "popcnt" "cmpxchg16b")
        && has!("avx" "avx2" "bmi1" "bmi2" "f16c" "fma" "lzcnt" "movbe" "xsave")
}

#[cfg(not(target_arch = "x86_64"))]
fn is_common_processor() -> bool {
    true
}

/// Where a part that does the work of `part` on this machine would be, had it been shipped.
pub fn place(toolchain: &Toolchain, part: Part) -> Option<PathBuf> {
    let shipped = match part {
        Part::Standalone | Part::Solver => part,
        Part::Plain | Part::Regex | Part::Common => is_common_processor().then_some(Part::Common)?,
    };
    let binary = env::current_exe().ok()?;
    Some(binary.parent()?.parent()?.join(FOLDER).join(shipped.key(toolchain)))
}

/// Copies a built part to where `prefix/bin/rqc` finds it.
pub fn ship(toolchain: &Toolchain, part: Part, built: &Path, prefix: &Path) -> Result<()> {
    let place = prefix.join(FOLDER).join(part.key(toolchain));
    copy_whole(built, &place).map_err(|cause| Error::io("write", &place, cause))
}

fn copy_whole(folder: &Path, place: &Path) -> std::io::Result<()> {
    if place.exists() {
        return Ok(());
    }
    let partial = place.with_extension("partial");
    Disk::REAL.make_folder(&partial, Durability::Unsynced)?;
    for file in folder.read_dir()? {
        let file = file?;
        if file.file_name() != LOCK {
            Disk::REAL.copy(&file.path(), &partial.join(file.file_name()))?;
        }
    }
    Disk::REAL.rename(&partial, place)
}
