//! What the store writes, the runtime's readers read: each against a plain vector, on seeded inputs.

mod dictionaries;
mod encodings;
mod intersection;
mod offsets;

use std::ops::Range;

use fastrand::Rng;
use rqc_runtime::prelude::{Array, BLOCK, Bb, Bca, Cursor, Decode, Frames, Gaps, Huffman, Open, Seek, Ua};
use rqc_store::{Encoding, encode};

fn array(bytes: &[u8]) -> Array {
    Array::copy_of(bytes).expect("a whole file")
}

/// Any column, so that a test can loop over the encodings.
trait Reader: Seek {
    fn block(&mut self, index: usize) -> [u32; BLOCK];
}

impl<C: Decode> Reader for Cursor<C> {
    fn block(&mut self, index: usize) -> [u32; BLOCK] {
        *Cursor::block(self, index)
    }
}

fn reader(codes: &[u32], encoding: Encoding) -> Box<dyn Reader> {
    fn open<C: Decode + Open + 'static>(array: Array, codes: &[u32]) -> Box<dyn Reader> {
        let column = C::open(array);
        let firsts = (0..codes.len().div_ceil(BLOCK)).map(|block| column.first(block));
        assert!(firsts.eq(codes.iter().copied().step_by(BLOCK)), "{}", std::any::type_name::<C>());
        Box::new(Cursor::new(column))
    }
    let (bytes, bits) = encode(codes, encoding);
    let open = match (encoding, bits) {
        (Encoding::Ua, ..=8) => open::<Ua<u8>>,
        (Encoding::Ua, 9..=16) => open::<Ua<u16>>,
        (Encoding::Ua, _) => open::<Ua<u32>>,
        (Encoding::Bca, _) => open::<Bca>,
        (Encoding::Frames, _) => open::<Frames>,
        (Encoding::Gaps, _) => open::<Gaps>,
        (Encoding::Bb, _) => open::<Bb>,
        (Encoding::Huffman, _) => open::<Huffman>,
    };
    open(array(&bytes), codes)
}

/// A column with one sorted fragment between other rows, and that fragment's rows.
fn fragment(rng: &mut Rng, length: usize, codes: Range<u32>, distinct: bool) -> (Vec<u32>, Range<usize>) {
    let (before, after) = (rng.usize(..300), rng.usize(..300));
    let mut draw = |count| (0..count).map(|_| rng.u32(codes.clone())).collect::<Vec<_>>();
    let mut fragment = draw(length);
    fragment.sort_unstable();
    if distinct {
        fragment.dedup();
    }
    let rows = before..before + fragment.len();
    ([draw(before), fragment, draw(after)].concat(), rows)
}
