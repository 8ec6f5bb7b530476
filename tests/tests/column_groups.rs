//! A table of several segments in column groups of every encoding must answer as the same table in plain columns does.

use std::fmt::Write;

use fastrand::Rng;
use rqc_tests::{Outcome, Scratch};

const ROWS: usize = 140_000;
const RULES: [&str; 3] = ["per_tuple", "count_tuples", "regroup_sums"];
const LOAD: &str = "CREATE TABLE plain AS SELECT * FROM 'rows.csv';
    CREATE TABLE grouped WITH (layout = 'cla') AS SELECT * FROM 'rows.csv'";

/// Floats are quarters, so that every sum is exact.
const QUERIES: &str = "
    SELECT * FROM $t ORDER BY id;
    SELECT id, word, rare, era FROM $t WHERE id BETWEEN 65530 AND 65540 OR id > 139990 ORDER BY id;
    SELECT era, flag, count(*), sum(wide), max(word), avg(price) FROM $t WHERE a > 2 AND word LIKE '%1%' AND rare IS NULL
      GROUP BY ALL ORDER BY ALL;
    SELECT count(*), sum(a * b) FROM $t WHERE a < 3 OR wide % 7 = 1 OR NOT (rare > 5);
    SELECT upper(word), count(*), count(b), sum(b), min(price), count(DISTINCT a) FROM $t WHERE a <> 4 GROUP BY 1 ORDER BY 1;
    SELECT a, b, count(*), sum(price) FROM $t GROUP BY ROLLUP (a, b) ORDER BY ALL;
    SELECT count(*), count(b), sum(b) FROM $t WHERE a > 100;
    SELECT count(*), sum(a), avg(wide), count(rare), max(era), sum(flag) FILTER (WHERE flag > 0), sum(a * flag), median(b) FROM $t;
    SELECT flag, sum(s), count(s), min(s) FROM (SELECT flag, 2 * a - wide + 0.5 * b - (era - a) + 1 AS s FROM $t)
      GROUP BY 1 ORDER BY 1;
    SELECT sum(0.25e0 * a + coalesce(rare, 3) - price + CASE WHEN word = 'w1' THEN 2 ELSE 0 END + id) FROM $t;
    SELECT era, sum(100 // a), sum(CASE WHEN flag = 99 THEN 1 // (a - a) ELSE 1 END) FROM $t WHERE a + id * 0 > 0
      GROUP BY 1 ORDER BY 1;
    SELECT count(*), sum(CASE WHEN a > 99 THEN 1 // 0 ELSE flag END) FROM $t WHERE 100 // a > 20 AND a <> 0;
    SELECT id, sum(a + b) OVER (PARTITION BY wide ORDER BY id ROWS 2 PRECEDING) FROM $t ORDER BY 2 DESC, 1 LIMIT 20;
    SELECT x.era, count(*), sum(x.a + x.b - y.a - y.b), count(y.word) FROM $t x LEFT JOIN $t y ON y.id = x.wide * x.wide + x.a
      GROUP BY 1 ORDER BY 1;
    SELECT count(*), sum(flag) FROM $t WHERE wide IN (SELECT rare FROM $t WHERE era > 3);
";

/// `a`, `b`, `word` and `price` follow each other. `wide` has more than 256 values, `era` long runs, `flag` few rows
/// that are not 0, and `rare` few that are not NULL, with many values.
fn loaded() -> Scratch {
    let (mut rng, mut text) = (Rng::with_seed(9), "id,a,b,word,price,wide,era,flag,rare\n".to_owned());
    for id in 0..ROWS {
        let (a, wide, era) = (rng.i32(0..40), rng.i32(0..1000), id / 9000);
        let b = if a % 5 == 1 { String::new() } else { (7 - a % 11).to_string() };
        let flag = if rng.u8(..25) == 0 { rng.u8(1..20) } else { 0 };
        let rare = if rng.u8(..60) == 0 { rng.u32(..3000).to_string() } else { String::new() };
        writeln!(text, "{id},{a},{b},w{},{:?}e0,{wide},{era},{flag},{rare}", a % 13, f64::from(a) / 4.0).unwrap();
    }
    let scratch = Scratch::with(&[("rows.csv", &text)]);
    scratch.sql(LOAD).succeeds();
    scratch
}

fn rqc(scratch: &Scratch, command: &str, sql: &str, options: &[&str]) -> Outcome {
    scratch.rqc(&[&[command, "--db", "db", "-c", sql], options].concat())
}

#[test]
fn every_encoding_answers_as_plain_columns_do() {
    let scratch = loaded();
    let run = |table, options: &[&str]| rqc(&scratch, "run", &QUERIES.replace("$t", table), options).succeeds();
    let loops = rqc(&scratch, "explain", "SELECT * FROM grouped", &["--stage", "loops"]).succeeds();
    for reader in ["Ua<u8> of grouped group", "Ua<u16> of grouped group", "open_sdc", "open_ole", "open_rle"] {
        assert!(loops.contains(reader), "no group is read by {reader}:\n{loops}");
    }
    let (wanted, off) = (run("plain", &[]), RULES.map(|rule| ["--disable-rule", rule]).concat());
    for options in [&["--threads", "1"][..], &["--threads", "3"], &off] {
        let got = run("grouped", options);
        assert_eq!(got.lines().zip(wanted.lines()).find(|(got, wanted)| got != wanted), None, "with {options:?}");
        assert_eq!(got.len(), wanted.len());
    }
}

#[test]
fn the_rules_show_in_the_plan_and_keep_errors_as_they_are() {
    let scratch = loaded();
    let cases = [
        ("SELECT id FROM grouped WHERE a > 1 AND id > 5 AND b < 3", "per_tuple((grouped.a > 1) AND (grouped.b < 3))"),
        ("SELECT word, avg(b) FROM grouped WHERE a > 1 GROUP BY word", "tuples of group"),
        ("SELECT a + wide - b FROM grouped", "per_tuple(grouped.a - grouped.b) + grouped.wide"),
    ];
    for (rule, (sql, mark)) in RULES.into_iter().zip(cases) {
        let plan = rqc(&scratch, "explain", sql, &[]).succeeds();
        assert!(plan.contains(mark), "{plan}");
        assert!(!rqc(&scratch, "explain", sql, &["--disable-rule", rule]).succeeds().contains(mark));
    }
    let totals = rqc(&scratch, "explain", "SELECT count(*), sum(a), max(wide), avg(era) FROM grouped", &[]).succeeds();
    assert!(!totals.contains("scan") && totals.matches("tuples of group").count() == 3, "{totals}");

    scratch.sql("SELECT sum(100 // a + wide) FROM grouped").fails(1, &["zero"]);
    // Regrouped, the two large terms would cancel.
    scratch
        .sql("SELECT max(a * 236496718893712200 + wide - a * 236496718893712200) FROM grouped")
        .fails(1, &["overflow"]);
}
