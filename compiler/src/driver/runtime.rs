//! Builds the runtime with cargo, once per toolchain and processor, and keeps its libraries.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rqc_disk::{Disk, Durability};
use serde::Deserialize;

use super::cache::{Entry, LOCK, Scratch, Shelf, move_whole};
use super::context::Driver;
use super::packed::{RUNTIME_FILES, SOLVER_FILES};
use super::part::{PROFILE, Part, SIZES, SMALL, library};
use super::process::{complaint, output};
use super::toolchain::Toolchain;
use super::{shipped, solver};
use crate::error::{Error, Result};

/// The built runtime, with the libraries that it depends on.
pub struct Runtime {
    part: Part,
    folder: PathBuf,
    /// What came with rqc is not in the cache, and needs no holding.
    _held: Option<Entry>,
}

/// A line of cargo's report.
#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

impl Runtime {
    fn held(entry: Entry, part: Part) -> Runtime {
        Runtime { part, folder: entry.path.clone(), _held: Some(entry) }
    }

    fn at(place: &Path, part: Part) -> Option<Runtime> {
        Entry::hold(place).filter(|entry| part.is_whole_in(&entry.path)).map(|entry| Runtime::held(entry, part))
    }

    /// The part as the cache has it, or else what came with rqc to do its work.
    pub fn find(driver: &Driver, toolchain: &Toolchain, part: Part) -> Option<Runtime> {
        let cached = driver.cache.shelf(Shelf::Runtimes).ok()?.join(part.key(toolchain));
        Runtime::at(&cached, part).or_else(|| {
            let folder = shipped::place(toolchain, part).filter(|folder| part.is_whole_in(folder))?;
            Some(Runtime { part, folder, _held: None })
        })
    }

    pub fn prepare(driver: &Driver, toolchain: &Toolchain, parts: &[Part]) -> Result<Vec<Runtime>> {
        let one = |part| {
            Runtime::find(driver, toolchain, part).map_or_else(|| Runtime::build_once(driver, toolchain, part), Ok)
        };
        parts.iter().copied().map(one).collect()
    }

    /// Like `prepare`, but no other part may stand in.
    pub fn prepare_exactly(driver: &Driver, toolchain: &Toolchain, part: Part) -> Result<Runtime> {
        let found = Runtime::find(driver, toolchain, part);
        let found = found.filter(|runtime| runtime.folder().ends_with(part.key(toolchain)));
        found.map_or_else(|| Runtime::build_once(driver, toolchain, part), Ok)
    }

    fn build_once(driver: &Driver, toolchain: &Toolchain, part: Part) -> Result<Runtime> {
        let place = driver.cache.shelf(Shelf::Runtimes)?.join(part.key(toolchain));
        let message = format!("building {}; this is done once", part.title());
        let progress = if part == Part::Solver {
            solver::Tools::find(toolchain).require()?;
            driver.console.long_bar(&message)
        } else {
            driver.console.spinner(&message)
        };
        // One process builds, and the others wait for what it makes.
        let lock = driver.cache.shelf(part.turn())?.join(LOCK);
        let turn = Disk::REAL.lock_file(&lock).map_err(|cause| Error::io("lock", &lock, cause))?;
        let _ = turn.lock();
        if let Some(runtime) = Runtime::at(&place, part) {
            return Ok(runtime);
        }
        let _ = driver.cache.evict(&place);
        let scratch = driver.cache.scratch()?;
        let work = || build(toolchain, &scratch, part);
        let report = if part == Part::Solver { solver::follow(scratch.path(), &progress, work) } else { work() }?;
        Entry::publish(&gather(&report, toolchain, &scratch)?, &place).map(|entry| Runtime::held(entry, part))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The arguments with which rustc finds it.
    pub fn arguments(&self) -> Vec<OsString> {
        let joined = |flag: &str, path: &Path| OsString::from_iter([flag.as_ref(), path.as_os_str()]);
        let external = |name: &&str| joined(&format!("--extern={name}="), &library(self.folder(), name));
        self.part.crates().iter().map(external).chain([joined("-Ldependency=", self.folder())]).collect()
    }
}

/// The flags that keep this machine's folders out of the messages within a program.
pub fn anonymous_paths(toolchain: &Toolchain, scratch: &Scratch) -> Vec<OsString> {
    let cargo_home =
        std::env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".cargo")));
    let registries = cargo_home.iter().flat_map(|home| home.join("registry/src").read_dir()).flatten().flatten();
    let folders =
        cargo_home.iter().cloned().chain(registries.map(|registry| registry.path())).map(|folder| (folder, "=crates"));
    let sysroot = toolchain.rustc.ancestors().nth(2).filter(|folder| folder.join("lib/rustlib").exists());
    let sources = sysroot.map(|folder| (folder.join("lib/rustlib/src/rust"), "=rust"));
    let all = folders.chain(sources).chain([(scratch.path().to_owned(), "=.")]);
    all.map(|(folder, name)| OsString::from_iter(["--remap-path-prefix=".as_ref(), folder.as_os_str(), name.as_ref()]))
        .collect()
}

