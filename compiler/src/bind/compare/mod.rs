//! Binds COMPARE as what it means in SQL: an aggregate, a self-join and another aggregate. The rule `compare_trends`
//! finds that form again, wherever it came from.

mod trends;

use std::collections::BTreeSet;

use rqc_values::{Type, Value};

use super::Binder;
use super::aggregate::{Operands, reduce};
use super::coerce::{convert, meet};
use super::frame::{Frame, OrderUse};
use super::function::function;
use super::grouping::group;
use super::operator::arithmetic;
use super::scope::{Entry, Scope};
use super::sets::each_set;
use super::subquery::{attach, filter};
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, JoinKind, Plan, Renaming};
use crate::source::Span;
use crate::syntax::ast::{self, Scorer};
use trends::{Item, Trends};

/// The points of one side's trends, for one grouping and measure.
struct Side {
    plan: Plan,
    /// The value of each of its constraints, by that one's position.
    constraints: Vec<(usize, Column)>,
    point: Column,
    measure: Column,
}

/// The input, aggregated by each side's constraints and each grouping.
struct Groups {
    /// What each constraint and grouping is called in the input.
    keys: Vec<(Expr, Column)>,
    sets: Vec<Vec<Column>>,
    tables: Vec<(Plan, Renaming)>,
}

