//! Connections and prepared statements, whose queries run in this process.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use rqc::{Answer, Engine, Value};
use rqc_tests::{Scratch, cache, files_under};

fn engine() -> Engine {
    Engine::new().cache_dir(cache()).threads(2)
}

fn csv(answers: Result<Vec<Answer>, rqc::Error>) -> String {
    answers.unwrap().iter().map(Answer::to_csv).collect()
}

#[test]
fn a_connection_keeps_its_tables_and_sees_what_others_change() {
    let scratch = Scratch::with(&[("u.csv", "y\n10\n")]);
    let [mut first, mut second] = [0, 1].map(|_| engine().open(scratch.path().join("db")).unwrap());
    first.register("u", scratch.path().join("u.csv")).unwrap();
    assert!(first.register("u", scratch.path().join("absent.csv")).is_err());
    first
        .execute("CREATE TABLE t (x INTEGER); CREATE TEMP TABLE z AS SELECT 100 AS z; INSERT INTO t VALUES (1)")
        .unwrap();
    let mut sum = first.prepare("SELECT sum(x + y + z) AS n FROM t, u, z WHERE x > $least").unwrap();
    assert_eq!(csv(sum.param("least", 0).execute(&mut first)), "n\n111\n");
    second.execute("INSERT INTO t VALUES (2)").unwrap();
    assert_eq!(csv(sum.execute(&mut first)), "n\n223\n");
    scratch.write("u.csv", "y\n2000\n");
    assert_eq!(csv(sum.param("least", 1).execute(&mut first)), "n\n2102\n");
    assert!(second.execute("FROM z").unwrap_err().to_string().contains("no table"));
}

#[test]
fn preparing_finds_errors_and_writes_nothing() {
    let scratch = Scratch::with(&[]);
    let (db, tables) = (
        scratch.path().join("db"),
        "CREATE TABLE e AS SELECT i % 5000 AS a, i * 7 % 5000 AS b FROM range(200000) t(i)",
    );
    let mut connection = engine().open(&db).unwrap();
    connection.execute(tables).unwrap();
    let before = files_under(&db.join("data"), "");
    assert!(connection.prepare("SELECT c FROM e").unwrap_err().to_string().contains("<query>:1:8"));
    let _unused = connection.prepare("DROP TABLE e").unwrap();
    let paths = connection.prepare("SELECT count(*) AS n FROM e x JOIN e y ON x.b = y.a WHERE x.a = 1").unwrap();
    assert_eq!(files_under(&db.join("data"), ""), before);
    // Each value of `a` has 40 rows.
    assert_eq!(csv(paths.execute(&mut connection)), "n\n1600\n");
    assert_ne!(files_under(&db.join("data"), ""), before, "the query wants an index");
}

#[test]
fn results_come_in_batches_until_the_reader_has_enough() {
    let mut connection = engine().temporary().unwrap();
    let queries = connection.prepare("SELECT i, [i] FROM range(1000000) t(i); FROM range(0)").unwrap();
    let (mut next, mut batches) = (0, [0, 0]);
    let outcome = queries.stream(&mut connection, |result, batch| {
        batches[result] += 1;
        for row in batch.rows() {
            assert_eq!(row, [Value::Int(next), Value::Text(&format!("[{next}]"))]);
            next += 1;
        }
        ControlFlow::Continue(())
    });
    outcome.unwrap();
    assert!(next == 1_000_000 && batches[0] > 1 && batches[1] == 1, "{next} rows in {batches:?}");
    let mut batches = 0;
    let outcome = queries.stream(&mut connection, |_, _| {
        batches += 1;
        ControlFlow::Break(())
    });
    assert!(outcome.is_ok() && batches == 1);
}

#[test]
fn a_connection_works_after_an_error_on_any_thread_and_after_running_out_of_memory() {
    let mut connection = engine().memory_limit(100_000_000).temporary().unwrap();
    let mut groups = connection.prepare("SELECT count(*) AS n FROM (SELECT i % 9999, sum(7 // (i - $zero)), max((i - $zero)::INT) FROM range(1000000) t(i) GROUP BY 1 HAVING max((i * $scale)::INT) >= 0)").unwrap();
    for scale in [2200, 5000, 1_000_000] {
        let error = groups.param("zero", -1).param("scale", scale).execute(&mut connection).unwrap_err().to_string();
        assert!(error.contains("of <query>") && error.contains("INT"), "{error}");
        let error = connection.execute("SELECT median(range) FROM range(4000000000)").unwrap_err().to_string();
        assert!(error.contains("100 MB"), "{error}");
        assert_eq!(csv(groups.param("scale", 1).execute(&mut connection)), "n\n9999\n");
    }
}

/// Each query would take hours.
#[test]
fn a_cancel_call_stops_any_loop() {
    let mut connection = engine().temporary().unwrap();
    for endless in [
        "SELECT count(*) FROM range(1000000000000000) t(i) WHERE i * 7 % 13 = 1",
        "SELECT count(*) FROM range(3000000) a(i), range(3000000) b(j) WHERE (i * j) % 7 = 1",
    ] {
        // The first result shows that the program is compiled, and running.
        let (queries, canceller) =
            (connection.prepare(format!("SELECT 1; {endless}")).unwrap(), connection.canceller());
        let has_begun = AtomicBool::new(false);
        let outcome = thread::scope(|scope| {
            scope.spawn(|| {
                while !has_begun.load(Ordering::Relaxed) {
                    thread::sleep(Duration::from_millis(10));
                }
                thread::sleep(Duration::from_millis(200));
                canceller.cancel();
            });
            let outcome = queries.stream(&mut connection, |_, _| {
                has_begun.store(true, Ordering::Relaxed);
                ControlFlow::Continue(())
            });
            has_begun.store(true, Ordering::Relaxed);
            outcome
        });
        assert_eq!(outcome.unwrap_err().to_string(), "the query was cancelled");
        assert_eq!(csv(connection.execute("SELECT 1 AS n")), "n\n1\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn changing_a_table_leaves_none_of_its_files_mapped() {
    let scratch = Scratch::with(&[]);
    let mut connection = engine().open(scratch.path().join("db")).unwrap();
    connection.execute("CREATE TABLE t (x INTEGER, y TEXT)").unwrap();
    for row in 0..10 {
        connection.execute(format!("INSERT INTO t VALUES ({}, 'row {row}')", row * row)).unwrap();
    }
    assert_eq!(csv(connection.execute("SELECT sum(x) AS x, max(y) AS y FROM t")), "x,y\n285,row 9\n");
    let mappings = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(!mappings.contains(&*scratch.path().to_string_lossy()), "{mappings}");
}
