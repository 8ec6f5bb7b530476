//! A single value of any type.

use std::fmt;

/// Why a computation has no result, in words for the user: "cannot read 'x' as INTEGER".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

impl Fault {
    /// Out of line, so that a hot kernel holds no code to build its message.
    #[cold]
    #[inline(never)]
    pub fn new(message: impl fmt::Display) -> Fault {
        Fault(message.to_string())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

/// A span of time. Months and days vary in length, so the three parts stay apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub months: i32,
    pub days: i32,
    pub micros: i64,
}

impl Interval {
    /// `None` if a part is too large.
    #[inline]
    pub fn from_parts(months: i128, days: i128, micros: i128) -> Option<Interval> {
        Some(Interval { months: months.try_into().ok()?, days: days.try_into().ok()?, micros: micros.try_into().ok()? })
    }

    /// The length by which intervals compare: a month counts as 30 days.
    #[inline]
    pub fn length(self) -> i128 {
        (i128::from(self.months) * 30 + i128::from(self.days)) * 86_400_000_000 + i128::from(self.micros)
    }

    /// The three parts in one number, as columns hold them.
    #[inline]
    pub fn to_bits(self) -> i128 {
        i128::from(self.months) << 96 | i128::from(self.days as u32) << 64 | i128::from(self.micros as u64)
    }

    #[inline]
    pub fn from_bits(bits: i128) -> Interval {
        Interval { months: (bits >> 96) as i32, days: (bits >> 64) as i32, micros: bits as i64 }
    }
}

/// A list lives until the program ends, so that it is copied as cheaply as any other value.
pub type List = &'static [Value<'static>];

/// A value without its [`crate::Type`], which says how to read it: an `Int` may be a date or a scaled decimal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Value<'a> {
    #[default]
    Null,
    Bool(bool),
    /// Any integer, DECIMAL, DATE or TIMESTAMP.
    Int(i128),
    Float(f64),
    Text(&'a str),
    Interval(Interval),
    List(List),
}

macro_rules! value_from {
    ($($rust:ty => $variant:ident),*) => {$(
        impl<'a> From<$rust> for Value<'a> {
            #[inline]
            fn from(value: $rust) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}
value_from!(bool => Bool, i64 => Int, i128 => Int, f64 => Float, &'a str => Text, Interval => Interval, List => List);

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Value::Null, Into::into)
    }
}

/// The way back from a [`Value`] to the Rust type that holds it. NULL gives `None`.
pub trait FromValue: Sized {
    fn from_value(value: Value<'static>) -> Option<Self>;
}

macro_rules! from_value {
    ($($rust:ty => $variant:ident),*) => {$(
        impl FromValue for $rust {
            #[inline]
            fn from_value(value: Value<'static>) -> Option<Self> {
                if let Value::$variant(held) = value { Some(held) } else { None }
            }
        }
    )*};
}
from_value!(bool => Bool, i128 => Int, f64 => Float, &'static str => Text, Interval => Interval, List => List);

impl FromValue for i64 {
    #[inline]
    fn from_value(value: Value<'static>) -> Option<Self> {
        i128::from_value(value).map(|number| number as i64)
    }
}

impl FromValue for Value<'static> {
    #[inline]
    fn from_value(value: Value<'static>) -> Option<Self> {
        (!matches!(value, Value::Null)).then_some(value)
    }
}