impl Binder<'_> {
    /// The pairs of trends, which take the place of FROM and WHERE.
    pub(super) fn compared(&mut self, select: &ast::Select, compare: &ast::Compare) -> Result<(Plan, Scope)> {
        let ((plan, scope), span) = (self.from(&select.from)?, compare.span);
        let ((conditions, trends), mut frame) = self.within(scope, |binder| {
            (binder.frame().rows, binder.frame().order) = (Some(plan), OrderUse::Unused);
            let conditions =
                select.condition.as_ref().map_or(Ok(Vec::new()), |written| binder.conditions(written, "WHERE"))?;
            Ok((conditions, binder.trends(compare)?))
        })?;
        if frame.order > OrderUse::Unused || !select.assuming.is_empty() || !frame.groupings.is_empty() {
            let error = Error::unsupported(span, "ASSUMING, GROUPING or a function on vectors in the input of COMPARE");
            return Err(error.help("put it in a subquery"));
        }
        let input = filter(frame.rows.take().unwrap_or_else(Plan::unit), conditions, &mut frame.attachments);
        let groups = Groups::new(input, &trends, frame);
        let mut branches = Vec::new();
        for view in &trends.views {
            let is_diff = matches!(compare.scorer, Scorer::Diff { .. });
            let (left, right) = (groups.side(&trends, 0, *view, is_diff)?, groups.side(&trends, 1, *view, is_diff)?);
            let (plan, constraints, score) = self.pairs(&trends, left, right, &compare.scorer)?;
            let groupings = (0..trends.groupings.len()).map(|at| Expr::truth(at == view.0));
            let measures = (0..trends.measures.len()).map(|at| Expr::truth(at == view.1));
            branches.push((plan, constraints.into_iter().chain(groupings).chain(measures).collect(), score));
        }
        let names: Vec<&str> = trends.items().map(|item| &*item.name.text).chain([&*compare.score.text]).collect();
        let (plan, columns) = unite(branches, &names, span)?;
        Ok((plan, Scope(names.iter().zip(columns).map(|(name, column)| Entry::new("", name, column)).collect())))
    }

    /// One row per pair of trends that have a point in common, the value of each constraint, and the score.
    fn pairs(&mut self, trends: &Trends, left: Side, right: Side, scorer: &Scorer) -> Result<(Plan, Vec<Expr>, Expr)> {
        let (mut score, mut frame, span) = self.scorer(scorer, left.measure, right.measure)?;
        let mut conditions = vec![Expr::from(left.point).equals(right.point.into())];
        let mut same_column = Vec::new();
        for (a, column) in &left.constraints {
            for (b, other) in &right.constraints {
                let (constraint, same) = (&trends.constraints[*a], Expr::from(*column).equals((*other).into()));
                conditions.extend((a == b && constraint.test.is_none()).then(|| same.clone()));
                same_column.extend((constraint.expr == trends.constraints[*b].expr).then_some(((*a, *b), same)));
            }
        }
        let may_meet_itself = left.constraints.iter().all(|(a, _)| same_column.iter().any(|(both, _)| both.0 == *a))
            && right.constraints.iter().all(|(b, _)| same_column.iter().any(|(both, _)| both.1 == *b));
        let is_other =
            may_meet_itself.then(|| Expr::all(same_column.into_iter().map(|pair| pair.1).collect()).negation());
        let mut all = [left.constraints, right.constraints].concat();
        let keys: Vec<Expr> = all.iter().map(|(_, column)| (*column).into()).collect();
        all.sort_by_key(|(at, _)| *at);
        all.dedup_by_key(|(at, _)| *at);
        let joined = left.plan.join(JoinKind::Inner, right.plan, conditions);
        let plan = group(joined, &[keys], &mut frame, &mut [&mut score], span)?.filter(is_other.into_iter().collect());
        Ok((attach(plan, frame.attachments), all.into_iter().map(|(_, column)| column.into()).collect(), score))
    }

    /// The score, and the frame that holds its aggregates.
    fn scorer(&mut self, scorer: &Scorer, m1: Column, m2: Column) -> Result<(Expr, Frame, Span)> {
        let (fold, power) = match scorer {
            Scorer::Diff { fold, power } => (fold, power),
            Scorer::Own(written) => {
                let scope = Scope(vec![Entry::new("", "m1", m1), Entry::new("", "m2", m2)]);
                let (score, frame) =
                    self.within(scope, |binder| binder.without_windows("a scorer", |binder| binder.value(written)))?;
                if frame.aggregates.is_empty() || score.uses_any(&[m1, m2]) {
                    let error = Error::at(written.span, "a scorer must be an aggregate over m1 and m2");
                    return Err(error.help("write corr(m1, m2), for example, or SUM OVER DIFF(2)"));
                }
                return Ok((score, frame, written.span));
            }
        };
        let name = ["sum", "avg", "min", "max"].into_iter().find(|name| fold.text.eq_ignore_ascii_case(name));
        let name = name.ok_or_else(|| Error::at(fold.span, "DIFF is folded by SUM, AVG, MIN or MAX"))?;
        let span = power.span;
        let (power, mut frame) =
            self.within(Scope::default(), |binder| convert(binder.expr(power)?, Type::Double, span))?;
        let difference = arithmetic("-", vec![m1.into(), m2.into()], span)?;
        let distance = match power.as_literal() {
            Some(Value::Float(1.0)) => arithmetic("abs", vec![difference], span)?,
            Some(Value::Float(2.0)) => arithmetic("*", vec![difference.clone(), difference], span)?,
            Some(Value::Float(f64::MIN_POSITIVE..=f64::MAX)) => {
                function("pow", vec![arithmetic("abs", vec![difference], span)?, power], span)?
            }
            _ => return Err(Error::at(span, "the power of DIFF must be a literal number above 0")),
        };
        Ok((reduce(name, Operands::of(vec![distance]), span, &mut frame.aggregates)?, frame, span))
    }
}

impl Groups {
    fn new(input: Plan, trends: &Trends, frame: Frame) -> Groups {
        let subqueries: Vec<Column> = frame.attachments.iter().map(|attachment| attachment.result).collect();
        let tests =
            |side: &Vec<usize>| Expr::all(side.iter().filter_map(|at| trends.constraints[*at].test.clone()).collect());
        let mut input =
            attach(input, frame.attachments).filter(vec![Expr::any(trends.sides.iter().map(tests).collect())]);
        let mut keys: Vec<(Expr, Column)> = Vec::new();
        let mut key = |name: &str, expr: Expr| match keys.iter().find(|(other, _)| *other == expr) {
            Some((_, column)) => *column,
            None => keys.push_mut((expr.clone(), input.define(name, expr))).1,
        };
        let mut sets = Vec::new();
        for (grouping, side) in
            trends.groupings.iter().flat_map(|grouping| trends.sides.iter().map(move |side| (grouping, side)))
        {
            let mut set = Vec::new();
            for Item { name, expr, test } in side.iter().map(|at| &trends.constraints[*at]).chain([grouping]) {
                // The value of a constraint may come from a subquery, which must outlast the grouping.
                set.extend(test.iter().flat_map(Expr::columns).filter(|column| subqueries.contains(column)));
                set.push(key(&name.text, expr.clone()));
            }
            sets.push(set);
        }
        let mut distinct: Vec<Vec<Column>> = Vec::new();
        for set in &sets {
            distinct.extend((!distinct.iter().any(|other| is_same_set(other, set))).then(|| set.clone()));
        }
        let mut tables = each_set(input, &distinct, &frame.aggregates);
        tables.iter_mut().for_each(|(plan, _)| plan.share());
        let table =
            |set: &Vec<Column>| distinct.iter().position(|other| is_same_set(other, set)).map(|at| tables[at].clone());
        Groups { keys, tables: sets.iter().filter_map(table).collect(), sets }
    }

