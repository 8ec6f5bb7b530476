//! The COMPARE clause.

use super::{Expr, Name};
use crate::source::Span;

#[derive(Clone)]
pub struct Compare {
    /// The constraints of the left side and of the right.
    pub sides: [Vec<Aliased>; 2],
    /// Each grouping with its measure.
    pub views: Vec<[Aliased; 2]>,
    pub scorer: Scorer,
    pub score: Name,
    pub span: Span,
}

/// With no alias, a lone name may stand for an earlier item that has it as its alias.
#[derive(Clone)]
pub struct Aliased {
    pub expr: Expr,
    pub alias: Option<Name>,
}

#[derive(Clone)]
pub enum Scorer {
    /// `fold OVER DIFF(power)`.
    Diff { fold: Name, power: Expr },
    /// An aggregate over `m1` and `m2`.
    Own(Expr),
}
