//! The node that estimates aggregates by random walks.

use rqc_runtime::prelude::{Statistic, Target};
use rqc_values::{Type, Value};

use super::{Column, Expr, Op, Plan};
use crate::source::Span;

/// A row for each group that a walk meets. With no keys it gives one row, even if none succeeds.
#[derive(Clone)]
pub struct Online<Input = Plan> {
    /// They all give the same rows. There is one until they are planned, and each then starts from [`Plan::Start`].
    pub walks: Vec<Walk<Input>>,
    pub keys: Vec<Column>,
    pub estimates: Vec<Estimate>,
    /// The fields of the runtime's `Target` that the query gives, each a constant.
    pub target: Vec<(&'static str, Expr)>,
    /// Whether the run may turn to taking each walk once, where it finds that to be less work.
    pub may_be_exact: bool,
    pub span: Span,
}

#[derive(Clone)]
pub struct Walk<Input = Plan> {
    pub plan: Input,
    /// The keys, and then a number for each estimate, which is NULL in the rows that it skips.
    pub columns: Vec<Column>,
    /// Of one walk, in rough nanoseconds.
    pub cost: f64,
    /// The most rows that a draw after the first is known to choose from.
    pub widest: f64,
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

    /// The clauses that decide when the walks end. One that a parameter gives has its default.
    pub fn known_target(&self) -> Target {
        let clause = |name, default| {
            let (_, value) = self.target.iter().find(|(clause, _)| *clause == name)?;
            Some(if let Some(Value::Float(number)) = value.as_literal() { number } else { default })
        };
        let (time, error) = (clause("time", Target::MILLISECONDS), clause("error", Target::ERROR));
        Target { time, error, ..Target::default() }
    }

    pub fn as_double(&self, number: Expr) -> Expr {
        if number.ty == Type::Double { number } else { Expr::call(Op::Cast(self.span), vec![number], Type::Double) }
    }

    /// Of the values of each estimate.
    pub fn extremes(&self) -> Vec<Option<(f64, f64)>> {
        let Walk { plan, columns, .. } = &self.walks[0];
        columns[self.keys.len()..].iter().map(|column| plan.extremes(*column)).collect()
    }

    /// Infinite if the stored columns do not tell.
    pub fn most_groups(&self) -> f64 {
        let Walk { plan, columns, .. } = &self.walks[0];
        let values = |key: &Column| {
            let stored = plan.statistics(*key).filter(|known| known.dense).map(|known| known.distinct as f64);
            let is_whole = key.ty.is_integer() || matches!(key.ty, Type::Boolean | Type::Date);
            let between = plan.extremes(*key).filter(|_| is_whole).map(|(least, most)| (most - least).floor() + 1.0);
            stored.into_iter().chain(between).fold(f64::INFINITY, f64::min) + f64::from(plan.is_nullable(*key))
        };
        columns[..self.keys.len()].iter().map(values).product()
    }
}
