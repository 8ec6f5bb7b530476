//! Calls rustc on one program.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, Output};

use super::cache::{Cache, Scratch, Shelf, key, move_whole};
use super::process::{complaint, output};
use super::runtime::Runtime;
use super::solver::INSTALL_LIBRARY;
use super::toolchain::{INSTALL_LINKER, Toolchain};
use crate::error::{Error, Result};
use crate::loops::Program;

pub const FLAGS: [&str; 8] = [
    "--edition=2024",
    "--cap-lints=allow",
    "-Cdebug-assertions=off",
    "-Cpanic=abort",
    "-Cdebuginfo=0",
    "-Cstrip=symbols",
    // The query's own code stays in one unit, with all that is inlined. Other cores take the runtime's generic code.
    "-Ccodegen-units=4",
    "-Clto=off",
];
/// With no loader and no relocations, a program starts in half the time.
const STATIC_FLAGS: [&str; 2] = ["-Ctarget-feature=+crt-static", "-Crelocation-model=static"];
const SOURCE: &str = "query.rs";
const BINARY: &str = "query";

fn command(toolchain: &Toolchain, scratch: &Scratch, source: &str, is_static: bool) -> Result<Command> {
    scratch.write(SOURCE, source)?;
    let mut command = Command::new(&toolchain.rustc);
    command.current_dir(scratch.path()).args([SOURCE, "-o", BINARY, "--color=never"]).args(FLAGS);
    command.arg(OsString::from_iter(["-Clinker=".as_ref(), toolchain.linker.as_os_str()]));
    command.args(STATIC_FLAGS.iter().filter(|_| is_static));
    Ok(command)
}

/// Checks that the toolchain makes a program that runs.
pub fn probe(toolchain: &Toolchain, scratch: &Scratch, is_static: bool) -> Result<()> {
    let report = output(&mut command(toolchain, scratch, "fn main() {}", is_static)?)?;
    if !report.status.success() {
        let message = format!("rustc cannot link a program with {}", toolchain.linker.display());
        return Err(Error::new(format!("{message}:\n{}", complaint(&report))).help(INSTALL_LINKER));
    }
    let mend = "set RQC_CACHE_DIR to a folder from which programs may be run";
    let trial = output(&mut Command::new(scratch.path().join(BINARY))).map_err(|error| error.help(mend))?;
    if !trial.status.success() {
        return Err(Error::new(format!("the programs that rustc makes do not run here: {}", complaint(&trial))));
    }
    Ok(())
}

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
    flags: &[OsString],
) -> Result<PathBuf> {
    let mut command = command(toolchain, scratch, source, toolchain.links_statically)?;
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
    let mend = if says(&["No space left", "quota exceeded", "File too large"]) {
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
    Some(Error::new(format!("rustc failed:\n{}", complaint(report))).help(mend))
}
