use std::collections::BTreeSet;

use bytemuck::Pod;
use fastrand::Rng;
use rqc_runtime::prelude::*;
use rqc_store::encode_offsets;

use crate::array;

fn check<T: Pod + Into<u32>>(array: Array, keys: &[u32], codes: usize) {
    let start = |code: usize| keys.partition_point(|key| (*key as usize) < code);
    let offsets = Offsets::<T>::open(array);
    for code in 0..codes {
        assert_eq!(offsets.fragment(code), start(code)..start(code + 1));
        assert_eq!(offsets.fragments(code / 2..code + 70), start(code / 2)..start(code + 70));
    }
    let mut implied = Cursor::new(Runs::<T>::open(array));
    assert!((0..keys.len()).map(|row| implied.get(row)).eq(keys.iter().copied()));
    for code in (0..codes).step_by(7) {
        assert_eq!(implied.find(0..keys.len(), code), offsets.fragment(code));
    }
}

#[test]
fn offsets_of_each_width_give_the_fragments_and_imply_the_key() {
    let (mut rng, mut widths) = (Rng::with_seed(1), BTreeSet::new());
    for codes in [1, 63, 64, 65, 128, 5000] {
        for rows in [0, 1, BLOCK, 255, 256, 3000, 65_535, 65_536, 200_000] {
            let mut keys: Vec<u32> = (0..rows).map(|_| (rng.f64().powi(3) * codes as f64) as u32).collect();
            keys.sort_unstable();
            let (bytes, bits) = encode_offsets(&keys, codes);
            let check = match bits {
                8 => check::<u8>,
                16 => check::<u16>,
                _ => check::<u32>,
            };
            check(array(&bytes), &keys, codes);
            widths.insert(bits);
        }
    }
    assert_eq!(Vec::from_iter(widths), [8, 16, 32]);
}
