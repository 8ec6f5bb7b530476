//! Property graphs and recursive queries: definitions, plans, limits and errors. Each answer is worked by hand.

use rqc_tests::Scratch;

const GRAPH: &str = "CREATE TABLE v (id INT PRIMARY KEY, name TEXT); CREATE TABLE e (s INT, d INT, w INT);
    INSERT INTO v VALUES (1, 'a'), (2, 'b'), (3, 'c'); INSERT INTO e VALUES (1, 2, 5), (2, 3, 6);
    CREATE PROPERTY GRAPH g VERTEX TABLES (v) EDGE TABLES (e SOURCE KEY (s) REFERENCES v DESTINATION KEY (d) REFERENCES v)";

fn with_graph() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.sql(GRAPH).succeeds();
    scratch
}

#[test]
fn a_graph_is_kept_and_follows_its_tables() {
    let (scratch, count) = (with_graph(), "SELECT count(*) AS n FROM GRAPH_TABLE (g MATCH (a)->+(b) COLUMNS (a.id))");
    assert_eq!(scratch.sql(&format!("{count}; INSERT INTO e VALUES (3, 1, 7); {count}")).succeeds(), "n\n3\n\nn\n9\n");
    assert!(scratch.rqc(&["inspect", "--db", "db"]).succeeds().contains("g,graph"));
    scratch.sql(&format!("DROP PROPERTY GRAPH g; {count}")).fails(1, &["no property graph `g`"]);
}

#[test]
fn what_other_branches_imply_is_not_read() {
    let scratch = with_graph();
    scratch.sql("INSERT INTO e VALUES (1, 3, 7)").succeeds();
    let count =
        |sql: &str, word: &str| scratch.rqc(&["explain", "--db", "db", "-c", sql]).succeeds().matches(word).count();
    let pattern = "a FROM GRAPH_TABLE (g MATCH (a)->(b)->(c WHERE c.name = 'c'), (a)->+(d WHERE d.name = 'c'), (a)->(x) COLUMNS (a.id AS a))";
    assert_eq!(["scan e", "reach"].map(|word| count(&format!("SELECT DISTINCT {pattern}"), word)), [2, 0]);
    assert_eq!(count(&format!("SELECT {pattern}"), "reach"), 1);
    assert_eq!(count("SELECT DISTINCT a.d FROM e a, e b WHERE a.s = b.s", "scan e"), 1);
    assert_eq!(count("SELECT a.name, b.name FROM v a JOIN v b USING (id)", "scan v"), 1);
    assert_eq!(
        count(
            "FROM GRAPH_TABLE (g MATCH (a)->+(b WHERE b.id = 3) COLUMNS (a.id, b.id AS b))",
            "reach from b.id to a.id"
        ),
        1
    );
}

#[test]
fn a_recursion_without_end_meets_its_limit_unless_few_rows_are_read() {
    let (scratch, endless) = (Scratch::with(&[]), "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t)");
    let both =
        scratch.sql(&format!("{endless} SELECT n * 2 AS n FROM t LIMIT 2 OFFSET 1; {endless} SELECT max(n) FROM t"));
    both.fails(1, &["limit of 10 million rounds", "line 1"]);
    assert_eq!(both.stdout.trim_end(), "n\n4\n6");
}

#[test]
fn mistakes_are_named() {
    let scratch = with_graph();
    let matching = |pattern: &str| format!("FROM GRAPH_TABLE (g MATCH {pattern} COLUMNS (a.id))");
    for (sql, error) in [
        (matching("(a:vv)"), "no vertex with the label `vv`"),
        (matching("(a)-[:v]->(b)"), "no edge with the label `v`"),
        (matching("(a)-[a]->(b)"), "already names"),
        (matching("(a)->{3,2}(b)"), "below the lower"),
        (matching("(a)->{20000}(b)"), "the limit is 10000"),
        (matching("(a)-[x WHERE x.w > a.id]->+(b)"), "only that edge's own properties"),
        (matching("(a WHERE a.nme = 'a')"), "did you mean `name`"),
        (matching("ANY SHORTEST (a)->+(b)"), "ANY is not supported"),
        ("CREATE PROPERTY GRAPH h VERTEX TABLES (e)".into(), "have no key"),
        ("CREATE PROPERTY GRAPH h VERTEX TABLES (v) EDGE TABLES (e SOURCE v DESTINATION v)".into(), "0 foreign keys"),
        ("WITH RECURSIVE t(n) AS (SELECT 1 UNION SELECT n, 2 FROM t) FROM t".into(), "starts with 1 columns"),
        ("WITH RECURSIVE t(n) AS (SELECT 1 UNION SELECT n FROM t LIMIT 1) FROM t".into(), "takes no ORDER BY, LIMIT"),
    ] {
        scratch.sql(&sql).fails(1, &[error]);
    }
}
