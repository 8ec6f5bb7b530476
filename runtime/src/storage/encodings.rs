//! One reader per encoding of a column.
//!
//! All are addressed by row, so one table of offsets serves every column of an index. UA, BCA and FRAMES read a
//! single row directly; the others decode the block that holds it. A gap is taken modulo 2^width, so the step down
//! from one fragment to the next is just a large gap, and a repeated code is a gap of zero.

use bytemuck::Pod;

use super::array::{Array, Open};
use super::cursor::Decode;
use super::unpack::{code_at, unpack, unpack_gaps, window};
use crate::block::BLOCK;
use crate::stage::prefetch;

fn low_bits(width: u32) -> u32 {
    ((1u64 << width) - 1) as u32
}

/// A column whose codes are the positions of its rows. It needs no file.
#[derive(Clone, Copy)]
pub struct Positions;

impl Decode for Positions {
    #[inline]
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        *codes = std::array::from_fn(|position| self.first(block) + position as u32);
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        (block * BLOCK) as u32
    }
}

/// The uncompressed array, of the narrowest machine integer that fits.
#[derive(Clone, Copy)]
pub struct Ua<T: 'static>(pub(crate) &'static [T]);

impl<T: Pod> Open for Ua<T> {
    fn open(array: Array) -> Self {
        Ua(array.section(0))
    }
}

impl<T: Pod> Ua<T> {
    #[inline(always)]
    pub fn get(self, row: usize) -> T {
        self.0[row]
    }

    #[inline(always)]
    pub fn prefetch(self, row: usize) {
        prefetch(self.0, row);
    }

    #[inline(always)]
    pub fn block(self, index: usize) -> &'static [T; BLOCK] {
        &self.0.as_chunks().0[index]
    }
}

macro_rules! decode_by_widening {
    ($($narrow:ty)*) => {$(
        impl Decode for Ua<$narrow> {
            #[inline]
            fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
                *codes = self.block(block).map(u32::from);
            }

            #[inline]
            fn first(self, block: usize) -> u32 {
                self.get(block * BLOCK).into()
            }
        }
    )*};
}
decode_by_widening!(u8 u16);

impl Decode for Ua<u32> {
    #[inline]
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        *codes = *self.block(block);
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.get(block * BLOCK)
    }

    #[inline]
    fn plain(self) -> Option<&'static [u32]> {
        Some(self.0)
    }
}

/// The bit-aligned compressed array: every code takes the same number of bits.
#[derive(Clone, Copy)]
pub struct Bca {
    bytes: &'static [u8],
    width: u32,
}

impl Open for Bca {
    fn open(array: Array) -> Self {
        Bca { bytes: array.section(0), width: array.width }
    }
}

impl Bca {
    #[inline(always)]
    pub fn prefetch(self, row: usize) {
        prefetch(self.bytes, row * self.width as usize / 8);
    }

    #[inline(always)]
    pub fn get(self, row: usize) -> u32 {
        code_at(self.bytes, row * self.width as usize, self.width)
    }
}

impl Decode for Bca {
    #[inline]
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        unpack(&self.bytes[block * 16 * self.width as usize..], self.width, 0, codes);
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.get(block * BLOCK)
    }
}

/// Bit-packed blocks, each with a base and a width of its own.
#[derive(Clone, Copy)]
pub struct Frames {
    bytes: &'static [u8],
    /// Per block, where it starts in units of 16 bytes, and its base. A block of width w takes w such units.
    heads: &'static [[u32; 2]],
}

impl Open for Frames {
    fn open(array: Array) -> Self {
        Frames { bytes: array.section(0), heads: array.section(1).as_chunks().0 }
    }
}

impl Frames {
    /// A block's first byte, width and base.
    #[inline(always)]
    fn head(self, block: usize) -> (usize, u32, u32) {
        let (next, [start, base]) = (self.heads[block + 1][0], self.heads[block]);
        (start as usize * 16, next - start, base)
    }

    #[inline(always)]
    pub fn prefetch(self, row: usize) {
        if let Some([[start, _], [next, _]]) = self.heads.get(row / BLOCK..row / BLOCK + 2) {
            prefetch(self.bytes, *start as usize * 16 + row % BLOCK * (next - start) as usize / 8);
        }
    }

