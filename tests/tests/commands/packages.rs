//! Package queries: searches that are cut short, kept partitionings, and programs that hold the solver.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use rqc_tests::{Outcome, Scratch, binary, cache, files_under, read, root};

const COLUMNS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const CAPACITY: u64 = 15_000_000;

/// Six sums, each to be as near to its capacity as can be. Good packages are easy to find, and no search ends.
fn endless() -> Scratch {
    let mut rng = fastrand::Rng::with_seed(1);
    let rows: String = (0..70).map(|_| COLUMNS.map(|_| rng.u64(1..1_000_000).to_string()).join(",") + "\n").collect();
    let query = format!(
        "SELECT PACKAGE(*) FROM 'loads.csv' REPEAT 0 SUCH THAT {} MAXIMIZE SUM({})
         OPTIONS (gap = 0, method = $method, time_limit = $seconds)",
        COLUMNS.map(|name| format!("SUM({name}) <= {CAPACITY}")).join(" AND "),
        COLUMNS.join(" + ")
    );
    Scratch::with(&[("loads.csv", &format!("{}\n{rows}", COLUMNS.join(","))), ("endless.sql", &query)])
}

#[track_caller]
fn assert_fits(printed: &str) {
    let rows: Vec<Vec<u64>> =
        printed.lines().skip(1).map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect()).collect();
    let fits = |at: usize| (1..=CAPACITY).contains(&rows.iter().map(|row| row[at]).sum());
    assert!((0..COLUMNS.len()).all(fits), "{printed}");
}

#[test]
fn the_time_limit_gives_the_best_package_so_far() {
    let scratch = endless();
    let run = |method, seconds| scratch.rqc(&["run", "endless.sql", "-p", method, "-p", seconds]);
    for method in ["method=auto", "method=direct"] {
        let outcome = run(method, "seconds=1");
        assert!(outcome.stderr.contains("time limit") && outcome.stderr.contains('%'), "{outcome:?}");
        assert_fits(&outcome.succeeds());
    }
    run("method=auto", "seconds=-1").fails(1, &["time_limit", "line 1"]);
    run("method=guess", "seconds=1").fails(1, &["guess", "sketchrefine"]);
}

/// The hundredths of a second for which the living processes of a group have run.
fn work_of(group: u32) -> u64 {
    let states =
        fs::read_dir("/proc").unwrap().flatten().flat_map(|process| fs::read_to_string(process.path().join("stat")));
    let work = |state: String| {
        let fields: Vec<&str> = state.rsplit_once(") ")?.1.split(' ').collect();
        fields[11].parse::<u64>().ok().filter(|_| fields[2] == group.to_string())
    };
    states.filter_map(work).sum()
}

/// Interrupts a search once it is well under way: its first process alone, or with a `sign` of `-` all of them.
fn interrupted(scratch: &Scratch, program: &Path, words: &[&str], sign: &str) -> Outcome {
    // A test that runs in the background inherits a Ctrl-C that is ignored.
    let mut command = Command::new("env");
    command.arg("--default-signal=INT").arg(program).args(words).args(["-p", "method=auto", "-p", "seconds=120"]);
    command.current_dir(scratch.path()).env("RQC_CACHE_DIR", cache()).process_group(0);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while work_of(child.id()) < 70 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    Command::new("sh").args(["-c", &format!("kill -s INT -- {sign}{}", child.id())]).status().unwrap();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert!(outcome.stderr.contains("stopped by Ctrl-C"), "{outcome:?}");
    outcome
}

#[test]
fn ctrl_c_gives_the_best_package_so_far() {
    let scratch = endless();
    scratch.write("stored.sql", &format!("CREATE TABLE best AS {}; FROM best", scratch.read("endless.sql")));
    // The work of compiling must not be taken for that of searching.
    for words in [&["run", "endless.sql"][..], &["run", "stored.sql"]] {
        scratch.rqc(&[words, &["-p", "method=auto", "-p", "seconds=0.1"]].concat());
    }
    assert_fits(&interrupted(&scratch, &binary(), &["run", "endless.sql"], "").succeeds());
    assert_fits(&interrupted(&scratch, &binary(), &["run", "stored.sql"], "").succeeds());
    interrupted(&scratch, &binary(), &["run", "endless.sql", "-o", "run.csv"], "-").succeeds();
    assert_fits(&scratch.read("run.csv"));

    scratch.rqc(&["build", "endless.sql", "--embed", "-o", "endless"]).succeeds();
    interrupted(&scratch, &scratch.path().join("endless"), &["-o", "built.csv"], "").succeeds();
    assert_fits(&scratch.read("built.csv"));
}

