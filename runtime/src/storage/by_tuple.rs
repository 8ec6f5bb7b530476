//! What is known of each distinct tuple of a column group: a column's code, an expression's value, a test's outcome.

use std::marker::PhantomData;

use bytemuck::Pod;

use super::array::{Array, Open};
use crate::block::BLOCK;

/// The number of a tuple: a byte in a group of up to 256, and else two.
pub trait TupleNumber: Pod + Default + Into<usize> {
    fn from_index(index: usize) -> Self;
}

impl TupleNumber for u8 {
    #[inline(always)]
    fn from_index(index: usize) -> u8 {
        index as u8
    }
}

impl TupleNumber for u16 {
    #[inline(always)]
    fn from_index(index: usize) -> u16 {
        index as u16
    }
}

/// A table is never shorter than this, so that a byte needs no check of its bounds.
const LEAST: usize = 256;

/// A value for each tuple.
#[derive(Clone, Copy)]
pub struct ByTuple<N, T: 'static>(&'static [T], PhantomData<N>);

impl<N: TupleNumber, T: Copy + Default> ByTuple<N, T> {
    pub fn new(tuples: usize, value: impl Fn(N) -> T) -> Self {
        let padded = |index| if index < tuples { value(N::from_index(index)) } else { T::default() };
        ByTuple((0..tuples.max(LEAST)).map(padded).collect::<Vec<T>>().leak(), PhantomData)
    }

    #[inline(always)]
    pub fn of(self, tuple: N) -> T {
        // SAFETY: both ways of making a table give it this many entries.
        unsafe { std::hint::assert_unchecked(self.0.len() >= LEAST) };
        self.0[tuple.into()]
    }
}

/// From a UA file with a code per tuple.
impl<N: TupleNumber, T: Pod + Default> Open for ByTuple<N, T> {
    fn open(array: Array) -> Self {
        match array.section(0) {
            codes if codes.len() >= LEAST => ByTuple(codes, PhantomData),
            codes => ByTuple::new(codes.len(), |tuple: N| codes[tuple.into()]),
        }
    }
}

/// The values of an expression that can fail. Each is computed when a row first asks for it, and never otherwise.
pub struct OnDemand<T>(Vec<Option<T>>);

impl<T: Copy> OnDemand<T> {
    pub fn new(tuples: usize) -> Self {
        OnDemand(vec![None; tuples])
    }

    #[inline(always)]
    pub fn get<N: TupleNumber>(&mut self, tuple: N, value: impl FnOnce(N) -> T) -> T {
        *self.0[tuple.into()].get_or_insert_with(|| value(tuple))
    }
}

/// Some of at most 256 tuples. Tuple `t` is bit `t / 16 % 8` of byte `t % 16` in half `t / 128`, where a byte
/// shuffle finds it.
#[derive(Clone, Copy)]
pub struct TupleSet([[u8; 16]; 2]);

impl TupleSet {
    pub fn new(tuples: usize, test: impl Fn(u8) -> bool) -> TupleSet {
        let mut halves = [[0; 16]; 2];
        (0..tuples).for_each(|at| halves[at / 128][at % 16] |= u8::from(test(at as u8)) << (at / 16 % 8));
        TupleSet(halves)
    }

    /// A byte for each row of a block, which is 0 unless the set has the row's tuple.
    #[inline(always)]
    pub fn among(&self, tuples: &[u8; BLOCK]) -> [u8; BLOCK] {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.shuffled(tuples) };
        }
        tuples.map(usize::from).map(|at| self.0[at / 128][at % 16] & 1 << (at / 16 % 8))
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    #[inline]
    fn shuffled(&self, tuples: &[u8; BLOCK]) -> [u8; BLOCK] {
        use std::arch::x86_64::*;
        // SAFETY: the load reads the sixteen bytes of the array.
        let twice = |half: &[u8; 16]| _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(half.as_ptr().cast()) });
        let (low, high) = (twice(&self.0[0]), twice(&self.0[1]));
        let (bits, mut flags) = (_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), [0; BLOCK]);
        for (tuples, flags) in tuples.as_chunks::<32>().0.iter().zip(flags.as_chunks_mut::<32>().0) {
            // SAFETY: the load reads the 32 bytes of the array.
            let tuples = unsafe { _mm256_loadu_si256(tuples.as_ptr().cast()) };
            // A shuffle gives 0 for an index whose top bit is set, so only one half answers.
            let flipped = _mm256_xor_si256(tuples, _mm256_set1_epi8(i8::MIN));
            let byte = _mm256_or_si256(_mm256_shuffle_epi8(low, tuples), _mm256_shuffle_epi8(high, flipped));
            let bit = _mm256_shuffle_epi8(bits, _mm256_and_si256(_mm256_srli_epi16(tuples, 4), _mm256_set1_epi8(7)));
            // SAFETY: the store writes the 32 bytes of the array.
            unsafe { _mm256_storeu_si256(flags.as_mut_ptr().cast(), _mm256_and_si256(byte, bit)) };
        }
        flags
    }
}
