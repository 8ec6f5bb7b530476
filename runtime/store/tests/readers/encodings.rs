use fastrand::Rng;
use rqc_runtime::prelude::*;
use rqc_store::{Encoding, encode};

use crate::{array, fragment, reader};

/// Columns of several shapes whose codes take up to `width` bits.
fn columns(rng: &mut Rng, width: u32) -> Vec<Vec<u32>> {
    let top = ((1u64 << width) - 1) as u32;
    let mut columns = Vec::new();
    for rows in [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, rng.usize(300..900)] {
        let scattered: Vec<u32> = (0..rows).map(|_| rng.u32(..=top)).collect();
        let mut fragments = scattered.clone();
        fragments.chunks_mut(rng.usize(1..400)).for_each(<[u32]>::sort_unstable);
        let extremes = (0..rows).map(|_| if rng.bool() { top } else { 0 }).collect();
        let near_the_top = (0..rows).map(|_| top.saturating_sub(rng.u32(1..).leading_zeros())).collect();
        columns.extend([scattered, fragments, extremes, near_the_top, vec![top; rows]]);
    }
    columns
}

fn check_round_trip(codes: &[u32], encoding: Encoding) {
    let (mut reader, greatest) = (reader(codes, encoding), codes.iter().max());
    for (index, wanted) in codes.chunks(BLOCK).enumerate().rev() {
        let block = reader.block(index);
        assert_eq!(&block[..wanted.len()], wanted, "{encoding:?}");
        assert!(block.iter().max() <= greatest, "{encoding:?} pads with a code that no dictionary has");
    }
}

#[test]
fn every_encoding_gives_back_codes_of_every_width() {
    let mut rng = Rng::with_seed(1);
    for codes in (0..=32).flat_map(|width| columns(&mut rng, width)) {
        Encoding::ALL.into_iter().for_each(|encoding| check_round_trip(&codes, encoding));
    }
}

#[test]
fn single_rows_are_read_without_their_blocks() {
    let mut rng = Rng::with_seed(2);
    for codes in (0..=32).flat_map(|width| columns(&mut rng, width)) {
        let bca = Bca::open(array(&encode(&codes, Encoding::Bca).0));
        let frames = Frames::open(array(&encode(&codes, Encoding::Frames).0));
        let mut gaps = Cursor::new(Gaps::open(array(&encode(&codes, Encoding::Gaps).0)));
        for (row, code) in codes.iter().enumerate() {
            assert_eq!([bca.get(row), frames.get(row), gaps.get(row)], [*code; 3]);
        }
    }
}

/// Fibonacci frequencies give the deepest tree.
#[test]
fn huffman_codes_may_be_longer_than_the_table_is_wide() {
    let frequencies = std::iter::successors(Some((1, 1)), |(a, b)| Some((*b, a + b))).take(24);
    let mut codes: Vec<u32> = frequencies.zip(0..).flat_map(|((count, _), code)| vec![code * 1000; count]).collect();
    Rng::with_seed(3).shuffle(&mut codes);
    check_round_trip(&codes, Encoding::Huffman);
    check_round_trip(&(0..10_000).collect::<Vec<_>>(), Encoding::Huffman);
}

#[test]
fn a_search_finds_what_a_walk_finds() {
    let mut rng = Rng::with_seed(4);
    for encoding in Encoding::ALL.into_iter().cycle().take(240) {
        let (length, top) = ([0, 1, 100, 5000][rng.usize(..4)], [3, 200, 9000, u32::MAX][rng.usize(..4)]);
        let (codes, rows) = fragment(&mut rng, length, 0..top, false);
        let mut reader = reader(&codes, encoding);
        let walk = |code: usize| rows.clone().find(|row| codes[*row] as usize >= code).unwrap_or(rows.end);
        for _ in 0..40 {
            let present = rng.choice(&codes[rows.clone()]).filter(|_| rng.bool());
            let code = present.map_or(rng.usize(..=top as usize + 1), |code| *code as usize);
            assert_eq!(reader.seek(rows.clone(), code), walk(code), "{encoding:?}");
            assert_eq!(reader.find(rows.clone(), code), walk(code)..walk(code + 1), "{encoding:?}");
            assert_eq!(reader.narrow(rows.clone(), code / 2..code), walk(code / 2)..walk(code), "{encoding:?}");
        }
    }
}

#[test]
fn recoded_columns_are_searched_by_rank_with_null_last() {
    let codes: Vec<u32> = (0..1000).map(|row| row / 3).collect();
    let ranks: Vec<u32> = (0..333).map(|code| 2 * code + 1).collect();
    let mut cursor = Cursor::new(Recoded(Bca::open(array(&encode(&codes, Encoding::Bca).0)), &ranks));
    assert_eq!(cursor.find(0..1000, 401), 600..603);
    assert_eq!(cursor.find(0..1000, 402), 603..603);
    assert_eq!(cursor.get(999), u32::MAX);
    assert_eq!(Cursor::new(Positions).find(5..1000, 700), 700..701);
}

#[test]
fn a_zone_is_skipped_just_when_its_codes_are_all_on_one_side() {
    let mut rng = Rng::with_seed(5);
    let codes: Vec<u32> = (0..5 * ZONE as u32 + 7).map(|row| row + rng.u32(..500)).collect();
    let zones = Zones::open(array(&encode(&codes, Encoding::Gaps).0));
    for _ in 0..100 {
        let start = rng.usize(..codes.len());
        let end = start + rng.usize(1..3000);
        for block in blocks(0..codes.len()) {
            let zone = codes.chunks(ZONE).nth(block.index * BLOCK / ZONE).unwrap();
            let overlaps = zone.iter().any(|code| *code as usize >= start) && zone.iter().any(|c| (*c as usize) < end);
            assert_eq!(zones.may_hold(block, Span::<u32>::new(&[start], &[end])), overlaps);
        }
    }
}

#[test]
fn a_file_that_is_cut_short_or_of_another_version_is_not_opened() {
    let (mut bytes, _) = encode(&[1, 2, 3], Encoding::Bb);
    assert!((0..bytes.len()).all(|length| Array::copy_of(&bytes[..length]).is_none()));
    bytes[4] += 1;
    assert!(Array::copy_of(&bytes).is_none());
}
