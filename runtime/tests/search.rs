//! The frontier search against a set of vertices for each start and each length.

use std::collections::BTreeSet;

use rqc_runtime::prelude::{Frontiers, Search};

#[test]
fn batches_of_starts_reach_what_each_does_alone() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let (vertices, least) = (rng.u32(1..200), rng.usize(..5));
        let most = if rng.bool() { usize::MAX } else { least + rng.usize(..4) };
        let [edges, starts, ends] = [2 * rng.u32(..2 * vertices), vertices, vertices]
            .map(|count| (0..count).map(|_| rng.u32(..vertices)).collect::<Vec<_>>());
        let mut wanted = BTreeSet::new();
        for start in BTreeSet::from_iter(&starts) {
            let (mut frontier, mut all) = (BTreeSet::from([*start]), BTreeSet::new());
            for length in 0..=most {
                let known = all.len();
                all.extend(frontier.iter().copied().filter(|_| length >= least));
                if length > least && all.len() == known {
                    break;
                }
                frontier = edges.chunks(2).filter(|edge| frontier.contains(&edge[0])).map(|edge| edge[1]).collect();
            }
            wanted.extend(all.into_iter().filter(|end| ends.contains(end)).map(|end| (*start, end)));
        }
        let search = Search::new(vertices as usize, [&edges, &starts, &ends], least, most);
        let (mut frontiers, mut found) = (Frontiers::default(), Vec::new());
        for batch in 0..search.batches() {
            for (end, bits) in search.reached_by(batch, &mut frontiers) {
                found.extend(search.starts(batch, bits).map(|start| (start, end)));
            }
        }
        found.sort_unstable();
        assert!(found.iter().eq(&wanted));
        assert!(search.reached_by_any().into_iter().eq(BTreeSet::from_iter(wanted.iter().map(|pair| pair.1))));
    }
}
