//! SELECT ONLINE and TSA as a user meets them. The exact answers are computed here, by loops.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use fastrand::Rng;
use rqc_tests::{Outcome, Scratch, read_csv, rqc};

const NODES: usize = 400;

/// Each row is two nodes and an amount. Low nodes are far more frequent, and amounts have a long tail.
fn edges() -> Vec<[usize; 3]> {
    let mut rng = Rng::with_seed(7);
    let mut skewed = |end: usize| (rng.f64().powi(3) * end as f64) as usize;
    (0..4000).map(|_| [skewed(NODES), skewed(NODES), 1 + skewed(30) * skewed(30)]).collect()
}

fn graph() -> Scratch {
    let rows = edges().into_iter().map(|[a, b, amount]| format!("{a},{b},{amount}\n"));
    let nodes = (0..NODES).map(|id| format!("{id},{},n{id}\n", id % 3));
    let scratch = Scratch::with(&[
        ("e.csv", &format!("src,dst,amount\n{}", rows.collect::<String>())),
        ("n.csv", &format!("id,kind,name\n{}", nodes.collect::<String>())),
    ]);
    scratch.rqc(&["load", "e.csv", "n.csv", "--db", "db"]).succeeds();
    scratch
}

/// Runs with the walks, however small the tables are.
fn walked(scratch: &Scratch, words: &[&str]) -> Outcome {
    scratch.rqc(&[&["run", "--db", "db", "--disable-rule", "answer_exactly"], words].concat())
}

/// The pairs of an estimate and its interval in all results, in their order. Text and keys are left out.
fn intervals(output: &str) -> Vec<[f64; 2]> {
    let mut found = Vec::new();
    for rows in output.split("\n\n").map(|result| read_csv(&format!("{}\n", result.trim_end()))) {
        let margins: Vec<usize> =
            (0..rows[0].len()).filter(|at| rows[0][*at].as_ref().unwrap().ends_with("_ci")).collect();
        for row in &rows[1..] {
            found.extend(
                margins.iter().map(|at| [at - 1, *at].map(|at| row[at].as_ref().unwrap().parse::<f64>().unwrap())),
            );
        }
    }
    found
}

#[test]
fn intervals_hold_the_truth_as_often_as_they_say() {
    let (scratch, edges) = (graph(), edges());
    let from = |node: usize| edges.iter().filter(move |edge| edge[0] == node);
    let paths: Vec<_> = edges.iter().flat_map(|a| from(a[1]).map(move |b| (a, b))).collect();
    let amounts: Vec<f64> = paths.iter().filter(|(a, _)| a[0] % 3 != 0).map(|(_, b)| b[2] as f64).collect();
    let (count, sum) = (amounts.len() as f64, amounts.iter().sum::<f64>());
    let variance = amounts.iter().map(|amount| (amount - sum / count).powi(2)).sum::<f64>() / (count - 1.0);
    let mut between = vec![vec![0.0; NODES]; NODES];
    edges.iter().for_each(|edge| between[edge[0]][edge[1]] += 1.0);
    let mut truths = vec![sum, count, sum / count, variance, paths.iter().map(|(a, b)| between[b[1]][a[0]]).sum()];
    let degrees: Vec<f64> = between.iter().map(|row| row.iter().sum()).collect();
    let star = |kind| edges.iter().filter(|e| e[1] % 3 == kind).map(|e| e[2] as f64 * degrees[e[0]]).sum::<f64>();
    truths.extend([0, 1, 2].map(star));
    scratch.write(
        "q.sql",
        "SELECT ONLINE sum(b.amount), count(*), avg(b.amount), variance(b.amount)
         FROM n, e a, e b WHERE n.id = a.src AND a.dst = b.src AND n.kind > 0 WITHIN ERROR 0.1;
         SELECT ONLINE count(*) FROM e a, e b, e c WHERE a.dst = b.src AND b.dst = c.src AND c.dst = a.src WITHIN ERROR 0.05;
         SELECT ONLINE kind, sum(a.amount) FROM e a JOIN n ON n.id = a.dst JOIN e b ON b.src = a.src
         GROUP BY kind ORDER BY kind WITHIN ERROR 0.1;",
    );
    let mut held = vec![0; truths.len()];
    for seed in 0..500 {
        let found = intervals(&walked(&scratch, &["q.sql", "--seed", &seed.to_string()]).succeeds());
        assert_eq!(found.len(), truths.len());
        for (at, [estimate, margin]) in found.into_iter().enumerate() {
            assert!(margin <= 0.1 * estimate);
            held[at] += usize::from((estimate - truths[at]).abs() <= margin);
        }
    }
    assert!(held.iter().all(|runs| (460..=490).contains(runs)), "{held:?} of 500");
}

