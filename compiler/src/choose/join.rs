//! Chooses the method of a join. The left side's pipeline goes on, and the right side is looked up.

use super::aggregate::Grouped;
use super::draft::{Draft, Mode};
use super::scan;
use super::sharing::Sink;
use crate::error::{Error, Result};
use crate::physical::{self, Build, Decoding, Equality, GroupMethod, Inequality, JoinMethod, Key, Matching, Operator};
use crate::physical::{Representation, Set, Storage};
use crate::plan::{Aggregate, Column, Comparison, Expr, Join, JoinKind, Needed, Op, Plan, Side};

/// What is asked of the right side.
pub struct Probe<'a> {
    join: &'a Join,
    keys: Vec<Equality>,
    /// The other conditions.
    rest: Vec<Expr>,
    /// The right side's columns that are used after the join, and those that `rest` tests too.
    kept: Vec<Column>,
    carried: Vec<Column>,
    /// Whether a left row has at most one match.
    is_unique: bool,
    /// Whether it matters only that there is a match.
    is_test: bool,
}

/// The form in which a join wants its right side.
pub enum Wanted<'a> {
    /// It reads the table itself.
    Stored,
    Rows(&'a Plan, Needed),
    /// The groups of an aggregation that it could look up by their keys, with the filters and maps on top, innermost first.
    Groups {
        input: &'a Plan,
        keys: &'a [Column],
        aggregates: &'a [(Column, Aggregate)],
        rows: f64,
        layers: Vec<&'a Plan>,
    },
}

