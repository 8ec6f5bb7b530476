//! Past each limit of docs/limits.md the refusal is short and names the limit. Each command runs under a cap on its
//! memory and on its processor time, so that one that would run away fails.

use std::process::Command;

use rqc_tests::{Outcome, Scratch, binary, cache};

fn capped(scratch: &Scratch, words: &[&str]) -> Outcome {
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 2500000; ulimit -t 30; exec \"$@\"", "sh"]).arg(binary()).args(words);
    Outcome::of(shell.current_dir(scratch.path()).env("RQC_CACHE_DIR", cache()).env("RAYON_NUM_THREADS", "2"))
}

fn planned(query: &str) -> Outcome {
    capped(&Scratch::with(&[("q.sql", query)]), &["explain", "--stage", "loops", "q.sql"])
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn each(count: usize, item: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|at| item(at, at + 1)).collect()
}

fn joins(count: usize) -> String {
    format!(
        "SELECT count(*) FROM range(3) t0{}",
        each(count, |a, b| format!(" JOIN range(3) t{b} ON t{a}.range = t{b}.range"))
    )
}

#[test]
fn a_query_past_a_limit_is_refused_by_its_name() {
    let doubled = each(60, |a, b| format!(", t{b} AS (SELECT x.a FROM t{a} x, t{a} y)"));
    for (query, limit) in [
        (format!("SELECT 1 {}", " ".repeat(16_000_000)), "16 MB"),
        (nested("SELECT (", "1", ")", 100_000), "the limit is 200"),
        (format!("SELECT {}", nested("CASE WHEN true THEN ", "1", " END", 100_000)), "the limit is 200"),
        (format!("SELECT {} true", "NOT ".repeat(100_000)), "the limit is 1000"),
        (format!("SELECT {}", nested("trim(", "1 +", ")", 60)), "parser's steps"),
        (nested("SELECT * FROM ((", "SELECT 1", ") t CROSS JOIN range(1))", 60), "parser's steps"),
        (joins(5000), "the limit is 200"),
        (vec!["SELECT 1"; 20_000].join(" UNION ALL "), "the limit is 1000"),
        (
            format!("WITH t0 AS (SELECT 1){} FROM t0", each(5000, |a, b| format!(", t{b} AS (FROM t{a})"))),
            "the limit is 1000",
        ),
        (format!("SELECT 0{}", ", 1".repeat(50_000)), "the limit is 20000"),
        (nested("SELECT *, * FROM (", "SELECT 1", ")", 60), "the limit is 20000"),
        (format!("SELECT {}", nested("nullif(", "1", ", 2)", 60)), "100000 parts"),
        (format!("SELECT 1e0 AS a0{}", each(60, |a, b| format!(", a{a} + a{a} AS a{b}"))), "100000 parts"),
        (nested("SELECT a + a AS a FROM (", "SELECT 1e0 AS a", ")", 60), "100000 parts"),
        (format!("WITH t0 AS (FROM range(3) t(a)){doubled} FROM t60"), "200000 operators"),
        (
            format!(
                "CREATE VIEW v0 AS SELECT 1 AS a; {}",
                each(40, |a, b| format!("CREATE VIEW v{b} AS SELECT x.a FROM v{a} x, v{a} y;"))
            ),
            "the limit is 5000",
        ),
    ] {
        let outcome = planned(&query);
        assert!(
            outcome.refusal(1, &[limit]).is_ok() && outcome.stderr.len() < 2000,
            "{}: {:.500}",
            &query[..60],
            outcome.stderr
        );
    }
    capped(&Scratch::with(&[]), &["run", "/dev/zero"]).fails(1, &["16 MB"]);
}

#[test]
fn a_deep_mistake_is_found_without_backtracking() {
    for (open, close) in
        [("(", ")"), ("(SELECT ", ")"), ("abs(", ")"), ("1 IN (SELECT ", ")"), ("[", "]"), ("CAST(", " AS INT)")]
    {
        planned(&format!("SELECT {}", nested(open, "1 +", close, 190))).fails(1, &["syntax error"]);
    }
}

#[test]
fn large_queries_within_the_limits_are_planned() {
    for query in [
        joins(99),
        format!("FROM range(3) t{}", each(12, |a, _| format!(" FULL JOIN range(3) t{a} USING (range)"))),
        format!("SELECT {}", nested("(SELECT ", "1", ")", 190)),
        nested("SELECT a + 1 AS a FROM (", "SELECT 1 AS a", ")", 190),
        format!("SELECT {}", nested("CASE WHEN true THEN ", "1", " END", 190)),
        vec!["SELECT 1"; 1000].join(" UNION ALL "),
        format!("SELECT 0{} FROM range(3)", each(2000, |a, _| format!(", range + {a}"))),
        format!("FROM range(3) WHERE range IN (0{})", each(50_000, |_, b| format!(", {b}"))),
    ] {
        assert!(planned(&query).succeeds().contains("pipeline"), "{}", &query[..60]);
    }
}

#[test]
fn a_file_past_a_limit_is_refused_by_its_name() {
    let wide = format!("c{}\n", each(20_000, |a, _| format!(",c{a}")));
    let scratch =
        Scratch::with(&[("wide.csv", &wide), ("long.csv", &format!("id,note\n1,a\n2,{}\n", "x".repeat(64_000_001)))]);
    capped(&scratch, &["load", "--db", "db", "wide.csv"]).fails(1, &["wide.csv", "the limit is 20000"]);
    let outcome = capped(&scratch, &["load", "--db", "db", "long.csv"]);
    outcome.fails(1, &["long.csv", "line 3", "`note`", "64 MB"]);
    assert!(outcome.stderr.len() < 2000);
}

#[test]
fn a_query_that_outgrows_its_memory_stops_with_a_message() {
    let (scratch, query) = (Scratch::with(&[]), "SELECT median(range) FROM range(4000000000)");
    scratch.rqc(&["run", "-c", query, "--memory-limit", "100MB"]).fails(1, &["100 MB", "--memory-limit"]);
    capped(&scratch, &["run", "-c", query, "--threads", "2"]).fails(1, &["memory"]);
}

#[test]
fn text_that_a_query_does_not_keep_takes_no_memory() {
    let scratch = Scratch::with(&[]);
    let run = |query| scratch.rqc(&["run", "-c", query, "--memory-limit", "100MB", "--threads", "2"]).succeeds();
    // One number in a hundred ends in 77.
    assert_eq!(run("SELECT count(*) AS n FROM range(20000000) t(i) WHERE i::TEXT || 'x' LIKE '%77x'"), "n\n200000\n");
    assert_eq!(run("SELECT sum(len([i, i, i])) AS n FROM range(5000000) t(i)"), "n\n15000000\n");
    // What a state holds is not freed.
    assert_eq!(run("SELECT min(i::TEXT || 'x') AS least FROM range(1, 500000) t(i)"), "least\n100000x\n");
}
