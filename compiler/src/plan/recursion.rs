//! The nodes of a recursive query.

use super::{Column, Plan};
use crate::source::Span;

/// The rows of `seed`, and those that `step` gives round after round, until a round adds none.
#[derive(Clone)]
pub struct Recursion<Input = Plan> {
    pub seed: Input,
    pub step: Input,
    /// The columns of the seed and of the step, each in the order of `columns`.
    pub inputs: [Vec<Column>; 2],
    pub columns: Vec<Column>,
    /// Whether a row that was found before is left out.
    pub is_distinct: bool,
    /// Names the recursion to the [`Latest`] nodes in its step. It is no column of any plan.
    pub mark: Column,
    /// No reader goes past so many rows, so no round need start once they are found.
    pub enough: Option<usize>,
    pub span: Span,
}

/// The rows that the round before added to the enclosing recursion with this mark.
#[derive(Clone)]
pub struct Latest {
    pub mark: Column,
    pub columns: Vec<Column>,
    pub expected: f64,
}

impl Plan {
    /// Whether it gives other rows in each round of a recursion around it.
    pub fn changes_by_round(&self) -> bool {
        match self {
            Plan::Latest(_) => true,
            Plan::Shared { query, .. } => query.plan.changes_by_round(),
            Plan::Recursion(recursion) => recursion.seed.changes_by_round(),
            _ => self.inputs().into_iter().any(Plan::changes_by_round),
        }
    }
}
