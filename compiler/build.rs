//! Packs the runtime's source into rqc, so that it builds queries with no checkout at hand.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use toml::{Table, Value};
use walkdir::WalkDir;
use xxhash_rust::xxh3::xxh3_128;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// Each file's path in the workspace, and its text.
type Files = Vec<(String, String)>;

/// The crates that generated programs link.
const LINKED: [&str; 2] = ["runtime", "runtime/values"];
/// The other crates that standalone programs link.
const STANDALONE: [&str; 5] =
    ["runtime/disk", "runtime/export", "runtime/formats", "runtime/standalone", "runtime/store"];
/// The crate that package queries link. It is built in a workspace of its own.
const SOLVER: &str = "runtime/solver";
/// The crates that decide what a file holds once it is imported.
const IMPORTING: [&str; 3] = ["runtime/formats", "runtime/store", "runtime/values"];

fn main() -> Result<()> {
    let out = env::var("OUT_DIR")?;
    if env::var("TARGET")?.ends_with("linux-gnu") {
        // Relocating the program at each start would take a tenth of a short query's time.
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    env::set_current_dir("..")?;
    let manifest = workspace_manifest(&[&LINKED[..], &STANDALONE].concat(), |_| true)?;
    let mut runtime = vec![manifest, ("Cargo.lock".into(), read("Cargo.lock")?)];
    for member in LINKED {
        runtime.push(member_manifest(member)?);
        runtime.extend(sources(member)?);
    }
    let runtime_hash = hash(&runtime);
    for member in STANDALONE {
        runtime.push(member_manifest(member)?);
        runtime.extend(sources(member)?);
    }
    let importer = IMPORTING.into_iter().map(sources).collect::<Result<Vec<_>>>()?.concat();
    let (solver, solver_crates) = solver_workspace()?;

    let mut packed = String::new();
    writeln!(packed, "pub const RUNTIME_FILES: &[(&str, &str)] = &{runtime:?};")?;
    writeln!(packed, "pub const RUNTIME_HASH: u128 = {runtime_hash};")?;
    writeln!(packed, "pub const STANDALONE_HASH: u128 = {};", hash(&runtime))?;
    writeln!(packed, "pub const SOLVER_FILES: &[(&str, &str)] = &{solver:?};")?;
    writeln!(packed, "pub const SOLVER_HASH: u128 = {};", hash(&solver))?;
    writeln!(packed, "pub const SOLVER_CRATES: usize = {solver_crates};")?;
    writeln!(packed, "pub const IMPORTER_HASH: u128 = {};", hash(&importer))?;
    Ok(fs::write(Path::new(&out).join("packed.rs"), packed)?)
}

fn hash(files: &Files) -> u128 {
    xxh3_128(format!("{files:?}").as_bytes())
}

fn read(path: &str) -> Result<String> {
    println!("cargo::rerun-if-changed=../{path}");
    fs::read_to_string(path).map_err(|cause| format!("cannot read {path}: {cause}").into())
}

fn sources(member: &str) -> Result<Files> {
    println!("cargo::rerun-if-changed=../{member}/src");
    let mut files = Vec::new();
    for entry in WalkDir::new(format!("{member}/src")).sort_by_file_name() {
        let path = entry?.into_path();
        if path.is_file() {
            files.push((path.display().to_string(), fs::read_to_string(&path)?));
        }
    }
    Ok(files)
}

fn workspace_manifest(members: &[&str], is_used: impl Fn(&str) -> bool) -> Result<(String, String)> {
    let mut manifest: Table = read("Cargo.toml")?.parse()?;
    manifest.remove("profile");
    let workspace = manifest.get_mut("workspace").and_then(Value::as_table_mut).ok_or("there is no workspace")?;
    workspace.remove("default-members");
    workspace.insert("members".into(), members.to_vec().into());
    let dependencies = workspace.get_mut("dependencies").and_then(Value::as_table_mut).ok_or("nothing is shared")?;
    dependencies.retain(|name, _| is_used(name));
    Ok(("Cargo.toml".into(), manifest.to_string()))
}

fn member_manifest(member: &str) -> Result<(String, String)> {
    let path = format!("{member}/Cargo.toml");
    let mut manifest: Table = read(&path)?.parse()?;
    manifest.retain(|section, _| !matches!(section, "dev-dependencies" | "test" | "bench"));
    Ok((path, manifest.to_string()))
}

/// The solver's files and the number of its crates. They say nothing of any other crate, so that no change to one
/// builds HiGHS again.
fn solver_workspace() -> Result<(Files, usize)> {
    let member = member_manifest(SOLVER)?;
    let manifest: Table = member.1.parse()?;
    let used = manifest.get("dependencies").and_then(Value::as_table).ok_or("the solver has no dependencies")?;
    let mut lock: Table = read("Cargo.lock")?.parse()?;
    let packages = lock.get_mut("package").and_then(Value::as_array_mut).ok_or("nothing is locked")?;
    let own = packages.iter_mut().find(|package| is_named(package, "rqc-solver")).ok_or("the solver is not locked")?;
    if let Some(names) = own.get_mut("dependencies").and_then(Value::as_array_mut) {
        // The lock file lists those of the tests too.
        names.retain(|name| {
            name.as_str().and_then(|name| name.split(' ').next()).is_some_and(|name| used.contains_key(name))
        });
    }
    *packages = reached(packages, "rqc-solver");
    let crates = packages.len();
    let workspace = workspace_manifest(&[SOLVER], |name| used.contains_key(name))?;
    Ok(([vec![workspace, ("Cargo.lock".into(), lock.to_string()), member], sources(SOLVER)?].concat(), crates))
}

/// A lock file refers to a package by its name, and also by its version where it has several.
fn is_named(package: &Value, name: &str) -> bool {
    ["name", "version"]
        .iter()
        .zip(name.split(' '))
        .all(|(key, word)| package.get(key).and_then(Value::as_str) == Some(word))
}

/// The locked packages that `root` needs, and itself.
fn reached(packages: &[Value], root: &str) -> Vec<Value> {
    let (mut seen, mut waiting) = (BTreeSet::new(), vec![root]);
    while let Some(name) = waiting.pop() {
        if let Some(at) = packages.iter().position(|package| is_named(package, name)).filter(|at| seen.insert(*at)) {
            let needs = packages[at].get("dependencies").and_then(Value::as_array);
            waiting.extend(needs.into_iter().flatten().filter_map(Value::as_str));
        }
    }
    seen.into_iter().map(|at| packages[at].clone()).collect()
}
