//! Each statement takes effect whole or not at all.

use std::process::Child;

use rqc_tests::rqc;

use crate::{NODES, graph, state};

#[test]
fn a_statement_that_fails_changes_nothing() {
    let scratch = graph();
    let before = state(&scratch);
    for (statement, told) in [
        ("INSERT INTO nodes VALUES (4, 'moth'), (2, 'bee')", "id = 2"),
        ("INSERT INTO nodes VALUES (4, 'moth'), (5, NULL)", "NOT NULL"),
        ("INSERT INTO edges SELECT dst, src + 2 FROM edges", "dst = 4"),
        ("UPDATE nodes SET id = 1 WHERE id = 2", "id = 1"),
        ("UPDATE edges SET dst = dst * 1000000000", "overflow"),
        ("DELETE FROM nodes WHERE name = 'wasp'", "refers to no row"),
        ("DROP TABLE nodes", "drop edges first"),
        ("CREATE OR REPLACE TABLE edges AS SELECT name::INTEGER AS n FROM nodes", "'ant'"),
        ("CREATE UNIQUE INDEX one_each ON edges (src)", "src = 1"),
        ("CREATE TABLE nodes (id INTEGER)", "nodes"),
    ] {
        scratch.sql(statement).fails(1, &[told]);
        assert!(state(&scratch) == before, "{statement}");
    }
}

#[test]
fn statements_before_a_failure_stand_and_those_after_it_do_not_run() {
    let scratch = graph();
    let inserts = ["(4, 'moth')", "(4, 'gnat')", "(5, 'flea')"].map(|row| format!("INSERT INTO nodes VALUES {row};\n"));
    scratch.sql(&inserts.concat()).fails(1, &["id = 4", ":2:27"]);
    assert_eq!(scratch.sql("FROM nodes").succeeds(), format!("{NODES}4,moth\n"));
}

#[test]
fn a_query_sees_the_statements_before_it_and_none_after() {
    let count = "SELECT count(*) AS n FROM edges;";
    let script = format!("{count} INSERT INTO edges SELECT dst, src FROM edges; {count} DELETE FROM edges; {count}");
    assert_eq!(graph().sql(&script).succeeds(), "n\n3\n\nn\n6\n\nn\n0\n");
}

#[test]
fn processes_that_insert_at_once_lose_no_rows() {
    let scratch = graph();
    let insert = |id| {
        let statement = format!("INSERT INTO nodes VALUES ({id}, 'new')");
        rqc(scratch.path(), &["run", "--db", "db", "-c", &statement]).spawn().unwrap()
    };
    let writers: Vec<Child> = (10..16).map(insert).collect();
    assert!(writers.into_iter().all(|mut writer| writer.wait().unwrap().success()));
    assert_eq!(scratch.sql("SELECT count(*) AS n FROM nodes").succeeds(), "n\n9\n");
}