/// The right side in that form.
pub enum Right<'a, 't> {
    Stored,
    Rows(Draft<'t>),
    Groups { grouped: Grouped, rows: f64, layers: Vec<&'a Plan> },
}

/// The operator of a filter, a map or a series.
pub fn row_operator(draft: &mut Draft, node: &Plan) -> Option<Operator> {
    Some(match node {
        Plan::Filter { conditions, .. } => Operator::Filter(draft.tests(conditions)),
        Plan::Map { definitions, .. } => {
            let define = |(column, expr): &(Column, Expr)| {
                draft.columns.define(*column, expr);
                (*column, draft.marked(expr, false))
            };
            Operator::Map(definitions.iter().map(define).collect())
        }
        Plan::Series { column, count, .. } => {
            let most =
                draft.columns.of(count).bounds.map_or(i64::MAX.into(), |(_, most)| most.clamp(0, i64::MAX.into()));
            draft.open_loop(count.as_integer().map_or(1000.0, |count| count as f64).max(1.0));
            draft.columns.set(*column, Representation::plain(Some((0, most)), false));
            Operator::Series { column: *column, count: count.clone() }
        }
        _ => return None,
    })
}

/// A plan without the filters and maps on top of it, and those, innermost first.
fn peel(plan: &Plan) -> (&Plan, Vec<&Plan>) {
    match plan {
        Plan::Filter { input, .. } | Plan::Map { input, .. } => {
            let (core, mut layers) = peel(input);
            layers.push(plan);
            (core, layers)
        }
        _ => (plan, Vec::new()),
    }
}

impl<'a> Probe<'a> {
    /// `needed` are the columns that are used after the join.
    pub fn new(join: &'a Join, needed: &Needed) -> Probe<'a> {
        let right_columns = join.right.columns();
        let (mut keys, mut rest) = (Vec::new(), Vec::new());
        for condition in &join.conditions {
            let is_key = |(left, right): &(&Expr, &Expr)| {
                !left.uses_any(&right_columns) && right.uses_only(&right_columns) && !right.is_constant()
            };
            let sides = match (condition.op(), condition.args()) {
                (Some(Op::Same | Op::Compare(Comparison::Equal)), [a, b]) => [(a, b), (b, a)].into_iter().find(is_key),
                _ => None,
            };
            let matches_null = condition.op() == Some(Op::Same);
            match sides {
                Some((left, right)) => keys.push(Equality { left: left.clone(), right: right.clone(), matches_null }),
                None => rest.push(condition.clone()),
            }
        }
        let is_kept = |column: &Column| join.kind.keeps_right() && needed.contains(column);
        let kept: Vec<Column> = right_columns.iter().copied().filter(is_kept).collect();
        let carried = right_columns
            .into_iter()
            .filter(|column| is_kept(column) || rest.iter().any(|test| test.uses_any(&[*column])))
            .collect();
        let is_unique = join.right.is_unique(&keys.iter().filter_map(|key| key.right.as_column()).collect::<Vec<_>>());
        let is_test = !join.kind.keeps_right() || join.kind == JoinKind::Inner && is_unique && kept.is_empty();
        Probe { join, keys, rest, kept, carried, is_unique, is_test }
    }

    fn is_membership(&self) -> bool {
        self.is_test && self.carried.is_empty()
    }

    fn key_of(&self, column: &Column) -> Option<&Equality> {
        self.keys.iter().find(|key| !key.matches_null && key.right.as_column() == Some(*column))
    }

    pub fn wanted(&self) -> Wanted<'a> {
        let (right, is_membership) = (&self.join.right, self.is_membership());
        if right.as_scan().is_some_and(|(scan, _)| scan.index.is_some() || matches!(self.join.left, Plan::Start)) {
            return Wanted::Stored;
        }
        let needed = self.keys.iter().flat_map(|key| key.right.columns()).chain(self.carried.iter().copied()).collect();
        match peel(right) {
            (Plan::Aggregate { input, keys, aggregates }, layers)
                if is_membership && layers.is_empty() && aggregates.is_empty() && !keys.is_empty() =>
            {
                Wanted::Rows(input, needed)
            }
            (core @ Plan::Aggregate { input, keys, aggregates }, layers)
                if (keys.is_empty() || !is_membership) && keys.iter().all(|key| self.key_of(key).is_some()) =>
            {
                Wanted::Groups { input, keys, aggregates, rows: core.rows(), layers }
            }
            _ => Wanted::Rows(right, needed),
        }
    }

    fn matching(&self) -> Matching {
        match self.join.kind {
            JoinKind::Inner if !self.is_test => Matching::Each,
            JoinKind::AsOf { outer: false } if !self.kept.is_empty() => Matching::Each,
            JoinKind::Inner | JoinKind::Semi | JoinKind::AsOf { outer: false } => Matching::Semi,
            JoinKind::Anti => Matching::Anti,
            JoinKind::Mark(column) => Matching::Mark(column),
            JoinKind::AsOf { outer: true } => Matching::FirstOrNull,
            JoinKind::Left | JoinKind::Single(_) if self.is_unique => Matching::FirstOrNull,
            JoinKind::Left => Matching::EachOrNull,
            JoinKind::Single(span) => Matching::OnlyOrNull(span),
        }
    }

    /// Adds the join to the left side's pipeline.
    pub fn add<'t>(self, draft: &mut Draft<'t>, right: Right<'_, 't>) -> Result<()> {
        let matching = self.matching();
        let (method, conditions) = match matching {
            Matching::Each => self.method(draft, right)?,
            _ => draft.searching(|draft| self.method(draft, right))?,
        };
        let method = match (matching, method) {
            (Matching::Semi, JoinMethod::Set(set)) => test_by_blocks(draft, set).map(JoinMethod::Set),
            (_, method) => Some(method),
        };
        let Some(method) = method else {
            if !conditions.is_empty() {
                draft.push(Operator::Filter(conditions));
            }
            return Ok(());
        };
        match matching {
            Matching::Each | Matching::Semi | Matching::Anti => {}
            Matching::Mark(column) => draft.columns.set(column, Representation::plain(column.ty.limits(), false)),
            Matching::EachOrNull | Matching::FirstOrNull | Matching::OnlyOrNull(_) => {
                self.kept.iter().for_each(|column| draft.columns.set(*column, draft.columns.get(*column).with_nulls()));
            }
        }
        draft.push(Operator::Join(physical::Join { matching, method, conditions, kept: self.kept }.into()));
        Ok(())
    }

    /// The method, and the conditions that it leaves to be tested.
    fn method<'t>(&self, draft: &mut Draft<'t>, right: Right<'_, 't>) -> Result<(JoinMethod, Vec<Expr>)> {
        let building = match right {
            Right::Stored => return Ok((JoinMethod::Scan(self.scan(draft)?), Vec::new())),
            Right::Rows(building) => building,
            Right::Groups { grouped, rows, layers } if matches!(grouped.aggregation.method, GroupMethod::Hash) => {
                let mut building = grouped.read(draft.tuning, rows);
                for layer in layers {
                    row_operator(&mut building, layer).into_iter().for_each(|operator| building.push(operator));
                }
                building
            }
            Right::Groups { grouped, layers, .. } => {
                draft.sharing.work += draft.rows;
                return Ok((self.look_up(draft, grouped, layers), draft.tests(&self.join.conditions)));
            }
        };
        draft.sharing.work += draft.rows;
        Ok((self.build(draft, building), draft.tests(&self.rest)))
    }

    fn scan(&self, draft: &mut Draft) -> Result<physical::Scan> {
        let (table, filters) = self.join.right.as_scan().ok_or_else(|| Error::bug("a join has no table"))?;
        let conditions = [filters, &self.join.conditions].concat();
        if table.index.is_none() {
            return scan::table(draft, table, &conditions);
        }
        if draft.mode == Mode::Listing && draft.position() == 1 {
            draft.pull = scan::pullable(draft, table, filters, &self.join.conditions);
        }
        scan::fragment(draft, table, conditions)
    }

    fn look_up(&self, draft: &mut Draft, Grouped { aggregation, columns }: Grouped, layers: Vec<&Plan>) -> JoinMethod {
        draft.columns.copy(&columns, &aggregation.aggregates.iter().map(|(column, _)| *column).collect::<Vec<_>>());
        let mut keys = Vec::new();
        if let GroupMethod::Array { codings, .. } = &aggregation.method {
            for ((column, coding), equality) in
                aggregation.keys.iter().zip(codings).zip(aggregation.keys.iter().filter_map(|key| self.key_of(key)))
            {
                let key = keys.push_mut(draft.columns.key(&equality.left, coding, draft.rows, draft.tuning));
                draft.columns.set_to_key(*column, coding, key);
            }
        }
        let then = layers.into_iter().filter_map(|layer| row_operator(draft, layer)).collect();
        JoinMethod::Groups { aggregation: aggregation.into(), keys, then }
    }

