//! Rows in blocks of 128: the unit of decoding, and of filters that run as vector instructions.

use std::ops::Range;

/// The rows in a block.
pub const BLOCK: usize = 128;

/// The part of one block that lies within a range of rows.
#[derive(Clone, Copy)]
pub struct Block {
    pub index: usize,
    from: usize,
    to: usize,
}

/// The blocks that `rows` touches.
#[inline(always)]
pub fn blocks(rows: Range<usize>) -> impl Iterator<Item = Block> {
    let end = if rows.is_empty() { 0 } else { rows.end.div_ceil(BLOCK) };
    (rows.start / BLOCK..end).map(move |index| Block {
        index,
        from: rows.start.saturating_sub(index * BLOCK),
        to: (rows.end - index * BLOCK).min(BLOCK),
    })
}

impl Block {
    /// The positions within the block.
    #[inline(always)]
    pub fn all(self) -> Range<usize> {
        self.from..self.to.min(BLOCK)
    }

    /// The positions that pass `test`. It is called for all 128, so that the loop has no branch and vectorises.
    #[inline(always)]
    pub fn select(self, test: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        let mut flags = [0u8; BLOCK];
        for (position, flag) in flags.iter_mut().enumerate() {
            *flag = u8::from(test(position)).wrapping_neg();
        }
        let (halves, _) = flags.as_chunks::<64>();
        let passed = u128::from(top_bits(&halves[0])) | u128::from(top_bits(&halves[1])) << 64;
        let passed = passed & (u128::MAX << self.from) & (u128::MAX >> (BLOCK - self.to));
        let (mut left, mut later, mut first) = (passed as u64, (passed >> 64) as u64, 0);
        std::iter::from_fn(move || {
            if left == 0 {
                (left, first) = (std::num::NonZero::new(std::mem::take(&mut later))?.get(), 64);
            }
            let position = first + left.trailing_zeros() as usize;
            left &= left - 1;
            Some(position % BLOCK)
        })
    }
}

/// The highest bit of each byte.
#[inline(always)]
pub(crate) fn top_bits(flags: &[u8; 64]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
        let mut bits = 0;
        for (index, sixteen) in flags.as_chunks::<16>().0.iter().enumerate() {
            // SAFETY: every x86-64 has SSE2, and the load reads the sixteen bytes of the array.
            let mask = unsafe { _mm_movemask_epi8(_mm_loadu_si128(sixteen.as_ptr().cast())) };
            bits |= u64::from(mask as u16) << (16 * index);
        }
        bits
    }
    #[cfg(not(target_arch = "x86_64"))]
    flags.iter().enumerate().fold(0, |bits, (index, flag)| bits | u64::from(flag >> 7) << index)
}

/// The codes that pass some comparisons with constants. Codes keep the order of their values, so these are a range.
#[derive(Clone, Copy)]
pub struct Span<T> {
    pub(crate) least: T,
    pub(crate) greatest: T,
}

impl<T: Copy + PartialOrd + From<u8> + TryFrom<usize>> Span<T> {
    /// The codes that are at least each of `starts` and below each of `ends`.
    pub fn new(starts: &[usize], ends: &[usize]) -> Self {
        let (start, end) = (starts.iter().max().unwrap_or(&0), ends.iter().min().unwrap_or(&0));
        match (T::try_from(*start), end.checked_sub(1).map(T::try_from)) {
            (Ok(least), Some(Ok(greatest))) => Span { least, greatest },
            _ => Span { least: 1.into(), greatest: 0.into() },
        }
    }

    pub fn of(codes: Range<usize>) -> Self {
        Span::new(&[codes.start], &[codes.end])
    }

    #[inline(always)]
    pub fn holds(self, code: T) -> bool {
        (code >= self.least) & (code <= self.greatest)
    }
}