#[test]
fn every_kind_of_join_is_walked_without_bias() {
    let scratch = graph();
    scratch.sql("CREATE TABLE g WITH (layout = 'cla') AS SELECT src % 4 AS a, src % 4 + 1 AS b, dst FROM e").succeeds();
    let queries = [
        "sum(amount) FROM e",
        "sum(amount) FILTER (dst > 9) FROM e WHERE src = 3",
        "count(b.dst) FROM n LEFT JOIN e b ON b.src = n.id AND b.amount > 3",
        "count(*) FROM n LEFT JOIN e b ON b.src = n.id AND b.amount > 3",
        "sum(amount) FROM e WHERE dst IN (SELECT id FROM n WHERE kind = 1) AND NOT EXISTS (FROM n WHERE id = src + 300)",
        "sum(amount) FROM e WHERE amount > (SELECT avg(amount) FROM e o WHERE o.src = e.src)",
        "sum(a.amount) FROM e a JOIN e b ON a.src::DOUBLE / 2 = b.dst::DOUBLE / 4",
        "count(*) FROM n a, n b WHERE a.id < b.id AND a.id + 50 > b.id",
        "count(*) FROM n a, n b, range(7)",
        "sum(total) FROM (SELECT src, sum(amount) AS total FROM e GROUP BY src) t JOIN e ON e.dst = t.src",
        "avg(amount) FROM e JOIN n ON name = 'n' || src WHERE regexp_matches(name, '1')",
        "sum(a * b * kind) FROM g JOIN n ON id = dst WHERE a > 0",
        "stddev_pop(amount + 1e12) FROM e a ASOF JOIN n ON a.amount >= n.id",
        "count(*) FROM e a JOIN e b ON a.src = b.dst AND a.dst = b.src",
    ];
    let exact = queries.map(|query| format!("SELECT {query};")).concat();
    let online = queries.map(|query| format!("SELECT ONLINE {query} WITHIN ERROR 0.01 CONFIDENCE 99.9;"));
    let exact = scratch.sql(&exact).succeeds();
    for rule in ["simplify", "fragment_joins"] {
        let found = walked(&scratch, &["--disable-rule", rule, "-c", &online.concat()]).succeeds();
        for ((query, [estimate, margin]), truth) in queries.iter().zip(intervals(&found)).zip(exact.split("\n\n")) {
            let truth: f64 = truth.lines().nth(1).unwrap().parse().unwrap();
            assert!(
                (estimate - truth).abs() <= 1.5 * margin && margin <= 0.01 * estimate,
                "{query}: {estimate} ± {margin}, {truth}"
            );
        }
    }
    // The joins are small, so by default each is answered exactly.
    let found = intervals(&scratch.sql(&online.concat()).succeeds());
    assert_eq!(found.len(), queries.len());
    for ((query, [value, margin]), truth) in queries.iter().zip(found).zip(exact.split("\n\n")) {
        let truth: f64 = truth.lines().nth(1).unwrap().parse().unwrap();
        assert!((value - truth).abs() <= 1e-4 * truth && margin == 0.0, "{query}: {value} ± {margin}, {truth}");
    }
}

const SPIKED_ROWS: u32 = 5_000_000;

/// The row with the id 5 has a vast value, and a group of its own. Each row has 100 matches in `copies`.
fn spiked() -> Scratch {
    let scratch = Scratch::with(&[]);
    let tables = format!(
        "CREATE TABLE z AS SELECT id, if(id = 5, 1000000000, 1 + id % 10) AS v, if(id = 5, 'rare', 'usual') AS g, id % 1000 AS k
         FROM range({SPIKED_ROWS}) t(id);
         CREATE TABLE copies AS SELECT id % 1000 AS k FROM range(100000) t(id)"
    );
    scratch.sql(&tables).succeeds();
    scratch
}

fn spiked_values() -> impl Iterator<Item = f64> {
    (0..SPIKED_ROWS).map(|id| if id == 5 { 1e9 } else { f64::from(1 + id % 10) })
}

#[test]
fn walks_that_would_outnumber_the_rows_turn_exact() {
    let (scratch, rows, sum) = (spiked(), f64::from(SPIKED_ROWS), spiked_values().sum::<f64>());
    let query = "SELECT ONLINE sum(v), avg(-v), count(*), stddev_pop(v) FROM z WITHIN ERROR 0.05";
    assert!(scratch.rqc(&["explain", "--db", "db", "-c", query]).succeeds().contains("start of a walk"));
    let found = intervals(&scratch.sql(query).succeeds());
    assert_eq!(found[..3], [[sum, 0.0], [-sum / rows, 0.0], [rows, 0.0]]);
    let deviation = (spiked_values().map(|value| (value - sum / rows).powi(2)).sum::<f64>() / rows).sqrt();
    assert!((found[3][0] / deviation - 1.0).abs() < 1e-9 && found[3][1] == 0.0, "{found:?}");
}

