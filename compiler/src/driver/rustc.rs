//! Calls rustc on one program.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Output;

use super::cache::{Cache, Scratch, Shelf, key, move_whole};
use super::process::{complaint, output};
use super::runtime::Runtime;
use super::solver::INSTALL_LIBRARY;
use super::toolchain::{BINARY, INSTALL_LINKER, Product, SOURCE, Toolchain};
use crate::error::{Error, Result};
use crate::loops::Program;

/// Whether programs are built for tests of rqc itself: quickly, and so that arithmetic that wraps stops them.
pub fn is_checking() -> bool {
    std::env::var_os("RQC_CHECKED_BUILD").is_some()
}

pub fn optimisation(program: &Program) -> &'static [&'static str] {
    match (is_checking(), program.is_small) {
        (true, _) => &["-Copt-level=0", "-Coverflow-checks=on"],
        (false, true) => &["-Copt-level=0"],
        (false, false) => &["-Copt-level=3"],
    }
}

/// Makes a binary within `scratch`.
pub fn compile(
    cache: &Cache,
    scratch: &Scratch,
    toolchain: &Toolchain,
    runtime: &[Runtime],
    source: &str,
    product: Product,
    flags: &[OsString],
) -> Result<PathBuf> {
    let mut command = toolchain.command(scratch, source, product)?;
    let report = output(command.args(flags).args(runtime.iter().flat_map(Runtime::arguments)))?;
    if report.status.success() {
        return Ok(scratch.path().join(BINARY));
    }
    if let Some(error) = fault_of_machine(&report) {
        return Err(error);
    }
    let kept = cache.shelf(Shelf::Rejected)?.join(key(source) + ".rs");
    move_whole(&scratch.path().join(SOURCE), &kept)?;
    let (kept, errors) = (kept.display(), complaint(&report));
    Err(Error::bug(format!("rustc rejects the generated program, which is kept in {kept}\n{errors}")))
}

/// The failures for which the generated program is not to blame.
fn fault_of_machine(report: &Output) -> Option<Error> {
    let said = String::from_utf8_lossy(&report.stderr);
    let says = |signs: &[&str]| signs.iter().any(|sign| said.contains(sign));
    let fix = if says(&["No space left", "quota exceeded", "File too large"]) {
        "free some disk space; `rqc cache clear` may help"
    } else if says(&["[E0460]", "[E0463]", "[E0514]", "[E0786]"]) {
        "the built runtime is damaged: run `rqc cache clear`"
    } else if says(&["find -lstdc++", "find library -lstdc++"]) {
        INSTALL_LIBRARY
    } else if says(&["error: linking with", "error: linker"]) {
        INSTALL_LINKER
    } else if report.status.code().is_none() {
        "it may have run out of memory"
    } else {
        return None;
    };
    Some(Error::new(format!("rustc failed:\n{}", complaint(report))).help(fix))
}
