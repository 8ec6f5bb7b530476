//! Exact arithmetic on floats, each read as its shortest decimal. So 0.1 + 0.2 is 0.3, as the user wrote it.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

pub type Rational = BigRational;

/// A decimal of up to 15 digits is the shortest one of its nearest float.
const DIGITS: f64 = 1e15;
/// The last power of ten that a float holds exactly.
const MOST_PLACES: i32 = 22;

/// A finite float as digits and a power of ten.
fn digits(value: f64) -> (i64, i32) {
    let text = format!("{:e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').expect("a finite float has an exponent");
    let places = mantissa.len().saturating_sub(2) as i32;
    let whole =
        mantissa.bytes().filter(u8::is_ascii_digit).fold(0, |whole, digit| whole * 10 + i64::from(digit - b'0'));
    (if value < 0.0 { -whole } else { whole }, exponent.parse::<i32>().expect("an exponent is a number") - places)
}

fn shifted(digits: BigInt, exponent: i32) -> Rational {
    let power = BigInt::from(10).pow(exponent.unsigned_abs());
    if exponent < 0 { Rational::new(digits, power) } else { Rational::from(digits * power) }
}

pub fn decimal(value: f64) -> Rational {
    let (digits, exponent) = digits(value);
    shifted(digits.into(), exponent)
}

pub fn nearest(value: &Rational) -> f64 {
    value.to_f64().expect("a rational is a number")
}

/// The sum of a column over a package.
pub fn sum(column: &[f64], package: &[(usize, u64)]) -> Rational {
    let mut by_exponent = BTreeMap::<i32, BigInt>::new();
    for &(row, copies) in package {
        let (digits, exponent) = digits(column[row]);
        *by_exponent.entry(exponent).or_default() += i128::from(digits) * i128::from(copies);
    }
    by_exponent.into_iter().map(|(exponent, digits)| shifted(digits, exponent)).sum()
}

/// The largest number of which each value is a multiple. None if that takes more than 15 digits.
pub fn grain(column: &[f64]) -> Option<Rational> {
    let (mut places, mut power, mut common, mut largest) = (0, 1.0, 0u64, 0.0f64);
    for value in column {
        let size = value.abs();
        if size > largest {
            largest = size;
        }
        let whole = loop {
            if largest * power >= DIGITS || places > MOST_PLACES {
                return None;
            }
            let whole = (size * power + 0.5) as i64;
            if whole as f64 / power == size {
                break whole as u64;
            }
            (places, power, common) = (places + 1, power * 10.0, common * 10);
        };
        let mut other = whole;
        while common != 1 && other != 0 {
            (common, other) = (other, common % other);
        }
    }
    Some(shifted(common.into(), -places))
}

/// The largest number of which both are multiples.
pub fn common_grain(mut one: Rational, mut other: Rational) -> Rational {
    while !other.is_zero() {
        let rest = &one % &other;
        (one, other) = (other, rest);
    }
    one.abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_are_their_shortest_decimals() {
        assert_eq!(sum(&[0.1, 0.2, -5e-324], &[(0, 1), (1, 1)]), Rational::new(3.into(), 10.into()));
        assert_eq!(decimal(-1250.0), Rational::from(BigInt::from(-1250)));
        assert!(decimal(0.1 + 0.2) > decimal(0.3));
    }

    #[test]
    fn the_grain_is_the_greatest_common_divisor() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let unit = random.i64(1..30);
            let column: Vec<f64> = (0..random.usize(..5))
                .map(|_| format!("{}e{}", unit * random.i64(-99..99), random.i32(-6..3)).parse().unwrap())
                .collect();
            assert_eq!(grain(&column), Some(column.iter().map(|&v| decimal(v)).fold(Rational::zero(), common_grain)));
        }
        assert_eq!(grain(&[1.0 / 3.0]), None);
        assert_eq!(grain(&[1e14, 0.001]), None);
    }
}