#[test]
fn an_interval_allows_for_the_stored_extremes_that_no_walk_met() {
    let (scratch, rows, sum) = (spiked(), f64::from(SPIKED_ROWS), spiked_values().sum::<f64>());
    let squares = spiked_values().map(|value| value * value).sum::<f64>();
    let query = "SELECT ONLINE sum(v), avg(1 - 2.5 * v), var_pop(v) FROM z JOIN copies USING (k)";
    let outcome = scratch.sql(query);
    assert!(outcome.stderr.contains("the interval is widened"), "{}", outcome.stderr);
    let truths = [100.0 * sum, 1.0 - 2.5 * sum / rows, squares / rows - (sum / rows).powi(2)];
    for ([estimate, margin], truth) in intervals(&outcome.succeeds()).into_iter().zip(truths) {
        assert!((estimate - truth).abs() <= margin && margin.is_finite(), "{estimate} ± {margin}, {truth}");
    }
    // A condition that rules the spike out leaves nothing to allow for.
    let outcome = scratch.sql(
        "SELECT ONLINE sum(v) FROM z JOIN copies USING (k) WHERE v < 100;
         SELECT ONLINE sum(v) FILTER (v <= 10) FROM z JOIN copies USING (k)",
    );
    assert_eq!(outcome.stderr, "");
    assert!(intervals(&outcome.succeeds()).iter().all(|[value, margin]| *margin > 0.0 && *margin <= 0.01 * value));
}

#[test]
fn an_interval_allows_for_a_frequent_key_that_no_walk_met() {
    let scratch = Scratch::with(&[]);
    // Each table has a key with half of its rows, which is one row of the other.
    let table =
        |name, hub| format!("CREATE TABLE {name} AS SELECT if(id < 500000, id, {hub}) AS k FROM range(1000000) t(id);");
    scratch.sql(&(table("a", 1) + &table("b", 2))).succeeds();
    let found = intervals(
        &walked(&scratch, &["-c", "SELECT ONLINE count(*) FROM a JOIN b USING (k) WITHIN ERROR 0.1"]).succeeds(),
    );
    assert!((found[0][0] - 1_500_000.0).abs() <= found[0][1], "{found:?}");
}

#[test]
fn what_no_interval_can_allow_for_is_said() {
    let scratch = spiked();
    let notes =
        |query: &str| scratch.sql(&format!("SELECT ONLINE {query} FROM z JOIN copies USING (k) GROUP BY ALL")).stderr;
    assert!(notes("g, count(*)").contains("met 1 group of the 2 that the stored values allow"));
    assert!(notes("length(g) AS n, count(*)").contains("a rare group that none met is missing"));
    assert!(notes("sum(pow(v, 1.5)) AS s").contains("no extremes are stored for the values of s"));
    assert_eq!(notes("id % 3 AS third, count(*)"), "");
}

const PATHS: &str = "SELECT ONLINE sum(b.amount) AS total FROM e a JOIN e b ON a.dst = b.src";

#[test]
fn the_seed_decides_a_run_and_the_threads_do_not() {
    let scratch = graph();
    let run = |seed, threads| walked(&scratch, &["-c", PATHS, "--seed", seed, "--threads", threads]).succeeds();
    assert_eq!(run("5", "1"), run("5", "3"));
    assert_ne!(run("5", "1"), run("6", "1"));
}

#[test]
fn too_few_successes_give_no_interval() {
    let scratch = graph();
    let queries = format!(
        "{PATHS} WHERE a.amount + b.amount < 0 WITHINTIME 30;
         SELECT ONLINE sum((amount > 5000)::INT) AS large FROM e WITHTIME 30;
         SELECT ONLINE src, count(*) AS n FROM e WHERE amount < 0 GROUP BY src WITHINTIME 30"
    );
    let outcome = walked(&scratch, &["-c", &queries]);
    assert_eq!(outcome.stderr.matches("too few successful walks").count(), 3, "{}", outcome.stderr);
    assert_eq!(outcome.succeeds(), "total,total_ci\n,inf\n\nlarge,large_ci\n0.0,inf\n\nsrc,n,n_ci\n");
}

