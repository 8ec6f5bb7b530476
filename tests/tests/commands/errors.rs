//! Errors show their place and how to fix them, and the exit status says whose fault they are.

use crate::{files, graph, state};

#[test]
fn a_mistake_is_shown_at_its_place() {
    let scratch = graph();
    for (query, place, told) in [
        ("SELECT nmae FROM nodes", "1:8", "did you mean `name`?"),
        ("SELECT 'é',\n  name FROM ndoes", "2:13", "did you mean `nodes`?"),
        ("SELECT * FROM 'node.csv'", "1:15", "did you mean `nodes.csv`?"),
        ("SELECT id FROM nodes a, nodes b", "1:8", "a.id"),
        ("SELECT id FROM nodes WHERE count(*) > 1", "1:28", "HAVING"),
        ("SELECT id FROM nodes ORDER BY 2", "1:31", "no result column 2"),
        ("SELECT name + 1 FROM nodes", "1:8", "TEXT"),
        ("SELECT 'open FROM nodes", "1:8", "quote"),
        ("SELECT id FROM nodes WHERE AND id = 1", "1:28", "AND"),
        ("CREATE TABLE t (n INTEGER ENCODING ZIP)", "1:36", "HUFFMAN"),
        ("FROM range(3) PIVOT (x)", "1:15", "not supported yet"),
    ] {
        scratch.write("query.sql", query);
        let outcome = scratch.rqc(&["run", "query.sql", "--db", "db"]);
        outcome.fails(1, &[&format!("query.sql:{place}\n"), told]);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_failure_in_the_data_names_the_expression_and_follows_the_earlier_results() {
    let scratch = graph();
    scratch.write("query.sql", "SELECT 1 AS n;\nSELECT sum(id * 1000000000) FROM nodes");
    let outcome = scratch.rqc(&["run", "query.sql", "--db", "db"]);
    outcome.fails(1, &["overflow", "id * 1000000000", "line 2", "query.sql"]);
    assert!(outcome.stdout.starts_with("n\n1\n"));
}

#[test]
fn wrong_usage_has_status_two() {
    let scratch = files();
    let run = |options: &[&str]| scratch.rqc(&[&["run", "-c", "SELECT 1"], options].concat());
    scratch.rqc(&["run"]).fails(2, &["usage"]);
    scratch.rqc(&["load", "nodes.csv"]).fails(2, &["--db"]);
    run(&["--format", "yaml"]).fails(2, &["yaml"]);
    run(&["--threads", "0"]).fails(2, &["--threads"]);
    run(&["-p", "name"]).fails(2, &["NAME="]);
    run(&["--memory-limit", "lots"]).fails(2, &["500MB"]);
    run(&["--disable-rule", "push_filter"]).fails(2, &["did you mean `push_filters`?"]);
    scratch.rqc(&["run", "absent.sql"]).fails(1, &["absent.sql"]);
}

#[test]
fn check_reports_the_errors_of_every_file_and_changes_nothing() {
    let scratch = graph();
    scratch.write("good.sql", "CREATE TABLE t AS FROM nodes; DELETE FROM edges; SELECT name FROM t WHERE id = $id");
    scratch.write("bad.sql", "SELECT nmae FROM nodes;\nSELECT scr FROM edges;");
    scratch.write("worse.sql", "SELECT (1");
    let before = state(&scratch);
    assert_eq!(scratch.rqc(&["check", "good.sql", "--db", "db"]).succeeds(), "");
    let outcome = scratch.rqc(&["check", "bad.sql", "good.sql", "worse.sql", "--db", "db"]);
    outcome.fails(1, &["bad.sql:1:8", "bad.sql:2:8", "worse.sql:1:"]);
    assert!(state(&scratch) == before);
}
