//! The parts in which the runtime is built.

use std::fs;
use std::path::{Path, PathBuf};

use super::cache::{Shelf, key};
use super::packed::{RUNTIME_HASH, SOLVER_HASH, STANDALONE_HASH};
use super::toolchain::{Toolchain, processor};
use crate::loops::Program;

/// On the command line these outrank whatever the user's own cargo settings say.
pub const PROFILE: [&str; 7] = [
    "opt-level=3",
    "panic='abort'",
    "debug=false",
    "debug-assertions=false",
    "overflow-checks=false",
    "lto=false",
    "incremental=false",
];
/// These would be most of a standalone program, and no query's loops run in them, so they are built for size, each in
/// one unit. Arrow's kernels are never linked, so they are built for a short wait.
pub const SMALL: [(&str, &str); 15] = [
    ("arrow-array", "'z'"),
    ("arrow-buffer", "'s'"),
    ("arrow-data", "'z'"),
    ("arrow-ipc", "'z'"),
    ("arrow-schema", "'z'"),
    ("arrow-select", "0"),
    ("brotli", "'z'"),
    ("brotli-decompressor", "'z'"),
    ("calamine", "'s'"),
    ("clap_builder", "'z'"),
    ("comfy-table", "'z'"),
    ("parquet", "'s'"),
    ("rqc-export", "'z'"),
    ("rqc-standalone", "'s'"),
    ("zstd-sys", "'s'"),
];

/// The file that lists a part's libraries, each after its size, and then says `end`.
pub const SIZES: &str = "sizes";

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
    /// For package queries: HiGHS and the methods around it, for any processor. It is linked beside another part.
    Solver,
}

impl Part {
    /// The parts that a machine builds for itself.
    pub const ALL: [Part; 4] = [Part::Plain, Part::Regex, Part::Standalone, Part::Solver];

    /// This part, and the solver if the program needs it.
    pub fn for_program(self, program: &Program) -> Vec<Part> {
        // The solver is first, so that a tool that it lacks is named before anything is built.
        program.needs_solver.then_some(Part::Solver).into_iter().chain([self]).collect()
    }

    /// The name of its folder, in the cache and in an archive.
    pub fn key(self, toolchain: &Toolchain) -> String {
        let source = match self {
            Part::Plain | Part::Regex => (RUNTIME_HASH, Some(processor())),
            Part::Common => (RUNTIME_HASH, None),
            Part::Standalone => (STANDALONE_HASH, None),
            Part::Solver => (SOLVER_HASH, None),
        };
        key((source, PROFILE, (self == Part::Standalone).then_some(SMALL), &toolchain.version, self))
    }

    /// The crates that a program may name.
    pub fn crates(self) -> &'static [&'static str] {
        match self {
            Part::Plain | Part::Regex | Part::Common => &["rqc_runtime"],
            Part::Standalone => &["rqc_runtime", "rqc_standalone"],
            Part::Solver => &["rqc_solver"],
        }
    }

    /// The part that a folder holds, as far as its libraries tell.
    pub fn of(folder: &Path) -> Option<Part> {
        let part = [Part::Solver, Part::Standalone, Part::Plain].into_iter().find(|part| part.is_in(folder))?;
        let mut names = folder.read_dir().into_iter().flatten().flatten().map(|file| file.file_name());
        let has_regex = names.any(|name| name.as_encoded_bytes().starts_with(b"libregex"));
        Some(if part == Part::Plain && has_regex { Part::Regex } else { part })
    }

    /// Whether a folder holds the libraries of such a part.
    fn is_in(self, folder: &Path) -> bool {
        self.crates().iter().all(|name| library(folder, name).exists())
    }

    /// The same, with none of them cut short.
    pub fn is_whole_in(self, folder: &Path) -> bool {
        let is_whole = |line: &str| {
            line.split_once(' ').is_some_and(|(size, name)| {
                folder.join(name).metadata().is_ok_and(|metadata| size.parse() == Ok(metadata.len()))
            })
        };
        self.is_in(folder)
            && fs::read_to_string(folder.join(SIZES))
                .is_ok_and(|sizes| sizes.strip_suffix("end").is_some_and(|all| all.lines().all(is_whole)))
    }

    /// The shelf whose lock is the turn to build. Each long build has its own, so that nothing else waits for it.
    pub fn turn(self) -> Shelf {
        match self {
            Part::Plain | Part::Regex | Part::Common => Shelf::Runtimes,
            Part::Standalone => Shelf::Toolchains,
            Part::Solver => Shelf::Scratch,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Part::Plain => "the runtime",
            Part::Regex => "the runtime with regular expressions",
            Part::Standalone => "the runtime of standalone programs, which takes a few minutes",
            Part::Common => "the runtime for other machines",
            Part::Solver => "the solver of package queries, which takes several minutes",
        }
    }

    pub fn purpose(self) -> &'static str {
        match self {
            Part::Plain | Part::Common => "for queries",
            Part::Regex => "for regular expressions",
            Part::Standalone => "for `rqc build`",
            Part::Solver => "for package queries",
        }
    }
}

pub fn library(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("lib{name}.rlib"))
}
