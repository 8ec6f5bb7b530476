//! The plan of one small query for each rule, with the rule off and on. The tables are those of `rules/schema.sql`.

use std::collections::BTreeSet;

use rqc_tests::Scratch;

use crate::assert_snapshot;

const CASES: [(&str, &str); 27] = [
    (
        "split_sets",
        "SELECT x.a, y.b, count(*) FROM road x JOIN road y ON x.b = y.a GROUP BY GROUPING SETS ((x.a), (y.b))",
    ),
    (
        "inline_shared",
        "WITH cities AS (SELECT city, count(*) AS shops FROM shop GROUP BY city) FROM cities WHERE city = 3",
    ),
    ("simplify", "SELECT count(city) FROM shop WHERE id IS NOT NULL"),
    (
        "factor_disjunctions",
        "SELECT amount FROM sale s, shop p WHERE s.shop = p.id AND day = 1 OR s.shop = p.id AND city = 2",
    ),
    ("push_filters", "SELECT * FROM (SELECT city, count(*) FROM shop GROUP BY city) WHERE city = 3"),
    ("prune_columns", "SELECT city FROM (SELECT city, max(id) FROM shop GROUP BY city)"),
    ("semijoin_to_join", "SELECT amount FROM sale WHERE shop IN (SELECT b FROM road WHERE a = 3)"),
    ("remove_distinct", "SELECT DISTINCT id, city FROM shop"),
    ("merge_self_joins", "SELECT x.day, y.amount FROM sale x JOIN sale y ON x.id = y.id"),
    ("remove_branches", "SELECT DISTINCT x.a FROM road x JOIN road y ON x.a = y.a"),
    (
        "semijoin_trees",
        "SELECT DISTINCT id FROM GRAPH_TABLE (roads MATCH (x)->(y)->(z WHERE z.city = 1) COLUMNS (x.id))",
    ),
    ("seed_searches", "FROM GRAPH_TABLE (roads MATCH (x)->+(y WHERE y.id = 1) COLUMNS (x.id))"),
    ("answer_exactly", "SELECT ONLINE sum(city) FROM shop WITHIN ERROR 0.01"),
    ("fold_aggregates", "SELECT count(*) FROM road x JOIN road y ON x.b = y.a JOIN road z ON y.b = z.a"),
    ("order_joins", "SELECT amount FROM shop p, road r, sale s WHERE s.shop = r.b AND r.a = p.id AND s.id = 5"),
    ("fragment_joins", "SELECT amount FROM shop p JOIN sale s ON s.shop = p.id WHERE p.id = 5"),
    ("intersect", "SELECT x.a, y.a, z.a FROM road x, road y, road z WHERE x.b = y.a AND y.b = z.a AND z.b = x.a"),
    ("delay_sorts", "SELECT sums(amount) FROM sale ASSUMING ASC day WHERE shop = 3"),
    ("drop_sorts", "SELECT id FROM sale ORDER BY id DESC, day"),
    ("known_order", "SELECT id FROM sale ORDER BY id"),
    (
        "stream_windows",
        "SELECT sum(amount) OVER (PARTITION BY shop ORDER BY id ROWS UNBOUNDED PRECEDING) AS total FROM sale",
    ),
    (
        "compare_trends",
        "SELECT y, score FROM sale COMPARE [((shop = 1) AS x) <-> (shop AS y)] [day, sum(amount) AS v]
         USING SUM OVER DIFF(2) AS score",
    ),
    (
        "chain_comparisons",
        "FROM (SELECT y FROM sale COMPARE [((shop = 1) AS x) <-> (shop AS y)] [day, sum(amount) AS v]
         USING SUM OVER DIFF(2) AS score HAVING score < 9)
         JOIN (SELECT y, score FROM sale COMPARE [((shop = 1) AS x) <-> (shop AS y)] [day, max(amount) AS v]
         USING SUM OVER DIFF(2) AS score) USING (y)",
    ),
    (
        "prune_pairs",
        "SELECT y FROM sale COMPARE [((shop = 1) AS x) <-> (shop AS y)] [day, sum(amount) AS v]
         USING SUM OVER DIFF(2) AS score ORDER BY score LIMIT 3",
    ),
    ("regroup_sums", "SELECT 2 * size + price + 3 * colour AS cost FROM shirt"),
    ("count_tuples", "SELECT size, sum(colour) FROM shirt GROUP BY size"),
    ("per_tuple", "SELECT price FROM shirt WHERE size * size + colour > 20"),
];

#[test]
fn each_rule_changes_its_plan() {
    let scratch = Scratch::with(&[]);
    scratch.sql(include_str!("rules/schema.sql")).succeeds();
    for (rule, query) in CASES {
        let plan = |options: &[&str]| scratch.rqc(&[&["explain", "--db", "db", "-c", query], options].concat());
        let (off, on) = (plan(&["--disable-rule", rule]).succeeds(), plan(&[]).succeeds());
        assert_ne!(off, on, "{rule} leaves its query as it is");
        assert_snapshot("rules", rule, &format!("{query}\n\n-- off\n{off}\n-- on\n{on}"));
    }
}

#[test]
fn every_rule_has_a_case() {
    let refusal = Scratch::with(&[]).rqc(&["run", "-c", "SELECT 1", "--disable-rule", "?"]).stderr;
    let listed = refusal.lines().find_map(|line| line.split_once("the rules are ")).expect("a list of the rules").1;
    assert_eq!(listed.split(", ").collect::<BTreeSet<_>>(), CASES.map(|(rule, _)| rule).into());
}
