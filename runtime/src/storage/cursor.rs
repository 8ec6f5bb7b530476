//! Reads a column one decoded block at a time, and searches its sorted fragments.

use std::ops::Range;

use crate::block::BLOCK;

/// A column whose codes fit 32 bits.
pub trait Decode: Copy {
    /// Decodes a whole block. Past the column's end the codes mean nothing, but none is greater than a real one.
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]);

    /// A block's first code, without decoding the block.
    fn first(self, block: usize) -> u32;

    /// All the codes, if they need no decoding.
    #[inline]
    fn plain(self) -> Option<&'static [u32]> {
        None
    }
}

/// A column with the block that was decoded last.
pub struct Cursor<C> {
    codes: [u32; BLOCK],
    loaded: usize,
    column: C,
}

impl<C: Decode> Cursor<C> {
    #[inline]
    pub fn new(column: C) -> Self {
        Cursor { codes: [0; BLOCK], loaded: usize::MAX, column }
    }

    #[inline(always)]
    pub fn block(&mut self, index: usize) -> &[u32; BLOCK] {
        if self.loaded != index {
            self.load(index);
        }
        &self.codes
    }

    #[inline(never)]
    fn load(&mut self, index: usize) {
        self.column.decode(index, &mut self.codes);
        self.loaded = index;
    }

    #[inline(always)]
    pub fn get(&mut self, row: usize) -> u32 {
        self.block(row / BLOCK)[row % BLOCK]
    }
}

/// A column, within rows where it is sorted.
pub trait Seek {
    /// The codes of the first of `rows`, which is not empty: at least one.
    fn piece(&mut self, rows: Range<usize>) -> &[u32];

    /// The first of `rows` whose code is at least `code`, or their end.
    fn seek(&mut self, rows: Range<usize>, code: usize) -> usize;

    /// The rows whose codes lie in `codes`.
    fn narrow(&mut self, rows: Range<usize>, codes: Range<usize>) -> Range<usize> {
        let start = self.seek(rows.clone(), codes.start);
        start..self.seek(start..rows.end, codes.end)
    }

    /// The rows that have `code`.
    fn find(&mut self, rows: Range<usize>, code: usize) -> Range<usize> {
        self.narrow(rows, code..code + 1)
    }
}

impl<C: Decode> Seek for Cursor<C> {
    #[inline]
    fn piece(&mut self, rows: Range<usize>) -> &[u32] {
        if let Some(codes) = self.column.plain() {
            return &codes[rows];
        }
        let from = rows.start % BLOCK;
        &self.block(rows.start / BLOCK)[from..BLOCK.min(from + rows.len())]
    }

    fn seek(&mut self, rows: Range<usize>, code: usize) -> usize {
        if rows.is_empty() {
            return rows.end;
        }
        // Gallop, then bisect, to the last block that starts below the code. The first block may start in another
        // fragment, so its first code is never looked at.
        let (mut block, end, mut step) = (rows.start / BLOCK, rows.end.div_ceil(BLOCK), 1);
        let starts_below = |block: usize| block < end && (self.column.first(block) as usize) < code;
        while starts_below(block + step) {
            block += step;
            step *= 2;
        }
        while step > 1 {
            step /= 2;
            block += if starts_below(block + step) { step } else { 0 };
        }
        let start = rows.start.max(block * BLOCK);
        let codes = self.piece(start..rows.end.min((block + 1) * BLOCK));
        start + codes.partition_point(|other| (*other as usize) < code)
    }
}

/// A column with its codes replaced by their ranks in a domain that it shares with other columns.
#[derive(Clone, Copy)]
pub struct Recoded<'a, C>(pub C, pub &'a [u32]);

impl<C: Decode> Recoded<'_, C> {
    /// NULL's code has no rank and stays last.
    fn rank(self, code: u32) -> u32 {
        self.1.get(code as usize).copied().unwrap_or(u32::MAX)
    }
}

impl<C: Decode> Decode for Recoded<'_, C> {
    fn decode(self, block: usize, codes: &mut [u32; BLOCK]) {
        self.0.decode(block, codes);
        *codes = codes.map(|code| self.rank(code));
    }

    fn first(self, block: usize) -> u32 {
        self.rank(self.0.first(block))
    }
}
