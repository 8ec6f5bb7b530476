//! Plato's guarantees, against exact fractions on random series and expressions.

use std::collections::BTreeMap;

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational as Exact;
use num_traits::{Signed, Zero};
use rqc_runtime::prelude::{Series, Value, make_list, named_series, tsa};

const FAMILIES: [&str; 5] = ["p0", "p1", "p2", "p3", "gaussian"];
const NO_BUDGET: f64 = f64::NEG_INFINITY;

type Points = BTreeMap<i64, Exact>;

fn exact(value: f64) -> Exact {
    Exact::from_float(value).unwrap()
}

fn tree(first: i64, values: &[f64], family: &'static str, error: f64) -> &'static str {
    let mut series = Series::default();
    values.iter().enumerate().rev().for_each(|(at, value)| series.add(first + at as i64, *value, family, error));
    named_series(series.tree().unwrap(), "").unwrap()
}

fn evaluate(formula: &str, trees: &[&'static str], numbers: &[f64], budget: f64) -> Option<(f64, f64)> {
    let trees: Vec<Value> = trees.iter().map(|tree| Value::Text(tree)).collect();
    let numbers: Vec<Value> = numbers.iter().map(|number| Value::Float(*number)).collect();
    match tsa(formula, make_list(&trees), make_list(&numbers), budget).unwrap()? {
        [Value::Float(answer), Value::Float(guarantee)] => Some((*answer, *guarantee)),
        other => panic!("{other:?}"),
    }
}

fn random_values(rng: &mut Rng, count: usize) -> (Vec<f64>, f64) {
    let (kind, period, noise) = (rng.usize(..7), 3.0 + rng.f64() * 60.0, [0.0, 0.01, 0.3][rng.usize(..3)]);
    let (unit, offset) = ([1.0, 1.0, 1e-9, 1e7][rng.usize(..4)], [0.0, 0.0, 5.0, 1e9, -1e15][rng.usize(..5)]);
    let mut level = 0.0;
    let value = |at: usize| {
        let time = at as f64;
        level += rng.f64() - 0.5;
        let shape = match kind {
            0 => 1.0,
            1 => (time / period).sin(),
            2 => level,
            3 => {
                if rng.usize(..25) == 0 {
                    1e6
                } else {
                    0.0
                }
            }
            4 => (time / period).floor(),
            5 => 3.0 * (-((time - period) / 9.0).powi(2)).exp(),
            _ => (time - period).powi(3) / 1e3,
        };
        (offset + shape + noise * (rng.f64() - 0.5)) * unit
    };
    ((0..count).map(value).collect(), unit)
}

/// A formula in the making, with the exact values of what it says.
struct Case {
    rng: Rng,
    stored: Vec<(&'static str, Points)>,
    words: Vec<&'static str>,
    trees: Vec<&'static str>,
    numbers: Vec<f64>,
}

fn sum(points: &Points) -> Option<Exact> {
    (!points.is_empty()).then(|| points.values().sum())
}

fn mean(points: &Points) -> Option<Exact> {
    Some(sum(points)? / exact(points.len() as f64))
}

fn combined(a: &Points, b: &Points, op: fn(&Exact, &Exact) -> Exact) -> Points {
    a.iter().filter_map(|(time, value)| Some((*time, op(value, b.get(time)?)))).collect()
}

fn shifted(points: Points, by: i64) -> Points {
    points.into_iter().map(|(time, value)| (time + by, value)).collect()
}

fn centred(points: &Points) -> Option<(Points, Exact)> {
    let mean = mean(points)?;
    let centred: Points = points.iter().map(|(time, value)| (*time, value - &mean)).collect();
    let squares = centred.values().map(|value| value * value).sum();
    Some((centred, squares))
}

/// To far more digits than a guarantee can tell.
fn root(value: &Exact) -> Exact {
    let scale: BigInt = BigInt::from(1) << 200;
    Exact::new((value.numer() * value.denom() * &scale * &scale).sqrt(), value.denom() * scale)
}

fn correlation(a: &Points, b: &Points, lag: i64) -> Option<Exact> {
    let ((a, squares), (b, other)) = (centred(a)?, centred(b)?);
    let length = Some(root(&(squares * other))).filter(|length| !length.is_zero())?;
    Some(sum(&combined(&a, &shifted(b, lag), |a, b| a * b))? / length)
}

impl Case {
    fn literal(&mut self, value: f64) -> f64 {
        self.words.push("number");
        *self.numbers.push_mut(value)
    }

    fn lag(&mut self) -> i64 {
        let lag = self.rng.i64(-7..8);
        self.literal(lag as f64) as i64
    }

    /// `None` where the expression has no value.
    fn series(&mut self, depth: usize) -> Option<Points> {
        let (word, points) = match self.rng.usize(..if depth == 0 { 1 } else { 7 }) {
            0 | 1 => {
                let (tree, points) = self.stored[self.rng.usize(..self.stored.len())].clone();
                self.trees.push(tree);
                ("series", points)
            }
            2 => ("shift/2", shifted(self.series(depth - 1)?, self.lag())),
            3 => ("+", combined(&self.series(depth - 1)?, &self.series(depth - 1)?, |a, b| a + b)),
            4 => {
                let (points, number) = (self.series(depth - 1)?, self.number(depth - 1)?);
                ("-", points.into_iter().map(|(time, value)| (time, value - &number)).collect())
            }
            _ => ("*", combined(&self.series(depth - 1)?, &self.series(depth - 1)?, |a, b| a * b)),
        };
        self.words.push(word);
        Some(points)
    }

    fn number(&mut self, depth: usize) -> Option<Exact> {
        let below = depth.saturating_sub(1);
        let (word, value) = match self.rng.usize(..if depth == 0 { 3 } else { 11 }) {
            0 => {
                let value = self.rng.f64() * 8.0 - 4.0;
                return Some(exact(self.literal(value)));
            }
            1 => ("sum/1", sum(&self.series(depth)?)?),
            2 => ("avg/1", mean(&self.series(depth)?)?),
            3 | 4 => {
                let points = self.series(depth)?;
                let (first, last) = (*points.first_key_value()?.0, *points.last_key_value()?.0);
                let from = self.rng.i64(first..=last);
                let to = self.rng.i64(from..=last);
                self.literal(from as f64);
                self.literal(to as f64);
                ("sum/3", points.range(from..=to).map(|(_, value)| value).sum())
            }
            5 => {
                let (points, squares) = centred(&self.series(below)?)?;
                ("std/1", root(&(squares / exact(points.len() as f64))))
            }
            6 => {
                let (a, b) = (self.series(below)?, self.series(below)?);
                ("corr/2", correlation(&combined(&a, &b, |a, _| a.clone()), &combined(&a, &b, |_, b| b.clone()), 0)?)
            }
            7 => ("ccorr/3", correlation(&self.series(below)?, &self.series(below)?, self.lag())?),
            8 => {
                let points = self.series(below)?;
                ("acorr/2", correlation(&points, &points, self.lag())?)
            }
            9 => ("/", self.number(below)? / Some(self.number(below)?).filter(|divisor| !divisor.is_zero())?),
            _ => (
                "sqrt/1",
                root(
                    &Some(self.number(below)? * self.number(below)?)
                        .filter(|value| !value.is_negative())
                        .inspect(|_| self.words.push("*"))?,
                ),
            ),
        };
        self.words.push(word);
        Some(value)
    }
}

#[test]
fn the_true_value_is_always_within_the_guarantee() {
    let (mut checked, mut telling) = (0, 0);
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let start = [0, 1 << 40][rng.usize(..2)];
        let mut series = |_| {
            let (count, first) =
                (if rng.usize(..8) == 0 { rng.usize(1..6) } else { rng.usize(20..90) }, start + rng.i64(0..4));
            let (values, unit) = random_values(&mut rng, count);
            let tree = tree(first, &values, FAMILIES[rng.usize(..5)], unit * [0.0, 0.05, 1.0, 1e9][rng.usize(..4)]);
            (tree, (first..).zip(values.into_iter().map(exact)).collect())
        };
        let stored = (0..2).map(&mut series).collect();
        let mut case = Case { rng, stored, words: Vec::new(), trees: Vec::new(), numbers: Vec::new() };
        for depth in [1, 1, 2] {
            (case.words, case.trees, case.numbers) = Default::default();
            let Some(truth) = case.number(depth) else { continue };
            let formula = case.words.join(" ");
            for budget in [NO_BUDGET, 0.1, 1e300] {
                let (answer, guarantee) = evaluate(&formula, &case.trees, &case.numbers, budget).unwrap();
                let holds = guarantee == f64::INFINITY || (exact(answer) - &truth).abs() <= exact(guarantee);
                assert!(holds, "seed {seed}: {formula} with {:?} gives {answer} ± {guarantee}", case.numbers);
                (checked, telling) = (checked + 1, telling + usize::from(guarantee < 0.01 * answer.abs()));
            }
        }
    }
    assert!(checked > 10_000 && telling > checked / 3, "{telling} of {checked} guarantees are under 1%");
}

fn wave(count: usize, period: f64, slope: f64, seed: u64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|at| (at as f64 / period).sin() + slope * at as f64 + 0.02 * (rng.f64() - 0.5)).collect()
}

#[test]
fn a_polynomial_guarantee_does_not_grow_with_the_amplitude() {
    let guarantee = |slope: f64| {
        let trees = [(70.0, 1), (45.0, 2)].map(|(period, seed)| tree(0, &wave(2000, period, slope, seed), "p1", 0.2));
        evaluate("series series * sum/1", &trees, &[], NO_BUDGET).unwrap().1
    };
    let (flat, steep) = (guarantee(0.0), guarantee(1.0));
    assert!(flat < 10.0 && steep < flat * 1.1, "{flat} and {steep}");
}

#[test]
fn refinement_ends_soon_after_the_budget_is_met() {
    for family in FAMILIES {
        let trees =
            [(300.0, 1), (310.0, 2)].map(|(period, seed)| tree(0, &wave(20_000, period, 0.0, seed), family, 0.05));
        let guarantee = |budget| evaluate("series series corr/2", &trees, &[], budget).unwrap().1;
        let (coarse, finest) = (guarantee(0.2), guarantee(NO_BUDGET));
        assert!(finest < 0.01 && coarse <= 0.2 && coarse > 3.0 * finest, "{family}: {coarse} and {finest}");
    }
}

#[test]
fn a_family_fits_its_own_shape_with_one_node() {
    let shapes: [fn(f64) -> f64; 5] =
        [|_| 3.0, |t| 2.0 * t - 1.0, |t| t * t, |t| (t - 9.0).powi(3), |t| 1.0 + (-((t - 31.0) / 17.0).powi(2)).exp()];
    for (family, shape) in FAMILIES.into_iter().zip(shapes) {
        let text = tree(0, &(0..100).map(|time| shape(time.into())).collect::<Vec<_>>(), family, 0.05);
        assert_eq!(text.split(' ').nth(7), Some("1"), "{family}");
    }
}

#[test]
fn a_step_is_cut_where_it_is() {
    let values: Vec<f64> = (0..10_000).map(|time| if time < 6173 { 1.0 } else { 4.0 }).collect();
    assert!(FAMILIES[..4].iter().all(|family| tree(0, &values, family, 0.001).split(' ').nth(7) == Some("3")));
}

#[test]
fn a_divisor_that_may_be_zero_gives_no_guarantee() {
    let (constant, other) = (tree(0, &[7.5; 30], "p1", 0.1), tree(0, &wave(30, 3.0, 0.0, 1), "p1", 0.1));
    assert_eq!(evaluate("series series corr/2", &[constant, other], &[], 0.1).unwrap().1, f64::INFINITY);
    assert_eq!(evaluate("series avg/1", &[constant], &[], 0.1), Some((7.5, 0.0)));
    assert_eq!(evaluate("series series number shift/2 * sum/1", &[constant, other], &[30.0], 0.1), None);
}

#[test]
fn a_changed_tree_is_an_error_or_a_number() {
    let (mut rng, mut refused) = (Rng::with_seed(1), 0);
    for family in FAMILIES {
        let text = tree(0, &wave(200, 9.0, 0.0, 1), family, 0.3);
        for _ in 0..400 {
            let mut changed = text.to_owned().into_bytes();
            changed[rng.usize(..text.len())] = rng.alphanumeric() as u8;
            let damaged = Value::Text(String::from_utf8(changed).unwrap().leak());
            refused += usize::from(
                tsa("series number acorr/2", make_list(&[damaged]), make_list(&[Value::Float(3.0)]), NO_BUDGET)
                    .is_err(),
            );
        }
    }
    assert!(refused > 100);
}
