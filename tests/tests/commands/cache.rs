//! What is compiled when, and what a missing toolchain says.

use std::fs::{File, FileTimes};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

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

/// Makes the files below a path look as if they were written on a day of 1970, and read on another.
fn backdate(path: &Path, written: u64, read: u64) {
    let day = |number: u64| UNIX_EPOCH + Duration::from_secs(number * 86_400);
    for file in if path.is_dir() { files_under(path, "") } else { vec![path.into()] } {
        File::open(file)
            .unwrap()
            .set_times(FileTimes::new().set_modified(day(written)).set_accessed(day(read)))
            .unwrap();
    }
}

#[test]
fn a_full_cache_keeps_the_latest_runtime_and_does_not_trust_access_times() {
    let (scratch, bytes) = (files(), "x".repeat(100_000));
    let entry = |shelf: &str, digit: &str, file: &str| format!("cache/{shelf}/{}{file}", digit.repeat(32));
    let runtime = |digit| entry("runtimes", digit, "/librqc_runtime.rlib");
    let names = [runtime("1"), runtime("2"), entry("programs", "3", ""), entry("programs", "4", "")];
    for (name, (written, read)) in names.iter().zip([(1, 9), (2, 2), (3, 9), (4, 4)]) {
        scratch.write(name, &bytes);
        backdate(&scratch.path().join(name), written, read);
    }
    let left_under = |cap: &str| {
        scratch.write(&format!("{cap}.csv"), "n\n1\n");
        let query = format!("FROM '{cap}.csv'");
        Outcome::of(alone(&scratch, &["check", "-c", &query]).env("RQC_CACHE_SIZE", cap)).succeeds();
        names.each_ref().map(|name| scratch.path().join(name).exists())
    };
    assert_eq!(left_under("250KB"), [false, true, false, true]);
    assert_eq!(left_under("1KB"), [false, true, false, false]);
}

#[test]
fn using_an_import_puts_off_its_eviction() {
    let scratch = files();
    let check = |file: &str, cap: &str| {
        Outcome::of(alone(&scratch, &["check", "-c", &format!("FROM '{file}'")]).env("RQC_CACHE_SIZE", cap)).succeeds()
    };
    check("nodes.csv", "1GB");
    let [catalog] = &files_under(&scratch.path().join("cache"), "catalog")[..] else { panic!("one import is wanted") };
    let [older, newer] = ["1", "2"].map(|digit| format!("cache/programs/{}", digit.repeat(32)));
    for (name, day) in [(&older, 2), (&newer, 3)] {
        scratch.write(name, &"x".repeat(100_000));
        backdate(&scratch.path().join(name), day, day);
    }
    backdate(catalog.parent().unwrap(), 1, 1);
    check("nodes.csv", "1GB");
    // Backdating had the files verified again, and that write is not the use which is tested.
    backdate(&catalog.with_file_name("verified"), 1, 1);
    check("edges.csv", "150KB");
    assert_eq!(
        [catalog, &scratch.path().join(older), &scratch.path().join(newer)].map(|path| path.exists()),
        [true, false, true]
    );
}
