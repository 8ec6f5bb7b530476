//! Which part may know of which, as docs/architecture.md states it.

use std::path::Path;

use rqc_tests::{files_under, read, root};

/// The compiler's modules. Each may import only those before it.
const STAGES: [&str; 18] = [
    "source", "error", "console", "syntax", "tuning", "plan", "bind", "rules", "physical", "choose", "loops", "lower",
    "emit", "driver", "session", "library", "commands", "fuzzing",
];

/// The first name of each path that starts with `prefix`, such as `a` and `c` in `crate::{a::b, c}`.
fn imports<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let word = |text: &'a str| text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
    let mut names = Vec::new();
    for (at, _) in code.match_indices(prefix) {
        let path = &code[at + prefix.len()..];
        let mut depth = 0;
        for (at, letter) in path.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (depth, letter) {
                (0, _) => break,
                (1, '{' | ',') => names.push(word(&path[at + 1..])),
                _ => {}
            }
        }
        names.push(word(path));
    }
    names.retain(|name| !name.is_empty());
    names
}

fn code_of(file: &Path) -> String {
    read(file).lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

#[test]
fn imports_are_found_in_groups_and_in_expressions() {
    let code = "use crate::{plan::{Plan, Scan}, error::Error,\n};\nfn f() { crate::emit::source(a, b) }";
    assert_eq!(imports(code, "crate::"), ["plan", "error", "emit"]);
}

#[test]
fn a_stage_imports_only_earlier_stages() {
    let folder = root().join("compiler/src");
    let rank = |name: &str| STAGES.iter().position(|stage| *stage == name);
    let mut faults = Vec::new();
    let files = files_under(&folder, ".rs");
    assert!(files.len() >= STAGES.len());
    for file in files {
        let path = file.strip_prefix(&folder).unwrap().with_extension("");
        let parts: Vec<&str> = path.iter().filter_map(|part| part.to_str()).filter(|part| *part != "mod").collect();
        if matches!(parts[..], ["lib" | "main"]) {
            continue;
        }
        let own = rank(parts[0]).unwrap_or_else(|| panic!("the module {} has no place among the stages", parts[0]));
        let code = code_of(&file);
        // A unit test's `super` is its own file, so a relative path counts only where it names a stage.
        let relative = imports(&code, &"super::".repeat(parts.len())).into_iter().filter(|name| rank(name).is_some());
        for name in imports(&code, "crate::").into_iter().chain(relative) {
            if rank(name).is_none_or(|other| other > own) {
                faults.push(format!("{} imports {name}", file.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn files_are_written_through_the_file_layer_alone() {
    let calls =
        ["fs::write", "fs::rename", "fs::copy", "File::create", "remove_file", "sync_all", "sync_data", ".persist("];
    // The solver depends on no other crate of rqc's, so that no change to one builds it again.
    let exempt = ["runtime/disk", "runtime/solver"].map(|folder| root().join(folder));
    let files = ["compiler/src", "runtime"].into_iter().flat_map(|folder| files_under(&root().join(folder), ".rs"));
    for file in files.filter(|file| !exempt.iter().any(|folder| file.starts_with(folder))) {
        let is_test = file.strip_prefix(root()).unwrap().with_extension("").iter().any(|part| part == "tests");
        let code = code_of(&file);
        let product = code.split("#[cfg(test)]").next().filter(|_| !is_test).unwrap_or_default();
        assert_eq!(calls.iter().find(|call| product.contains(**call)), None, "in {}", file.display());
    }
}

#[test]
fn the_runtime_knows_nothing_of_the_compiler() {
    let allowed: [(&str, &[&str]); 9] = [
        ("runtime/disk", &[]),
        ("runtime/values", &[]),
        ("runtime", &["rqc-values"]),
        ("runtime/export", &["rqc-disk", "rqc-values"]),
        ("runtime/formats", &["rqc-disk", "rqc-values"]),
        ("runtime/learning", &["rqc-runtime", "rqc-store", "rqc-values"]),
        ("runtime/solver", &[]),
        ("runtime/standalone", &["rqc-export", "rqc-formats", "rqc-runtime", "rqc-store", "rqc-values"]),
        ("runtime/store", &["rqc-disk", "rqc-runtime", "rqc-values"]),
    ];
    assert_eq!(files_under(&root().join("runtime"), "Cargo.toml").len(), allowed.len(), "a crate is not listed");
    for (folder, allowed) in allowed {
        let manifest = read(&root().join(folder).join("Cargo.toml"));
        for key in manifest.lines().filter_map(|line| line.split(['.', ' ', '=']).next()) {
            assert!(!key.starts_with("rqc") || allowed.contains(&key), "{folder} depends on {key}");
        }
    }
    for file in files_under(&root().join("runtime"), ".rs") {
        assert!(!code_of(&file).contains("compiler/"), "{} includes a file of the compiler", file.display());
    }
}
