//! The readers of column groups against the list of tuples that they were made from.

use fastrand::Rng;
use rqc_runtime::prelude::{BLOCK, ByTuple, OnDemand, SEGMENT, TupleCursor, TupleMap, TupleNumber, TupleSet};

/// Runs of any length up to `longest`, half of them of the first tuple.
fn draw(rng: &mut Rng, rows: usize, tuples: usize, longest: usize) -> Vec<u16> {
    let run = || vec![if rng.bool() { 0 } else { rng.usize(..tuples) as u16 }; rng.usize(1..=longest)];
    std::iter::repeat_with(run).flatten().take(rows).collect()
}

fn reads_back<N: TupleNumber>(rng: &mut Rng, of_row: &[u16], tuples: usize) {
    let maps = [
        TupleMap::ddc(of_row, tuples),
        TupleMap::sdc(of_row),
        TupleMap::ole(of_row, tuples),
        TupleMap::rle(of_row, tuples),
    ];
    for (encoding, map) in maps.into_iter().enumerate() {
        let (mut cursor, blocks) = (TupleCursor::<N>::new(map), of_row.len().div_ceil(BLOCK));
        // One scan of all, and then ranges that start anywhere, as the parts of a thread do.
        let starts: Vec<usize> = (0..20).map(|_| rng.usize(..blocks)).collect();
        for block in (0..blocks).chain(starts.into_iter().flat_map(|first| first..blocks.min(first + 40))) {
            let wanted = (0..BLOCK).map(|at| of_row.get(block * BLOCK + at).map_or(0, |tuple| usize::from(*tuple)));
            let is_right = cursor.block(block).iter().map(|tuple| (*tuple).into()).eq(wanted);
            assert!(is_right, "block {block} of {blocks}, with {tuples} tuples, in encoding {encoding}");
        }
    }
}

#[test]
fn a_cursor_gives_each_rows_tuple_from_any_start() {
    let mut rng = Rng::with_seed(1);
    for rows in [1, 129, SEGMENT, SEGMENT + 1, 2 * SEGMENT + 5000] {
        for (tuples, longest) in [(1, 1), (3, 9000), (20, 1), (256, 40), (257, 3), (5000, 100)] {
            let of_row = draw(&mut rng, rows, tuples, longest);
            if tuples <= 256 {
                reads_back::<u8>(&mut rng, &of_row, tuples);
            } else {
                reads_back::<u16>(&mut rng, &of_row, tuples);
            }
        }
    }
}

#[test]
fn a_set_flags_the_rows_whose_tuples_it_has() {
    let mut rng = Rng::with_seed(2);
    for tuples in 1..=256 {
        let passes: Vec<bool> = (0..tuples).map(|_| rng.bool()).collect();
        let block: [u8; BLOCK] = std::array::from_fn(|_| rng.usize(..tuples) as u8);
        let (test, wanted) = (|tuple: u8| passes[usize::from(tuple)], block.map(|tuple| passes[usize::from(tuple)]));
        assert_eq!(TupleSet::new(tuples, test).among(&block).map(|flag| flag != 0), wanted);
        let table = ByTuple::new(tuples, test);
        assert_eq!(block.map(|tuple| table.of(tuple)), wanted);
    }
}

#[test]
fn a_value_on_demand_is_computed_once_and_only_if_it_is_asked_for() {
    let (mut known, mut asked) = (OnDemand::new(5), Vec::new());
    let values = [3u8, 1, 3, 3, 1].map(|tuple| known.get(tuple, |tuple| *asked.push_mut(tuple) * 2));
    assert_eq!((values, asked), ([6, 2, 6, 6, 2], vec![3, 1]));
}
