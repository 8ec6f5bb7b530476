//! The least and the greatest value of a number.
//!
//! One walk follows a column through a plan, in either of two kinds of interval: exact [`Bounds`] for whole numbers,
//! and a [`Range`] of floats for any number.

mod real;
mod whole;

pub use real::Range;
use rqc_store::Statistics;
use rqc_values::Type;
pub use whole::{Bounds, hull, is_within, sum_bounds};

use super::{Column, Expr, JoinKind, Plan, Reducer};

/// What is known of each column's values.
pub type Known<'a, I> = &'a dyn Fn(Column) -> Option<I>;

/// What an interval may rest on, besides the stored columns.
#[derive(Clone, Copy, PartialEq)]
enum Basis {
    /// The limits of types and the sizes of tables. It holds wherever a rule moves a condition.
    Types,
    /// The conditions that the rows have passed. It is tight or else unknown, as an estimate needs.
    Conditions,
}

/// The arithmetic of one kind of interval. `None` stands for any value.
trait Interval: Copy {
    fn of_bounds(bounds: Bounds, ty: Type) -> Self;

    fn of_stored(statistics: &Statistics, ty: Type) -> Option<Self>;

    fn of_expr(expr: &Expr, known: Known<Self>, basis: Basis) -> Option<Self>;

    fn hull(self, other: Self) -> Self;

    /// Of a sum of at most `rows` such values.
    fn sum(self, rows: f64) -> Option<Self>;

    /// Of a column that `plan` gives.
    fn of_column(plan: &Plan, column: Column, basis: Basis) -> Option<Self> {
        plan.interval(column, basis)
    }

    /// What is left in the rows that pass `conditions`.
    fn passing(self, _column: Column, _conditions: &[Expr]) -> Self {
        self
    }
}

fn hull_of<I: Interval>(parts: impl IntoIterator<Item = Option<I>>) -> Option<I> {
    parts.into_iter().reduce(|a, b| Some(a?.hull(b?)))?
}

impl Plan {
    /// `None` if nothing is known beyond the column's type.
    pub fn bounds(&self, column: Column) -> Option<Bounds> {
        self.interval(column, Basis::Types)
    }

    pub fn range(&self, column: Column) -> Range {
        Range::of_column(self, column, Basis::Types).map_or(Range::ANY, Range::inhabited)
    }

    /// What the stored columns and the conditions allow, if they tell. It says what an estimate may have missed.
    pub fn extremes(&self, column: Column) -> Option<(f64, f64)> {
        let Range(least, greatest) = Range::of_column(self, column, Basis::Conditions)?.inhabited();
        Some((least, greatest))
    }

    fn interval<I: Interval>(&self, column: Column, basis: Basis) -> Option<I> {
        let of_expr = |expr: &Expr, rows: &Plan| I::of_expr(expr, &|other| I::of_column(rows, other, basis), basis);
        let Some(at) = self.made().into_iter().position(|made| *made == column) else {
            let below: I = self.inputs().into_iter().find_map(|input| input.interval(column, basis))?;
            return Some(match self {
                _ if basis == Basis::Types => below,
                Plan::Filter { conditions, .. } => below.passing(column, conditions),
                Plan::Join(join) if join.kind == JoinKind::Inner => below.passing(column, &join.conditions),
                _ => below,
            });
        };
        match (self, basis) {
            (_, Basis::Conditions) if column.ty == Type::Boolean => Some(I::of_bounds((0, 1), column.ty)),
            (Plan::Tuples(tuples), _) if column == tuples.count => {
                Some(I::of_bounds((0, tuples.scan.relation.table.rows as i128), column.ty))
            }
            (Plan::Scan(_) | Plan::Tuples(_) | Plan::Reach(_), _) => I::of_stored(self.statistics(column)?, column.ty),
            (Plan::Values { rows, .. }, _) => hull_of(rows.iter().map(|row| I::of_expr(&row[at], &|_| None, basis))),
            (Plan::Series { count, .. }, Basis::Conditions) => {
                let Range(_, most) = Range::of_expr(count, &|_| None, basis)?.inhabited();
                Some(I::of_bounds((0, (most as i128 - 1).max(0)), column.ty))
            }
            (Plan::Shared { query, columns }, _) => query.plan.interval(query.outputs[columns[at].1].1, basis),
            (Plan::Map { definitions, .. }, _) => of_expr(&definitions[at].1, self),
            (Plan::Union { inputs, .. }, _) => {
                hull_of(inputs.iter().map(|(input, columns)| input.interval(columns[at], basis)))
            }
            (Plan::Aggregate { input, aggregates, .. }, _) => {
                let (_, aggregate) = &aggregates[at];
                match (aggregate.reducer, basis) {
                    (Reducer::Min | Reducer::Max, _) => of_expr(&aggregate.args[0], input),
                    (Reducer::Count, Basis::Types) => I::of_bounds((0, 1), column.ty).sum(input.most_rows()),
                    (Reducer::Sum, Basis::Types) => of_expr(&aggregate.args[0], input)?.sum(input.most_rows()),
                    (Reducer::Count | Reducer::Sum, Basis::Conditions) | (Reducer::Library(_), _) => None,
                }
            }
            _ => None,
        }
    }
}
