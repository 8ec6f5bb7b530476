//! Kills, full disks, races and damage leave the old state or the new, or an error that names the file.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rqc_tests::{Outcome, Scratch, binary, cache, files_under, rqc};

const ROWS: usize = 100_000;
const TOTALS: &str = "SELECT count(*) AS n, count(DISTINCT version) AS versions, sum(id) AS ids FROM t";

/// `t` has the rows of `0.csv`. `1.csv` has as many, of another version.
fn versions() -> Scratch {
    let scratch = Scratch::with(&[]);
    for version in 0..2 {
        let rows = (0..ROWS).map(|row| format!("{},{version},text {version} {row}\n", row * 7919 % ROWS));
        scratch.write(&format!("{version}.csv"), &format!("id,version,note\n{}", rows.collect::<String>()));
    }
    scratch.rqc(&["load", "--db", "db", "t=0.csv"]).succeeds();
    scratch
}

#[track_caller]
fn assert_whole(scratch: &Scratch) {
    assert_eq!(scratch.sql(TOTALS).succeeds(), format!("n,versions,ids\n{ROWS},1,{}\n", ROWS * (ROWS - 1) / 2));
}

fn start(scratch: &Scratch, words: &[&str]) -> Child {
    rqc(scratch.path(), words).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Kills a command at moments spread over the time that it takes, and checks what each leaves.
fn kill_throughout(scratch: &Scratch, words: &[&str], moments: u32, check: impl Fn()) {
    let begun = Instant::now();
    scratch.rqc(words).succeeds();
    let whole = begun.elapsed();
    for moment in 0..moments {
        check();
        let mut child = start(scratch, words);
        std::thread::sleep(whole * moment / moments);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    check();
}

#[test]
fn a_killed_load_leaves_the_old_rows_or_the_new() {
    let scratch = versions();
    kill_throughout(&scratch, &["load", "--db", "db", "--replace", "t=1.csv"], 25, || {
        assert_whole(&scratch);
        scratch.rqc(&["inspect", "--db", "db", "--verify"]).succeeds();
        scratch.rqc(&["load", "--db", "db", "--replace", "t=0.csv"]).succeeds();
    });
    assert!(files_under(&scratch.path().join("db"), "").iter().all(|file| !file.to_string_lossy().contains("partial")));
}

#[test]
fn a_killed_index_build_leaves_the_table_whole() {
    let scratch = versions();
    kill_throughout(&scratch, &["run", "--db", "db", "-c", "CREATE INDEX i ON t (id, note)"], 15, || {
        assert_eq!(scratch.sql("SELECT note FROM t WHERE id = 7919").succeeds(), "note\ntext 0 1\n");
        scratch.sql("DROP INDEX IF EXISTS i").succeeds();
    });
}

#[test]
fn a_killed_compile_leaves_no_half_program() {
    let scratch = Scratch::with(&[]);
    let words = ["run", "-c", "SELECT 'killed while compiling' AS said"];
    scratch.rqc(&words).succeeds();
    kill_throughout(&scratch, &[&words[..], &["--no-cache"]].concat(), 8, || {
        assert_eq!(scratch.rqc(&words).succeeds(), "said\nkilled while compiling\n");
    });
}

/// No file can grow past some blocks, which a writer meets as it would a full disk.
fn with_little_room(scratch: &Scratch, blocks: usize, words: &[&str]) -> Outcome {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""), "sh"]).arg(binary()).args(words);
    Outcome::of(shell.current_dir(scratch.path()).env("RQC_CACHE_DIR", cache()))
}

#[test]
fn a_full_disk_is_an_error_that_changes_nothing() {
    let scratch = versions();
    let before = crate::state(&scratch);
    for blocks in [0, 300] {
        with_little_room(&scratch, blocks, &["load", "--db", "db", "t=1.csv"]).fails(1, &["cannot write", "db/"]);
        with_little_room(&scratch, blocks, &["run", "--db", "db", "-c", "CREATE INDEX i ON t (note, id)"])
            .fails(1, &["cannot write"]);
        assert!(crate::state(&scratch) == before);
    }
    assert_whole(&scratch);
    with_little_room(&scratch, 100, &["run", "--db", "db", "-c", TOTALS, "--no-cache"]).fails(1, &["disk space"]);
    assert_whole(&scratch);
    scratch.write("out.csv", "old");
    scratch.sql("FROM t").succeeds();
    with_little_room(&scratch, 100, &["run", "--db", "db", "-c", "FROM t", "-o", "out.csv"])
        .fails(1, &["cannot write"]);
    assert_eq!(scratch.read("out.csv"), "old");
}

