//! Evaluates a TSA expression, on finer and finer segments until its guarantee meets the budget.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rqc_values::{Fault, List, Value, keep_list};

use super::algebra::Derived;
use super::bounded::Bounded;
use super::frontier::Frontier;
use super::tree::{Tree, damaged};
use super::{LATEST_TIME, Times};
use crate::run::warn;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Series,
    Number,
    /// A number that is known exactly: a time or a lag.
    Whole,
}

/// A function of TSA. A formula lists these, `+ - * /` and its leaves in postfix order, as `series series corr/2`.
pub struct Operation {
    pub name: &'static str,
    pub operands: &'static [Sort],
    pub result: Sort,
}

impl Operation {
    pub const ALL: [Operation; 11] = {
        use Sort::{Number, Series, Whole};
        const fn of(name: &'static str, operands: &'static [Sort], result: Sort) -> Operation {
            Operation { name, operands, result }
        }
        [
            of("Sum", &[Series], Number),
            of("Sum", &[Series, Whole, Whole], Number),
            of("Shift", &[Series, Whole], Series),
            of("Constant", &[Number], Series),
            of("Constant", &[Number, Whole, Whole], Series),
            of("sqrt", &[Number], Number),
            of("Avg", &[Series], Number),
            of("Std", &[Series], Number),
            of("Corr", &[Series, Series], Number),
            of("CCorr", &[Series, Series, Whole], Number),
            of("ACorr", &[Series, Whole], Number),
        ]
    };

    pub fn word(&self) -> String {
        format!("{}/{}", self.name.to_lowercase(), self.operands.len())
    }
}

/// A sum over no times is NULL, as in SQL, and so is all that follows from it.
enum Stop {
    Null,
    Fault(Fault),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(fault)
    }
}

/// Numbers are on the stack too, as constants at all times.
struct Machine<'a, 't> {
    frontiers: &'a mut [Frontier<'t>],
    stack: Vec<Derived>,
}

impl Machine<'_, '_> {
    fn series(&mut self) -> Derived {
        self.stack.pop().unwrap_or(Derived::constant(Bounded::ZERO))
    }

    fn number(&mut self) -> Bounded {
        self.series().total(self.frontiers, true)
    }

    fn whole(&mut self) -> Result<i64, Fault> {
        match self.number().estimate {
            time if time.fract() == 0.0 && time.abs() <= LATEST_TIME as f64 => Ok(time as i64),
            other => {
                Err(Fault::new(format!("a time or a lag must be a whole number within ±2^52, and {other} is not")))
            }
        }
    }

    fn times(&mut self) -> Result<Times, Fault> {
        let (last, start) = (self.whole()?, self.whole()?);
        Ok(Times { start, end: last + 1 })
    }

    fn total(&mut self, series: &Derived, is_mean: bool) -> Result<Bounded, Stop> {
        match series.times {
            Times::ALL => Err(Fault::new("this Constant has no end: give it a first and a last time").into()),
            times if times.is_empty() => Err(Stop::Null),
            _ => Ok(series.total(self.frontiers, is_mean)),
        }
    }

    /// The series less its mean, and the root of the sum or the mean of its squares.
    fn centred(&mut self, series: Derived, is_mean: bool) -> Result<(Derived, Bounded), Stop> {
        let mean = self.total(&series, true)?;
        let centred = series.plus(Derived::constant(-mean));
        let length = self.total(&centred.times(&centred)?, is_mean)?.sqrt();
        Ok((centred, length))
    }

    fn correlation(&mut self, first: Derived, second: Derived, lag: i64) -> Result<Bounded, Stop> {
        let ((first, own), (second, other)) = (self.centred(first, false)?, self.centred(second, false)?);
        Ok(self.total(&first.times(&second.shifted(lag)?)?, false)? / own / other)
    }

    fn aggregate(&mut self, word: &str) -> Result<Bounded, Stop> {
        let (times, lag) = (
            if word == "sum/3" { self.times()? } else { Times::ALL },
            if word.ends_with("corr/3") || word == "acorr/2" { self.whole()? } else { 0 },
        );
        let series = self.series();
        match word {
            "sum/3" if !times.is_empty() && series.times.common(times) != times => {
                let ([from, to], [first, last]) =
                    ([times.start, times.end - 1], [series.times.start, series.times.end - 1]);
                Err(Fault::new(format!("Sum from {from} to {to} leaves its series, which runs from {first} to {last}"))
                    .into())
            }
            "sum/1" | "sum/3" | "avg/1" => self.total(&series.within(times), word == "avg/1"),
            "std/1" => Ok(self.centred(series, true)?.1),
            "acorr/2" => self.correlation(series.clone(), series, lag),
            "ccorr/3" => {
                let first = self.series();
                self.correlation(first, series, lag)
            }
            "corr/2" => {
                let first = self.series().within(series.times);
                let second = series.within(first.times);
                self.correlation(first, second, 0)
            }
            _ => Err(Fault::new(format!("TSA has no operation {word}")).into()),
        }
    }

