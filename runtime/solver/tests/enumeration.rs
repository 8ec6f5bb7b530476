//! Every method against the enumeration of all packages, in whole numbers, on random problems of up to 14 rows.
//!
//! `RQC_SEED` is the first round's seed, and `RQC_ROUNDS` the number of rounds of each test.

use std::cmp::Ordering;

use fastrand::Rng;
use rqc_solver::{Linear, Problem, Test};

/// Numbers are held as billionths, which is far below the tolerance of HiGHS.
const ONE: i128 = 1_000_000_000;
const COLUMNS: usize = 3;

#[derive(Clone, Debug)]
enum Term {
    Number(i128),
    Null,
    Count,
    Sum(usize),
    Distinct,
    Plus(Box<Term>, Box<Term>),
    Minus(Box<Term>, Box<Term>),
    /// The constants of products and quotients are in tenths.
    Times(Box<Term>, i128),
    Over(Box<Term>, i128),
}

#[derive(Clone, Debug)]
enum Rule {
    Less(Term, Term),
    AtMost(Term, Term),
    Equal(Term, Term),
    All(Vec<Rule>),
    Any(Vec<Rule>),
}

#[derive(Clone, Copy, Debug)]
struct Row {
    values: [i128; COLUMNS],
    label: Option<u32>,
}

/// All that a term can ask of a package.
#[derive(Clone, Copy, Default)]
struct Totals {
    count: i128,
    sums: [i128; COLUMNS],
    labels: u32,
}

/// Billionths over a positive whole number.
#[derive(Clone, Copy, Debug)]
struct Fraction(i128, i128);

#[derive(Debug)]
struct Case {
    rows: Vec<Row>,
    repeat: Option<i128>,
    /// No package of more rows obeys the rules.
    most: i128,
    rules: Vec<Rule>,
    objective: Option<(Term, bool)>,
    partition_size: usize,
}

impl Totals {
    fn with(self, row: &Row, copies: i128) -> Totals {
        Totals {
            count: self.count + copies,
            sums: std::array::from_fn(|column| self.sums[column] + copies * row.values[column]),
            labels: self.labels | row.label.filter(|_| copies > 0).map_or(0, |label| 1 << label),
        }
    }
}

impl Fraction {
    fn plus(self, sign: i128, other: Fraction) -> Fraction {
        Fraction(self.0 * other.1 + sign * other.0 * self.1, self.1 * other.1)
    }

    fn order(self, other: Fraction) -> Ordering {
        self.plus(-1, other).0.cmp(&0)
    }
}

impl Term {
    fn value(&self, totals: &Totals) -> Option<Fraction> {
        Some(match self {
            Term::Number(number) => Fraction(*number, 1),
            Term::Null => return None,
            Term::Count => Fraction(totals.count * ONE, 1),
            Term::Sum(column) => Fraction(totals.sums[*column], 1),
            Term::Distinct => Fraction(i128::from(totals.labels.count_ones()) * ONE, 1),
            Term::Plus(left, right) => left.value(totals)?.plus(1, right.value(totals)?),
            Term::Minus(left, right) => left.value(totals)?.plus(-1, right.value(totals)?),
            Term::Times(term, tenths) => term.value(totals).map(|it| Fraction(it.0 * tenths, it.1 * 10))?,
            Term::Over(term, tenths) => {
                term.value(totals).map(|it| Fraction(it.0 * 10 * tenths.signum(), it.1 * tenths.abs()))?
            }
        })
    }

    fn stated(&self) -> Linear {
        let constant = |tenths: i128| Linear::Number(tenths as f64 / 10.0);
        match self {
            Term::Number(number) => Linear::Number(*number as f64 / ONE as f64),
            Term::Null => Linear::Number(f64::NAN),
            Term::Count => Linear::Count,
            Term::Sum(column) => Linear::Sum(*column),
            Term::Distinct => Linear::Distinct(0),
            Term::Plus(left, right) => left.stated().plus(right.stated()),
            Term::Minus(left, right) => left.stated().minus(right.stated()),
            Term::Times(term, tenths) if tenths % 2 == 0 => term.stated().times(constant(*tenths)),
            Term::Times(term, tenths) => constant(*tenths).times(term.stated()),
            Term::Over(term, tenths) => term.stated().over(constant(*tenths)),
        }
    }

    fn random(rng: &mut Rng, depth: u32) -> Term {
        let inner = |rng: &mut Rng| Box::new(Term::random(rng, depth - 1));
        match rng.u32(..if depth == 0 { 7 } else { 12 }) {
            0..2 => Term::Count,
            2..7 => Term::Sum(rng.usize(..COLUMNS)),
            7 => Term::Plus(inner(rng), inner(rng)),
            8 => Term::Minus(inner(rng), inner(rng)),
            9 => Term::Minus(Term::Number(rng.i128(-50..50) * ONE / 10).into(), inner(rng)),
            10 => Term::Times(inner(rng), rng.choice([-20, -1, 0, 5, 15, 30]).unwrap()),
            _ => Term::Over(inner(rng), rng.choice([-50, 1, 20, 30]).unwrap()),
        }
    }
}