#[test]
fn readers_see_one_version_while_two_writers_replace_the_table() {
    let scratch = versions();
    std::thread::scope(|scope| {
        let write = |file: &'static str| {
            let scratch = &scratch;
            scope.spawn(move || {
                (0..8).for_each(|_| drop(scratch.rqc(&["load", "--db", "db", "--replace", file]).succeeds()))
            })
        };
        let writers = ["t=0.csv", "t=1.csv"].map(write);
        while !writers.iter().all(|writer| writer.is_finished()) {
            assert_whole(&scratch);
            std::thread::sleep(Duration::from_millis(5));
        }
    });
}

#[test]
fn updates_at_once_lose_no_change() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE TABLE c AS SELECT 0 AS n").succeeds();
    let writers: Vec<Child> =
        (0..4).map(|_| start(&scratch, &["run", "--db", "db", "-c", "UPDATE c SET n = n + 1"])).collect();
    writers.into_iter().for_each(|writer| drop(Outcome::from(writer.wait_with_output().unwrap()).succeeds()));
    assert_eq!(scratch.sql("FROM c").succeeds(), "n\n4\n");
}

/// One test, since each empty cache costs a build of the runtime.
#[test]
fn eight_first_runs_share_a_linked_cache_and_what_is_cut_short_there_is_made_again() {
    let scratch = crate::graph();
    fs::create_dir(scratch.path().join("elsewhere")).unwrap();
    std::os::unix::fs::symlink("elsewhere", scratch.path().join("cache")).unwrap();
    let run = |query: &str| {
        let mut command = rqc(scratch.path(), &["run", "--db", "db", "-c", query]);
        command.env("RQC_CACHE_DIR", scratch.path().join("cache")).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    };
    let check = |child: Child| assert_eq!(Outcome::from(child.wait_with_output().unwrap()).succeeds(), "n\n3\n");
    let queries = ["SELECT count(*) AS n FROM 'edges.csv'", "SELECT max(id) AS n FROM nodes"];
    Vec::from_iter((0..8).map(|at| run(queries[at % 2]))).into_iter().for_each(check);
    for shelves in [&["programs"][..], &["programs", "imports", "toolchains", "runtimes"]] {
        check(run(queries[1]));
        for file in shelves.iter().flat_map(|shelf| files_under(&scratch.path().join("cache").join(shelf), "")) {
            let file = fs::File::options().write(true).open(file).unwrap();
            file.set_len(file.metadata().unwrap().len() / 2).unwrap();
        }
        queries.into_iter().for_each(|query| check(run(query)));
    }
}

#[test]
fn a_note_of_a_launch_never_outlives_what_it_was_planned_for() {
    let scratch = crate::graph();
    let query = "SELECT count(*) AS n, typeof($x) AS kind FROM v WHERE id >= $least";
    let run = |x: &str, least: &str| scratch.rqc(&["run", "--db", "db", "-c", query, "-p", x, "-p", least]);
    let thrice = |x, least, wanted: &str| {
        (0..3).for_each(|_| assert_eq!(run(x, least).succeeds(), format!("n,kind\n{wanted}\n")))
    };
    scratch.sql("CREATE VIEW v AS FROM nodes").succeeds();
    thrice("x=1", "least=2", "2,BIGINT");
    thrice("x=a", "least=1", "3,TEXT");
    run("x=a", "least=many").fails(1, &["$least", "<command>:1:"]);
    scratch.sql("INSERT INTO nodes VALUES (9, 'moth')").succeeds();
    thrice("x=a", "least=1", "4,TEXT");
    scratch.sql("CREATE OR REPLACE VIEW v AS FROM 'nodes.csv'").succeeds();
    thrice("x=a", "least=1", "3,TEXT");
    scratch.write("nodes.csv", "id\n5\n");
    thrice("x=a", "least=1", "1,TEXT");
}