    fn build(&self, draft: &mut Draft, building: Draft) -> JoinMethod {
        if let ([key @ Equality { matches_null: false, .. }], true) = (&self.keys[..], self.is_membership())
            && let Some(coding) = building.columns.coding(&key.right).or_else(|| draft.columns.coding(&key.left))
            && coding.dense
        {
            let of = |side: &Draft, value| side.columns.key(value, &coding, side.rows, side.tuning);
            let (member, key) = (of(&building, &key.right), of(draft, &key.left));
            return JoinMethod::Set(Set { input: building.finish(Sink::Any), member, key, coding });
        }
        draft.columns.copy(&building.columns, &self.carried);
        let build = Build { input: building.finish(Sink::Any), keys: self.keys.clone(), carried: self.carried.clone() };
        match self.inequality(draft.mode == Mode::Walking) {
            Some(range) => JoinMethod::Sorted { build, range },
            None if self.keys.is_empty() => {
                draft.open_loop(self.join.right.rows());
                JoinMethod::NestedLoop(build)
            }
            None => JoinMethod::Hash { build, is_unique: self.is_unique },
        }
    }

    /// That of an ASOF join, or one that a join without keys can search by.
    fn inequality(&self, is_walking: bool) -> Option<Inequality> {
        for test in &self.rest {
            if let (Some(Op::Nearest(comparison)), [left, right]) = (test.op(), test.args()) {
                let (left, right) = (left.clone(), right.clone());
                return Some(Inequality {
                    right,
                    comparison: comparison.flipped(),
                    left,
                    only_nearest: true,
                    until: None,
                });
            }
        }
        let right_columns = self.join.right.columns();
        let is_right = |expr: &Expr| expr.uses_only(&right_columns) && !expr.is_constant();
        let all = self
            .rest
            .iter()
            .filter_map(|test| Some((test, test.as_comparison(is_right, |left| !left.uses_any(&right_columns))?)));
        let mut all = all.filter(|(_, found)| !matches!(found.1, Comparison::Equal | Comparison::NotEqual));
        let (_, (right, comparison, left)) = all.next().filter(|_| self.keys.is_empty())?;
        let is_opposite = |other| Inequality::falls(other) != Inequality::falls(comparison);
        let until = all
            .find(|(_, other)| other.0 == right && is_opposite(other.1) && !is_walking)
            .map(|(test, _)| test.clone());
        Some(Inequality { right: right.clone(), comparison, left: left.clone(), only_nearest: false, until })
    }
}

/// Hands the first test against a set to the scan that has its key, to be made for a whole block without a branch.
/// Gives the set back if no scan takes it.
fn test_by_blocks(draft: &mut Draft, set: Set) -> Option<Set> {
    if let Some(origin) = draft.columns.origin_in(&set.key.value, &set.coding).filter(|_| draft.pull.is_none())
        && let Some((scan, column)) = draft.blocks_with(origin)
        && let Decoding::Blocks { set: place @ None, .. } = &mut scan.decoding
        && scan.conditions.is_empty()
    {
        *place = Some(Set { key: Key { value: column.into(), is_translated: false }, ..set }.into());
        return None;
    }
    Some(set)
}

pub fn intersect_indexes(draft: &mut Draft, sides: &[Side]) -> Result<Option<Operator>> {
    let indexed = |side: &Side| side.plan.scan().filter(|scan| scan.index.is_some()).cloned();
    let Some(scans) = sides.iter().map(indexed).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let mut keys = Vec::new();
    for (scan, side) in scans.iter().zip(sides) {
        let storage = Storage::of(scan)?;
        let key = draft.columns.key(&side.key, &storage.coding(storage.key_positions()[0]), draft.rows, draft.tuning);
        scan::set_columns(draft, storage, std::slice::from_ref(keys.push_mut(key)));
    }
    draft.open_loop(sides[0].length());
    Ok(Some(Operator::IntersectIndexes(scans.into_iter().zip(keys).collect())))
}

/// `inputs` are the pipelines of the sides, and `needed` the columns that are used after the intersection.
pub fn intersect_lists(draft: &mut Draft, sides: &[Side], inputs: Vec<Draft>, needed: &Needed) -> Operator {
    draft.open_loop(sides[0].length());
    let side = |(Side { plan, first, key, then }, mut input): (&Side, Draft)| {
        let carried: Vec<Column> = plan.columns().into_iter().filter(|column| needed.contains(column)).collect();
        draft.columns.copy(&input.columns, &carried);
        input.push(Operator::Filter(vec![Expr::from(*then).null_test().negation()]));
        let (input, is_unique) = (input.finish(Sink::Any), plan.is_unique(&[*first, *then]));
        physical::Side { input, first: *first, key: key.clone(), then: *then, carried, is_unique }
    };
    Operator::IntersectLists(sides.iter().zip(inputs).map(side).collect())
}
