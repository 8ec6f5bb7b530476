//! What is compiled when, and what a missing toolchain says.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rqc_tests::{Outcome, Scratch, files_under, rqc};

use crate::{files, graph};

/// A command with an empty cache of its own.
fn alone(scratch: &Scratch, words: &[&str]) -> Command {
    let mut command = rqc(scratch.path(), words);
    command.env("RQC_CACHE_DIR", scratch.path().join("cache"));
    command
}

#[test]
fn a_new_parameter_compiles_nothing_and_needs_no_toolchain() {
    let scratch = graph();
    let query = "SELECT name FROM nodes WHERE id = $id";
    let run = |options: &[&str]| rqc(scratch.path(), &[&["run", "--db", "db", "-c", query], options].concat());
    let anew = Outcome::of(&mut run(&["-p", "id=1", "--no-cache", "--timing"]));
    assert!(anew.stderr.contains("compile"), "{}", anew.stderr);
    assert_eq!(anew.succeeds(), "name\nant\n");
    let warm = Outcome::of(run(&["-p", "id=3", "--timing"]).env("PATH", ""));
    assert!(!warm.stderr.contains("compile"), "{}", warm.stderr);
    assert_eq!(warm.succeeds(), "name\nwasp\n");
}

#[test]
fn a_cached_program_is_not_used_on_data_that_it_does_not_fit() {
    let scratch = Scratch::with(&[]);
    let query = "SELECT k, sum(v) AS v FROM 't.csv' GROUP BY k ORDER BY k";
    for rows in ["1,1\n2,2\n", "5,7\n6,8\n", "1,\n,2\n", "-70000,9000000000\n3,1\n", "a,0.5\nb,1.5\n"] {
        let text = format!("k,v\n{rows}");
        scratch.write("t.csv", &text);
        assert_eq!(scratch.rqc(&["run", "-c", query]).succeeds(), text);
    }
}

#[test]
fn a_missing_compiler_or_linker_comes_with_the_way_to_install_it() {
    let scratch = files();
    let without = |tool| Outcome::of(alone(&scratch, &["run", "-c", "FROM 'nodes.csv'"]).env(tool, "absent-tool"));
    without("RUSTC").fails(1, &["absent-tool", "rustup.rs"]);
    without("CC").fails(1, &["absent-tool", "build-essential"]);
}

#[test]
fn the_cache_is_private_and_can_be_found_and_cleared() {
    let scratch = files();
    let (cache, run) = (scratch.path().join("cache"), |words| Outcome::of(&mut alone(&scratch, words)).succeeds());
    assert_eq!(run(&["cache", "dir"]), format!("{}\n", cache.display()));
    run(&["check", "-c", "FROM 'nodes.csv'"]);
    assert_eq!(files_under(&cache, "catalog").len(), 1);
    assert_eq!(cache.join("imports").metadata().unwrap().permissions().mode() & 0o077, 0);
    run(&["cache", "clear"]);
    assert!(files_under(&cache, "catalog").is_empty());
}