    fn run(&mut self, formula: &str, series: &[usize], numbers: &[f64]) -> Result<Bounded, Stop> {
        let (mut series, mut numbers) = (series.iter(), numbers.iter());
        for word in formula.split(' ') {
            let result = match word {
                "series" => Derived::stored(self.frontiers, *series.next().ok_or(Stop::Null)?),
                "number" => Derived::constant(Bounded::exact(*numbers.next().ok_or(Stop::Null)?)),
                "+" => self.series().plus(self.series()),
                "-" => self.series().scaled(|own| -own).plus(self.series()),
                "*" => self.series().times(&self.series())?,
                "/" => {
                    let divisor = self.number();
                    self.series().scaled(|own| own / divisor)
                }
                "sqrt/1" => Derived::constant(self.number().sqrt()),
                "constant/1" => self.series(),
                "constant/3" => {
                    let times = self.times()?;
                    self.series().within(times)
                }
                "shift/2" => {
                    let lag = self.whole()?;
                    self.series().shifted(lag)?
                }
                _ => Derived::constant(self.aggregate(word)?),
            };
            self.stack.push(result);
        }
        Ok(self.number())
    }
}

/// Cuts the segments that bear most blame. Enough are cut that the work of all rounds is a few times that of the last.
fn refine(frontiers: &mut [Frontier], to_leaves: bool) -> Result<bool, Fault> {
    let mut blames: Vec<f64> = frontiers.iter().flat_map(Frontier::blames).collect();
    if blames.is_empty() {
        return Ok(false);
    }
    let segments: usize = frontiers.iter().map(|own| own.segments.len()).sum();
    let spared = if to_leaves { 0 } else { blames.len().saturating_sub(segments.div_ceil(2)) };
    let least = *blames.select_nth_unstable_by(spared, f64::total_cmp).1;
    frontiers.iter_mut().try_for_each(|own| own.refine(least, to_leaves)).ok_or_else(damaged)?;
    Ok(true)
}

/// The answer and its guarantee. With a budget of minus infinity, which is none, they are those of the leaves.
pub fn tsa(formula: &str, series: List, numbers: List, budget: f64) -> Result<Option<List>, Fault> {
    static IS_SAID: AtomicBool = AtomicBool::new(false);
    let has_budget = budget != f64::NEG_INFINITY;
    if has_budget && (budget.is_nan() || budget < 0.0) {
        return Err(Fault::new(format!("WITHIN ERROR must be 0 or more, and {budget} is not")));
    }
    let (mut texts, mut frontiers, mut places) = (Vec::<&str>::new(), Vec::new(), Vec::new());
    for value in series {
        let Value::Text(text) = *value else { return Ok(None) };
        let known = texts.iter().position(|other| std::ptr::eq(*other, text) || *other == text);
        places.push(known.unwrap_or(texts.len()));
        if known.is_none() {
            frontiers.push(Tree::open(text).and_then(Frontier::root).ok_or_else(damaged)?);
            texts.push(text);
        }
    }
    let number = |value: &Value| if let Value::Float(number) = value { Some(*number) } else { None };
    let Some(numbers) = numbers.iter().map(number).collect::<Option<Vec<f64>>>() else { return Ok(None) };
    let mut best = Bounded::exact(f64::NAN);
    loop {
        match (Machine { frontiers: &mut frontiers, stack: Vec::new() }).run(formula, &places, &numbers) {
            Ok(own) if own.guarantee() <= best.guarantee() => best = own,
            Ok(_) => {}
            Err(Stop::Null) => return Ok(None),
            Err(Stop::Fault(fault)) => return Err(fault),
        }
        if best.guarantee() <= budget || !refine(&mut frontiers, !has_budget)? {
            break;
        }
    }
    if has_budget && best.guarantee() > budget && !IS_SAID.swap(true, Relaxed) {
        warn(&format!(
            "the leaves cannot reach the error {budget}; `guarantee` gives what they can, and a smaller error in `timeseries` makes finer ones"
        ));
    }
    Ok(Some(keep_list(vec![best.estimate.into(), best.guarantee().into()])))
}
