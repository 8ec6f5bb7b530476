//! The node that scores pairs of trends.

use super::{Column, Expr, Plan, Reducer};

/// A row for each pair of a left and a right trend that have a point in common: the keys of both, the fold of
/// |left − right|^power over those points, and their number.
#[derive(Clone)]
pub struct Compare<Input = Plan> {
    /// The left and the right, or one that is both.
    pub sides: Vec<Trends<Input>>,
    /// With one side, the keys of the right trend.
    pub mirrored: Vec<Column>,
    /// Sum, Min or Max.
    pub fold: Reducer,
    pub power: f64,
    pub score: Column,
    pub count: Column,
    /// What a pair must pass. Only such pairs count towards the goal.
    pub conditions: Vec<Expr>,
    pub goal: Option<Goal>,
}

/// No two rows agree on `keys` and `points`. Neither the points nor the measure, a DOUBLE, is ever NULL.
#[derive(Clone)]
pub struct Trends<Input = Plan> {
    pub input: Input,
    pub keys: Vec<Column>,
    pub points: Vec<Column>,
    pub measure: Column,
}

/// Lets the node leave out a pair if `count` others rank strictly before it.
#[derive(Clone)]
pub struct Goal {
    pub count: Expr,
    pub descending: bool,
    /// Whether the rank is by the score per point.
    pub is_mean: bool,
}

impl<Input> Compare<Input> {
    pub fn keys(&self) -> Vec<Column> {
        self.sides.iter().flat_map(|side| &side.keys).chain(&self.mirrored).copied().collect()
    }

    /// The product of some measure of the left side and of the right.
    pub fn product(&self, size: impl Fn(&Trends<Input>) -> f64) -> f64 {
        (size(&self.sides[0]) * size(&self.sides[self.sides.len() - 1])).min(1e300)
    }
}

impl Trends {
    pub fn expected(&self) -> f64 {
        self.input.groups(&self.keys)
    }
}
