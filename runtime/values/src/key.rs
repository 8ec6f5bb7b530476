//! Hashing, equality and order by SQL's rules, as grouping, joining and sorting need them.

use std::cmp::Ordering;

use crate::{Interval, List, Value};

/// `-0.0` equals `0.0`, NaN equals itself and is above every number, and NULL equals NULL and comes last.
pub trait Key: Copy {
    /// Adds this key to a hash, which may start at 0. The result is the same in every run.
    fn mix(self, hash: u64) -> u64;
    fn same(self, other: Self) -> bool;
    fn order(self, other: Self) -> Ordering;

    /// This one, if they tie.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        if other.order(self).is_lt() { other } else { self }
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        if other.order(self).is_gt() { other } else { self }
    }
}

// The fractions of pi and of the golden ratio: any dense bits would do, but the multiplier must spread a run of
// small numbers evenly over the top bits.
const OFFSET: u64 = 0x243f_6a88_85a3_08d3;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const NULL_WORD: u64 = 0xa409_3822_299f_31d0;

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

macro_rules! word_key {
    ($($rust:ty),*) => {$(
        impl Key for $rust {
            #[inline(always)]
            fn mix(self, hash: u64) -> u64 {
                fold(self as u64 ^ hash ^ OFFSET, MULTIPLIER)
            }

            #[inline(always)]
            fn same(self, other: Self) -> bool {
                self == other
            }

            #[inline(always)]
            fn order(self, other: Self) -> Ordering {
                self.cmp(&other)
            }
        }
    )*};
}
word_key!(bool, u8, u16, u32, u64, usize, i32, i64);

impl Key for i128 {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        (self as u64).mix(((self >> 64) as u64).mix(hash))
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self == other
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        self.cmp(&other)
    }
}

impl Key for f64 {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        // Adding zero turns -0.0 into 0.0. Round numbers differ in their top bits alone, so those move down.
        let bits = if self.is_nan() { u64::MAX } else { (self + 0.0).to_bits() };
        (bits ^ bits >> 32).mix(hash)
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self == other || (self.is_nan() && other.is_nan())
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        self.partial_cmp(&other).unwrap_or_else(|| self.is_nan().cmp(&other.is_nan()))
    }

    // Which value wins is hard to foresee in a series that wanders, so only NaN takes a branch.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        if self.is_nan() {
            std::hint::cold_path();
            return other;
        }
        if other < self { other } else { self }
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        if other.is_nan() {
            std::hint::cold_path();
            return other;
        }
        if other > self { other } else { self }
    }
}

/// Two words that between them hold every byte of at most 16, read without a loop.
#[inline(always)]
fn short_words(bytes: &[u8]) -> (u64, u64) {
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        (u64::from(first) << 8 | u64::from(bytes[bytes.len() / 2]), last.into())
    } else {
        (0, 0)
    }
}

impl Key for &str {
    #[inline]
    fn mix(self, mut hash: u64) -> u64 {
        let mut rest = self.as_bytes();
        while rest.len() > 16 {
            let (first, last) = short_words(&rest[..16]);
            hash = fold(first ^ hash ^ OFFSET, last ^ MULTIPLIER);
            rest = &rest[16..];
        }
        let (first, last) = short_words(rest);
        self.len().mix(fold(first ^ hash ^ OFFSET, last ^ MULTIPLIER))
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self.len() == other.len()
            && if self.len() <= 16 {
                short_words(self.as_bytes()) == short_words(other.as_bytes())
            } else {
                self == other
            }
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        self.cmp(other)
    }
}

impl Key for Interval {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        (self.length() as u64).mix(hash)
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self.length() == other.length()
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        self.length().cmp(&other.length())
    }
}

impl Key for List {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        self.iter().fold(self.len().mix(hash), |hash, item| item.mix(hash))
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self.len() == other.len() && self.iter().zip(other).all(|(a, b)| a.same(*b))
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        let difference = self.iter().zip(other).map(|(a, b)| a.order(*b)).find(|order| order.is_ne());
        difference.unwrap_or(self.len().cmp(&other.len()))
    }
}

/// Both values must be of one SQL type.
impl Key for Value<'_> {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        match self {
            Value::Null => NULL_WORD.mix(hash),
            Value::Bool(flag) => flag.mix(hash),
            Value::Int(number) => number.mix(hash),
            Value::Float(number) => number.mix(hash),
            Value::Text(text) => text.mix(hash),
            Value::Interval(interval) => interval.mix(hash),
            Value::List(list) => list.mix(hash),
        }
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        self.order(other).is_eq()
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        match (self, other) {
            (Value::Bool(a), Value::Bool(b)) => a.order(b),
            (Value::Int(a), Value::Int(b)) => a.order(b),
            (Value::Float(a), Value::Float(b)) => a.order(b),
            (Value::Text(a), Value::Text(b)) => a.order(b),
            (Value::Interval(a), Value::Interval(b)) => a.order(b),
            (Value::List(a), Value::List(b)) => a.order(b),
            _ => rank(self).cmp(&rank(other)),
        }
    }
}

/// Keeps the order total even among values of different kinds, since sorting may panic on one that is not.
#[inline]
fn rank(value: Value) -> u8 {
    match value {
        Value::Bool(_) => 0,
        Value::Int(_) => 1,
        Value::Float(_) => 2,
        Value::Text(_) => 3,
        Value::Interval(_) => 4,
        Value::List(_) => 5,
        Value::Null => 6,
    }
}

impl<T: Key> Key for Option<T> {
    #[inline]
    fn mix(self, hash: u64) -> u64 {
        match self {
            Some(key) => key.mix(hash),
            None => NULL_WORD.mix(hash),
        }
    }

    #[inline]
    fn same(self, other: Self) -> bool {
        match (self, other) {
            (Some(a), Some(b)) => a.same(b),
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    #[inline]
    fn order(self, other: Self) -> Ordering {
        match (self, other) {
            (Some(a), Some(b)) => a.order(b),
            (a, b) => a.is_none().cmp(&b.is_none()),
        }
    }
}
