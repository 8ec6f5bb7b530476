//! Intervals, such as `1 year 2 months 04:05:06` and `1.5 days ago`.

use super::scanner::Scanner;
use super::unreadable;
use crate::calendar::{MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_SECOND};
use crate::unit::{Length, Unit};
use crate::{Fault, Interval, Type};

const MILLION: i128 = 1_000_000;

pub fn interval(text: &str) -> Result<Interval, Fault> {
    let sum = sum(Scanner::new(text))
        .ok_or_else(|| unreadable(text, Type::Interval, "the form is '1 year 2 months 3 days 04:05:06'"))?;
    Interval::from_parts(sum.months, sum.days, sum.micros)
        .ok_or_else(|| unreadable(text, Type::Interval, "overflow, it is out of range"))
}

/// Wide enough that only the total needs a check.
#[derive(Default)]
struct Sum {
    months: i128,
    days: i128,
    micros: i128,
}

impl Sum {
    /// The fraction of a unit goes to the next smaller part.
    fn add(&mut self, millionths: i128, unit: Unit) {
        match unit.length() {
            Length::Months(months @ 12..) => {
                self.months += crate::cast::divide_rounding(millionths * i128::from(months), MILLION);
            }
            Length::Months(months) => {
                let total = millionths * i128::from(months);
                self.months += total / MILLION;
                self.days += total % MILLION * 30 / MILLION;
            }
            Length::Days(days) => {
                let total = millionths * i128::from(days);
                self.days += total / MILLION;
                self.micros += total % MILLION * i128::from(MICROS_PER_DAY) / MILLION;
            }
            Length::Micros(micros) => self.micros += millionths * i128::from(micros) / MILLION,
        }
    }
}

fn sum(mut scanner: Scanner) -> Option<Sum> {
    scanner.eat(b'@');
    let mut sum = Sum::default();
    let mut first = true;
    loop {
        scanner.skip_spaces();
        let sign = if scanner.eat(b'-') { -1 } else { 1 };
        let count = i128::from(scanner.number(18)?);
        if scanner.eat(b':') {
            sum.micros += sign * (count * i128::from(MICROS_PER_HOUR) + i128::from(scanner.minutes_and_seconds()?));
        } else {
            let millionths = sign * (count * MILLION + i128::from(scanner.fraction()));
            scanner.skip_spaces();
            if first && scanner.done() {
                sum.micros = millionths * i128::from(MICROS_PER_SECOND) / MILLION;
            } else {
                sum.add(millionths, Unit::named(str::from_utf8(scanner.take_while(u8::is_ascii_alphabetic)).ok()?)?);
            }
        }
        first = false;
        scanner.skip_spaces();
        if scanner.eat_word("ago") {
            return scanner.done().then_some(Sum { months: -sum.months, days: -sum.days, micros: -sum.micros });
        }
        if scanner.done() {
            return Some(sum);
        }
    }
}
