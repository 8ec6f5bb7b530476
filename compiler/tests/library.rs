//! The `rqc` crate, as a Rust program uses it.

use std::process::Command;
use std::{env, fs, thread};

use rqc::{Query, Value};
use rqc_tests::{Outcome, Scratch, cache};

fn query(statements: &str) -> Query {
    Query::new(statements).cache_dir(cache())
}

#[test]
fn every_type_comes_as_a_value_and_as_the_commands_text() {
    let text = "SELECT NULL AS a, true AS b, 7 AS c, 1.25 AS d, 0.5e0 AS e, '' AS f, DATE '1970-01-03' AS g, \
        TIMESTAMP '1970-01-01 00:00:01' AS h, INTERVAL 2 DAY AS i, [1, 2] AS j";
    let answers = query(text).run().unwrap();
    let wanted = [
        Value::Null,
        Value::Bool(true),
        Value::Int(7),
        Value::Decimal { units: 125, scale: 2 },
        Value::Float(0.5),
        Value::Text(""),
        Value::Date(2),
        Value::Timestamp(1_000_000),
        Value::Interval { months: 0, days: 2, micros: 0 },
        Value::Text("[1, 2]"),
    ];
    assert_eq!(answers[0].rows().collect::<Vec<_>>(), [wanted]);
    assert_eq!(answers[0].columns().concat(), "abcdefghij");
    assert_eq!(answers[0].to_csv(), Scratch::with(&[]).sql(text).succeeds());
}

#[test]
fn one_query_runs_on_many_threads_with_other_parameters() {
    let scratch = Scratch::with(&[
        ("t.csv", "x\n1\n2\n3\n"),
        ("u.csv", "y\n10\n"),
        ("q.sql", "SELECT sum(x * y) AS n FROM t, 'u.csv' WHERE x > $least"),
    ]);
    let query = Query::from_file(scratch.path().join("q.sql")).unwrap();
    let query = &query.table("t", scratch.path().join("t.csv")).threads(2).cache_dir(cache());
    let sums = thread::scope(|scope| {
        let runs = [0, 1, 3].map(|least| scope.spawn(move || query.clone().param("least", least).run().unwrap()));
        runs.map(|run| run.join().unwrap()[0].to_csv())
    });
    assert_eq!(sums, ["n\n60\n", "n\n50\n", "n\n\n"]);
}

#[test]
fn changes_before_an_error_stay_in_the_database() {
    let scratch = Scratch::with(&[]);
    let run = |text| query(text).db(scratch.path().join("db")).run();
    assert!(run("CREATE TABLE t (x INTEGER); INSERT INTO t VALUES (1)").unwrap().is_empty());
    assert!(run("INSERT INTO t VALUES (2); INSERT INTO absent VALUES (3)").is_err());
    let answers = run("SELECT x FROM t ORDER BY x; DESCRIBE t").unwrap();
    assert_eq!(answers[0].to_csv(), "x\n1\n2\n");
    assert_eq!(answers[1].to_csv(), scratch.sql("DESCRIBE t").succeeds());
}

#[test]
fn errors_are_values() {
    let fails = |query: Query, wanted: &str| {
        let said = query.run().unwrap_err().to_string();
        assert!(said.contains(wanted) && !said.contains("error:"), "{said}");
    };
    fails(query("SELECT nothing"), "<query>:1:8");
    fails(query("SELECT $n + 1"), "$n has no value");
    fails(query("SELECT $n + 1").param("n", "one"), "the parameter $n");
    fails(query("SELECT $n + 1").param("n", "1\0"), "the parameter $n");
    fails(query("SELECT $n::BIGINT + 1").param("n", i64::MAX), "overflow");
    fails(query("SELECT * FROM t").table("t", "absent.csv"), "absent.csv");
    assert!(Query::from_file("absent.sql").unwrap_err().to_string().contains("absent.sql"));
}

/// The test starts itself again, to see all that the host's process prints.
#[test]
fn the_host_keeps_its_output_and_its_signals() {
    const HOST: &str = "RQC_TEST_IS_HOST";
    if env::var_os(HOST).is_none() {
        let mut host = Command::new(env::current_exe().unwrap());
        let outcome = Outcome::of(host.args(["the_host_keeps", "--nocapture"]).env(HOST, "1"));
        assert_eq!(outcome.stderr, "");
        let printed = outcome.succeeds();
        return assert!(printed.contains("1 passed") && !printed.contains("column_name"), "{printed}");
    }
    // The bits of SIGHUP, SIGINT and SIGTERM among the signals that have handlers.
    let handled = || {
        let status = fs::read_to_string("/proc/self/status").unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap().trim();
        u64::from_str_radix(mask, 16).unwrap() & 0x4003
    };
    let before = handled();
    assert_eq!(query("CREATE TABLE t (x INTEGER); DESCRIBE t; SELECT x AS column_name FROM t").run().unwrap().len(), 2);
    assert!(query("SELECT $n::BIGINT + 1").param("n", i64::MAX).run().is_err());
    assert_eq!(handled(), before);
}