impl Rule {
    fn holds(&self, totals: &Totals) -> bool {
        let order = |left: &Term, right: &Term| Some(left.value(totals)?.order(right.value(totals)?));
        match self {
            Rule::Less(left, right) => order(left, right).is_some_and(Ordering::is_lt),
            Rule::AtMost(left, right) => order(left, right).is_some_and(Ordering::is_le),
            Rule::Equal(left, right) => order(left, right).is_some_and(Ordering::is_eq),
            Rule::All(rules) => rules.iter().all(|rule| rule.holds(totals)),
            Rule::Any(rules) => rules.iter().any(|rule| rule.holds(totals)),
        }
    }

    fn stated(&self) -> Test {
        match self {
            Rule::Less(left, right) => left.stated().less(right.stated()),
            Rule::AtMost(left, right) => left.stated().at_most(right.stated()),
            Rule::Equal(left, right) => left.stated().equal(right.stated()),
            Rule::All(rules) => Test::All(rules.iter().map(Rule::stated).collect()),
            Rule::Any(rules) => Test::Any(rules.iter().map(Rule::stated).collect()),
        }
    }

    /// Bounds lie at or near what `planted` gives, so that many are tight and about half of the cases are feasible.
    fn random(rng: &mut Rng, depth: u32, planted: &Totals) -> Rule {
        if depth > 0 && rng.u32(..4) == 0 {
            let rules = (0..rng.usize(1..4)).map(|_| Rule::random(rng, depth - 1, planted)).collect();
            return if rng.u32(..3) == 0 { Rule::All(rules) } else { Rule::Any(rules) };
        }
        let (left, right) = match rng.u32(..40) {
            0 => (Term::random(rng, 1), Term::Null),
            1 => (Term::Plus(Term::random(rng, 0).into(), Term::Null.into()), Term::Number(0)),
            2..7 => (Term::Distinct, Term::Number(rng.i128(-1..9) * ONE / 2)),
            7..11 => (Term::random(rng, 1), Term::random(rng, 1)),
            _ => {
                let term = Term::random(rng, 2);
                let Fraction(above, below) = term.value(planted).unwrap();
                (term, Term::Number(above / below + rng.choice([0, 0, 0, 0, 1, -1, ONE / 2, -ONE, 3 * ONE]).unwrap()))
            }
        };
        let (left, right) = if rng.bool() { (left, right) } else { (right, left) };
        match rng.u32(..6) {
            0 => Rule::Equal(left, right),
            1..3 => Rule::Less(left, right),
            _ => Rule::AtMost(left, right),
        }
    }
}

fn random_rows(rng: &mut Rng, count: usize) -> Vec<Row> {
    let kinds: [u32; COLUMNS] = std::array::from_fn(|_| rng.u32(..6));
    let mut rows: Vec<Row> = Vec::new();
    for _ in 0..count {
        let values = kinds.map(|kind| match kind {
            0 => rng.i128(0..2) * ONE,
            1 => rng.i128(0..20) * ONE,
            2 => rng.i128(-6..7) * ONE,
            3 => rng.i128(0..8) * ONE / 10,
            4 => rng.i128(-2000..9000) * ONE / 100,
            _ => rng.i128(1..4) * ONE + rng.i128(-2..3) * 10,
        });
        let fresh = Row { values, label: (rng.u32(..5) > 0).then(|| rng.u32(..4)) };
        rows.push(rng.choice(&rows).copied().filter(|_| rng.u32(..5) == 0).unwrap_or(fresh));
    }
    rows
}

impl Case {
    fn random(rng: &mut Rng) -> Case {
        let repeat: Option<i128> = rng.choice([Some(0), Some(0), Some(1), Some(2), None]).unwrap();
        let count = rng.usize(..=14);
        let rows = random_rows(rng, count);
        let (mut rules, mut most) = (Vec::new(), i128::MAX);
        if repeat.is_none_or(|times| (times + 2).pow(count as u32) > 20_000) {
            most = rng.i128(1..6);
            rules.push(Rule::AtMost(Term::Count, Term::Number(most * ONE)));
        }
        let planted = rows.iter().fold(Totals::default(), |totals, row| {
            let copies = if rng.u32(..3) == 0 { rng.i128(1..=repeat.unwrap_or(2) + 1) } else { 0 };
            totals.with(row, copies.min(most - totals.count))
        });
        rules.extend((0..rng.usize(..5)).map(|_| Rule::random(rng, 2, &planted)));
        let objective = (rng.u32(..5) > 0).then(|| (Term::random(rng, 2), rng.bool()));
        Case { rows, repeat, most, rules, objective, partition_size: rng.usize(1..6) }
    }

