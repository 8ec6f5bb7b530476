//! Functions of numbers. Outside its domain a function of a DOUBLE gives NaN or an infinity, as IEEE 754 has it.

use crate::Fault;
use crate::cast::DOUBLE_POWERS_OF_TEN;

macro_rules! from_std {
    ($($name:ident = $method:ident),* $(,)?) => {$(
        #[inline]
        pub fn $name(x: f64) -> f64 {
            x.$method()
        }
    )*};
}
from_std! {
    abs = abs, round = round, floor = floor, ceil = ceil, trunc = trunc, sqrt = sqrt, cbrt = cbrt,
    exp = exp, ln = ln, log2 = log2, log10 = log10, degrees = to_degrees, radians = to_radians,
    sin = sin, cos = cos, tan = tan, asin = asin, acos = acos, atan = atan,
    sinh = sinh, cosh = cosh, tanh = tanh, asinh = asinh, acosh = acosh, atanh = atanh,
}

#[inline]
pub fn round_to(x: f64, places: i64) -> f64 {
    at_places(x, places, |scaled, unit| nearest(x, places, scaled, unit).unwrap_or(scaled.round()))
}

#[inline]
pub fn round_even(x: f64, places: i64) -> f64 {
    at_places(x, places, |scaled, unit| nearest(x, places, scaled, unit).unwrap_or(scaled.round_ties_even()))
}

#[inline]
pub fn trunc_to(x: f64, places: i64) -> f64 {
    at_places(x, places, |scaled, _| scaled.trunc())
}

/// The nearest whole number, where only the rounding of `scaled` has made a tie: 2.675 is a little less than that.
#[inline(always)]
fn nearest(x: f64, places: i64, scaled: f64, unit: f64) -> Option<f64> {
    if (scaled - scaled.trunc()).abs() != 0.5 {
        return None;
    }
    let lost = if places >= 0 { x.mul_add(unit, -scaled) } else { (-scaled).mul_add(unit, x) };
    (lost != 0.0).then(|| if lost > 0.0 { scaled.ceil() } else { scaled.floor() })
}

#[inline(always)]
fn at_places(x: f64, places: i64, to_whole: impl Fn(f64, f64) -> f64) -> f64 {
    let size = places.unsigned_abs();
    let unit = DOUBLE_POWERS_OF_TEN.get(size as usize).copied().unwrap_or_else(|| 10f64.powf(size as f64));
    let rounded = if places >= 0 { to_whole(x * unit, unit) / unit } else { to_whole(x / unit, unit) * unit };
    match rounded.is_finite() {
        true => rounded,
        false if places < 0 && x.is_finite() => 0.0,
        false => x,
    }
}

#[inline]
pub fn even(x: f64) -> f64 {
    ((x.abs().ceil() / 2.0).ceil() * 2.0).copysign(x)
}

#[inline]
pub fn sign(x: f64) -> i64 {
    i64::from(x > 0.0) - i64::from(x < 0.0)
}

#[inline]
pub fn pow(base: f64, exponent: f64) -> f64 {
    base.powf(exponent)
}

#[inline]
pub fn log(base: f64, x: f64) -> f64 {
    x.log10() / base.log10()
}

#[inline]
pub fn cot(x: f64) -> f64 {
    x.tan().recip()
}

#[inline]
pub fn atan2(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

#[inline]
pub fn pi() -> f64 {
    std::f64::consts::PI
}

#[inline]
pub fn is_nan(x: f64) -> bool {
    x.is_nan()
}

#[inline]
pub fn is_infinite(x: f64) -> bool {
    x.is_infinite()
}

#[inline]
pub fn is_finite(x: f64) -> bool {
    x.is_finite()
}

pub fn factorial(n: i64) -> Result<i128, Fault> {
    if n < 0 {
        return Err(Fault::new(format_args!("{n} is negative, and has no factorial")));
    }
    (1..=i128::from(n))
        .try_fold(1, i128::checked_mul)
        .ok_or_else(|| Fault::new(format_args!("overflow in factorial({n})")))
}

fn common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

pub fn gcd(a: i64, b: i64) -> Result<i64, Fault> {
    let divisor = common_divisor(a.unsigned_abs(), b.unsigned_abs());
    divisor.try_into().map_err(|_| Fault::new(format_args!("overflow in gcd({a}, {b})")))
}

pub fn lcm(a: i64, b: i64) -> Result<i64, Fault> {
    let (first, second) = (a.unsigned_abs(), b.unsigned_abs());
    let multiple = (first / common_divisor(first, second).max(1)).checked_mul(second);
    multiple
        .and_then(|multiple| multiple.try_into().ok())
        .ok_or_else(|| Fault::new(format_args!("overflow in lcm({a}, {b})")))
}

#[inline]
pub fn and(a: i64, b: i64) -> i64 {
    a & b
}

#[inline]
pub fn or(a: i64, b: i64) -> i64 {
    a | b
}

#[inline]
pub fn xor(a: i64, b: i64) -> i64 {
    a ^ b
}

#[inline]
pub fn not(a: i64) -> i64 {
    !a
}

#[inline]
pub fn shift_left(a: i64, bits: i64) -> Result<i64, Fault> {
    match a {
        0 if bits >= 0 => Ok(0),
        1.. if (0..i64::from(a.leading_zeros())).contains(&bits) => Ok(a << bits),
        _ => Err(bad_shift(a, bits)),
    }
}

#[cold]
fn bad_shift(a: i64, bits: i64) -> Fault {
    Fault(if a < 0 || bits < 0 {
        format!("{a} << {bits} has a negative operand")
    } else {
        format!("overflow in {a} << {bits}")
    })
}

#[inline]
pub fn shift_right(a: i64, bits: i64) -> i64 {
    if (0..64).contains(&bits) { a >> bits } else { 0 }
}

#[inline]
pub fn bit_count(a: i64) -> i64 {
    a.count_ones().into()
}
