//! The lookup table of a fragment index: where the rows of each key code start.

use std::ops::Range;

use bytemuck::Pod;

use super::array::{Array, Open};
use super::cursor::Decode;
use crate::block::BLOCK;

/// An offset is a base, shared by 64 codes, plus a step of the least width `T` that holds every step.
#[derive(Clone, Copy)]
pub struct Offsets<T: 'static> {
    steps: &'static [T],
    bases: &'static [u32],
}

impl<T: Pod> Open for Offsets<T> {
    fn open(array: Array) -> Self {
        Offsets { steps: array.section(0), bases: array.section(1) }
    }
}

impl Offsets<u32> {
    /// The codes that share a base.
    pub const GROUP: usize = 64;
}

impl<T: Pod + Into<u32>> Offsets<T> {
    #[inline(always)]
    fn start(self, code: usize) -> usize {
        (self.bases[code / Offsets::GROUP] + self.steps[code].into()) as usize
    }

    /// The rows of one code.
    #[inline(always)]
    pub fn fragment(self, code: usize) -> Range<usize> {
        self.start(code)..self.start(code + 1)
    }

    /// The rows of consecutive codes, which may run past the last one.
    #[inline]
    pub fn fragments(self, codes: Range<usize>) -> Range<usize> {
        let end = self.steps.len() - 1;
        self.start(codes.start.min(end))..self.start(codes.end.min(end))
    }
}

/// The key column of an index. It is not stored: the offsets imply it.
#[derive(Clone, Copy)]
pub struct Runs<T: 'static> {
    offsets: Offsets<T>,
    /// The code of each block's first row, and then the last row's.
    firsts: &'static [u32],
}

impl<T: Pod> Open for Runs<T> {
    fn open(array: Array) -> Self {
        Runs { offsets: Offsets::open(array), firsts: array.section(2) }
    }
}

impl<T: Pod + Into<u32>> Decode for Runs<T> {
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        let (first, last) = (self.firsts[block], self.firsts[block + 1]);
        codes.fill(first);
        // Each code is written at its first row, where a later one replaces a code with no rows; then it is
        // carried forward. Neither loop branches on the length of a fragment.
        for code in first + 1..last + 1 {
            if let Some(slot) = codes.get_mut(self.offsets.start(code as usize) - block * BLOCK) {
                *slot = code;
            }
        }
        if first != last {
            let mut current = first;
            for code in codes {
                current = current.max(*code);
                *code = current;
            }
        }
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.firsts[block]
    }
}
