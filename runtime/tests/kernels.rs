//! The kernels that one thread runs, each against a naive reference implementation on seeded inputs.

use std::alloc::{GlobalAlloc, Layout};
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use rqc_runtime::prelude::*;

fn range_within(rng: &mut Rng, end: usize) -> Range<usize> {
    let start = rng.usize(..=end);
    start..rng.usize(start..=end)
}

#[test]
fn blocks_cover_their_rows_and_select_as_a_filter_does() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 {
        let (rows, odds) = (range_within(&mut rng, 4 * BLOCK), rng.u8(1..9));
        let passes: Vec<bool> = (0..4 * BLOCK).map(|_| rng.u8(..odds) == 0).collect();
        let (mut all, mut selected) = (Vec::new(), Vec::new());
        for block in blocks(rows.clone()) {
            let row = |position| block.index * BLOCK + position;
            all.extend(block.all().map(row));
            selected.extend(block.select(|position| passes[row(position)]).map(row));
        }
        assert_eq!(all, rows.clone().collect::<Vec<_>>());
        assert_eq!(selected, rows.filter(|row| passes[*row]).collect::<Vec<_>>());
    }
}

#[test]
fn a_span_holds_the_codes_within_all_its_bounds() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..2000 {
        let (starts, ends) = ([rng.usize(..300), rng.usize(..40)], [rng.usize(..300), rng.usize(200..=256)]);
        let span = Span::<u8>::new(&starts, &ends);
        for code in 0..256 {
            let wanted = starts.iter().all(|start| code >= *start) && ends.iter().all(|end| code < *end);
            assert_eq!(span.holds(code as u8), wanted, "{code} in {starts:?}..{ends:?}");
        }
    }
}

#[test]
fn a_bitset_is_a_set() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..500 {
        let slots = rng.usize(1..400);
        let (mut halves, mut reference) = ([Bitset::new(slots), Bitset::new(slots)], BTreeSet::new());
        for _ in 0..rng.usize(..2 * slots) {
            let slot = rng.usize(..slots);
            halves[rng.usize(..2)].insert(slot);
            reference.insert(slot);
        }
        let [mut set, other] = halves;
        set.merge(other);
        let within = range_within(&mut rng, slots);
        assert_eq!(set.rows(), reference.len());
        assert!((0..slots + 200).all(|slot| set.contains(slot) == reference.contains(&slot)));
        assert!(set.slots(within.clone()).eq(reference.range(within).copied()));
        assert_eq!(set.mask(), reference.range(..32).map(|slot| 1 << slot).sum::<u32>());
    }
}

/// A group lists its rows, so that a merge in the wrong order shows.
#[test]
fn dense_groups_are_a_map_as_a_list_as_an_array_and_between() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..150 {
        let slots = [1, 100, 1 << 16, (1 << 16) + 1, 100_003][rng.usize(..5)];
        let pool: Vec<usize> = (0..rng.usize(1..1500)).map(|_| rng.usize(..slots)).chain([0, slots - 1]).collect();
        let (is_counted, plain) = (rng.bool(), || Dense::<Vec<u32>>::new(slots));
        let empty = || if is_counted { plain().counted_by(|rows| rows.len() as u64) } else { plain() };
        let (mut total, mut reference) = (empty(), BTreeMap::<usize, Vec<u32>>::new());
        for _ in 0..rng.usize(1..5) {
            let mut part = empty();
            for _ in 0..[0, 3, 250, 2000][rng.usize(..4)] {
                let (slot, row) = (pool[rng.usize(..pool.len())], rng.u32(..));
                if is_counted { part.unmarked_entry(slot) } else { part.entry(slot) }.push(row);
                reference.entry(slot).or_default().push(row);
            }
            total.merge(part, Vec::extend);
        }
        let total = total.finish();
        assert_eq!(total.rows(), reference.len());
        assert!(pool.iter().all(|slot| total.get(*slot) == reference.get(slot)));
        for within in [0..slots, range_within(&mut rng, slots)] {
            assert!(total.entries(within.clone()).eq(reference.range(within).map(|(slot, rows)| (*slot, rows))));
        }
    }
}

#[test]
fn a_drained_tile_starts_afresh() {
    let (mut rng, mut counts) = (Rng::with_seed(5), Tile::<u32>::default());
    for _ in 0..50 {
        let mut reference = BTreeMap::<usize, u32>::new();
        for slot in (0..rng.usize(..60)).map(|_| rng.usize(..1000) * 65) {
            *counts.entry(3 * TILE + slot) += 1;
            *reference.entry(slot).or_default() += 1;
        }
        assert!(counts.drain().eq(reference));
    }
}

#[test]
fn a_stage_passes_on_every_row_in_order() {
    for count in [0, 1, 127, 128, 129, 1000] {
        let mut taken = Vec::new();
        staged(|stage| (0..count).for_each(|row| stage.push(row)), |row| taken.push(row));
        assert!(taken.into_iter().eq(0..count));
    }
}

