//! Order-preserving dictionaries: the distinct values of a column, sorted, so that a value's code is its rank.

use std::cmp::Ordering;

use bytemuck::Pod;
use rqc_values::Key;

use super::array::{Array, Open};

pub trait Dictionary: Copy {
    type Value: Key;

    /// The number of codes.
    fn codes(self) -> usize;

    fn value(self, code: u32) -> Self::Value;

    /// How many values are less than `value`.
    fn below(self, value: Self::Value) -> usize {
        bisect(self.codes(), |code| self.value(code).order(value).is_lt())
    }

    /// How many values are at most `value`.
    fn up_to(self, value: Self::Value) -> usize {
        bisect(self.codes(), |code| self.value(code).order(value).is_le())
    }

    fn code(self, value: Self::Value) -> Option<u32> {
        let code = self.below(value);
        (code < self.codes() && self.value(code as u32).same(value)).then_some(code as u32)
    }

    /// For each code, the code of its value in `other`.
    fn translate<D: Dictionary<Value = Self::Value>>(self, other: D) -> Vec<Option<u32>> {
        let mut at = 0;
        let translate = |code: usize| {
            let value = self.value(code as u32);
            while at < other.codes() {
                match other.value(at as u32).order(value) {
                    Ordering::Less => at += 1,
                    Ordering::Equal => return Some(at as u32),
                    Ordering::Greater => break,
                }
            }
            None
        };
        (0..self.codes()).map(translate).collect()
    }

    /// For each code, a number that is equal for equal values, and greater for greater ones, in this dictionary and
    /// in `others`: the sum of how many values each has below it.
    fn ranks_among(self, others: &[&dyn Fn(Self::Value) -> usize]) -> Vec<u32> {
        let rank = |code: u32| code + others.iter().map(|below| below(self.value(code)) as u32).sum::<u32>();
        (0..self.codes() as u32).map(rank).collect()
    }
}

#[inline]
fn bisect(codes: usize, is_before: impl Fn(u32) -> bool) -> usize {
    let (mut low, mut high) = (0, codes);
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle as u32) { low = middle + 1 } else { high = middle }
    }
    low
}

#[derive(Clone, Copy)]
pub struct Numbers<T: 'static>(&'static [T]);

impl<T: Pod> Open for Numbers<T> {
    fn open(array: Array) -> Self {
        Numbers(array.section(0))
    }
}

impl<T: Pod + Key> Dictionary for Numbers<T> {
    type Value = T;

    #[inline(always)]
    fn codes(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn value(self, code: u32) -> T {
        self.0[code as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Texts {
    bytes: &'static [u8],
    /// Where each text starts, and then where the last one ends.
    starts: &'static [u64],
}

impl Open for Texts {
    fn open(array: Array) -> Self {
        Texts { bytes: array.section(0), starts: array.section(1) }
    }
}

impl Dictionary for Texts {
    type Value = &'static str;

    #[inline(always)]
    fn codes(self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn value(self, code: u32) -> &'static str {
        let (end, start) = (self.starts[code as usize + 1], self.starts[code as usize]);
        // SAFETY: the store writes whole strings, and the file has been checked against its checksum.
        unsafe { std::str::from_utf8_unchecked(&self.bytes[start as usize..end as usize]) }
    }
}

/// The dictionary of ids that are dense already: a first value and a count.
#[derive(Clone, Copy)]
pub struct Consecutive(pub i64, pub usize);

impl Dictionary for Consecutive {
    type Value = i64;

    #[inline(always)]
    fn codes(self) -> usize {
        self.1
    }

    #[inline(always)]
    fn value(self, code: u32) -> i64 {
        self.0 + i64::from(code)
    }

    #[inline]
    fn below(self, value: i64) -> usize {
        (i128::from(value) - i128::from(self.0)).clamp(0, self.1 as i128) as usize
    }

    #[inline(always)]
    fn code(self, value: i64) -> Option<u32> {
        let code = value.wrapping_sub(self.0) as u64;
        (code < self.1 as u64).then_some(code as u32)
    }
}

/// Consecutive values as a finer type sees them: dates as timestamps, or integers as decimals.
#[derive(Clone, Copy)]
pub struct Scaled {
    base: i128,
    factor: i128,
}

impl Scaled {
    pub fn new(base: i64, factor: i128) -> Scaled {
        Scaled { base: base.into(), factor }
    }

    /// How many codes, of endlessly many, stand for less than `value`.
    pub fn below(self, value: i128) -> usize {
        self.up_to(value.saturating_sub(1))
    }

    pub fn up_to(self, value: i128) -> usize {
        value.div_euclid(self.factor).saturating_sub(self.base - 1).clamp(0, usize::MAX as i128) as usize
    }
}
