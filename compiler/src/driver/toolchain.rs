//! Finds rustc, cargo and the linker, and remembers them so that a warm run starts none of them.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rqc_store::Stamp;
use serde::{Deserialize, Serialize};

use super::cache::{Cache, Scratch, Shelf, key, move_whole};
use super::process::{complaint, output};
use crate::error::{Error, Result};

const OLDEST: &str = env!("CARGO_PKG_RUST_VERSION");
const INSTALL_RUST: &str = "rqc compiles queries with Rust: install it from https://rustup.rs, and open a new shell";
pub const INSTALL_LINKER: &str = "install a C toolchain: `apt install build-essential` on Debian and Ubuntu, \
    `dnf install gcc` on Fedora, `xcode-select --install` on macOS; or name one in CC";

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
pub const SOURCE: &str = "query.rs";
pub const BINARY: &str = "query";

/// What rustc makes of a source.
#[derive(Clone, Copy, PartialEq, Hash, Serialize, Deserialize)]
pub enum Product {
    Library,
    Program,
}

#[derive(Serialize, Deserialize)]
pub struct Toolchain {
    /// The rustc that the environment names, which may be rustup's stand-in.
    named: PathBuf,
    pub rustc: PathBuf,
    pub linker: PathBuf,
    /// All that `rustc -vV` says.
    pub version: String,
    pub host: String,
    /// A static program starts sooner, but not every system has the libraries for one.
    pub links_statically: bool,
    /// The files that change when the toolchain does.
    witnesses: Vec<(PathBuf, Option<Stamp>)>,
}

pub fn setting(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn note_path(cache: &Cache) -> Result<PathBuf> {
    let choices = ["RUSTC", "RUSTUP_TOOLCHAIN", "CC"].map(setting);
    Ok(cache.shelf(Shelf::Toolchains)?.join(key((env!("CARGO_PKG_VERSION"), choices))))
}

fn locate(program: impl Into<PathBuf>, fix: &str) -> Result<PathBuf> {
    let program = program.into();
    let found = which::which(&program).ok().and_then(|path| std::path::absolute(path).ok());
    found.ok_or_else(|| Error::new(format!("cannot find `{}`", program.display())).help(fix))
}

fn is_rustup(program: &Path) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(program) == identity(&program.with_file_name("rustup"))
}

fn numbers(version: &str) -> Vec<u32> {
    version.split(['.', '-']).map_while(|part| part.parse().ok()).collect()
}

impl Toolchain {
    /// The toolchain that compiled last, unless it has changed since.
    pub fn remembered(cache: &Cache) -> Option<Toolchain> {
        let toolchain: Toolchain = postcard::from_bytes(&fs::read(note_path(cache).ok()?).ok()?).ok()?;
        toolchain.witnesses.iter().all(|(path, stamp)| Stamp::of(path).ok() == *stamp).then_some(toolchain)
    }

    /// The toolchain to compile with now.
    pub fn find(cache: &Cache, remembered: Option<Toolchain>) -> Result<Toolchain> {
        let named = locate(setting("RUSTC").unwrap_or("rustc".into()), INSTALL_RUST)?;
        if let Some(toolchain) = remembered.filter(|toolchain| toolchain.named == named) {
            return Ok(toolchain);
        }
        let scratch = cache.scratch()?;
        let mut toolchain = Toolchain::examine(named, scratch.path())?;
        if !toolchain.links_statically || probe(&toolchain, &scratch).is_err() {
            toolchain.links_statically = false;
            probe(&toolchain, &scratch)?;
        }
        if let Ok(note) = postcard::to_stdvec(&toolchain) {
            move_whole(&scratch.write("note", note)?, &note_path(cache)?)?;
        }
        Ok(toolchain)
    }

