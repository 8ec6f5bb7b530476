//! Joins of more tables than are planned at once.

use rqc_tests::Scratch;

/// Each row of `ring` names the next, so a chain of any length has one path from each of the ten.
const RING: &str =
    "CREATE TABLE ring (id INT PRIMARY KEY, next INT); INSERT INTO ring SELECT i, (i + 1) % 10 FROM range(10) r(i)";

/// No two neighbours of the chain are neighbours in FROM.
fn chain(tables: usize, shown: &str) -> String {
    let from: Vec<String> = (0..tables).map(|at| format!("ring t{}", at * 7 % tables)).collect();
    let links: Vec<String> = (1..tables).map(|at| format!("t{}.next = t{at}.id", at - 1)).collect();
    format!("SELECT {shown} FROM {} WHERE {}", from.join(", "), links.join(" AND "))
}

#[test]
fn a_connected_chain_is_planned_without_a_cross_product() {
    let scratch = Scratch::with(&[]);
    scratch.sql(RING).succeeds();
    for tables in [47, 48, 50, 64, 130] {
        let plan = scratch.rqc(&["explain", "--db", "db", "-c", &chain(tables, "t0.id")]).succeeds();
        let joins: Vec<&str> = plan.lines().filter(|line| line.contains("join")).collect();
        assert!(joins.len() == tables - 1 && joins.iter().all(|line| line.contains(" on ")), "{plan}");
    }
}

#[test]
fn a_chain_in_pieces_has_all_its_paths() {
    let scratch = Scratch::with(&[]);
    let query = chain(53, "count(*) AS paths, sum((t52.id + 10 - t0.id) % 10) AS ahead");
    assert_eq!(scratch.sql(&format!("{RING}; {query}")).succeeds(), "paths,ahead\n10,20\n");
}
