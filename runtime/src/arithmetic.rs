//! The parts of SQL's arithmetic that Rust's operators lack.

use rqc_values::{FromValue, Key, Value};

use crate::failure::fail;

pub trait Whole: Copy + PartialOrd + Default {
    /// The number, if its SQL type holds it.
    #[inline(always)]
    fn within(self, least: Self, greatest: Self) -> Option<Self> {
        (self >= least && self <= greatest).then_some(self)
    }

    #[inline(always)]
    fn divisor(self, place: &'static str) -> Self {
        if self == Self::default() { fail("division by zero", place) } else { self }
    }
}

impl Whole for i64 {}
impl Whole for i128 {}

/// `a < b` with NaN above every number. It has no branch, so that it vectorises.
#[inline(always)]
pub fn less(a: f64, b: f64) -> bool {
    (a < b) | (b.is_nan() & !a.is_nan())
}

/// The lesser of the values that are not NULL, and the first if they tie.
#[inline(always)]
pub fn least<T: Key>(a: Option<T>, b: Option<T>) -> Option<T> {
    either(a, b, T::lesser)
}

#[inline(always)]
pub fn greatest<T: Key>(a: Option<T>, b: Option<T>) -> Option<T> {
    either(a, b, T::greater)
}

#[inline(always)]
fn either<T: Key>(a: Option<T>, b: Option<T>, choose: impl Fn(T, T) -> T) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(choose(a, b)),
        _ => a.or(b),
    }
}

/// What a value of a known type holds.
#[inline(always)]
pub fn held<T: FromValue>(value: Value<'static>) -> Option<T> {
    T::from_value(value)
}

#[derive(Clone, Copy)]
pub enum Rounding {
    /// Halves go away from zero.
    Nearest,
    /// Halves go to the even neighbour.
    Even,
    Down,
    Up,
    TowardsZero,
}

/// Rounds away a number's last `dropped` digits, and appends `zeros`.
#[inline(always)]
pub fn round_exact(number: i128, rounding: Rounding, dropped: u32, zeros: u32) -> Option<i128> {
    let Some(unit) = 10i128.checked_pow(dropped) else { return Some(0) };
    let (kept, rest) = match (i64::try_from(number), i64::try_from(unit)) {
        (Ok(number), Ok(unit)) => ((number / unit).into(), (number % unit).into()),
        _ => (number / unit, number % unit),
    };
    let step = match rounding {
        Rounding::Nearest if rest.abs() >= unit - rest.abs() => rest.signum(),
        Rounding::Even if rest.abs() + (kept & 1) > unit - rest.abs() => rest.signum(),
        Rounding::Down => rest.signum().min(0),
        Rounding::Up => rest.signum().max(0),
        Rounding::Nearest | Rounding::Even | Rounding::TowardsZero => 0,
    };
    (kept + step).checked_mul(10i128.checked_pow(zeros)?)
}
