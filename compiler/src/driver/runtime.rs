//! Builds the runtime with cargo, once per toolchain and processor, and keeps its libraries.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde::Deserialize;

use super::Driver;
use super::cache::{Entry, Scratch, Shelf, key, move_whole};
use super::packed::{RUNTIME_FILES, RUNTIME_HASH};
use super::process::{complaint, output};
use super::toolchain::{Toolchain, processor};
use crate::error::{Error, Result};

/// On the command line these outrank whatever the user's own cargo settings say.
const PROFILE: [&str; 7] = [
    "opt-level=3",
    "panic='abort'",
    "debug=false",
    "debug-assertions=false",
    "overflow-checks=false",
    "lto=false",
    "incremental=false",
];
const LIBRARY: &str = "librqc_runtime.rlib";

/// The built runtime, with the libraries that it depends on.
pub struct Runtime(Entry);

/// A line of cargo's report.
#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

impl Runtime {
    /// Regular expressions take as long to build as all the rest, so they wait for a query that has one.
    pub fn key(toolchain: &Toolchain, with_regex: bool) -> String {
        key((RUNTIME_HASH, PROFILE, &toolchain.version, processor(), with_regex))
    }

    pub fn prepare(driver: &Driver, toolchain: &Toolchain, with_regex: bool) -> Result<Runtime> {
        let shelf = driver.cache.shelf(Shelf::Runtimes)?;
        let place = shelf.join(Runtime::key(toolchain, with_regex));
        let built = || Entry::hold(&place).filter(|entry| entry.path.join(LIBRARY).exists());
        if let Some(entry) = built() {
            return Ok(Runtime(entry));
        }
        let part = if with_regex { "the runtime with regular expressions" } else { "the runtime" };
        let _spinner = driver.console.spinner(&format!("building {part}; this is done once"));
        // One process builds, and the others wait for what it makes.
        let turn = File::open(&shelf).map_err(|cause| Error::io("lock", &shelf, cause))?;
        let _ = turn.lock();
        if let Some(entry) = built() {
            return Ok(Runtime(entry));
        }
        let _ = driver.cache.evict(&place);
        let scratch = driver.cache.scratch()?;
        let report = build(toolchain, &scratch, with_regex)?;
        Entry::publish(&gather(&report, &scratch)?, &place).map(Runtime)
    }

    /// The arguments with which rustc finds it.
    pub fn arguments(&self) -> [OsString; 2] {
        let joined = |flag: &str, path: &Path| OsString::from_iter([flag.as_ref(), path.as_os_str()]);
        [joined("--extern=rqc_runtime=", &self.0.path.join(LIBRARY)), joined("-Ldependency=", &self.0.path)]
    }
}

fn build(toolchain: &Toolchain, scratch: &Scratch, with_regex: bool) -> Result<Output> {
    let cargo = toolchain.cargo()?;
    for (path, text) in RUNTIME_FILES {
        scratch.write(path, text)?;
    }
    let attempt = |offline: bool| {
        let mut command = Command::new(&cargo);
        command.args(["build", "--release", "--quiet", "--package=rqc-runtime", "--target-dir=target"]);
        command.args(["--message-format=json-render-diagnostics", "--target", &toolchain.host]);
        command.args(PROFILE.map(|setting| format!("--config=profile.release.{setting}")));
        command.args(with_regex.then_some("--features=regex")).args(offline.then_some("--offline"));
        command.env("CARGO_ENCODED_RUSTFLAGS", "-Ctarget-cpu=native\x1f--cap-lints=allow");
        command.env("CARGO_BUILD_BUILD_DIR", scratch.path().join("target")).env("RUSTC", &toolchain.rustc);
        let host = toolchain.host.to_uppercase().replace(['-', '.'], "_");
        command.env(format!("CARGO_TARGET_{host}_LINKER"), &toolchain.linker);
        output(command.env_remove("RUSTC_WORKSPACE_WRAPPER").current_dir(scratch.path()))
    };
    // Whoever built rqc on this machine has the crates already.
    let report = attempt(true).and_then(|report| if report.status.success() { Ok(report) } else { attempt(false) })?;
    if !report.status.success() {
        let error = Error::new(format!("cargo cannot build rqc's runtime:\n{}", complaint(&report)));
        return Err(error.help("the first query downloads a few crates, so it needs the network or a cargo mirror"));
    }
    Ok(report)
}

/// Moves the libraries that cargo made to a folder of their own.
fn gather(report: &Output, scratch: &Scratch) -> Result<PathBuf> {
    let folder = scratch.path().join("libraries");
    fs::create_dir(&folder).map_err(|cause| Error::io("write", &folder, cause))?;
    let artifacts = report.stdout.split(|byte| *byte == b'\n').flat_map(serde_json::from_slice::<Artifact>);
    for file in artifacts.flat_map(|artifact| artifact.filenames) {
        let is_library = file.extension().is_some_and(|kind| kind == "rlib" || kind == std::env::consts::DLL_EXTENSION);
        if let Some(name) = file.file_name().filter(|_| is_library) {
            move_whole(&file, &folder.join(name))?;
        }
    }
    Ok(folder)
}
