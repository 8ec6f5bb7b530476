//! Every query that binds must compile and run, however the languages are nested in each other.

use fastrand::Rng;
use rqc_tests::Scratch;

const SCHEMA: &str = "
CREATE TABLE plain AS SELECT range % 4 AS k, range // 4 AS t, nullif(range * 7 % 11, 3) / 2 AS v FROM range(24);
CREATE TABLE node (id BIGINT PRIMARY KEY);
INSERT INTO node FROM range(300);
CREATE TABLE link (k BIGINT REFERENCES node, t BIGINT REFERENCES node, v DOUBLE);
INSERT INTO link SELECT range % 97, range * 5 % 101, range % 13 FROM range(250);
CREATE TABLE grouped WITH (layout = 'cla') AS SELECT range % 3 AS k, range % 6 AS t, (range % 2)::DOUBLE AS v FROM range(210);
CREATE PROPERTY GRAPH g VERTEX TABLES (node) EDGE TABLES (link SOURCE KEY (k) REFERENCES node DESTINATION KEY (t) REFERENCES node);
CREATE MODEL m OPTIONS (model_type = 'linear_reg', input_label_cols = ['v']) AS FROM link;
CREATE FUNCTION half(x DOUBLE) RETURNS DOUBLE AS x / 2;";

const TABLES: [&str; 6] = [
    "plain",
    "link",
    "grouped",
    "(FROM (VALUES (1::BIGINT, 2::BIGINT, 3e0), (1, 3, NULL)) x(k, t, v))",
    "(FROM plain WHERE false)",
    "(FROM GRAPH_TABLE (g MATCH (a WHERE a.id < 3)-[]->{1,2}(b) COLUMNS (a.id AS k, b.id AS t, 1e0 AS v)))",
];

/// Each makes the columns `k`, `t` and `v` from the same in `@`.
const FORMS: [&str; 23] = [
    "SELECT k, t, half(v) AS v FROM @ WHERE t <> 2 OR v > 1",
    "SELECT k, max(t) AS t, median(v) AS v FROM @ GROUP BY k",
    "SELECT k, t, sum(v) AS v FROM @ GROUP BY ROLLUP (k, t)",
    "SELECT a.k, b.t, sum(a.v * b.v) AS v FROM @ a JOIN @ b ON a.t = b.k GROUP BY ALL",
    "SELECT k, b.t, coalesce(a.v, b.v) AS v FROM @ a FULL JOIN @ b USING (k) ORDER BY ALL LIMIT 40",
    "SELECT a.k, a.t, b.v FROM @ a ASOF LEFT JOIN @ b ON a.k = b.k AND a.t > b.t",
    "SELECT k, t, (SELECT avg(v) FROM @ b WHERE b.t < a.t) AS v FROM @ a",
    "SELECT * FROM @ a WHERE k NOT IN (SELECT t FROM @) OR EXISTS (FROM link WHERE link.k = a.t)",
    "FROM @ EXCEPT ALL FROM @",
    "WITH w AS (FROM @) FROM w UNION SELECT t, k, v FROM w",
    "SELECT k, rank() OVER (ORDER BY v) AS t, median(v) OVER (PARTITION BY k ORDER BY t ROWS 2 PRECEDING) AS v FROM @",
    "SELECT k, t, sums(v) AS v FROM @ ASSUMING t, k",
    "SELECT k, last(t) AS t, max(v - mins(v)) AS v FROM @ ASSUMING t GROUP BY k",
    "SELECT k, t, unnest(vs) AS v FROM (SELECT k, min(t) AS t, list(v ORDER BY t) AS vs FROM @ GROUP BY k)",
    "SELECT a AS k, b AS t, score AS v FROM @ COMPARE [(k AS a) <-> (k AS b)] [t AS d, avg(v) AS y] USING SUM OVER DIFF(2) AS score ORDER BY score LIMIT 9",
    "SELECT PACKAGE(*) FROM @ REPEAT 0 WHERE v < 1e6 AND v > -1e6 SUCH THAT count(*) <= 3 MAXIMIZE sum(v)",
    "WITH RECURSIVE r AS (FROM @ UNION SELECT r.k, e.t, r.v FROM r JOIN @ e ON r.t = e.k) FROM r LIMIT 50",
    "SELECT k, id AS t, v FROM @ JOIN GRAPH_TABLE (g MATCH (a)-[]->+(b WHERE b.id < 9) COLUMNS (a.id AS start, b.id)) ON start = t",
    "SELECT k, t, predicted_v AS v FROM ML.PREDICT(MODEL m, (SELECT k, t FROM @))",
    "SELECT k, t, v FROM (SELECT ONLINE a.k, b.t % 3 AS t, avg(b.v) AS v FROM @ a JOIN @ b ON a.t = b.k GROUP BY ALL WITHINTIME 2)",
    "SELECT k, 0::BIGINT AS t, v FROM (SELECT ONLINE k, count(*) AS v FROM @ a WHERE t IN (SELECT k FROM @) GROUP BY k WITHINTIME 2)",
    "SELECT k, 1::BIGINT AS t, approximateAnswer(TSA('Sum(s * s)')) AS v FROM (SELECT k, timeseries(n, least(abs(v), 9), 'p1', 1) AS s
     FROM (SELECT *, row_number() OVER (PARTITION BY k) AS n FROM @) GROUP BY k)",
    "SELECT a.k, b.t, b.v FROM plain a, LATERAL (FROM @ c WHERE c.k = a.k ORDER BY t LIMIT 2) b",
];

fn relation(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return TABLES[rng.usize(..TABLES.len())].into();
    }
    let mut pieces = FORMS[rng.usize(..FORMS.len())].split('@');
    let (first, mut below) = (pieces.next().unwrap().to_owned(), depth - 1);
    let filled = pieces.fold(first, |text, piece| {
        let (inner, next) = (relation(rng, below), rng.usize(..=below));
        below = next;
        text + &inner + piece
    });
    format!("({filled})")
}

#[test]
fn random_mixtures_of_all_languages_compile_and_run() {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse::<u64>().unwrap());
    let (scratch, first) = (Scratch::with(&[]), number("RQC_SEED", 0));
    scratch.sql(SCHEMA).succeeds();
    for seed in first..first + number("RQC_ROUNDS", 2) {
        let mut rng = Rng::with_seed(seed);
        let queries = (0..24)
            .map(|at| format!("SELECT count(*), max(k), min(t), sum(v) FROM {};\n", relation(&mut rng, 2 + at % 2)));
        scratch.write("q.sql", &queries.collect::<String>());
        // These tables are so small that SELECT ONLINE walks them only if it is made to.
        let rules: &[&str] = if seed % 2 == 0 { &["--disable-rule", "answer_exactly"] } else { &[] };
        assert_eq!(
            scratch.rqc(&[&["run", "q.sql", "--db", "db"], rules].concat()).succeeds().matches("count_star()").count(),
            24,
            "seed {seed}"
        );
    }
}