fn build(toolchain: &Toolchain, scratch: &Scratch, part: Part) -> Result<Output> {
    let cargo = toolchain.cargo()?;
    for (path, text) in if part == Part::Solver { SOLVER_FILES } else { RUNTIME_FILES } {
        scratch.write(path, text)?;
    }
    let mut flags = vec![OsString::from("--cap-lints=allow")];
    flags.extend(match part {
        Part::Plain | Part::Regex => vec!["-Ctarget-cpu=native".into()],
        Part::Common => [vec![shipped::COMMON_PROCESSOR.into()], anonymous_paths(toolchain, scratch)].concat(),
        Part::Standalone => [vec!["-Cforce-unwind-tables=no".into()], anonymous_paths(toolchain, scratch)].concat(),
        // A program then holds two builds of such crates as libc, whose symbols must differ.
        Part::Solver => [vec!["-Cmetadata=solver".into()], anonymous_paths(toolchain, scratch)].concat(),
    });
    let attempt = |offline: bool| {
        let mut command = Command::new(&cargo);
        command.args(["build", "--release", "--quiet"]);
        command.args(part.crates().iter().map(|name| format!("--package={}", name.replace('_', "-"))));
        // Cargo waits for its own lock if these are one folder by two spellings, as they can be below a link.
        let target = scratch.path().join("target");
        command.arg("--target-dir").arg(&target).env("CARGO_BUILD_BUILD_DIR", &target);
        command.args(["--message-format=json-render-diagnostics", "--target", &toolchain.host]);
        for (name, level) in SMALL.iter().filter(|_| part == Part::Standalone) {
            let settings = [format!("opt-level={level}"), "codegen-units=1".into()];
            command.args(settings.map(|setting| format!("--config=profile.release.package.{name}.{setting}")));
        }
        command.args(PROFILE.map(|setting| format!("--config=profile.release.{setting}")));
        command
            .args(matches!(part, Part::Regex | Part::Common).then_some("--features=regex"))
            .args(offline.then_some("--offline"));
        command.env("CARGO_ENCODED_RUSTFLAGS", flags.join(OsStr::new("\x1f")));
        command.env("RUSTC", &toolchain.rustc);
        let host = toolchain.host.to_uppercase().replace(['-', '.'], "_");
        command.env(format!("CARGO_TARGET_{host}_LINKER"), &toolchain.linker);
        output(command.env_remove("RUSTC_WORKSPACE_WRAPPER").current_dir(scratch.path()))
    };
    // Whoever built rqc on this machine has the crates already.
    let report = attempt(true).and_then(|report| if report.status.success() { Ok(report) } else { attempt(false) })?;
    if !report.status.success() {
        if let Some(error) = solver::fault_of_highs(&report) {
            return Err(error);
        }
        let error = Error::new(format!("cargo cannot build rqc's runtime:\n{}", complaint(&report)));
        return Err(error.help("the first query downloads a few crates, so it needs the network or a cargo mirror"));
    }
    Ok(report)
}

/// Moves the libraries that cargo made to a folder of their own.
fn gather(report: &Output, toolchain: &Toolchain, scratch: &Scratch) -> Result<PathBuf> {
    let folder = scratch.path().join("libraries");
    Disk::REAL.make_folder(&folder, Durability::Unsynced).map_err(|cause| Error::io("write", &folder, cause))?;
    let mut sizes = String::new();
    let artifacts = report.stdout.split(|byte| *byte == b'\n').flat_map(serde_json::from_slice::<Artifact>);
    for file in artifacts.flat_map(|artifact| artifact.filenames) {
        // The other libraries served only build scripts and macros.
        let is_linked = file.iter().any(|folder| *folder == *toolchain.host);
        let is_library =
            file.extension().is_some_and(|kind| kind == "rlib" && is_linked || kind == std::env::consts::DLL_EXTENSION);
        if let Some(name) = file.file_name().filter(|_| is_library) {
            sizes += &format!("{} {}\n", file.metadata().map_or(0, |metadata| metadata.len()), name.display());
            move_whole(&file, &folder.join(name))?;
        }
    }
    move_whole(&scratch.write(SIZES, sizes + "end")?, &folder.join(SIZES))?;
    Ok(folder)
}
