use std::collections::BTreeSet;
use std::fmt::Debug;

use fastrand::Rng;
use rqc_runtime::prelude::*;

use crate::array;

fn file(len: usize, first: &[u8], second: &[u8]) -> Array {
    array(&Array::assemble(len, 0, [first, second, &[], &[], &[]]))
}

fn numbers(rng: &mut Rng) -> (Numbers<i64>, Vec<i64>) {
    let values = Vec::from_iter((0..rng.usize(..40)).map(|_| rng.i64(-30..30)).collect::<BTreeSet<_>>());
    (Numbers::open(file(values.len(), bytemuck::cast_slice(&values), &[])), values)
}

fn check<D: Dictionary<Value: Ord + Debug>>(dictionary: D, values: &[D::Value], others: &[D::Value]) {
    assert!((0..dictionary.codes() as u32).map(|code| dictionary.value(code)).eq(values.iter().copied()));
    for probe in values.iter().chain(others) {
        assert_eq!(dictionary.below(*probe), values.iter().filter(|value| *value < probe).count(), "{probe:?}");
        assert_eq!(dictionary.up_to(*probe), values.iter().filter(|value| *value <= probe).count(), "{probe:?}");
        assert_eq!(dictionary.code(*probe), values.iter().position(|value| value == probe).map(|code| code as u32));
    }
}

#[test]
fn a_code_is_a_rank() {
    let (mut rng, probes) = (Rng::with_seed(1), Vec::from_iter((-35..35).chain([i64::MIN, i64::MAX])));
    for _ in 0..100 {
        let (dictionary, values) = numbers(&mut rng);
        check(dictionary, &values, &probes);
        let (first, count) = (rng.i64(-30..30), rng.usize(..20));
        check(Consecutive(first, count), &Vec::from_iter((first..).take(count)), &probes);
    }
    let texts = Texts::open(file(4, "aabé".as_bytes(), bytemuck::cast_slice(&[0u64, 0, 1, 3, 5])));
    check(texts, &["", "a", "ab", "é"], &["A", "aa", "z", "éa"]);
}

#[test]
fn two_dictionaries_agree_through_translations_and_shared_ranks() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let ((left, xs), (right, ys)) = (numbers(&mut rng), numbers(&mut rng));
        let position = |x| ys.iter().position(|y| y == x).map(|code| code as u32);
        assert_eq!(left.translate(right), xs.iter().map(position).collect::<Vec<_>>());
        let ranks = [left.ranks_among(&[&|x| right.below(x)]), right.ranks_among(&[&|y| left.below(y)])].concat();
        let ranked: Vec<_> = xs.iter().chain(&ys).zip(ranks).collect();
        for (a, b) in ranked.iter().flat_map(|a| ranked.iter().map(move |b| (a, b))) {
            assert_eq!(a.0.cmp(b.0), a.1.cmp(&b.1));
        }
    }
}

#[test]
fn scaled_values_are_counted_in_the_finer_type() {
    for (base, probe) in (-3..3).flat_map(|base| (-50..50).map(move |probe| (base, probe))) {
        let (scaled, values) = (Scaled::new(base, 10), || (i128::from(base)..).map(|value| value * 10));
        assert_eq!(scaled.below(probe), values().take_while(|value| *value < probe).count());
        assert_eq!(scaled.up_to(probe), values().take_while(|value| *value <= probe).count());
    }
}
