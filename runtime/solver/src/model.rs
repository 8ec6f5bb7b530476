//! A conjunction of constraints as an integer program: a variable per input row, a few dense rows, and a cost.

use std::sync::Arc;

/// Coefficients and numbers of copies stay below this, where floats still hold each whole number with room to spare.
pub const TOO_LARGE: f64 = 1e15;

/// A number per variable. It is shared, since it may be an input column of many millions.
pub type Column = Arc<Vec<f64>>;

/// The variables that are not zero, in rising order, each with its value.
pub type Package = Vec<(usize, u64)>;

/// `lower <= coefficients · x <= upper`. Either side may be infinite.
#[derive(Clone)]
pub struct Row {
    pub coefficients: Column,
    pub lower: f64,
    pub upper: f64,
}

/// The chosen variables have at least `lower` and at most `upper` different labels.
#[derive(Clone)]
pub struct Distinct {
    pub labels: Arc<Vec<Option<u32>>>,
    pub lower: f64,
    pub upper: f64,
}

/// Minimise `cost · x + offset` over whole numbers `0 <= x <= upper`.
#[derive(Clone, Default)]
pub struct Model {
    /// Whole numbers, or infinity. Bounds that single rows imply are included, so some may be zero.
    pub upper: Column,
    pub rows: Vec<Row>,
    pub distinct: Vec<Distinct>,
    /// All zero if the query has no objective.
    pub cost: Column,
    pub offset: f64,
    /// The costs of two packages differ by a multiple of this. Zero if no such step is known.
    pub step: f64,
}

impl Model {
    pub fn new(upper: Column, rows: Vec<Row>, cost: Column) -> Model {
        Model { upper, rows, cost, ..Model::default() }
    }

    pub fn variables(&self) -> usize {
        self.upper.len()
    }

    /// Up to `count` variables that may be above zero, spread over the input.
    pub fn spread(&self, count: usize) -> impl Iterator<Item = usize> {
        let stride = self.variables().div_ceil(count).max(1);
        // A fixed stride could fall in with a period of the input.
        let variables =
            (0..self.variables()).step_by(stride).map(move |from| from + (scatter(from) >> 32) as usize % stride);
        variables.filter(|&variable| self.upper.get(variable).is_some_and(|&upper| upper > 0.0))
    }

    pub fn cost_of(&self, package: &[(usize, u64)]) -> f64 {
        total(&self.cost, package) + self.offset
    }
}

/// An order of the variables that owes nothing to the input's, whose neighbouring rows are often alike.
pub fn scatter(variable: usize) -> u64 {
    (variable as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// The sum of a column over a package, in floating point. The rounding errors are carried along, so they do not pile up.
pub fn total(column: &[f64], package: &[(usize, u64)]) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for &(variable, copies) in package {
        let part = column[variable] * copies as f64;
        let next = sum + part;
        lost += if f64::abs(sum) >= part.abs() { (sum - next) + part } else { (part - next) + sum };
        sum = next;
    }
    sum + lost
}
