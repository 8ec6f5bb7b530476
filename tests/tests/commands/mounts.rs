//! File systems that lock as NFS does, or fail to sync. `mounts.c` plays them.

use std::fs::File;
use std::process::Command;

use rqc_tests::{Outcome, Scratch, files_under, rqc};

fn on_mount(scratch: &Scratch, kind: &str, words: &[&str]) -> Command {
    let library = scratch.path().join("mounts.so");
    if !library.exists() {
        scratch.write("mounts.c", include_str!("mounts.c"));
        let words = ["-shared", "-fPIC", "mounts.c", "-o", "mounts.so"];
        Outcome::of(Command::new("cc").args(words).current_dir(scratch.path())).succeeds();
    }
    let mut command = rqc(scratch.path(), words);
    command.env("LD_PRELOAD", library).env("MOUNT", kind);
    command
}

#[test]
fn a_failed_sync_after_the_commit_neither_loses_rows_nor_stores_them_twice() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE TABLE t AS FROM (VALUES (5), (2)) v(n)").succeeds();
    let words = ["run", "--db", "db", "-c", "INSERT INTO t VALUES (1); INSERT INTO t VALUES (3)"];
    Outcome::of(&mut on_mount(&scratch, "failing", &words)).fails(1, &["the change is made", "cannot sync db"]);
    assert_eq!(scratch.sql("FROM t").succeeds(), "n\n5\n2\n1\n3\n");
}

#[test]
fn a_database_on_nfs_takes_writes_and_loses_its_old_files() {
    let scratch = crate::files();
    let load = || Outcome::of(&mut on_mount(&scratch, "nfs", &["load", "--db", "db", "nodes.csv"])).succeeds();
    load();
    load();
    assert_eq!(scratch.sql("SELECT count(*) AS n FROM nodes").succeeds(), "n\n6\n");
    Outcome::of(&mut on_mount(&scratch, "nfs", &["run", "--db", "db", "-c", "DROP TABLE nodes"])).succeeds();
    assert!(files_under(&scratch.path().join("db/data"), "").is_empty());
}

#[test]
fn a_cache_on_nfs_keeps_what_is_in_use() {
    let (scratch, program) = (crate::files(), format!("cache/programs/{}", "0".repeat(32)));
    let run = |words: &[&str]| Outcome::of(on_mount(&scratch, "nfs", words).env("RQC_CACHE_DIR", "cache")).succeeds();
    run(&["check", "-c", "FROM 'nodes.csv'"]);
    scratch.write(&program, "a program");
    let mut held = files_under(&scratch.path().join("cache/imports"), "folder.lock");
    held.push(scratch.path().join(program));
    let locks: Vec<File> = held.iter().map(|path| File::open(path).unwrap()).collect();
    locks.iter().for_each(|lock| lock.lock_shared().unwrap());
    let left_by_clearing = || {
        run(&["cache", "clear"]);
        held.iter().filter(|path| path.exists()).count()
    };
    assert_eq!(left_by_clearing(), 2);
    locks.iter().for_each(|lock| lock.unlock().unwrap());
    assert_eq!(left_by_clearing(), 0);
}