#[test]
fn hashed_groups_come_in_the_order_of_their_first_rows() {
    let mut rng = Rng::with_seed(6);
    for (keys, hashes) in [(1, 1), (300, 7), (3000, 3000)] {
        let (mut groups, mut reference) = (Groups::default(), Vec::<(u64, u32)>::new());
        for key in (0..10_000).map(|_| rng.u64(..keys)) {
            groups.entry((key % hashes).mix(0), |group: &(u64, u32)| group.0 == key, || (key, 0)).1 += 1;
            match reference.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1 += 1,
                None => reference.push((key, 1)),
            }
        }
        assert_eq!(groups.finish(), reference);
    }
}

fn prefixes_never_contradict_the_order<T: Prefix + Key + std::fmt::Debug>(values: &[T]) {
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (*a, *b))) {
        let by_prefix = a.prefix().cmp(&b.prefix());
        assert!(by_prefix.is_eq() || by_prefix == a.order(b), "{a:?} and {b:?}");
    }
}

#[test]
fn sort_prefixes_agree_with_the_order_of_values() {
    prefixes_never_contradict_the_order(&[i64::MIN, -2, -1, 0, 1, i64::MAX]);
    prefixes_never_contradict_the_order(&[i128::MIN, -(1 << 64), -1, 0, 1 << 63, 1 << 64, i128::MAX]);
    let infinity = f64::INFINITY;
    prefixes_never_contradict_the_order(&[-infinity, -1.5, -0.0, 0.0, 5e-324, 2.0, infinity, f64::NAN, -f64::NAN]);
    prefixes_never_contradict_the_order(&["", "\0", "a", "a\0", "abcdefgh", "abcdefghi", "b", "é", "Z"]);
    let interval = |months, days| Interval { months, days, micros: 0 };
    prefixes_never_contradict_the_order(&[interval(1, 0), interval(0, 30), interval(0, 31), interval(i32::MIN, 0)]);
}

#[test]
fn the_comparison_without_a_branch_orders_floats_as_keys_do() {
    let floats = [f64::NEG_INFINITY, -0.0, 0.0, 1.0, f64::INFINITY, f64::NAN];
    for a in floats {
        assert_eq!(floats.map(|b| less(a, b)), floats.map(|b| a.order(b).is_lt()), "{a}");
    }
}

#[test]
fn exact_rounding_agrees_with_floats_where_they_are_exact() {
    type Reference = fn(f64) -> f64;
    let references: [(Rounding, Reference); 5] = [
        (Rounding::Nearest, f64::round),
        (Rounding::Down, f64::floor),
        (Rounding::Up, f64::ceil),
        (Rounding::TowardsZero, f64::trunc),
        (Rounding::Even, f64::round_ties_even),
    ];
    for (rounding, reference) in references {
        for number in -1100..1100 {
            let wanted = reference(f64::from(number) / 100.0) as i128 * 10;
            assert_eq!(round_exact(number.into(), rounding, 2, 1), Some(wanted), "{number}");
            assert_eq!(round_exact(i128::from(number) * 10i128.pow(25), rounding, 27, 1), Some(wanted), "{number}");
        }
    }
    assert_eq!(round_exact(i128::MAX, Rounding::Up, 1, 1), None);
}

#[test]
fn of_each_run_the_kept_positions_remain() {
    let rows = [(1, 'a'), (1, 'b'), (1, 'c'), (1, 'd'), (2, 'e'), (3, 'f'), (3, 'g')];
    assert_eq!(of_each(&rows, |a, b| a.0 == b.0, 1..3), [(1, 'b'), (1, 'c'), (3, 'g')]);
}

#[test]
fn a_block_keeps_its_bytes_as_it_moves_between_the_heap_the_arena_and_its_own_pages() {
    let layout = |size| Layout::from_size_align(size, 16).unwrap();
    let (mut rng, mut reference) = (Rng::with_seed(7), vec![0; 1 << 20]);
    // SAFETY: the block is always used with the size that it was last given, and only its written bytes are read.
    unsafe {
        let mut block = Allocator.alloc_zeroed(layout(reference.len()));
        // The arena is full by the last turn.
        for size in [3 << 20, 100, 40_000, 256 << 10, 5 << 20, 7 << 20, 300 << 10, (256 << 10) - 1].repeat(4) {
            let kept = size.min(reference.len());
            block = Allocator.realloc(block, layout(reference.len()), size);
            assert!(std::slice::from_raw_parts(block, kept) == &reference[..kept], "at {size} bytes");
            reference.resize(size, 0);
            rng.fill(&mut reference);
            block.copy_from_nonoverlapping(reference.as_ptr(), size);
        }
        Allocator.dealloc(block, layout(reference.len()));
    }
}