    fn side(&self, trends: &Trends, side: usize, (grouping, measure): (usize, usize), is_diff: bool) -> Result<Side> {
        let ((table, inner), set) = (&self.tables[2 * grouping + side], &self.sets[2 * grouping + side]);
        let (mut plan, mut outer) = table.copy();
        // A printed plan tells the sides apart by their aliases.
        for Item { name, expr, .. } in trends.sides[side].iter().map(|at| &trends.constraints[*at]) {
            for (_, key) in self.keys.iter().filter(|(other, _)| other == expr) {
                let (key, named) = (inner.column(*key), Column::new(&name.text, expr.ty));
                plan.rename(&Renaming::pairs(&[outer.column(key)], &[named]));
                outer.0.insert(key, named);
            }
        }
        let moved = |expr: &Expr| {
            let (mut expr, keys) = (expr.clone(), self.keys.iter().filter(|(_, column)| set.contains(column)));
            expr.replace(&|part| keys.clone().find(|(key, _)| key == part).map(|(_, column)| (*column).into()));
            outer.expr(&inner.expr(&expr))
        };
        let mut define = |item: &Item| plan.define(&item.name.text, moved(&item.expr));
        let constraints: Vec<_> = trends.sides[side].iter().map(|at| (*at, define(&trends.constraints[*at]))).collect();
        let point = define(&trends.groupings[grouping]);
        let Item { name, expr, .. } = &trends.measures[measure];
        let value = match outer.expr(&inner.expr(expr)) {
            value if !is_diff => value,
            value if value.ty.is_numeric() || value.ty == Type::Null => convert(value, Type::Double, name.span)?,
            value => return Err(Error::at(name.span, format!("DIFF needs numbers, but this measure is {}", value.ty))),
        };
        let measure = plan.define(&name.text, value);
        let tests = trends.sides[side].iter().filter_map(|at| trends.constraints[*at].test.as_ref()).map(moved);
        let present = constraints.iter().map(|(_, column)| *column).chain([point, measure]);
        let plan = plan.filter(tests.chain(present.map(|column| Expr::from(column).null_test().negation())).collect());
        Ok(Side { plan, constraints, point, measure })
    }
}

fn is_same_set(a: &[Column], b: &[Column]) -> bool {
    a.iter().collect::<BTreeSet<_>>() == b.iter().collect()
}

/// Puts together the pairs of each grouping and measure. Each branch has its score apart from its other values.
fn unite(branches: Vec<(Plan, Vec<Expr>, Expr)>, names: &[&str], span: Span) -> Result<(Plan, Vec<Column>)> {
    let ty = meet(&branches.iter().map(|(.., score)| score.clone()).collect::<Vec<_>>(), "the score", span)?;
    let mut inputs = Vec::new();
    for (plan, mut values, score) in branches {
        values.push(convert(score, ty, span)?);
        let columns: Vec<Column> = names.iter().zip(&values).map(|(name, value)| Column::new(name, value.ty)).collect();
        inputs.push((plan.map(columns.iter().copied().zip(values).collect()), columns));
    }
    if inputs.len() == 1 {
        return Ok(inputs.remove(0));
    }
    let columns: Vec<Column> = inputs[0].1.iter().map(|column| column.renewed()).collect();
    Ok((Plan::Union { columns: columns.clone(), inputs }, columns))
}
