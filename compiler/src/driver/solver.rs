//! What sets the solver's build apart: HiGHS is in C++, so it needs more tools, and takes minutes.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::ProgressBar;
use walkdir::{DirEntry, WalkDir};

use super::packed::SOLVER_CRATES;
use super::process::output;
use super::toolchain::{Toolchain, setting};
use crate::error::{Error, Result};

pub const INSTALL_TOOLS: &str = "run `apt install cmake make g++ libclang-dev` on Debian and Ubuntu, \
    or `dnf install cmake make gcc-c++ libstdc++-static clang-devel` on Fedora";
pub const INSTALL_LIBRARY: &str = "the solver needs the C++ library: `apt install g++` on Debian and Ubuntu, `dnf install libstdc++-static` on Fedora";
/// Where bindgen looks for libclang when nothing names it.
const LIBRARY_FOLDERS: [&str; 5] = [
    "/usr/lib",
    "/usr/lib64",
    "/usr/local",
    "/Library/Developer/CommandLineTools/usr/lib",
    "/Applications/Xcode.app/Contents/Developer/Toolchains/XcodeDefault.xctoolchain/usr/lib",
];
/// The parts of a hundred that the crates take. HiGHS takes the rest.
const SHARE_OF_CRATES: usize = 15;
const LAST_LINES: usize = 20;

struct Tool {
    name: &'static str,
    /// What a message calls it.
    title: &'static str,
    place: Option<PathBuf>,
}

pub struct Tools(Vec<Tool>);

/// A variable such as CXX may also hold arguments.
fn program(variable: &str, default: &str) -> Option<PathBuf> {
    let named = setting(variable).unwrap_or(default.into());
    which::which(&named).ok().or_else(|| which::which(named.to_str()?.split_whitespace().next()?).ok())
}

/// The path that a tool prints.
fn ask(tool: &Path, question: &str) -> Option<PathBuf> {
    let answer = output(Command::new(tool).arg(question)).ok()?;
    Some(PathBuf::from(String::from_utf8_lossy(&answer.stdout).trim())).filter(|path| path.is_absolute())
}

fn libclang() -> Option<PathBuf> {
    let is_library = |file: &DirEntry| {
        let name = file.file_name().to_string_lossy();
        let is_named = name.starts_with("libclang.") || name.starts_with("libclang-") && !name.contains("-cpp.");
        is_named && name.contains(env::consts::DLL_SUFFIX) && file.path().is_file()
    };
    let search = |folder: PathBuf| WalkDir::new(folder).max_depth(4).into_iter().flatten().find(is_library);
    if let Some(named) = setting("LIBCLANG_PATH") {
        return search(named.into()).map(DirEntry::into_path);
    }
    let llvm = program("LLVM_CONFIG_PATH", "llvm-config").and_then(|tool| ask(&tool, "--libdir"));
    let lists: Vec<OsString> = ["LD_LIBRARY_PATH", "LIBRARY_PATH"].into_iter().filter_map(setting).collect();
    let folders = llvm.into_iter().chain(lists.iter().flat_map(env::split_paths));
    folders.chain(LIBRARY_FOLDERS.map(PathBuf::from)).find_map(search).map(DirEntry::into_path)
}

impl Tools {
    pub fn find(toolchain: &Toolchain) -> Tools {
        let tool = |name, title, place| Tool { name, title, place };
        let mut tools = vec![
            tool("cmake", "cmake", program("CMAKE", "cmake")),
            tool("c++", "a C++ compiler", program("CXX", "c++")),
            tool("libclang", "libclang", libclang()),
        ];
        if setting("CMAKE_GENERATOR").is_none() {
            tools.push(tool("make", "make", which::which("make").or_else(|_| which::which("gmake")).ok()));
        }
        if toolchain.links_statically {
            let library = ask(&toolchain.linker, "-print-file-name=libstdc++.a");
            tools.push(tool("stdc++", "the static C++ library", library));
        }
        Tools(tools)
    }

    /// Each tool's name, and where it is.
    pub fn states(&self) -> impl Iterator<Item = (&'static str, String)> {
        let absent = || "absent; only the solver of package queries needs it".into();
        self.0
            .iter()
            .map(move |tool| (tool.name, tool.place.as_ref().map_or_else(absent, |at| at.display().to_string())))
    }

    /// The missing tools, in words.
    pub fn lack(&self) -> Option<String> {
        let titles: Vec<&str> = self.0.iter().filter(|tool| tool.place.is_none()).map(|tool| tool.title).collect();
        let (last, others) = titles.split_last()?;
        Some(if others.is_empty() { (*last).into() } else { format!("{} and {last}", others.join(", ")) })
    }

    pub fn require(&self) -> Result<()> {
        let Some(lack) = self.lack() else { return Ok(()) };
        Err(Error::new(format!("a package query needs the solver, which cannot be built without {lack}"))
            .help(INSTALL_TOOLS))
    }
}

/// How much of a hundred is built within `folder`. For each of its steps cmake leaves a file beside `count.txt`, which
/// holds their number.
fn share_built(folder: &Path) -> usize {
    let (mut crates, mut highs) = (0, 0);
    for file in WalkDir::new(folder).into_iter().flatten().map(DirEntry::into_path) {
        crates += usize::from(file.extension().is_some_and(|kind| kind == "rlib"));
        if file.ends_with("out/build/CMakeFiles/Progress/count.txt") {
            let steps = fs::read_to_string(&file).ok().and_then(|text| text.trim().parse().ok()).unwrap_or(0);
            let done = file.with_file_name("").read_dir().map_or(0, |files| files.count().saturating_sub(1));
            highs = ((100 - SHARE_OF_CRATES) * done.min(steps)).checked_div(steps).unwrap_or(0);
        }
    }
    SHARE_OF_CRATES * crates.min(SOLVER_CRATES) / SOLVER_CRATES + highs
}

/// Moves the bar while `build` fills `folder`.
pub fn follow<T>(folder: &Path, bar: &ProgressBar, build: impl FnOnce() -> T) -> T {
    bar.set_length(100);
    let (building, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while !bar.is_hidden() && ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                // cmake removes its files when it is done.
                bar.set_position(bar.position().max(share_built(folder) as u64));
            }
        });
        let _building = building;
        build()
    })
}

/// Cargo repeats all that a failed build of HiGHS said, and the cause is at the end of that.
pub fn fault_of_highs(report: &Output) -> Option<Error> {
    let said = String::from_utf8_lossy(&report.stderr);
    said.contains("custom build command for `highs-sys").then(|| {
        let lines: Vec<&str> =
            said.lines().filter(|line| !line.trim().is_empty() && !line.contains("running: ")).collect();
        let last = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
        Error::new(format!("HiGHS, the solver of package queries, does not build:\n{last}")).help(INSTALL_TOOLS)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_is_read_from_the_files_of_the_build() {
        let folder = tempfile::tempdir().unwrap();
        let marks = folder.path().join("out/build/CMakeFiles/Progress");
        fs::create_dir_all(&marks).unwrap();
        assert_eq!(share_built(folder.path()), 0);
        (0..SOLVER_CRATES).for_each(|at| fs::write(folder.path().join(format!("lib{at}.rlib")), "").unwrap());
        assert_eq!(share_built(folder.path()), 15);
        fs::write(marks.join("count.txt"), "5\n").unwrap();
        ["1", "2"].iter().for_each(|step| fs::write(marks.join(step), "").unwrap());
        assert_eq!(share_built(folder.path()), 15 + 34);
    }
}
