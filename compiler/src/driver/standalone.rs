//! Makes a package into one statically linked file, or into a Cargo project.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::Command;

use rqc_disk::{Disk, Durability};

use super::cache::write_new;
use super::context::Driver;
use super::packed::{RUNTIME_FILES, SOLVER_FILES};
use super::part::Part;
use super::process::output;
use super::runtime::{Runtime, anonymous_paths};
use super::rustc;
use super::toolchain::{Product, Toolchain};
use crate::emit;
use crate::error::{Error, Result, nearest};
use crate::loops::Package;

fn source(package: &Package) -> Result<String> {
    emit::source_after(emit::STANDALONE, emit::package(package))
}

/// Puts the data files where a source in `folder` includes them from.
fn place_data(package: &Package, folder: &Path) -> Result<()> {
    package.embedded.iter().try_for_each(|embedded| {
        let place = folder.join(&embedded.name);
        let made = Disk::REAL.make_folder(folder_of(&place), Durability::Unsynced);
        made.and_then(|()| Disk::REAL.copy(&embedded.path, &place)).map_err(|cause| Error::io("write", &place, cause))
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// rustc only warns of a processor that it does not know.
fn check_processor(toolchain: &Toolchain, name: &str) -> Result<()> {
    let listing = output(Command::new(&toolchain.rustc).arg("--print=target-cpus"))?;
    let listing = String::from_utf8_lossy(&listing.stdout);
    let known: Vec<&str> = listing.lines().skip(1).filter_map(|line| line.split_whitespace().next()).collect();
    if known.contains(&name) {
        return Ok(());
    }
    let fix = nearest(name, known)
        .map_or("`rustc --print target-cpus` lists them".into(), |near| format!("did you mean `{near}`?"));
    Err(Error::new(format!("rustc knows no processor `{name}`")).help(fix))
}

impl Driver<'_> {
    /// Writes the program to `path`, whole or not at all. With no `processor`, it runs on any of this machine's kind.
    pub fn standalone(&self, package: &Package, processor: Option<&str>, path: &Path) -> Result<()> {
        let failed = |cause| Error::io("write", path, cause);
        if path.exists() && !path.is_file() || !folder_of(path).is_dir() {
            return Err(Error::io("write", path, "it is not a file, or its folder does not exist"));
        }
        let toolchain =
            self.console.timed("prepare", || Toolchain::find(self.cache, Toolchain::remembered(self.cache)))?;
        if !toolchain.links_statically {
            let fix =
                "it needs Linux and the static C library: `dnf install glibc-static` on Fedora, then `rqc cache clear`";
            return Err(Error::new("this machine cannot link a static program").help(fix));
        }
        processor.map_or(Ok(()), |name| check_processor(&toolchain, name))?;
        let objects = self.native_objects(&package.program.natives)?;
        let parts = Part::Standalone.for_program(&package.program);
        let runtime = self.console.timed("prepare", || Runtime::prepare(self, &toolchain, &parts))?;
        let (scratch, _spinner) = (self.cache.scratch()?, self.console.spinner("compiling the program"));
        place_data(package, scratch.path())?;
        let mut flags = anonymous_paths(&toolchain, &scratch);
        flags.extend(
            ["-Copt-level=3".to_owned()]
                .into_iter()
                .chain(processor.map(|name| format!("-Ctarget-cpu={name}")))
                .map(Into::into),
        );
        flags.extend(objects.link_arguments());
        let source = source(package)?;
        let compile =
            |flags: &[_]| rustc::compile(self.cache, &scratch, &toolchain, &runtime, &source, Product::Program, flags);
        // Folding identical code makes the program 3% smaller, but GNU's linker cannot.
        let folding = [&flags[..], &["-Clink-arg=-Wl,--icf=all".into()]].concat();
        let made = self.console.timed("compile", || compile(&folding).or_else(|_| compile(&flags)))?;
        let mut partial = Disk::REAL.begin(path, 0o777).map_err(failed)?;
        File::open(made).and_then(|mut made| io::copy(&mut made, &mut partial)).map_err(failed)?;
        partial.commit().map_err(failed)
    }
}

/// A name that cargo takes for a binary.
fn crate_name(file: &str) -> String {
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = stem.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "_");
    let is_taken = ["build", "deps", "examples", "incremental", "test"].contains(&&*stem) || stem.starts_with("rqc-");
    if is_taken || !stem.starts_with(char::is_alphabetic) { format!("query_{stem}") } else { stem }
}

/// Writes a project that holds the program, its data and the runtime's source. `folder` must be new or empty.
pub fn write_crate(package: &Package, folder: &Path) -> Result<()> {
    if let Some(native) = package.program.natives.first() {
        let error = Error::at(native.span, format!("--emit-crate does not support `{}`, which is in C", native.name));
        return Err(error.help("build the program itself, with -o"));
    }
    if folder.exists() && !folder.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(Error::io("write", folder, "it is there already, and is not an empty folder"));
    }
    let put = |name: &str, text: &str| write_new(&folder.join(name), text.as_bytes());
    let needs_solver = package.program.needs_solver;
    let solver = if needs_solver { "rqc-solver = { path = \"runtime/solver\" }\n" } else { "" };
    let manifest = format!(
        "[package]\nname = \"{}\"\nversion = \"0.1.0\"\nedition = \"2024\"\npublish = false\n\n\
         [dependencies]\nrqc-runtime = {{ path = \"runtime\" }}\nrqc-standalone = {{ path = \"runtime/standalone\" }}\n{solver}\n\
         # The queries check for overflow themselves, where their values can cause it.\n\
         [profile.dev]\noverflow-checks = false\n\n[profile.release]\npanic = \"abort\"\nstrip = true\n\n",
        crate_name(&package.file)
    );
    // The solver joins the runtime's workspace, so the files of its own workspace are left out.
    let solver_files = SOLVER_FILES.iter().filter(|(name, _)| needs_solver && name.starts_with("runtime/"));
    for (name, text) in RUNTIME_FILES.iter().chain(solver_files) {
        put(name, &if *name == "Cargo.toml" { manifest.clone() + text } else { (*text).into() })?;
    }
    put("src/main.rs", &source(package)?)?;
    place_data(package, &folder.join("src"))?;
    // The lock file is rqc's own until cargo has fitted it to this project; the first build does that too.
    let _ = output(Command::new("cargo").args(["update", "--workspace", "--offline", "--quiet"]).current_dir(folder));
    Ok(())
}
