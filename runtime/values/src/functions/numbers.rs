//! The table's entries for numbers.

use super::signature::*;

section! { "Numbers";
    /// The absolute value.
    ["abs"] "abs(-2.5::DOUBLE)" => "2.5" { math::abs(Double) -> Double; }
    /// To the nearest whole number, or to so many places after the point. A tie goes away from zero, but the DOUBLE 2.675 is just below one.
    ["round"] "round(2.345::DOUBLE, 1)" => "2.3" {
        math::round(Double) -> Double;
        math::round_to(Double, BigInt) -> Double;
    }
    /// To so many places, with a tie going to the even digit.
    ["round_even", "roundbankers"] "round_even(2.5::DOUBLE, 0)" => "2.0" { math::round_even(Double, BigInt) -> Double; }
    /// Rounds down.
    ["floor"] "floor(-2.5::DOUBLE)" => "-3.0" { math::floor(Double) -> Double, monotone(); }
    /// Rounds up.
    ["ceil", "ceiling"] "ceil(2.1::DOUBLE)" => "3.0" { math::ceil(Double) -> Double, monotone(); }
    /// Rounds towards zero, to a whole number or to so many places.
    ["trunc"] "trunc(-2.7::DOUBLE)" => "-2.0" {
        math::trunc(Double) -> Double, monotone();
        math::trunc_to(Double, BigInt) -> Double;
    }
    /// Rounds away from zero to an even number.
    ["even"] "even(2.1)" => "4.0" { math::even(Double) -> Double; }
    /// -1, 0 or 1.
    ["sign"] "sign(-2.5::DOUBLE)" => "-1" { math::sign(Double) -> TinyInt, within(-1, 1); }
    /// The square root; NaN below zero.
    ["sqrt"] "sqrt(2.25)" => "1.5" { math::sqrt(Double) -> Double; }
    /// The cube root.
    ["cbrt"] "cbrt(8)" => "2.0" { math::cbrt(Double) -> Double; }
    /// The first to the power of the second.
    ["pow", "power", "**", "^"] "pow(2, 10)" => "1024.0" { math::pow(Double, Double) -> Double; }
    /// e to a power.
    ["exp"] "exp(0)" => "1.0" { math::exp(Double) -> Double; }
    /// The natural logarithm; `-inf` at zero and NaN below.
    ["ln"] "ln(1)" => "0.0" { math::ln(Double) -> Double; }
    /// The logarithm to base 10, or to the base that is given first.
    ["log"] "log(2, 8)" => "3.0" {
        math::log10(Double) -> Double;
        math::log(Double, Double) -> Double;
    }
    /// The logarithm to base 2.
    ["log2"] "log2(8)" => "3.0" { math::log2(Double) -> Double; }
    /// The logarithm to base 10.
    ["log10"] "log10(1000)" => "3.0" { math::log10(Double) -> Double; }
    /// Whether a number is NaN.
    ["isnan"] "isnan('NaN'::DOUBLE)" => "true" { math::is_nan(Double) -> Boolean; }
    /// Whether a number is an infinity.
    ["isinf"] "isinf('-inf'::DOUBLE)" => "true" { math::is_infinite(Double) -> Boolean; }
    /// Whether a number is neither NaN nor an infinity.
    ["isfinite"] "isfinite(1.5)" => "true" { math::is_finite(Double) -> Boolean; }

    /// Pi.
    ["pi"] "pi()" => "3.141592653589793" { math::pi() -> Double; }
    /// Radians to degrees.
    ["degrees"] "degrees(pi())" => "180.0" { math::degrees(Double) -> Double; }
    /// Degrees to radians.
    ["radians"] "radians(90)" => "1.5707963267948966" { math::radians(Double) -> Double; }
    /// The sine of an angle in radians.
    ["sin"] "sin(pi() / 2)" => "1.0" { math::sin(Double) -> Double; }
    /// The cosine.
    ["cos"] "cos(0)" => "1.0" { math::cos(Double) -> Double; }
    /// The tangent.
    ["tan"] "tan(0)" => "0.0" { math::tan(Double) -> Double; }
    /// The cotangent.
    ["cot"] "round(cot(pi() / 4), 6)" => "1.0" { math::cot(Double) -> Double; }
    /// The inverse sine.
    ["asin"] "asin(1)" => "1.5707963267948966" { math::asin(Double) -> Double; }
    /// The inverse cosine.
    ["acos"] "acos(1)" => "0.0" { math::acos(Double) -> Double; }
    /// The inverse tangent.
    ["atan"] "atan(1)" => "0.7853981633974483" { math::atan(Double) -> Double; }
    /// The angle of a point, from its y and its x.
    ["atan2"] "atan2(1, 0)" => "1.5707963267948966" { math::atan2(Double, Double) -> Double; }
    /// The hyperbolic sine.
    ["sinh"] "sinh(0)" => "0.0" { math::sinh(Double) -> Double; }
    /// The hyperbolic cosine.
    ["cosh"] "cosh(0)" => "1.0" { math::cosh(Double) -> Double; }
    /// The hyperbolic tangent.
    ["tanh"] "tanh(100)" => "1.0" { math::tanh(Double) -> Double; }
    /// The inverse hyperbolic sine.
    ["asinh"] "asinh(0)" => "0.0" { math::asinh(Double) -> Double; }
    /// The inverse hyperbolic cosine.
    ["acosh"] "acosh(1)" => "0.0" { math::acosh(Double) -> Double; }
    /// The inverse hyperbolic tangent.
    ["atanh"] "atanh(0)" => "0.0" { math::atanh(Double) -> Double; }

    /// The product of the numbers from 1 to n.
    ["factorial"] "factorial(5)" => "120" { math::factorial(BigInt) -> Fallible<HugeInt>; }
    /// The greatest common divisor.
    ["gcd", "greatest_common_divisor"] "gcd(12, 18)" => "6" { math::gcd(BigInt, BigInt) -> Fallible<BigInt>; }
    /// The least common multiple.
    ["lcm", "least_common_multiple"] "lcm(4, 6)" => "12" { math::lcm(BigInt, BigInt) -> Fallible<BigInt>; }
    /// The bits that are set in both.
    ["&"] "12 & 10" => "8" { math::and(BigInt, BigInt) -> BigInt; }
    /// The bits that are set in either.
    ["|"] "12 | 10" => "14" { math::or(BigInt, BigInt) -> BigInt; }
    /// The bits that are set in just one.
    ["xor"] "xor(12, 10)" => "6" { math::xor(BigInt, BigInt) -> BigInt; }
    /// Every bit flipped.
    ["~"] "~5" => "-6" { math::not(BigInt) -> BigInt; }
    /// Shifts left. A negative operand or a lost bit is an error.
    ["<<"] "1 << 4" => "16" { math::shift_left(BigInt, BigInt) -> Fallible<BigInt>; }
    /// Shifts right, keeping the sign.
    [">>"] "-16 >> 2" => "-4" { math::shift_right(BigInt, BigInt) -> BigInt; }
    /// How many bits are set, of as many as the type has.
    ["bit_count"] "bit_count(7)" => "3" { math::bit_count(BigInt) -> TinyInt, within(0, 64); }
}
