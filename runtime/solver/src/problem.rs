//! A package query as a generated program states it: columns of numbers, constraints over them, and an objective.

use std::path::Path;

use crate::query::Query;
use crate::report::Reporter;
use crate::{options, outcome, supervise};

/// An expression over a package. Each product has a constant factor, and each divisor is constant.
#[derive(Clone, Debug)]
pub enum Linear {
    /// NaN stands for NULL, with which no comparison holds.
    Number(f64),
    /// The number of rows in the package.
    Count,
    /// The sum of a column, by its place among the calls of [`Problem::column`].
    Sum(usize),
    /// The number of different labels, by their place among the calls of [`Problem::labels`].
    Distinct(usize),
    Plus(Box<Linear>, Box<Linear>),
    Minus(Box<Linear>, Box<Linear>),
    Times(Box<Linear>, Box<Linear>),
    Over(Box<Linear>, Box<Linear>),
}

/// A constraint. Negations have been moved into the comparisons.
#[derive(Clone, Debug)]
pub enum Test {
    Less(Linear, Linear),
    AtMost(Linear, Linear),
    Equal(Linear, Linear),
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// The chosen rows in rising order, each with its number of copies, and a sentence on how good they are.
/// An error says why there is no package.
pub type Solved = Result<(Vec<(usize, u64)>, String), String>;

pub struct Problem {
    pub(crate) rows: usize,
    pub(crate) repeat: Option<f64>,
    pub(crate) columns: Vec<(String, Vec<f64>)>,
    pub(crate) labels: Vec<Vec<Option<u32>>>,
    pub(crate) constraints: Vec<(String, Test)>,
    /// The objective, and whether it is to be large.
    pub(crate) objective: Option<(Linear, bool)>,
    pub(crate) method: String,
    pub(crate) gap: Option<f64>,
    pub(crate) time_limit: f64,
    pub(crate) partition_size: Option<f64>,
    pub(crate) partition_radius: Option<f64>,
}

impl Linear {
    pub fn plus(self, other: Linear) -> Linear {
        Linear::Plus(self.into(), other.into())
    }

    pub fn minus(self, other: Linear) -> Linear {
        Linear::Minus(self.into(), other.into())
    }

    pub fn times(self, other: Linear) -> Linear {
        Linear::Times(self.into(), other.into())
    }

    pub fn over(self, other: Linear) -> Linear {
        Linear::Over(self.into(), other.into())
    }

    pub fn less(self, other: Linear) -> Test {
        Test::Less(self, other)
    }

    pub fn at_most(self, other: Linear) -> Test {
        Test::AtMost(self, other)
    }

    pub fn equal(self, other: Linear) -> Test {
        Test::Equal(self, other)
    }
}

impl Test {
    pub fn and(self, other: Test) -> Test {
        Test::All(vec![self, other])
    }

    pub fn or(self, other: Test) -> Test {
        Test::Any(vec![self, other])
    }
}

/// The values of options may come from parameters, so `solve` checks them.
impl Problem {
    pub fn new(rows: usize) -> Problem {
        Problem {
            rows,
            repeat: None,
            columns: Vec::new(),
            labels: Vec::new(),
            constraints: Vec::new(),
            objective: None,
            method: "auto".into(),
            gap: None,
            time_limit: 60.0,
            partition_size: None,
            partition_radius: None,
        }
    }

    /// Allows each row once, and this many times more.
    pub fn repeat(self, times: f64) -> Problem {
        Problem { repeat: Some(times), ..self }
    }

    /// Adds what each row gives to a sum. `text` is the sum as the query spells it.
    pub fn column(mut self, text: &str, values: Vec<f64>) -> Problem {
        self.columns.push((text.into(), values));
        self
    }

    /// Adds a label per row, for `COUNT(DISTINCT)`. Labels are small numbers, and a row that is not counted has none.
    pub fn labels(mut self, labels: Vec<Option<u32>>) -> Problem {
        self.labels.push(labels);
        self
    }

    /// Adds a constraint. `text` is the constraint as the query spells it.
    pub fn require(mut self, text: &str, test: Test) -> Problem {
        self.constraints.push((text.into(), test));
        self
    }

    pub fn minimize(self, objective: Linear) -> Problem {
        Problem { objective: Some((objective, false)), ..self }
    }

    pub fn maximize(self, objective: Linear) -> Problem {
        Problem { objective: Some((objective, true)), ..self }
    }

    pub fn method(self, name: &str) -> Problem {
        Problem { method: name.into(), ..self }
    }

    /// The search ends at this gap. Without one it goes to 0.01%, and then spends a short effort on closing that.
    pub fn gap(self, gap: f64) -> Problem {
        Problem { gap: Some(gap), ..self }
    }

    pub fn time_limit(self, seconds: f64) -> Problem {
        Problem { time_limit: seconds, ..self }
    }

    pub fn partition_size(self, rows: f64) -> Problem {
        Problem { partition_size: Some(rows), ..self }
    }

    pub fn partition_radius(self, radius: f64) -> Problem {
        Problem { partition_radius: Some(radius), ..self }
    }

    /// `keep` is the folder in which partitionings are kept for later runs.
    pub fn solve(self, threads: usize, keep: Option<&Path>) -> Solved {
        let (method, settings) = options::check(&self, threads, keep)?;
        let seconds = self.time_limit;
        let query = Query::new(self)?;
        let search = |reporter: &Reporter| outcome::search(&query, method, &settings, reporter);
        outcome::conclude(supervise::run(settings.deadline, search)?, seconds)
    }
}
