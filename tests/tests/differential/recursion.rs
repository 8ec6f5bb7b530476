//! Recursive queries and self-joins on a random graph with cycles and NULLs, against SQLite.

use fastrand::Rng;
use rqc_tests::Scratch;
use rusqlite::Connection;

fn recursive(rng: &mut Rng) -> String {
    let (start, depth) = (rng.u8(..12), rng.u8(1..5));
    let (from, to) = if rng.bool() { ("s", "d") } else { ("d", "s") };
    let (seed, union, step) = match rng.u8(..8) {
        0 => ("SELECT s, d FROM e".into(), "", format!("SELECT a, e.{to} FROM r JOIN e ON e.{from} = b")),
        1 => (
            format!("SELECT {start}, 0"),
            "ALL",
            format!("SELECT e.{to}, b + 1 FROM e, r WHERE e.{from} = a AND b < {depth}"),
        ),
        2 => (
            "SELECT s, w FROM e WHERE w = 0".into(),
            "",
            format!("SELECT e.{to}, (b + e.w) % 4 FROM r LEFT JOIN e ON e.{from} = a"),
        ),
        3 => (
            "SELECT s, d FROM e WHERE w > 1".into(),
            "",
            "SELECT b, a FROM r UNION SELECT a, e.d FROM r JOIN e ON e.s = b AND e.w > 0".into(),
        ),
        4 => (
            format!("VALUES ({start}, 1), (3, NULL)"),
            "ALL",
            "SELECT a + 1, b * 3 FROM r WHERE a < 15 AND a NOT IN (SELECT s + 9 FROM e WHERE w = 2 AND s > 2)".into(),
        ),
        5 => (
            format!("SELECT {start}, 0"),
            "",
            format!(
                "SELECT n.t, n.c FROM r JOIN (SELECT {from} AS f, max({to}) AS t, count(*) AS c FROM e GROUP BY 1) n ON n.f = a"
            ),
        ),
        6 => (
            "SELECT s, 0 FROM e".into(),
            "",
            format!("SELECT (SELECT min({to}) FROM e WHERE {from} = a), b + 1 FROM r WHERE b < {depth}"),
        ),
        _ => (
            format!("SELECT s, d FROM e WHERE s > {start}"),
            "",
            format!("SELECT a, e.d FROM r, e WHERE e.s = b AND EXISTS (SELECT 1 FROM e x WHERE x.{to} = a)"),
        ),
    };
    let reader = [
        "SELECT a, b FROM r",
        "SELECT a, count(*) FROM r GROUP BY a",
        "SELECT x.a, y.b FROM r x JOIN r y ON x.b = y.a AND y.b < 3",
    ];
    format!("WITH RECURSIVE r(a, b) AS ({seed} UNION {union} {step}) {}", reader[rng.usize(..3)])
}

/// A join of a table with itself, in which some of the copies often ask nothing new.
fn self_join(rng: &mut Rng) -> String {
    let (copies, mut tests) = (rng.usize(2..5), Vec::new());
    let column = |rng: &mut Rng, copy: usize| format!("t{copy}.{}", ["s", "s", "s", "d", "d", "id"][rng.usize(..6)]);
    for copy in 1..copies {
        let (this, other) = (column(rng, copy), rng.usize(..copy));
        let other = if rng.bool() { format!("t{other}{}", &this[2..]) } else { column(rng, other) };
        tests.push(format!("{this} = {other}"));
        tests.extend(
            (rng.u8(..3) == 0).then(|| format!("t{}.w {}", rng.usize(..=copy), ["= 1", "> 0"][rng.usize(..2)])),
        );
    }
    let tables: Vec<String> = (0..copies).map(|copy| format!("e t{copy}")).collect();
    let (distinct, shown) = (if rng.u8(..5) > 0 { "DISTINCT" } else { "" }, rng.usize(..copies));
    format!(
        "SELECT {distinct} {}, {} FROM {} WHERE {}",
        column(rng, shown),
        column(rng, shown),
        tables.join(", "),
        tests.join(" AND ")
    )
}

pub fn agree(seed: u64, queries: usize, options: &[Vec<&str>]) {
    let (mut rng, scratch, sqlite) = (Rng::with_seed(seed), Scratch::with(&[]), Connection::open_in_memory().unwrap());
    let mut cell = |below| if rng.u8(..12) == 0 { "NULL".into() } else { rng.u8(..below).to_string() };
    let rows: Vec<String> = (0..20).map(|id| format!("({id}, {}, {}, {})", cell(12), cell(12), cell(3))).collect();
    let load = format!("CREATE TABLE e (id INT, s INT, d INT, w INT); INSERT INTO e VALUES {};", rows.join(", "));
    scratch.sql(&load).succeeds();
    sqlite.execute_batch(&load).unwrap();
    let draw = |at: usize| if at.is_multiple_of(2) { recursive(&mut rng) } else { self_join(&mut rng) };
    let queries: Vec<String> =
        (0..queries).map(draw).map(|sql| sql + " ORDER BY 1 NULLS LAST, 2 NULLS LAST;\n").collect();
    scratch.write("queries.sql", &queries.concat());
    for options in options {
        let printed = scratch.rqc(&[&["run", "queries.sql", "--db", "db"], &options[..]].concat()).succeeds();
        assert_eq!(printed.split("\n\n").count(), queries.len());
        for (result, sql) in printed.split("\n\n").zip(&queries) {
            let text = |cell: Option<i64>| cell.map_or(String::new(), |number| number.to_string());
            let mut statement = sqlite.prepare(sql).unwrap();
            let answer =
                statement.query_map([], |row| Ok(format!("{},{}", text(row.get(0)?), text(row.get(1)?)))).unwrap();
            let answer: Vec<String> = answer.map(Result::unwrap).collect();
            assert_eq!(result.lines().skip(1).collect::<Vec<_>>(), answer, "RQC_SEED={seed}, with {options:?}: {sql}");
        }
    }
}
