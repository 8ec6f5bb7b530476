//! A single value of any type.

/// Why a computation has no result, in words for the user: "cannot read 'x' as INTEGER".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(pub String);

/// A span of time. Months and days vary in length, so the three parts stay apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub months: i32,
    pub days: i32,
    pub micros: i64,
}

impl Interval {
    /// The length by which intervals compare: a month counts as 30 days.
    pub fn length(self) -> i128 {
        (i128::from(self.months) * 30 + i128::from(self.days)) * 86_400_000_000 + i128::from(self.micros)
    }

    /// The three parts in one number, as columns hold them.
    pub fn to_bits(self) -> i128 {
        i128::from(self.months) << 96 | i128::from(self.days as u32) << 64 | i128::from(self.micros as u64)
    }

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