    /// Asks from `neutral`, so that the toolchain file of whatever project the user is in has no say.
    fn examine(named: PathBuf, neutral: &Path) -> Result<Toolchain> {
        let ask = |question: &str| {
            let answer = output(Command::new(&named).arg(question).current_dir(neutral))?;
            if !answer.status.success() {
                let message = format!("{} does not work: {}", named.display(), complaint(&answer));
                return Err(Error::new(message).help(INSTALL_RUST));
            }
            Ok(String::from_utf8_lossy(&answer.stdout).trim().to_owned())
        };
        let version = ask("-vV")?;
        let field = |name: &str| version.lines().find_map(|line| line.strip_prefix(name)).unwrap_or("unknown");
        let (release, host) = (field("release: "), field("host: ").to_owned());
        if numbers(release) < numbers(OLDEST) {
            let message = format!("{} has version {release}, and rqc needs {OLDEST} or later", named.display());
            return Err(Error::new(message).help("run `rustup update`, or install Rust from https://rustup.rs"));
        }
        let installed = Path::new(&ask("--print=sysroot")?).join("bin/rustc");
        let rustc = if is_rustup(&named) { installed.clone() } else { named.clone() };
        let linker = linker(&host, neutral)?;
        let rustup_home = setting("RUSTUP_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".rustup")));
        let witnesses = [named.clone(), installed, linker.clone()].into_iter();
        let witnesses = witnesses.chain(rustup_home.map(|home| home.join("settings.toml")));
        let witnesses = witnesses.map(|path| (path.clone(), Stamp::of(&path).ok())).collect();
        Ok(Toolchain { named, rustc, linker, version, host, links_statically: cfg!(target_os = "linux"), witnesses })
    }

    /// The rustc that turns `source` into [`BINARY`], within `scratch`.
    pub fn command(&self, scratch: &Scratch, source: &str, product: Product) -> Result<Command> {
        scratch.write(SOURCE, source)?;
        let mut command = Command::new(&self.rustc);
        command.current_dir(scratch.path()).args([SOURCE, "-o", BINARY, "--color=never"]).args(FLAGS);
        command.arg(OsString::from_iter(["-Clinker=".as_ref(), self.linker.as_os_str()]));
        match product {
            Product::Library => command.arg("--crate-type=cdylib"),
            Product::Program => command.args(STATIC_FLAGS.iter().filter(|_| self.links_statically)),
        };
        Ok(command)
    }

    /// The cargo that came with this rustc, or else any.
    pub fn cargo(&self) -> Result<PathBuf> {
        locate(self.rustc.with_file_name("cargo"), INSTALL_RUST).or_else(|_| locate("cargo", INSTALL_RUST))
    }
}

/// Checks that the toolchain makes a program that runs.
fn probe(toolchain: &Toolchain, scratch: &Scratch) -> Result<()> {
    let report = output(&mut toolchain.command(scratch, "fn main() {}", Product::Program)?)?;
    if !report.status.success() {
        let message = format!("rustc cannot link a program with {}", toolchain.linker.display());
        return Err(Error::new(format!("{message}:\n{}", complaint(&report))).help(INSTALL_LINKER));
    }
    let fix = "set RQC_CACHE_DIR to a folder from which programs may be run";
    let trial = output(&mut Command::new(scratch.path().join(BINARY))).map_err(|error| error.help(fix))?;
    if !trial.status.success() {
        return Err(Error::new(format!("the programs that rustc makes do not run here: {}", complaint(&trial))));
    }
    Ok(())
}

fn linker(host: &str, scratch: &Path) -> Result<PathBuf> {
    let mut build = cc::Build::new();
    build.host(host).target(host).opt_level(0).out_dir(scratch).cargo_metadata(false).cargo_warnings(false);
    let missing = |cause: &dyn std::fmt::Display| Error::new(format!("cannot find {cause}")).help(INSTALL_LINKER);
    let tool = build.try_get_compiler().map_err(|cause| missing(&format_args!("a linker: {cause}")))?;
    locate(tool.path(), INSTALL_LINKER).map_err(|_| missing(&format_args!("the linker `{}`", tool.path().display())))
}

/// What `target-cpu=native` depends on. One cache may serve several machines.
#[cfg(target_arch = "x86_64")]
pub fn processor() -> impl std::hash::Hash {
    use std::arch::x86_64::{__cpuid, __cpuid_count};
    let (basic, extended) = (__cpuid(1), __cpuid_count(7, 0));
    [basic.eax, basic.ecx, basic.edx, extended.ebx, extended.ecx, extended.edx]
}

/// What `target-cpu=native` depends on. One cache may serve several machines.
#[cfg(not(target_arch = "x86_64"))]
pub fn processor() -> impl std::hash::Hash {
    #[cfg(target_os = "linux")]
    // SAFETY: getauxval only reads.
    let features = unsafe { [libc::getauxval(libc::AT_HWCAP), libc::getauxval(libc::AT_HWCAP2)] };
    #[cfg(not(target_os = "linux"))]
    let features = ();
    (env::consts::ARCH, features)
}
