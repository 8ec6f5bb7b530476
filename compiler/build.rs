//! Packs the runtime's source into rqc, so that it builds queries with no checkout at hand.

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
const STANDALONE: [&str; 4] = ["runtime/export", "runtime/formats", "runtime/standalone", "runtime/store"];
/// The crates that decide what a file holds once it is imported.
const IMPORTING: [&str; 3] = ["runtime/formats", "runtime/store", "runtime/values"];

fn main() -> Result<()> {
    let out = env::var("OUT_DIR")?;
    if env::var("TARGET")?.ends_with("linux-gnu") {
        // Relocating the program at each start would take a tenth of a short query's time.
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    env::set_current_dir("..")?;
    let mut runtime = vec![workspace_manifest()?, ("Cargo.lock".into(), read("Cargo.lock")?)];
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

    let mut packed = String::new();
    writeln!(packed, "pub const RUNTIME_FILES: &[(&str, &str)] = &{runtime:?};")?;
    writeln!(packed, "pub const RUNTIME_HASH: u128 = {runtime_hash};")?;
    writeln!(packed, "pub const STANDALONE_HASH: u128 = {};", hash(&runtime))?;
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

fn workspace_manifest() -> Result<(String, String)> {
    let mut manifest: Table = read("Cargo.toml")?.parse()?;
    manifest.remove("profile");
    let workspace = manifest.get_mut("workspace").and_then(Value::as_table_mut).ok_or("there is no workspace")?;
    workspace.remove("default-members");
    workspace.insert("members".into(), [&LINKED[..], &STANDALONE].concat().into());
    Ok(("Cargo.toml".into(), manifest.to_string()))
}

fn member_manifest(member: &str) -> Result<(String, String)> {
    let path = format!("{member}/Cargo.toml");
    let mut manifest: Table = read(&path)?.parse()?;
    manifest.retain(|section, _| !matches!(section, "dev-dependencies" | "test" | "bench"));
    Ok((path, manifest.to_string()))
}
