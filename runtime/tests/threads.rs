//! The kernels that threads share, each against a naive reference implementation on seeded inputs.
//!
//! A check that fails ends its process, so this test starts itself once for each number.

use std::collections::BTreeMap;
use std::process::Command;

use fastrand::Rng;
use rqc_runtime::entry::Request;
use rqc_runtime::prelude::*;

/// A key, and the row's position.
type Row = (u64, usize);

const CHECKS: [fn(&mut Rng); 6] = [shares, sort, top, partitions, join_table, bitset_of_a_test];

fn main() {
    let mut words = std::env::args();
    let program = words.next().expect("the test's own path");
    if words.next().is_some_and(|word| word == "--threads") {
        let request = Request { threads: words.next().and_then(|word| word.parse().ok()), ..Request::default() };
        let checks = |_: &Run| CHECKS.iter().for_each(|check| check(&mut Rng::with_seed(1)));
        return Terminal::run(&request, Vec::new(), &mut std::io::stdout(), &checks).expect("no kernel fails");
    }
    let counts = ["1", "2", "3", "7"];
    for threads in counts {
        let status = Command::new(&program).args(["--threads", threads]).status().expect("the test starts");
        assert!(status.success(), "a check fails on {threads} threads");
    }
    println!("{} passed, 0 failed", counts.len() * CHECKS.len());
}

fn rows(rng: &mut Rng, count: usize, keys: u64) -> Vec<Row> {
    (0..count).map(|position| (rng.u64(..keys), position)).collect()
}

fn by_key(a: &Row, b: &Row) -> Ordering {
    a.0.cmp(&b.0)
}

fn stably_sorted(rows: &[Row]) -> Vec<Row> {
    let mut rows = rows.to_vec();
    rows.sort_by(by_key);
    rows
}

/// Every row goes to exactly one part, and the parts merge in their order.
fn shares(rng: &mut Rng) {
    for _ in 0..200 {
        let (start, length) = (rng.usize(..1000), [3, 700, 40_000][rng.usize(..3)]);
        let (rows, count) = (start..start + rng.usize(..length), rng.usize(1..40));
        let (outer, inner) = (InOrder::new(Vec::new(), Vec::extend), InOrder::new(Vec::new(), Vec::extend));
        Part::spread(count, &|parts| {
            for part in parts {
                outer.add(part, part.share(rows.clone()));
                inner.add(part, part.share_inner(rows.clone()));
            }
        });
        let mut inner = inner.finish();
        inner.sort_unstable();
        assert!(outer.finish().into_iter().eq(rows.clone()), "{rows:?} in {count} parts");
        assert!(inner.into_iter().eq(rows.clone()), "the inner loop {rows:?} in {count} parts");
    }
}

fn sort(rng: &mut Rng) {
    for (count, keys) in [(0, 1), (1, 1), (500, 20), (1 << 14, 1), (50_001, 300), (50_000, u64::MAX)] {
        let rows = rows(rng, count, keys);
        assert!(sorted(&rows, |row| row.0 / 4, by_key) == stably_sorted(&rows), "{count} rows of {keys} keys");
    }
}

fn top(rng: &mut Rng) {
    for k in [0, 1, 5, 16, 100, 5000, usize::MAX] {
        for keys in [1, 10, 100_000] {
            let (rows, tops) = (rows(rng, 20_000, keys), PerThread::default());
            Part::spread(16, &|parts| {
                let mut top = Top::new(k, by_key);
                for part in parts {
                    rows[part.share(0..rows.len())].iter().for_each(|row| top.offer(part, *row, by_key));
                    std::thread::yield_now();
                }
                tops.add(top);
            });
            let wanted = &stably_sorted(&rows)[..k.min(rows.len())];
            assert!(tops.merge(Top::merge).finish() == wanted, "the top {k} of {keys} keys");
        }
    }
}

fn positions_by_key(rows: &[Row]) -> BTreeMap<u64, Vec<usize>> {
    let mut positions = BTreeMap::<u64, Vec<usize>>::new();
    rows.iter().for_each(|(key, position)| positions.entry(*key).or_default().push(*position));
    positions
}

/// A group lists its rows, so that a merge in the wrong order shows.
fn partitions(rng: &mut Rng) {
    type Group = (u64, Vec<usize>);
    for (count, keys) in [(1, 1), (1, 5000), (8, 3), (16, 20_000)] {
        let rows = rows(rng, 40_000, keys);
        let total = Partitions::new(count, |a: &Group, b: &Group| a.0 == b.0, |a: &mut Group, b| a.1.extend(b.1));
        Part::spread(50, &|parts| {
            let mut groups = Groups::default();
            for part in parts {
                for &(key, position) in &rows[part.share(0..rows.len())] {
                    groups.entry(key.mix(0), |group: &Group| group.0 == key, || (key, Vec::new())).1.push(position);
                }
                total.add(part, &mut groups);
            }
        });
        let groups = total.finish();
        let falls = groups.windows(2).filter(|pair| pair[0].1[0] > pair[1].1[0]).count();
        assert!(falls < count, "each of {count} partitions is in the order of its groups' first rows");
        let wanted = positions_by_key(&rows);
        assert!(groups.len() == wanted.len() && BTreeMap::from_iter(groups) == wanted, "{keys} keys");
    }
}

fn join_table(rng: &mut Rng) {
    for (count, keys) in [(0, 10), (300, 1), (300, 1000), (70_000, 30_000)] {
        let rows = rows(rng, count, keys);
        let (wanted, table) = (positions_by_key(&rows), JoinTable::new(rows, |row| row.0.mix(0)));
        for key in 0..keys + 100 {
            let found = table.candidates(key.mix(0)).filter(|row| row.0 == key).map(|row| &row.1);
            assert!(found.eq(wanted.get(&key).into_iter().flatten()), "key {key} among {count} rows");
        }
    }
}

fn bitset_of_a_test(rng: &mut Rng) {
    for codes in [0, 1, 64, 1000, 100_001] {
        let passes: Vec<bool> = (0..codes).map(|_| rng.bool()).collect();
        let set = Bitset::of(codes, &|code| passes[code as usize]);
        assert!((0..codes + 100).all(|code| set.contains(code) == (passes.get(code) == Some(&true))), "{codes} codes");
    }
}
