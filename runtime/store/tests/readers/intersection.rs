use fastrand::Rng;
use rqc_runtime::prelude::*;
use rqc_store::Encoding;

use crate::{Reader, fragment, reader};

/// Each code followed by one row per side, for every choice of rows that agree.
fn nested_loops(sides: &[(Vec<u32>, Range<usize>)]) -> Vec<Vec<u32>> {
    let (codes, rows) = &sides[0];
    let mut matches: Vec<Vec<u32>> = rows.clone().map(|row| vec![codes[row], row as u32]).collect();
    for (codes, rows) in &sides[1..] {
        let mut longer = Vec::new();
        for found in matches {
            let agreeing = rows.clone().filter(|row| codes[*row] == found[0]);
            longer.extend(agreeing.map(|row| [&found[..], &[row as u32]].concat()));
        }
        matches = longer;
    }
    matches
}

fn intersect<const N: usize>(
    intersection: &mut Intersection,
    readers: &mut [Box<dyn Reader>],
    sides: &[(Vec<u32>, Range<usize>)],
    distinct: bool,
) -> Vec<Vec<u32>> {
    let mut cursors: Vec<&mut dyn Seek> = readers.iter_mut().map(|reader| &mut **reader as _).collect();
    intersection.start(&sides.iter().map(|(_, rows)| rows.clone()).collect::<Vec<_>>(), distinct);
    let mut found = Vec::new();
    while let Some(batch) = intersection.next::<N>(&mut cursors) {
        found.extend(batch.iter().map(|one| one.to_vec()));
    }
    found
}

fn check<const N: usize>(distinct: bool, lengths: &[usize], rounds: u64) {
    let mut matched = 0;
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let (least, span) = ([0, 0, u32::MAX - 30_000][rng.usize(..3)], [40, 700, 4000, 20_000][rng.usize(..4)]);
        let side = |_| {
            let (length, shift) = (lengths[rng.usize(..lengths.len())], [0, 0, span / 2][rng.usize(..3)]);
            fragment(&mut rng, length, least + shift..least + shift + span, distinct)
        };
        let sides: Vec<_> = (1..N).map(side).collect();
        let mut readers: Vec<_> = sides.iter().map(|(codes, _)| reader(codes, Encoding::ALL[rng.usize(..6)])).collect();
        let found = intersect::<N>(&mut Intersection::default(), &mut readers, &sides, distinct);
        assert!(found == nested_loops(&sides), "seed {seed}");
        matched += found.len();
    }
    assert!(matched > 1000, "the inputs hardly meet");
}

#[test]
fn two_sets_merge_or_gallop() {
    check::<3>(true, &[0, 1, 7, 8, 9, 60, 300, 3000, 3000], 1000);
}

#[test]
fn three_and_four_sets_leapfrog() {
    check::<4>(true, &[1, 60, 2000, 2000], 200);
    check::<5>(true, &[60, 2000, 2000], 100);
}

#[test]
fn repeated_codes_give_every_combination() {
    check::<3>(false, &[0, 1, 60, 1500], 200);
    check::<4>(false, &[1, 60, 300], 150);
}

/// As in a count of triangles, one side stays while the other moves on, so the one that stays becomes a bitmap.
#[test]
fn one_fragment_meets_many() {
    let mut rng = Rng::with_seed(1);
    for encoding in Encoding::ALL {
        let (mut codes, mut fragments) = (Vec::new(), Vec::new());
        for length in [0, 1, 5, 40, 40, 300, 300, 2500].repeat(2) {
            let least = rng.u32(..1500);
            let (more, rows) = fragment(&mut rng, length, least..least + 3000, true);
            fragments.push(codes.len() + rows.start..codes.len() + rows.end);
            codes.extend(more);
        }
        let (mut intersection, mut readers) = (Intersection::default(), [(); 2].map(|()| reader(&codes, encoding)));
        let mut sides = [(codes.clone(), 0..0), (codes, 0..0)];
        for moving in (0..40).flat_map(|turn| [turn % 2; 8]) {
            sides[moving].1 = rng.choice(&fragments).unwrap().clone();
            assert!(
                intersect::<3>(&mut intersection, &mut readers, &sides, true) == nested_loops(&sides),
                "{encoding:?}"
            );
        }
    }
}