#[test]
fn reports_go_to_standard_error_and_ctrl_c_prints_the_estimate_so_far() {
    let scratch = graph();
    // With a file to write, rqc is still there when the signal comes.
    for more in [&[][..], &["-o", "out.json"]] {
        let query = format!("{PATHS} WITHINTIME 600000 REPORTINTERVAL 10");
        let mut command = rqc(
            scratch.path(),
            &[&["run", "--db", "db", "--disable-rule", "answer_exactly", "-c", &query], more].concat(),
        );
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.any(|line| line.contains("walks, error") && line.contains("total") && line.contains('±')));
        assert!(std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
        assert!(lines.any(|line| line.starts_with("note: interrupted after")));
        let printed = Outcome::from(child.wait_with_output().unwrap()).succeeds();
        assert!(if more.is_empty() { printed } else { scratch.read("out.json") }.contains("total_ci"));
    }
}

#[test]
fn what_cannot_be_estimated_is_refused_by_name() {
    let scratch = graph();
    let series = "FROM (SELECT timeseries(id, kind, 'p1', 1) AS ts FROM n)";
    for (query, words) in [
        ("SELECT ONLINE max(amount) FROM e", "max in SELECT ONLINE"),
        ("SELECT ONLINE count(DISTINCT src) FROM e", "DISTINCT"),
        ("SELECT ONLINE sum(src) / 2 FROM e", "computes with an aggregate"),
        ("SELECT ONLINE src FROM e", "needs an aggregate"),
        ("SELECT ONLINE count(*) FROM e GROUP BY ROLLUP (src)", "grouping sets"),
        ("SELECT ONLINE count(*) FROM e CONFIDENCE 0.95", "percentage"),
        ("SELECT ONLINE count(*) FROM e WITHIN ERROR 5", "relative"),
        ("SELECT ONLINE count(*) FROM e WITHINTIME 5 WITHTIME 6", "twice"),
        ("SELECT count(*) FROM e WITHINTIME 5", "belongs to SELECT ONLINE"),
        ("SELECT count(*) FROM e WITHIN ERROR 0.1", "nothing to bound"),
        ("SELECT (SELECT c FROM (SELECT ONLINE count(*) AS c FROM e WHERE src = id)) FROM n", "enclosing query"),
        ("SELECT timeseries(id, kind, 'p9', 1) FROM n", "no family 'p9'"),
        ("SELECT timeseries(name, kind, 'p1', 1) FROM n", "consecutive integers"),
        (&format!("SELECT TSA('ts * 2') {series}"), "must give a number"),
        (&format!("SELECT TSA('Sum(ts / ts)') {series}"), "dividing by a series"),
        (&format!("SELECT TSA('Shift(ts, Avg(ts))') {series}"), "Shift(series, integer)"),
        (&format!("SELECT TSA('Sum(tz)') {series}"), "1:17"),
        (&format!("SELECT guarantee(ts) {series}"), "result of a TSA"),
    ] {
        scratch.sql(query).fails(1, &[words]);
    }
    let names = "SELECT online, online AS o, online + 1 AS p FROM (SELECT 1 AS online) confidence";
    assert_eq!(scratch.sql(names).succeeds(), "online,o,p\n1,1,2\n");
}

#[test]
fn a_gap_or_a_repeat_names_the_series_and_the_time() {
    let scratch = Scratch::with(&[("r.csv", "sensor,t,v\na,1,5\na,2,6\nb,1,5\nb,2,\nb,3,7\nc,4,1\nc,4,2\n")]);
    let store = |sensor: &str| {
        let query = "CREATE TABLE s AS SELECT sensor, timeseries(t, v, 'p1', 0.1) FROM 'r.csv' WHERE sensor IN ('a', $other) GROUP BY sensor";
        scratch.rqc(&["run", "--db", "db", "-c", query, "-p", &format!("other={sensor}")])
    };
    store("b").fails(1, &["sensor = b", "gap", "time 2"]);
    store("c").fails(1, &["sensor = c", "time 4 more than once"]);
    scratch.sql("FROM s").fails(1, &["no table"]);
    scratch.sql("SELECT TSA('Sum(sensor)') FROM 'r.csv'").fails(1, &["not a series"]);
}

#[test]
fn a_budget_that_the_leaves_cannot_reach_is_said() {
    let scratch = graph();
    scratch.sql("CREATE TABLE s AS SELECT timeseries(id, id * id % 7, 'gaussian', 5) AS ts FROM n").succeeds();
    let outcome = scratch.sql("WITH t AS (SELECT TSA('ACorr(ts, 1)') AS r FROM s) SELECT guarantee(r) > 1e-6 AS wide FROM t WITHIN ERROR 1e-6");
    assert!(outcome.stderr.contains("the leaves cannot reach"), "{}", outcome.stderr);
    assert_eq!(outcome.succeeds(), "wide\ntrue\n");
}
