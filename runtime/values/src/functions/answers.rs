//! Every overload against the answers of DuckDB 2.0.1, which `tests/answers.tsv` holds.
//!
//! In that file a line such as `left(TEXT, BIGINT)` picks an overload, in which any list is one of BIGINT. Each line
//! after it has the arguments and then the answer, each after a tab, as `CAST` writes them.

use super::{Function, lists, numbers, parts, texts, times};
use crate::{Fault, FromValue, Interval, List, Type, Value, format, parse};

pub type Call = fn(&mut Arguments) -> Result<Value<'static>, Fault>;

pub struct Arguments(std::vec::IntoIter<Value<'static>>);

impl Arguments {
    pub fn take<T: FromValue>(&mut self) -> T {
        self.0.next().and_then(T::from_value).unwrap()
    }
}

/// Whatever a kernel returns.
pub trait Outcome {
    fn outcome(self) -> Result<Value<'static>, Fault>;
}

macro_rules! plain_outcome {
    ($($rust:ty),*) => {$(
        impl Outcome for $rust {
            fn outcome(self) -> Result<Value<'static>, Fault> {
                Ok(self.into())
            }
        }
    )*};
}
plain_outcome!(bool, i64, i128, f64, &'static str, Interval, List, Value<'static>);

impl<T: Outcome> Outcome for Option<T> {
    fn outcome(self) -> Result<Value<'static>, Fault> {
        self.map_or(Ok(Value::Null), T::outcome)
    }
}

impl<T: Outcome> Outcome for Result<T, Fault> {
    fn outcome(self) -> Result<Value<'static>, Fault> {
        self?.outcome()
    }
}

fn overloads() -> impl Iterator<Item = (&'static Function, Call)> {
    let sections = [
        (numbers::FUNCTIONS, numbers::CALLS),
        (texts::FUNCTIONS, texts::CALLS),
        #[cfg(feature = "regex")]
        (super::regexps::FUNCTIONS, super::regexps::CALLS),
        (parts::FUNCTIONS, parts::CALLS),
        (times::FUNCTIONS, times::CALLS),
        (lists::FUNCTIONS, lists::CALLS),
    ];
    sections.into_iter().flat_map(|(functions, calls)| functions.iter().zip(calls.iter().copied()))
}

fn concrete(ty: Type) -> Type {
    match ty {
        Type::Null => Type::BigInt,
        Type::List(Type::Null) => Type::List(&Type::BigInt),
        _ => ty,
    }
}

fn heading(function: &Function) -> String {
    let params: Vec<_> = function.params.iter().map(|&ty| concrete(ty).to_string()).collect();
    format!("{}({})", function.names[0], params.join(", "))
}

fn agrees(answer: &Result<Value, Fault>, ty: Type, expected: &str) -> bool {
    match *answer {
        Err(_) => expected == "ERROR",
        Ok(value) if format::text(value, ty) == expected => true,
        // The last digit of a sine or a logarithm depends on the maths library.
        Ok(Value::Float(number)) => expected.parse().is_ok_and(|near: f64| (number / near - 1.0).abs() < 1e-15),
        Ok(_) => false,
    }
}

#[test]
fn every_overload_answers_as_duckdb_does() {
    let answers = include_str!("../../tests/answers.tsv");
    let mut wrong = Vec::new();
    for (function, call) in overloads() {
        let heading = heading(function);
        let after_heading = answers.lines().skip_while(|line| *line != heading).skip(1);
        let cases: Vec<_> = after_heading.map_while(|line| line.strip_prefix('\t')).collect();
        if cases.is_empty() {
            wrong.push(format!("{heading} has no answers"));
        }
        for case in cases {
            let mut cells = case.split('\t');
            let expected = cells.next_back().unwrap();
            let arguments = cells.zip(function.params).map(|(cell, &ty)| parse::value(cell, concrete(ty)).unwrap());
            let answer = call(&mut Arguments(arguments.collect::<Vec<_>>().into_iter()));
            let ty = concrete(function.result);
            if !agrees(&answer, ty, expected) {
                wrong.push(format!("{heading} {case:?}: {:?}", answer.map(|value| format::text(value, ty))));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn extremes(ty: Type) -> Vec<Value<'static>> {
    let (least, greatest) = ty.limits().unwrap_or_default();
    let longest = Interval { months: i32::MAX, days: i32::MAX, micros: i64::MAX };
    let shortest = Interval { months: i32::MIN, days: i32::MIN, micros: i64::MIN };
    let month = Interval { months: 1, days: 0, micros: 0 };
    let day = Interval { months: 0, days: 1, micros: 0 };
    match ty {
        Type::Double => [f64::NAN, f64::NEG_INFINITY, f64::MAX, 0.0].map(Value::from).into(),
        Type::Text => ["", "é%", "\\", "week", "millennium", "isoyear", "us"].map(Value::from).into(),
        Type::Interval => [longest, shortest, month, day, Interval::default()].map(Value::from).into(),
        Type::List(_) => vec![Value::List(&[]), Value::List(&[Value::Null])],
        _ => [least, -1, 0, 1, greatest].map(Value::from).into(),
    }
}

#[test]
fn no_kernel_panics_or_passes_its_bounds_on_extreme_arguments() {
    for (function, call) in overloads() {
        let mut cases = vec![vec![]];
        for &ty in function.params {
            let extended =
                |case: Vec<_>| extremes(concrete(ty)).into_iter().map(move |last| [&case[..], &[last]].concat());
            cases = cases.into_iter().flat_map(extended).collect();
        }
        for case in cases {
            if let Ok(Value::Int(number)) = call(&mut Arguments(case.clone().into_iter())) {
                let within = |(least, greatest): (i64, i64)| (least.into()..=greatest.into()).contains(&number);
                let fits = function.bounds.is_none_or(within) && concrete(function.result).holds(number);
                assert!(fits, "{} of {case:?} is {number}", function.kernel);
            }
        }
    }
}