#[test]
fn any_damage_gives_the_right_answer_or_names_the_file() {
    let scratch = crate::graph();
    let query = "SELECT a.name, b.name FROM edges JOIN nodes a ON a.id = src JOIN nodes b ON b.id = dst ORDER BY ALL";
    let (answer, mut named) = (scratch.sql(query).succeeds(), 0);
    for path in files_under(&scratch.path().join("db"), "") {
        let (bytes, name) = (fs::read(&path).unwrap(), path.file_name().unwrap().to_str().unwrap());
        let flipped =
            |at: usize| Some(bytes.iter().enumerate().map(|(place, byte)| byte ^ u8::from(place == at)).collect());
        for damaged in (0..bytes.len())
            .step_by(bytes.len() / 6 + 1)
            .map(flipped)
            .chain([Some(bytes[..bytes.len() / 2].to_vec()), None])
        {
            damaged.map_or_else(|| fs::remove_file(&path), |damaged| fs::write(&path, damaged)).unwrap();
            match scratch.sql(query) {
                outcome if outcome.status == Some(0) => assert_eq!(outcome.stdout, answer),
                outcome => named += outcome.refusal(1, &[name]).map(|()| 1).unwrap(),
            }
            fs::write(&path, &bytes).unwrap();
        }
    }
    assert!(named > 20);
}

#[test]
fn a_read_only_database_answers_without_the_columns_that_its_index_lacks() {
    let scratch = Scratch::with(&[]);
    scratch
        .sql("CREATE TABLE t AS SELECT n * 7 % 1000 AS k, n AS v FROM range(5000) r(n); CREATE INDEX i ON t (k)")
        .succeeds();
    // Permissions would not stop root from taking the lock.
    let lock = scratch.path().join("db/write.lock");
    fs::remove_file(&lock).and_then(|()| fs::create_dir(&lock)).unwrap();
    assert_eq!(scratch.sql("SELECT sum(v) AS total FROM t WHERE k = 7").succeeds(), "total\n10005\n");
    scratch.sql("DELETE FROM t").fails(1, &["read-only"]);
}

/// Opening a named pipe waits for the other end, which holds a script at that statement.
fn named_pipe(scratch: &Scratch, name: &str) -> std::path::PathBuf {
    Outcome::of(Command::new("mkfifo").arg(name).current_dir(scratch.path())).succeeds();
    scratch.path().join(name)
}

#[test]
fn a_script_that_builds_an_index_keeps_the_files_that_another_process_has_replaced() {
    let scratch = Scratch::with(&[]);
    let edges = "CREATE TABLE edges AS SELECT n * 7 % 1000 AS src, n * 13 % 999 AS dst FROM range(5000) r(n)";
    scratch.sql(&format!("{edges}; CREATE TABLE t AS FROM (VALUES ('b'), ('a')) v(s)")).succeeds();
    let pipe = named_pipe(&scratch, "pause.csv");
    let script = "FROM t; FROM 'pause.csv';
        SELECT count(*) AS n FROM edges a JOIN edges b ON a.dst = b.src WHERE a.src = 7";
    let reader = start(&scratch, &["run", "--db", "db", "-c", script]);
    let mut pause = fs::File::options().write(true).open(pipe).unwrap();
    scratch.sql("INSERT INTO t VALUES ('c')").succeeds();
    pause.write_all(b"x\n1\n").unwrap();
    drop(pause);
    assert_eq!(Outcome::from(reader.wait_with_output().unwrap()).succeeds(), "s\nb\na\n\nx\n1\n\nn\n25\n");
    assert!(scratch.rqc(&["inspect", "--db", "db"]).succeeds().contains("automatic index (src"));
}

#[test]
fn a_killed_run_leaves_no_partial_output() {
    let scratch = Scratch::with(&[("out/old.csv", "old")]);
    let pipe = named_pipe(&scratch, "pause.csv");
    let mut child = start(&scratch, &["run", "-c", "FROM 'pause.csv'", "-o", "out/old.csv", "--plot", "out/new.svg"]);
    let _pause = fs::File::options().write(true).open(pipe).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(scratch.read("out/old.csv"), "old");
    let left = || files_under(&scratch.path().join("out"), "").len();
    assert!(left() == 1 || !cfg!(target_os = "linux"));
    scratch.rqc(&["run", "-c", "DESCRIBE SELECT 1", "-o", "out/old.csv"]).succeeds();
    assert_eq!(left(), 1);
}
