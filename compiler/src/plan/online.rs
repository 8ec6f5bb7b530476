//! The node that estimates aggregates by random walks.

use rqc_runtime::prelude::Statistic;

use super::{Column, Expr, Plan};
use crate::source::Span;

/// A row for each group that a walk meets. With no keys it gives one row, even if none succeeds.
#[derive(Clone)]
pub struct Online {
    /// They all give the same rows. There is one until they are planned, and each then starts from [`Plan::Start`].
    pub walks: Vec<Walk>,
    pub keys: Vec<Column>,
    pub estimates: Vec<Estimate>,
    /// The fields of the runtime's `Target` that the query gives, each a constant.
    pub target: Vec<(&'static str, Expr)>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Walk {
    pub plan: Plan,
    /// The keys, and then a DOUBLE for each estimate, which is NULL in the rows that it skips.
    pub columns: Vec<Column>,
    /// Of one walk, in rough nanoseconds.
    pub cost: f64,
}

#[derive(Clone)]
pub struct Estimate {
    pub statistic: Statistic,
    pub title: String,
    /// The value, and half the width of its interval.
    pub columns: [Column; 2],
}

impl Online {
    pub fn expected(&self) -> f64 {
        self.walks[0].plan.groups(&self.walks[0].columns[..self.keys.len()])
    }
}