    fn stated(&self) -> Problem {
        let mut problem = Problem::new(self.rows.len()).labels(self.rows.iter().map(|row| row.label).collect());
        for column in 0..COLUMNS {
            let values = self.rows.iter().map(|row| row.values[column] as f64 / ONE as f64);
            problem = problem.column(&format!("SUM(c{column})"), values.collect());
        }
        for (place, rule) in self.rules.iter().enumerate() {
            problem = problem.require(&format!("<rule {place}>"), rule.stated());
        }
        if let Some(times) = self.repeat {
            problem = problem.repeat(times as f64);
        }
        match &self.objective {
            Some((term, true)) => problem.maximize(term.stated()),
            Some((term, false)) => problem.minimize(term.stated()),
            None => problem,
        }
    }

    fn packages(&self) -> Vec<Totals> {
        let cap = self.repeat.map_or(self.most, |times| times + 1);
        self.rows.iter().fold(vec![Totals::default()], |packages, row| {
            let extend = |it: Totals| (0..=cap.min(self.most - it.count)).map(move |copies| it.with(row, copies));
            packages.into_iter().flat_map(extend).collect()
        })
    }

    fn allows(&self, totals: &Totals) -> bool {
        self.rules.iter().all(|rule| rule.holds(totals))
    }

    /// The objective, turned so that less is better.
    fn cost(&self, totals: &Totals) -> Fraction {
        let Some((term, large)) = &self.objective else { return Fraction(0, 1) };
        Fraction(0, 1).plus(if *large { -1 } else { 1 }, term.value(totals).unwrap())
    }

    fn check_package(&self, package: &[(usize, u64)], optimal: bool) -> Result<(), String> {
        let cap = self.repeat.map_or(u64::MAX, |times| times as u64 + 1);
        if !package.is_sorted_by(|a, b| a.0 < b.0) || package.iter().any(|(_, copies)| !(1..=cap).contains(copies)) {
            return Err("the rows are out of order, or their copies out of range".into());
        }
        let totals = package.iter().fold(Totals::default(), |it, &(row, n)| it.with(&self.rows[row], n.into()));
        if !self.allows(&totals) {
            return Err("the package breaks a rule".into());
        }
        // Constraints are exact, but a gap is proved in floating point: objectives within a millionth are a tie.
        let to_beat = self.cost(&totals).plus(-1, Fraction(ONE / 1_000_000, 1));
        let better = |other: &&Totals| optimal && self.cost(other).order(to_beat).is_lt() && self.allows(other);
        match self.packages().iter().find(better) {
            Some(other) => Err(format!("{:?} is better than {:?}", self.cost(other), self.cost(&totals))),
            None => Ok(()),
        }
    }

    fn check_refusal(&self, message: &str) -> Result<(), String> {
        let packages = self.packages();
        if packages.iter().any(|totals| self.allows(totals)) {
            return Err("there is a package".into());
        }
        let named = |place: &usize| message.contains(&format!("<rule {place}>"));
        let conflict: Vec<usize> = (0..self.rules.len()).filter(named).collect();
        match packages.iter().any(|totals| conflict.iter().all(|&place| self.rules[place].holds(totals))) {
            true => Err(format!("the rules {conflict:?} do not conflict")),
            false => Ok(()),
        }
    }
}

fn agrees_with_enumeration(method: &str) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"));
    let first: u64 = setting("RQC_SEED", 0);
    for seed in first..first + setting("RQC_ROUNDS", 300) {
        let case = Case::random(&mut Rng::with_seed(seed));
        let exact = method != "sketchrefine";
        let problem = case.stated().method(method).gap(0.0);
        let problem = if exact { problem } else { problem.partition_size(case.partition_size as f64) };
        let solved = problem.solve(1, None);
        let verdict = match &solved {
            Ok((package, _)) => case.check_package(package, exact),
            Err(message) => case.check_refusal(message),
        };
        if let Err(fault) = verdict {
            panic!("RQC_SEED={seed}, {method}: {fault}\n{solved:?}\n{case:?}");
        }
    }
}

#[test]
fn direct_agrees_with_enumeration() {
    agrees_with_enumeration("direct");
}

#[test]
fn auto_agrees_with_enumeration() {
    agrees_with_enumeration("auto");
}

#[test]
fn sketchrefine_agrees_with_enumeration() {
    agrees_with_enumeration("sketchrefine");
}
