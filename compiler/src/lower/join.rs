//! Joins. The left side's loops go on; what differs by kind is what becomes of a row's matches.

use super::nest::Nest;
use super::row::Form;
use super::scan::Source;
use super::value::Value;
use super::{Lowering, Needed};
use crate::error::{Error, Result};
use crate::loops::{Found, Kind, Search, Step, Term, Wanted};
use crate::plan::{Column, Comparison, Expr, Join, JoinKind, Op, Plan};

/// An equality between the two sides.
pub struct Key<'a> {
    pub left: &'a Expr,
    pub right: &'a Expr,
    /// Whether NULL matches NULL.
    pub same: bool,
}

/// What is asked of the right side.
pub struct Probe<'a> {
    pub join: &'a Join,
    pub keys: Vec<Key<'a>>,
    /// The other conditions.
    pub rest: Vec<Expr>,
    /// The right side's columns that are used after the join.
    pub kept: Vec<Column>,
    /// Whether a left row has at most one match.
    pub is_unique: bool,
    /// Whether it matters only that there is a match.
    pub is_test: bool,
}

impl<'a> Probe<'a> {
    fn new(join: &'a Join, needed: &Needed) -> Probe<'a> {
        let own = join.right.columns();
        let (mut keys, mut rest) = (Vec::new(), Vec::new());
        for condition in &join.conditions {
            let is_key =
                |(left, right): &(&Expr, &Expr)| !left.uses_any(&own) && right.uses_only(&own) && !right.is_constant();
            let sides = match (condition.op(), condition.args()) {
                (Some(Op::Same | Op::Compare(Comparison::Equal)), [a, b]) => [(a, b), (b, a)].into_iter().find(is_key),
                _ => None,
            };
            match sides {
                Some((left, right)) => keys.push(Key { left, right, same: condition.op() == Some(Op::Same) }),
                None => rest.push(condition.clone()),
            }
        }
        let kept: Vec<Column> =
            own.into_iter().filter(|column| join.kind.keeps_right() && needed.contains(column)).collect();
        let is_unique = join.right.is_unique(&keys.iter().filter_map(|key| key.right.as_column()).collect::<Vec<_>>());
        let is_test = !join.kind.keeps_right() || join.kind == JoinKind::Inner && is_unique && kept.is_empty();
        Probe { join, keys, rest, kept, is_unique, is_test }
    }
}

impl Lowering {
    /// `needed` are the columns that are used after the join.
    pub fn join(&mut self, join: &Join, needed: &Needed) -> Result<Nest> {
        if !join.right.free_columns().is_empty() {
            return Err(Error::bug("a subquery was not unnested"));
        }
        let probe = Probe::new(join, needed);
        let tested = join.conditions.iter().flat_map(Expr::columns);
        let mut nest = self.produce(&join.left, &needed.iter().copied().chain(tested).collect())?;
        let kind = if join.kind == JoinKind::Inner && probe.is_test { JoinKind::Semi } else { join.kind };
        if kind == JoinKind::Inner {
            self.matches(&mut nest, &probe)?;
            return Ok(nest);
        }
        let (steps, outcome) = nest.aside(|nest| self.matches(nest, &probe));
        outcome?;
        match kind {
            JoinKind::Semi if !steps.iter().any(|step| matches!(step, Step::For { .. })) => {
                steps.into_iter().for_each(|step| nest.select_or_add(step));
            }
            JoinKind::Semi | JoinKind::AsOf { outer: false } if probe.kept.is_empty() => {
                let found = nest.exists(steps);
                nest.require(found);
            }
            JoinKind::Anti => {
                let found = nest.exists(steps);
                nest.require(found.negation());
            }
            JoinKind::Mark(column) => {
                let found = nest.exists(steps);
                nest.set_value(column, Value::new(found, column.ty));
            }
            JoinKind::AsOf { outer: false } => nest.steps.extend(steps),
            _ if probe.is_unique || matches!(join.kind, JoinKind::AsOf { .. }) => {
                nest.outer(steps, &probe.kept, Wanted::First)
            }
            JoinKind::Single(span) => nest.outer(steps, &probe.kept, Wanted::Only(span.describe())),
            _ => nest.outer(steps, &probe.kept, Wanted::All),
        }
        Ok(nest)
    }

    /// Goes on with each match of the current row.
    fn matches(&mut self, nest: &mut Nest, probe: &Probe) -> Result<()> {
        match probe.join.right.as_scan() {
            Some((scan, own)) if scan.index.is_some() => {
                let factor = nest.factor.take().filter(|(_, steps)| !nest.is_searching && *steps == nest.steps.len());
                Source::new(scan)?.read_fragment(nest, [own, &probe.join.conditions].concat())?;
                if let Some((factor, _)) = factor {
                    nest.pull = nest.pulling(&factor, scan, own, &probe.join.conditions);
                }
                Ok(())
            }
            Some((scan, own)) if matches!(probe.join.left, Plan::Start) => {
                Source::new(scan)?.read_table(nest, &[own, &probe.join.conditions].concat());
                Ok(())
            }
            _ => self.build_and_probe(nest, probe),
        }
    }
}

impl Nest {
    fn exists(&mut self, steps: Vec<Step>) -> Term {
        let name = self.name("found");
        let results = vec![Found { name, kind: Kind::Bool, value: Term::Bool(true), otherwise: Term::Bool(false) }];
        self.steps.push(Step::Search(Search { steps, results, wanted: Wanted::First }));
        Term::Var(name)
    }

    /// Goes on with the matches that the steps find, or with NULLs if there are none.
    fn outer(&mut self, steps: Vec<Step>, kept: &[Column], wanted: Wanted) {
        let (mut results, mut forms) = (Vec::new(), Vec::new());
        for column in kept {
            let (name, slot) = (self.name(&format!("{} or null", column.name)), self.slot(*column));
            let (form, otherwise) = Form::of(&slot).with_null();
            results.push(Found { name, kind: form.kind(), value: form.pack(slot), otherwise });
            forms.push((*column, form, name));
        }
        self.steps.push(Step::Search(Search { steps, results, wanted }));
        forms.into_iter().for_each(|(column, form, name)| form.unpack(self, column, Term::Var(name)));
    }
}
