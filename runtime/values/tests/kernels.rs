//! Each fast kernel against a naive reference implementation.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rqc_values::aggregate::{CoMoments, Moments, Sample};
use rqc_values::{Column, Key, Type, Value, cast, format, keep, parse, pattern, text, time};

fn naive_like(text: &[char], pattern: &[char]) -> bool {
    match pattern.split_first() {
        None => text.is_empty(),
        Some(('%', rest)) => (0..=text.len()).any(|skipped| naive_like(&text[skipped..], rest)),
        Some((&wanted, rest)) => {
            text.first().is_some_and(|&c| wanted == '_' || wanted == c) && naive_like(&text[1..], rest)
        }
    }
}

fn seeded() -> Config {
    Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn characters(text: &str) -> Vec<char> {
    text.chars().collect()
}

fn is_near(a: Option<f64>, b: f64) -> bool {
    a.is_some_and(|a| (a - b).abs() <= 1e-6 * b.abs().max(1.0))
}

#[test]
fn the_calendar_is_that_of_jiff() {
    let mut date = jiff::civil::Date::new(-450, 1, 1).unwrap();
    for days in time::make_date(-450, 1, 1).unwrap()..time::make_date(2450, 1, 1).unwrap() {
        let (year, month, day) = (date.year().into(), date.month().into(), date.day().into());
        assert_eq!((time::year(days), time::month(days), time::day(days)), (year, month, day));
        assert_eq!(time::make_date(year, month, day), Ok(days));
        assert_eq!(
            (time::doy(days), time::week(days)),
            (date.day_of_year().into(), date.iso_week_date().week().into())
        );
        date = date.tomorrow().unwrap();
    }
    assert_eq!(time::make_date(1970, 1, 1), Ok(0));
}

#[test]
fn regular_keys_spread_over_both_ends_of_the_hash() {
    let families: [fn(u64) -> u64; 6] = [
        |n| n.mix(0),
        |n| (n << 32).mix(0),
        |n| (n * 1000).mix(0),
        |n| (n as f64).mix(0),
        |n| (n % 64).mix((n / 64).mix(0)),
        |n| format!("Customer#{n:09}").as_str().mix(0),
    ];
    for (family, hash) in families.iter().enumerate() {
        for shift in [0, 52] {
            // A random function would fill 63% of the slots.
            let slots: HashSet<_> = (0..4096).map(|n| hash(n) >> shift & 4095).collect();
            assert!(slots.len() > 2048, "family {family} fills {} slots at bit {shift}", slots.len());
        }
    }
}

#[test]
fn a_repeated_text_is_kept_once() {
    assert!(std::ptr::eq(keep("Lisbon"), keep(&String::from("Lisbon"))));
    let texts: Vec<_> = (0..3000).map(|n| "é".repeat(n * 7 % 5000)).collect();
    assert_eq!(texts.iter().map(|text| keep(text)).collect::<Vec<_>>(), texts);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn like(text in "[abé]{0,7}", source in "[abé%%]{0,6}|[abé%_]{0,6}") {
        let expected = naive_like(&characters(&text), &characters(&source));
        prop_assert_eq!(pattern::like(&text, &pattern::like_pattern(&source).unwrap()), expected);
        prop_assert_eq!(pattern::ilike(&text.to_uppercase(), &pattern::ilike_pattern(&source).unwrap()), expected);
    }

    #[test]
    fn substring(text in "[ab]{0,8}|[abé😀]{0,8}", start in -10i64..10, count in -10i64..10) {
        let first = if start < 0 { text.chars().count() as i64 + start + 1 } else { start };
        let wanted = first.min(first + count)..first.max(first + count);
        let expected: String = (1..).zip(text.chars()).filter(|(at, _)| wanted.contains(at)).map(|(_, c)| c).collect();
        prop_assert_eq!(text::substring(&text, start, count), expected);
    }

    #[test]
    fn texts_that_differ_in_one_byte_are_different_keys(text in "[a-c]{1,40}", at: usize) {
        let (at, mut other) = (at % text.len(), text.clone());
        prop_assert!(text.as_str().same(&other) && text.as_str().mix(3) == other.as_str().mix(3));
        other.replace_range(at..=at, "x");
        prop_assert!(!text.as_str().same(&other) && text.as_str().mix(3) != other.as_str().mix(3));
    }

    #[test]
    fn plain_numbers_read_as_those_with_an_exponent(text in "-?[0-9]{1,20}(\\.[0-9]{0,5})?", scale in 0u8..25) {
        let ty = Type::Decimal { precision: 38, scale };
        prop_assert_eq!(parse::whole(&text, ty).ok(), parse::whole(&format!("{text}e0"), ty).ok());
    }

    #[test]
    fn a_narrow_decimal_becomes_the_nearest_double(number in -(1i128 << 53)..1 << 53, scale in 0u8..=38) {
        prop_assert_eq!(Ok(cast::decimal_to_double(number, scale)), format!("{number}e-{scale}").parse());
    }

    #[test]
    fn a_wide_decimal_becomes_the_nearest_double(number: i128, shift in 0u32..127, scale in 0u8..=38) {
        let number = number >> shift;
        prop_assert_eq!(Ok(cast::decimal_to_double(number, scale)), format!("{number}e-{scale}").parse());
    }

    /// Rust prints the exact value of a float, rounded with ties to even.
    #[test]
    fn a_double_is_rounded_by_its_exact_value(digits in -1_000_000_000i64..1_000_000_000, places in 0usize..8) {
        let number: f64 = format!("{digits}5e-{}", places + 1).parse().unwrap();
        prop_assert_eq!(Ok(rqc_values::math::round_even(number, places as i64)), format!("{number:.places$}").parse());
    }

    #[test]
    fn divide_rounding(number: i128, shift in 2u32..127, divisor in prop_oneof![1i128..20, -20i128..0, 1i128..1 << 99]) {
        let number: i128 = number >> shift;
        let away = (number % divisor).abs() * 2 >= divisor.abs();
        let expected = number / divisor + i128::from(away) * number.signum() * divisor.signum();
        prop_assert_eq!(cast::divide_rounding(number, divisor), expected);
    }

    #[test]
    fn text_reads_back(days: i32, micros in -(1i64 << 62)..1 << 62, number: f64, word in r#"[ a,'"\\\[\]]{0,5}"#) {
        let list = rqc_values::keep_list(vec![Value::Text(keep(&word)), Value::Null]);
        let span = rqc_values::Interval { months: days / 7, days, micros };
        let values = [
            (i64::from(days).into(), Type::Date),
            (micros.into(), Type::Timestamp),
            (micros.into(), Type::Decimal { precision: 20, scale: 20 }),
            (number.into(), Type::Double),
            (span.into(), Type::Interval),
            (list.into(), Type::List(&Type::Text)),
        ];
        for (value, ty) in values {
            prop_assert!(parse::value(format::text(value, ty), ty).is_ok_and(|read| read.same(value)), "{value:?}");
        }
    }

    #[test]
    fn a_column_casts_as_its_values_do(numbers in prop::collection::vec(prop::option::of(-150i64..150), 0..5)) {
        let mut column = Column::new(Type::Integer);
        numbers.iter().for_each(|&number| column.push(number.into()));
        for to in ["TINYINT", "BIGINT", "HUGEINT", "DECIMAL(2,0)", "DECIMAL(3,1)", "DOUBLE", "BOOLEAN", "TEXT"] {
            let to = Type::parse(to).unwrap();
            let one = |row| cast::value(column.get(row), column.ty, to).map_err(|fault| (row, fault));
            let expected: Result<Vec<_>, _> = (0..column.len()).map(one).collect();
            let cast = cast::column(column.clone(), to);
            let values = cast.as_ref().map(|cast| (0..cast.len()).map(|row| cast.get(row)).collect());
            prop_assert_eq!(values.map_err(Clone::clone), expected);
        }
    }

    #[test]
    fn merged_moments(points in prop::collection::vec((-99.0..99.0, -99.0..99.0), 2..20), cut: usize) {
        let (mut moments, mut both) = (Moments::default(), CoMoments::default());
        for part in <[_; 2]>::from(points.split_at(cut % (points.len() + 1))) {
            let (mut later, mut later_both) = (Moments::default(), CoMoments::default());
            for &(y, x) in part {
                // So far from zero that plain sums of squares would fail.
                later.add(x + 1e8);
                later_both.add(y, x + 1e8);
            }
            moments.merge(later);
            both.merge(later_both);
        }
        let count = points.len() as f64;
        let mean = |f: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(y, x)| f(y, x)).sum::<f64>() / count;
        let (mean_y, mean_x) = (mean(&|y, _| y), mean(&|_, x| x));
        prop_assert!(is_near(moments.var_pop(), mean(&|_, x| (x - mean_x).powi(2))));
        prop_assert!(is_near(both.covar_pop(), mean(&|y, x| (x - mean_x) * (y - mean_y))));
    }

    #[test]
    fn quantiles(mut values in prop::collection::vec(-9i64..9, 1..120), percent in 0usize..=100) {
        let mut sample = Sample::default();
        values.iter().for_each(|&value| sample.add(value));
        values.sort();
        let q = percent as f64 / 100.0;
        prop_assert_eq!(sample.quantile_disc(q), Some(values[(percent * values.len()).div_ceil(100).max(1) - 1]));
        let at = q * (values.len() - 1) as f64;
        let (low, high) = (values[at as usize], values[at.ceil() as usize]);
        prop_assert_eq!(sample.quantile_between(q), Some((low, high, at.fract())));
        let rarity = |value: &i64| values.iter().filter(|other| *other != value).count();
        prop_assert_eq!(sample.mode(), values.iter().copied().min_by_key(rarity));
    }
}