/// Each kept file and its inode, which is another once the file is written again.
fn kept(scratch: &Scratch) -> Vec<(PathBuf, u64)> {
    let files = files_under(&scratch.path().join("db/partitions"), "");
    files.into_iter().map(|file| (file.clone(), file.metadata().unwrap().ino())).collect()
}

#[test]
fn a_partitioning_is_kept_for_as_long_as_it_fits() {
    let scratch = Scratch::with(&[]);
    scratch
        .sql("CREATE TABLE t AS SELECT i, 1 + i * 37 % 101 AS cost, i * 53 % 97 AS gain FROM range(2000) r(i)")
        .succeeds();
    let query = "SELECT count(*) = 9 AND sum(cost) BETWEEN 300 AND 320 AS holds, sum(gain) AS gain FROM (
        SELECT PACKAGE(*) FROM t REPEAT 0 SUCH THAT COUNT(*) = 9 AND SUM(cost) BETWEEN 300 AND 320 MAXIMIZE SUM(gain)
        OPTIONS (method = 'sketchrefine', partition_size = 100)) p";
    let first = scratch.sql(query);
    assert!(first.stderr.contains("approximate"), "{first:?}");
    let (answer, files) = (first.succeeds(), kept(&scratch));
    assert!(answer.starts_with("holds,gain\ntrue,") && !files.is_empty(), "{answer}");
    assert_eq!((scratch.sql(query).succeeds(), kept(&scratch)), (answer.clone(), files.clone()));

    files.iter().for_each(|(file, _)| fs::write(file, "damaged").unwrap());
    assert_eq!(scratch.sql(query).succeeds(), answer);
    scratch.sql("UPDATE t SET cost = 102 - cost").succeeds();
    assert!(scratch.sql(query).succeeds().starts_with("holds,gain\ntrue,"));
}

/// A copy of the examples, with their tables in `db`.
fn examples() -> Scratch {
    let scratch = Scratch::with(&[]);
    for name in ["schema.sql", "foods.csv", "stocks.csv", "meal_planner.sql"] {
        scratch.write(name, &read(&root().join("queries/packages").join(name)));
    }
    scratch.rqc(&["run", "schema.sql", "--db", "db"]).succeeds();
    scratch
}

#[test]
fn the_meal_planner_ships_as_one_file() {
    let scratch = examples();
    scratch.rqc(&["build", "meal_planner.sql", "--db", "db", "--embed", "-o", "planner"]).succeeds();
    fs::remove_dir_all(scratch.path().join("db")).unwrap();
    let plan = |protein: &str| {
        let values = ["least_kcal=2000", "most_kcal=2500", "without=Cereal Grains and Pasta", protein];
        let mut planner = Command::new(scratch.path().join("planner"));
        Outcome::of(planner.args(values.iter().flat_map(|value| ["-p", value])).env_clear())
    };
    assert_eq!(plan("protein=90").succeeds(), read(&root().join("queries/packages/meal_planner.expected.csv")));
    plan("protein=900").fails(1, &["infeasible", "SUM(p.protein_g) >= $protein"]);

    let bytes = String::from_utf8_lossy(&fs::read(scratch.path().join("planner")).unwrap()).into_owned();
    for trace in ["/ld-linux", "libstdc++.so", ".cargo/registry", "rqc-scratch-", &root().to_string_lossy()] {
        assert!(!bytes.contains(trace), "{trace}");
    }
}

#[test]
fn an_emitted_crate_holds_the_solver() {
    let scratch = examples();
    scratch.rqc(&["build", "meal_planner.sql", "--db", "db", "--emit-crate", "project"]).succeeds();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--offline", "--locked"]).current_dir(scratch.path().join("project"));
    let tree = Outcome::of(&mut cargo).succeeds();
    assert!(tree.contains("rqc-solver") && tree.contains("highs-sys"), "{tree}");
}
