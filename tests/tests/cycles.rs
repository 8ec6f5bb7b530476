//! Cycles through computed relations, which have no index, are intersected too.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use rqc_tests::Scratch;

#[test]
fn triangles_of_a_computed_graph_with_a_hub() {
    let mut rng = Rng::with_seed(7);
    let spokes = (1..3000).map(|node| (0, node));
    let edges: Vec<(i64, i64)> = spokes.chain((0..3000).map(|_| (rng.i64(1..3000), rng.i64(1..3000)))).collect();
    let mut text = "s,t\n0,\n,0\n".to_owned();
    edges.iter().for_each(|(s, t)| writeln!(text, "{s},{t}").unwrap());
    let scratch = Scratch::with(&[("edge.csv", &text)]);

    let mut next = BTreeMap::<i64, BTreeMap<i64, i64>>::new();
    for (s, t) in edges.iter().flat_map(|(s, t)| [(*s, *t), (*t, *s)]) {
        *next.entry(s).or_default().entry(t).or_default() += 1;
    }
    for (union, ty) in [("UNION", "BIGINT"), ("UNION ALL", "TEXT")] {
        let (mut count, mut sum) = (0, 0);
        for (a, b, ab) in next.iter().flat_map(|(a, edges)| edges.iter().map(move |(b, ab)| (a, b, ab))) {
            let (short, long) = if next[a].len() < next[b].len() { (&next[a], &next[b]) } else { (&next[b], &next[a]) };
            for (c, one, other) in short.iter().filter_map(|(c, one)| Some((c, one, long.get(c)?))) {
                let times = if union == "UNION" { 1 } else { ab * one * other };
                (count, sum) = (count + times, sum + times * (a + 2 * b - c).abs());
            }
        }
        let query = format!(
            "WITH e AS (SELECT s::{ty} AS s, t::{ty} AS t FROM 'edge.csv'), g AS (SELECT s, t FROM e {union} SELECT t, s FROM e)
             SELECT count(*) AS n, sum(abs(x.s::INT + 2 * y.s::INT - z.s::INT)) AS total
             FROM g x JOIN g y ON x.t = y.s JOIN g z ON y.t = z.s AND z.t = x.s"
        );
        let plan = scratch.rqc(&["explain", "-c", &query]).succeeds();
        assert!(plan.contains("intersect"), "{plan}");
        assert_eq!(scratch.rqc(&["run", "-c", &query]).succeeds(), format!("n,total\n{count},{sum}\n"));
    }
}
