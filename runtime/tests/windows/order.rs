//! Gathering, ranking and shifting rows.

use fastrand::Rng;
use rqc_runtime::prelude::*;

use crate::{one_of, partitioned, random_key, whole};

pub fn gathering(rng: &mut Rng) {
    // A bucket, a key, and the row's position.
    type Row = (usize, u64, usize);
    for (count, buckets) in [(0, 1), (1, 3), (300, 1), (5000, 65536), (9000, 40), (70_000, 1), (80_000, 2)] {
        for kind in 0..6 {
            let key = |rng: &mut Rng, row: usize| if kind == 5 { row as u64 / 3 } else { random_key(rng, kind) };
            let rows: Vec<Row> = (0..count).map(|row| (rng.usize(..buckets), key(rng, row), row)).collect();
            let gathered = Gathered::new(buckets, |row: &Row| row.0);
            Part::spread(one_of(rng, &[1, 9]), &|parts| {
                parts.for_each(|part| gathered.add(part, rows[part.owned(count)].to_vec()));
            });
            let mut expected = rows.clone();
            let (is_ordered, is_split) = (rng.u8(..4) > 0, rng.bool());
            expected.sort_by_key(|row| (row.0, is_ordered.then_some(row.1)));
            let prefix: fn(&Row) -> u64 = |row| row.1 >> 1;
            let order: fn(&Row, &Row) -> Ordering = |a, b| a.1.cmp(&b.1);
            let same: fn(&Row, &Row) -> bool = |a, b| a.1 / 8 == b.1 / 8;
            let window = gathered.finish(is_ordered.then_some((prefix, order)), is_split.then_some(same));
            assert!(window.rows == expected, "{count} rows in {buckets} buckets");

            let ranks = window.dense_ranks(&window.peers(|a, b| a.1 == b.1));
            let mut start = 0;
            for partition in expected.chunk_by(|a, b| a.0 == b.0 && (!is_split || same(a, b))) {
                let end = start + partition.len();
                assert_eq!(window.whole_partitions(start..start + 1), start..end);
                let runs = partition.chunk_by(|a, b| a.1 == b.1).zip(1..);
                assert!(
                    runs.flat_map(|(run, rank)| run.iter().map(move |_| rank)).eq(ranks[start..end].iter().copied())
                );
                start = end;
            }
        }
    }
}

pub fn ranking(rng: &mut Rng) {
    let texts = [None, Some(""), Some("a"), Some("a long prefix 1"), Some("a long prefix 2"), Some("z")];
    for count in [0, 1, 2, 5, 50, 50, 50, 50, 20_000] {
        let number = |rng: &mut Rng| (rng.u8(..5) > 0).then(|| rng.i128(-40..40) << one_of(rng, &[0, 100]));
        let window = whole((0..count).map(|_| (one_of(rng, &texts), number(rng))).collect());
        let read = |ranks: &Ranks| {
            let (mut keys, mut present) = (vec![0; count], vec![false; count]);
            ranks.read(0..count, &mut keys, &mut present);
            keys.into_iter().zip(present).map(|(key, present)| present.then_some(key)).collect::<Vec<_>>()
        };
        let (by_text, by_number) = (window.ranks(|row| row.0), window.ranks(|row| row.1));
        let mut distinct: Vec<_> = window.rows.iter().filter_map(|row| row.1).collect();
        distinct.sort();
        distinct.dedup();
        let rank = |number: i128| distinct.partition_point(|other| *other < number) as u64;
        assert!(window.rows.iter().map(|row| row.1.map(rank)).eq(read(&by_number)));

        let (descending, nulls_first) = (rng.bool(), rng.bool());
        let both = read(&by_text.directed(false, true).then(by_number.directed(descending, nulls_first)));
        let key = |row: usize| {
            let (text, number) = window.rows[row];
            (text, number.is_none() != nulls_first, number.map(|number| if descending { -number } else { number }))
        };
        for row in 0..count {
            let other = rng.usize(..count);
            assert_eq!(both[row].cmp(&both[other]), key(row).cmp(&key(other)));
        }
    }
}

pub fn shifting(rng: &mut Rng) {
    for (count, length) in [(0, 1), (40, 1), (300, 20), (4096, 900), (9000, 5000)] {
        let offset = |rng: &mut Rng| match rng.u8(..50) {
            0 => one_of(rng, &[None, Some(i64::MIN), Some(i64::MAX), Some(1 << 32)]),
            _ => Some(rng.i64(-9..9)),
        };
        let window = partitioned((0..count).map(|row| (row / length, offset(rng), rng.bool())).collect(), |row| row.0);
        let (rows, keys) = (&window.rows, window.keys(|row| row.2.then_some(0)));
        for present in [None, Some(&keys as &dyn Keys)] {
            let counts =
                |row: usize, other: usize| rows[other].0 == rows[row].0 && (present.is_none() || rows[other].2);
            let expected = (0..count).map(|row| match rows[row].1? {
                0 => Some(row),
                ahead @ 1.. => (row + 1..count).filter(|other| counts(row, *other)).nth(ahead as usize - 1),
                behind => (0..row).rev().filter(|other| counts(row, *other)).nth(!behind as usize),
            });
            assert!(expected.eq(window.shifted(|row| row.1, present).into_iter().map(found)));
        }
    }
}
