//! The node that chooses a package.

use super::{Column, Expr, Plan};
use crate::source::Span;

/// The input's rows that make the best package, in the order in which they arrive, each as often as it is chosen.
#[derive(Clone)]
pub struct Package<Input = Plan, Bounds = Plan> {
    pub input: Input,
    /// One row, with the columns that `constants` use.
    pub bounds: Bounds,
    /// Each is a literal or a column of `bounds`.
    pub constants: Vec<Expr>,
    /// What a row adds to each sum: a DOUBLE that is never NULL. Each comes with the sum as the query spells it.
    pub sums: Vec<(Column, Span)>,
    /// The values that `COUNT(DISTINCT)` counts.
    pub labels: Vec<Column>,
    pub constraints: Vec<(Test, Span)>,
    /// With whether it is to be large.
    pub objective: Option<(Linear, bool)>,
    /// REPEAT and the options, each with the position of its constant.
    pub settings: Vec<(Setting, usize)>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Repeat,
    Method,
    Gap,
    TimeLimit,
    PartitionSize,
    PartitionRadius,
}

/// The numbers are positions in the package's lists.
#[derive(Clone, PartialEq)]
pub enum Linear {
    Zero,
    Constant(usize),
    Count,
    Sum(usize),
    Distinct(usize),
    /// A product has a constant factor, and a divisor is constant.
    Combined(Combination, Box<[Linear; 2]>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Combination {
    Plus,
    Minus,
    Times,
    Over,
}

/// A constraint, with no negation in it. A comparison with NULL fails.
#[derive(Clone)]
pub enum Test {
    Less(Linear, Linear),
    AtMost(Linear, Linear),
    Equal(Linear, Linear),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Linear {
    pub fn with(self, combination: Combination, other: Linear) -> Linear {
        Linear::Combined(combination, [self, other].into())
    }
}

impl Package {
    /// A bound on the copies of one row.
    pub fn most_copies(&self) -> f64 {
        let repeat = self.settings.iter().find(|(setting, _)| *setting == Setting::Repeat);
        match repeat.and_then(|(_, at)| self.constants[*at].as_literal()) {
            Some(rqc_values::Value::Float(more @ 0.0..)) => more + 1.0,
            _ => 1e19,
        }
    }
}
