//! `rqc explain`.

use crate::{graph, state};

const QUERY: &str =
    "SELECT name, count(*) AS n FROM edges hop JOIN nodes ON id = hop.dst WHERE src = $src GROUP BY name";

#[test]
fn each_stage_differs_keeps_the_aliases_and_needs_no_parameter() {
    let scratch = graph();
    let explain = |stage| scratch.rqc(&["explain", "--db", "db", "-c", QUERY, "--stage", stage]).succeeds();
    let [plan, loops, rust] = ["plan", "loops", "rust"].map(explain);
    assert!([&plan, &loops, &rust].iter().all(|stage| stage.contains("hop")));
    assert!(plan != loops && rust.contains("fn main()") && !loops.contains("fn main()"));
}

#[test]
fn analyze_gives_the_rows_of_each_pipeline_in_place_of_the_result() {
    let printed = graph().rqc(&["explain", "--db", "db", "-c", QUERY, "--analyze", "-p", "src=1"]).succeeds();
    let last: Vec<&str> = printed.lines().last().unwrap().split_whitespace().collect();
    assert!(matches!(last[..], [_, "2", _, "ms"]) && !printed.contains("wasp"), "{printed}");
}

#[test]
fn explaining_changes_no_table_and_writes_no_file() {
    let scratch = graph();
    let before = state(&scratch);
    let script = "DELETE FROM edges; CREATE TABLE t AS FROM nodes; COPY t TO 't.csv'; SELECT name FROM t";
    assert!(scratch.rqc(&["explain", "--db", "db", "-c", script]).succeeds().contains("name"));
    assert!(state(&scratch) == before && !scratch.path().join("t.csv").exists());
}
