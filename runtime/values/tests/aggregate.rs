//! The edge cases of aggregate states and of keys. Expected values are DuckDB's, where our own rules are silent.

use rqc_values::aggregate::*;
use rqc_values::{Interval, Key, Value};

fn line(points: &[(f64, f64)]) -> [Option<f64>; 5] {
    let mut state = CoMoments::default();
    points.iter().for_each(|&(y, x)| state.add(y, x));
    [state.covar_samp(), state.corr(), state.regr_slope(), state.regr_intercept(), state.regr_r2()]
}

fn sample<T: Key>(values: &[T]) -> Sample<T> {
    let mut sample = Sample::default();
    for &value in values {
        let mut later = Sample::default();
        later.add(value);
        sample.merge(later);
    }
    sample
}

#[test]
fn regression_on_lines_and_on_constants() {
    assert_eq!(line(&[]), [None; 5]);
    assert_eq!(line(&[(3.0, 1.0), (5.0, 2.0), (7.0, 3.0)]), [2.0, 1.0, 2.0, 1.0, 1.0].map(Some));
    assert_eq!(line(&[(0.1, 1.0), (0.1, 2.0), (0.1, 3.0)]), [Some(0.0), None, Some(0.0), Some(0.1), Some(1.0)]);
    let [_, corr, slope, intercept, r2] = line(&[(1.0, 5.0), (2.0, 5.0)]);
    assert!(slope.is_some_and(f64::is_nan) && [corr, intercept, r2] == [None; 3]);
}

#[test]
fn one_value_has_only_a_population_variance() {
    let mut state = Moments::default();
    assert_eq!(state.var_pop(), None);
    state.add(1e300);
    state.merge(Moments::default());
    assert_eq!((state.stddev_pop(), state.stddev_samp()), (Some(0.0), None));
}

#[test]
fn decimals_are_cut_and_timestamps_are_rounded() {
    let quantiles = [0.25, 0.5, 0.75, 0.9];
    assert_eq!(quantiles.map(|q| sample(&[1i64, 4]).quantile_whole(q)), [1, 2, 3, 3].map(Some));
    assert_eq!(quantiles.map(|q| sample(&[-1i128, -4]).quantile_whole(q)), [-3, -2, -1, -1].map(Some));
    assert_eq!(quantiles.map(|q| sample(&[1i64, 4]).quantile_timestamp(q)), [2, 3, 3, 4].map(Some));
    assert_eq!(sample(&[1i128 << 100, (1 << 100) + 3]).quantile_whole(0.5), Some((1 << 100) + 1));
    assert_eq!(sample(&[1.0, f64::INFINITY]).quantile_cont(0.5), Some(f64::INFINITY));
    assert_eq!(sample(&[0.0, 1.0, 2.0, 3.0, 4.0]).quantile_cont(-0.25), Some(3.0));
    assert_eq!(sample::<f64>(&[]).quantile_cont(0.5), None);
}

#[test]
fn merging_keeps_the_order_of_the_input() {
    type States = (ArgMin<&'static str, i64>, ArgMax<&'static str, i64>, First<i64>, Last<i64>, Concat, Items, Product);
    let mut all = States::default();
    for part in [&[][..], &[("", 2), ("b", 3)], &[], &[("c", 3), ("d", 2), ("e", 3)], &[]] {
        let mut later = States::default();
        for &(name, number) in part {
            later.0.add(name, number);
            later.1.add(name, number);
            later.2.add(number);
            later.3.add(number);
            later.4.add(name, "-");
            later.5.add(number.into());
            later.6.add(number as f64);
        }
        all.0.merge(later.0);
        all.1.merge(later.1);
        all.2.merge(later.2);
        all.3.merge(later.3);
        all.4.merge(later.4);
        all.5.merge(later.5);
        all.6.merge(later.6);
    }
    assert_eq!((all.0.value(), all.1.value(), all.2.value(), all.3.value()), (Some(""), Some("b"), Some(2), Some(3)));
    assert_eq!((all.4.text(), all.6.product()), (Some("-b-c-d-e"), Some(108.0)));
    assert_eq!(all.5.list(), Some(&[2, 3, 3, 2, 3].map(Value::Int)[..]));
}

#[test]
fn keys_follow_the_rules_of_sql() {
    fn equal<T: Key>(a: T, b: T) -> bool {
        a.same(b) && a.order(b).is_eq() && a.mix(0) == b.mix(0)
    }
    assert!(equal(0.0, -0.0) && equal(f64::NAN, -f64::NAN) && equal(None::<i64>, None));
    assert!(equal(Interval { months: 1, days: 0, micros: 0 }, Interval { months: 0, days: 30, micros: 0 }));
    assert!(f64::NAN.order(f64::INFINITY).is_gt() && None.order(Some(f64::NAN)).is_gt());
    assert!(Value::Null.order(Value::Text("z")).is_gt() && !Value::Null.same(Value::Int(0)));
}