    #[inline(always)]
    pub fn get(self, row: usize) -> u32 {
        let (start, width, base) = self.head(row / BLOCK);
        base + code_at(self.bytes, start * 8 + row % BLOCK * width as usize, width)
    }
}

impl Decode for Frames {
    #[inline]
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        let (start, width, base) = self.head(block);
        unpack(&self.bytes[start..], width, base, codes);
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.get(block * BLOCK)
    }
}

/// The gaps between codes, packed as [`Frames`] whose bases are the blocks' first codes.
#[derive(Clone, Copy)]
pub struct Gaps {
    frames: Frames,
    mask: u32,
}

impl Open for Gaps {
    fn open(array: Array) -> Self {
        Gaps { frames: Frames::open(array), mask: low_bits(array.width) }
    }
}

impl Decode for Gaps {
    #[inline]
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        let (start, width, base) = self.frames.head(block);
        unpack_gaps(&self.frames.bytes[start..], width, base, self.mask, codes);
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.frames.heads[block][1]
    }
}

/// The byte-aligned bitmap: each gap between set bits in groups of seven bits, the eighth saying that more follow.
#[derive(Clone, Copy)]
pub struct Bb {
    bytes: &'static [u8],
    starts: &'static [u64],
    firsts: &'static [u32],
    mask: u32,
}

impl Open for Bb {
    fn open(array: Array) -> Self {
        Bb { bytes: array.section(0), starts: array.section(1), firsts: array.section(2), mask: low_bits(array.width) }
    }
}

impl Decode for Bb {
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        let (mut at, mut sum) = (self.starts[block] as usize, self.firsts[block]);
        for code in codes {
            // The length comes from the flag bits, without a branch that would be mispredicted.
            let word = window(self.bytes, at * 8);
            let ends = !word & 0x80_8080_8080;
            let own = word & (ends ^ ends.wrapping_sub(1));
            let gap = (0..5).fold(0, |gap, group| gap | (own >> (8 * group) & 0x7f) << (7 * group));
            at += ends.trailing_zeros() as usize / 8 + 1;
            sum = sum.wrapping_add(gap as u32);
            *code = sum & self.mask;
        }
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.firsts[block]
    }
}

/// Canonical Huffman codes. A table indexed by the next bits decodes the short ones in one step.
#[derive(Clone, Copy)]
pub struct Huffman {
    bytes: &'static [u8],
    starts: &'static [u64],
    /// The symbol above the length; a length of zero sends the decoder to `counts`.
    table: &'static [u64],
    /// How many symbols have each length.
    counts: &'static [u64],
    /// The symbols, by length and then by value.
    symbols: &'static [u32],
}

impl Open for Huffman {
    fn open(array: Array) -> Self {
        let (table, counts) = array.section(2).split_at(1 << Huffman::TABLE_BITS);
        Huffman { bytes: array.section(0), starts: array.section(1), table, counts, symbols: array.section(3) }
    }
}

impl Huffman {
    pub const TABLE_BITS: u32 = 11;

    /// The symbol at the start of `bits`, and its length.
    #[inline(always)]
    fn symbol(self, bits: u64) -> (u32, usize) {
        match self.table[bits as usize & ((1 << Huffman::TABLE_BITS) - 1)] {
            0 => self.long_symbol(bits),
            entry => ((entry >> 32) as u32, entry as u32 as usize),
        }
    }

    fn long_symbol(self, bits: u64) -> (u32, usize) {
        let (mut beyond_shorter, mut shorter, mut length) = (0, 0, 0);
        loop {
            beyond_shorter = beyond_shorter << 1 | bits >> length & 1;
            length += 1;
            let count = self.counts[length];
            if beyond_shorter < count {
                return (self.symbols[(shorter + beyond_shorter) as usize], length);
            }
            beyond_shorter -= count;
            shorter += count;
        }
    }
}

impl Decode for Huffman {
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        let mut bit = self.starts[block] as usize;
        for code in codes {
            let (symbol, length) = self.symbol(window(self.bytes, bit));
            *code = symbol;
            bit += length;
        }
    }

    #[inline]
    fn first(self, block: usize) -> u32 {
        self.symbol(window(self.bytes, self.starts[block] as usize)).0
    }
}
