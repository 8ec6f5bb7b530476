//! What is sure of the columns of a pipeline: their codes, their bounds and their NULLs.

use std::collections::BTreeMap;
use std::rc::Rc;

use rqc_values::Type;

use crate::physical::{Coding, Key, Representation};
use crate::plan::{Aggregate, Column, Expr, Op, Reducer, WindowCall, WindowFunction, hull, is_within, sum_bounds};
use crate::tuning::Tuning;

/// Each column, with the first column that has the same code in every row.
#[derive(Clone, Default)]
pub struct Columns(BTreeMap<Column, (Representation, Column)>);

impl Columns {
    pub fn set(&mut self, column: Column, representation: Representation) {
        self.0.insert(column, (representation, column));
    }

    /// Sets a column that is equal to a key, and so is not NULL.
    pub fn set_to_key(&mut self, column: Column, coding: &Coding, key: &Key) {
        let origin = self.origin_in(&key.value, coding).unwrap_or(column);
        self.0.insert(column, (Representation::coded(coding.with_nulls(false)), origin));
    }

    pub fn copy(&mut self, from: &Columns, columns: &[Column]) {
        columns.iter().for_each(|column| self.set(*column, from.get(*column)));
    }

    pub fn define(&mut self, column: Column, expr: &Expr) {
        self.0.insert(column, (self.of(expr), expr.as_column().map_or(column, |other| self.origin(other))));
    }

    /// A verified plan uses only columns that are in reach.
    pub fn get(&self, column: Column) -> Representation {
        self.0[&column].0.clone()
    }

    pub fn origin(&self, column: Column) -> Column {
        self.0[&column].1
    }

    /// The origin of an expression's code, if that serves as its code in another domain too.
    pub fn origin_in(&self, expr: &Expr, target: &Coding) -> Option<Column> {
        self.coding(expr)
            .filter(|coding| coding.agrees_with(target))
            .and(expr.as_column())
            .map(|column| self.origin(column))
    }

    pub fn of(&self, expr: &Expr) -> Representation {
        let computed = || {
            let bounds = expr.bounds(&|column| self.get(column).bounds);
            Representation::plain(bounds, expr.is_nullable(&|column| self.get(column).nullable))
        };
        expr.as_column().map_or_else(computed, |column| self.get(column))
    }

    pub fn coding(&self, expr: &Expr) -> Option<Rc<Coding>> {
        self.get(expr.as_column()?).coding
    }

    /// The codes by which a column can index an array. A computed number with few values is given some.
    pub fn dense_coding(&self, column: Column, tuning: &Tuning) -> Option<Rc<Coding>> {
        let known = self.get(column);
        known.coding.filter(|coding| coding.dense).or_else(|| {
            let (least, greatest) =
                known.bounds.filter(|bounds| is_within(*bounds, (i64::MIN.into(), i64::MAX.into())))?;
            let codes = (((greatest - least) as f64) < tuning.small_range).then(|| (greatest - least) as usize + 1)?;
            Some(Coding::of_range(least as i64, codes, column.ty).with_nulls(known.nullable))
        })
    }

    /// How each of `rows` finds the code of `value` in `target`. One pass over two dictionaries beats a search per
    /// row, unless the rows are few.
    pub fn key(&self, value: &Expr, target: &Coding, rows: f64, tuning: &Tuning) -> Key {
        let pays = |coding: &Coding| rows * tuning.codes_per_search > (coding.codes() + target.codes()) as f64;
        let can = |coding: &Coding| coding.dense && !coding.agrees_with(target) && coding.entries() == target.entries();
        let is_translated =
            target.domain.file().is_some() && self.coding(value).is_some_and(|coding| can(&coding) && pays(&coding));
        Key { value: value.clone(), is_translated }
    }

    /// Marks the costly tests that are better made once for each code of their column than for each of `rows`.
    pub fn mark_per_code(&self, expr: &mut Expr, is_test: bool, rows: f64, tuning: &Tuning) {
        let is_logic = matches!(expr.op(), Some(Op::And | Op::Or | Op::Not));
        if matches!(expr.op(), Some(Op::Case | Op::Coalesce | Op::PerTuple | Op::Nearest(_))) {
            return;
        }
        let is_call = |part: &Expr| matches!(part.op(), Some(Op::Function(..))) && !part.is_constant();
        if (is_test || is_logic)
            && (expr.args().len() > 6 || expr.has(&is_call))
            && let [column] = expr.columns().into_iter().collect::<Vec<_>>()[..]
            && self
                .get(column)
                .coding
                .is_some_and(|coding| coding.dense && coding.slots() as f64 <= tuning.codes_per_row * rows)
            && !expr.can_fail()
        {
            return *expr = Expr::test(Op::PerCode, vec![expr.clone()]);
        }
        expr.args_mut().iter_mut().for_each(|arg| self.mark_per_code(arg, is_logic, rows, tuning));
    }

    /// Of an aggregate over at most `rows` of these columns.
    pub fn of_aggregate(&self, aggregate: &Aggregate, ty: Type, rows: f64, may_be_empty: bool) -> Representation {
        let args: Vec<Representation> = aggregate.args.iter().map(|arg| self.of(arg)).collect();
        let may_skip = may_be_empty || aggregate.filter.is_some() || args.iter().any(|arg| arg.nullable);
        match aggregate.reducer {
            Reducer::Count => Representation::plain(sum_bounds((0, 1), rows.min(9e18)), false),
            Reducer::Sum => {
                let all = |each| sum_bounds(each, rows).unwrap_or((i128::MIN, i128::MAX));
                Representation::plain(args[0].bounds.map(all), may_skip)
            }
            Reducer::Min | Reducer::Max => Representation::plain(args[0].bounds, may_skip),
            Reducer::Library(library) if library.generic && !library.dynamic => {
                Representation::plain(args[0].bounds, true)
            }
            Reducer::Library(_) => Representation::plain(ty.limits(), true),
        }
    }

    /// Of a call in a window over at most `rows` of these columns.
    pub fn of_call(&self, call: &WindowCall, ty: Type, rows: f64) -> Representation {
        let bounds = |at: usize| self.of(&call.args[at]).bounds;
        match call.function {
            WindowFunction::DenseRank => Representation::plain(sum_bounds((0, 1), rows.min(9e18)), false),
            WindowFunction::Nth { .. } => Representation::plain(bounds(0), true),
            WindowFunction::Shift { .. } => {
                Representation::plain(bounds(0).zip(bounds(2)).map(|(a, b)| hull(a, b)), true)
            }
            WindowFunction::Aggregate { reducer, .. } => {
                let aggregate = Aggregate::new(reducer, call.args.clone(), call.span);
                self.of_aggregate(&aggregate, ty, rows, true)
            }
        }
    }
}
