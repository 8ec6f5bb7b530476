//! Builds the runtime with cargo, once per toolchain and processor, and keeps its libraries.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde::Deserialize;

use super::Driver;
use super::cache::{Entry, Scratch, Shelf, key, move_whole};
use super::packed::{RUNTIME_FILES, RUNTIME_HASH, STANDALONE_HASH};
use super::process::{complaint, output};
use super::shipped;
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
/// These would be most of a standalone program, and no query's loops run in them, so they are built for size.
const SMALL: [(&str, char); 4] = [("brotli", 'z'), ("clap_builder", 'z'), ("parquet", 's'), ("zstd-sys", 's')];
const LIBRARY: &str = "librqc_runtime.rlib";
const STANDALONE_LIBRARY: &str = "librqc_standalone.rlib";

/// A part of the runtime. Each is built when it is first needed.
#[derive(Clone, Copy, PartialEq, Hash)]
pub enum Part {
    Plain,
    /// Regular expressions take as long to build as all the rest, so they wait for a query that has one.
    Regex,
    /// For `rqc build`: with the file formats, and for any processor.
    Standalone,
    /// For an archive of rqc: `Regex` for most processors, where it stands in for that and for `Plain`.
    Common,
}

impl Part {
    /// The parts that a machine builds for itself.
    pub const ALL: [Part; 3] = [Part::Plain, Part::Regex, Part::Standalone];

    pub fn title(self) -> &'static str {
        match self {
            Part::Plain => "the runtime",
            Part::Regex => "the runtime with regular expressions",
            Part::Standalone => "the runtime of standalone programs, which takes a few minutes",
            Part::Common => "the runtime for other machines",
        }
    }

    pub fn purpose(self) -> &'static str {
        match self {
            Part::Plain | Part::Common => "for queries",
            Part::Regex => "for regular expressions",
            Part::Standalone => "for `rqc build`",
        }
    }
}

/// The built runtime, with the libraries that it depends on.
pub struct Runtime(Entry);

/// A line of cargo's report.
#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

impl Runtime {
    pub fn key(toolchain: &Toolchain, part: Part) -> String {
        let own = match part {
            Part::Plain | Part::Regex => (RUNTIME_HASH, Some(processor())),
            Part::Common => (RUNTIME_HASH, None),
            Part::Standalone => (STANDALONE_HASH, None),
        };
        key((own, PROFILE, (part == Part::Standalone).then_some(SMALL), &toolchain.version, part))
    }

    fn at(place: &Path) -> Option<Runtime> {
        Entry::hold(place).filter(|entry| entry.path.join(LIBRARY).exists()).map(Runtime)
    }

    /// The part as the cache has it, or else what came with rqc to do its work.
    pub fn find(driver: &Driver, toolchain: &Toolchain, part: Part) -> Option<Runtime> {
        let own = driver.cache.shelf(Shelf::Runtimes).ok()?.join(Runtime::key(toolchain, part));
        Runtime::at(&own).or_else(|| Runtime::at(&shipped::place(toolchain, part)?))
    }

    pub fn prepare(driver: &Driver, toolchain: &Toolchain, part: Part) -> Result<Runtime> {
        Runtime::find(driver, toolchain, part).map_or_else(|| Runtime::build_once(driver, toolchain, part), Ok)
    }

    /// Like `prepare`, but no other part may stand in.
    pub fn prepare_exactly(driver: &Driver, toolchain: &Toolchain, part: Part) -> Result<Runtime> {
        let found = Runtime::find(driver, toolchain, part);
        let found = found.filter(|runtime| runtime.folder().ends_with(Runtime::key(toolchain, part)));
        found.map_or_else(|| Runtime::build_once(driver, toolchain, part), Ok)
    }

    fn build_once(driver: &Driver, toolchain: &Toolchain, part: Part) -> Result<Runtime> {
        let shelf = driver.cache.shelf(Shelf::Runtimes)?;
        let place = shelf.join(Runtime::key(toolchain, part));
        let _spinner = driver.console.spinner(&format!("building {}; this is done once", part.title()));
        // One process builds, and the others wait for what it makes.
        // A query does not wait for the long build of the standalone part.
        let lock = if part == Part::Standalone { driver.cache.shelf(Shelf::Toolchains)? } else { shelf };
        let turn = File::open(&lock).map_err(|cause| Error::io("lock", &lock, cause))?;
        let _ = turn.lock();
        if let Some(runtime) = Runtime::at(&place) {
            return Ok(runtime);
        }
        let _ = driver.cache.evict(&place);
        let scratch = driver.cache.scratch()?;
        let report = build(toolchain, &scratch, part)?;
        Entry::publish(&gather(&report, &scratch)?, &place).map(Runtime)
    }

    pub fn folder(&self) -> &Path {
        &self.0.path
    }

    /// The arguments with which rustc finds it.
    pub fn arguments(&self) -> Vec<OsString> {
        let joined = |flag: &str, path: &Path| OsString::from_iter([flag.as_ref(), path.as_os_str()]);
        let libraries = [("--extern=rqc_runtime=", LIBRARY), ("--extern=rqc_standalone=", STANDALONE_LIBRARY)];
        let present =
            libraries.into_iter().map(|(flag, name)| (flag, self.0.path.join(name))).filter(|(_, path)| path.exists());
        present.map(|(flag, path)| joined(flag, &path)).chain([joined("-Ldependency=", &self.0.path)]).collect()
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
    for (path, text) in RUNTIME_FILES {
        scratch.write(path, text)?;
    }
    let mut flags = vec![OsString::from("--cap-lints=allow")];
    flags.extend(match part {
        Part::Plain | Part::Regex => vec!["-Ctarget-cpu=native".into()],
        Part::Common => [vec![shipped::COMMON_PROCESSOR.into()], anonymous_paths(toolchain, scratch)].concat(),
        Part::Standalone => [vec!["-Cforce-unwind-tables=no".into()], anonymous_paths(toolchain, scratch)].concat(),
    });
    let attempt = |offline: bool| {
        let mut command = Command::new(&cargo);
        command.args(["build", "--release", "--quiet", "--package=rqc-runtime"]);
        // Cargo waits for its own lock if these are one folder by two spellings, as they can be below a link.
        let target = scratch.path().join("target");
        command.arg("--target-dir").arg(&target).env("CARGO_BUILD_BUILD_DIR", &target);
        command.args((part == Part::Standalone).then_some("--package=rqc-standalone"));
        command.args(["--message-format=json-render-diagnostics", "--target", &toolchain.host]);
        let small = SMALL.iter().filter(|_| part == Part::Standalone);
        command.args(small.map(|(name, level)| format!("--config=profile.release.package.{name}.opt-level='{level}'")));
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
