//! Builds the plan of a SELECT that uses the order of its rows, up to its grouping.
//!
//! An expression is a vector, with a value per row, or a scalar, with one per group. Where the two meet, the scalar's
//! aggregates become windows over the whole group. A vector in the result of a group becomes a list.

use rqc_values::Type;

use crate::bind::aggregate::{BoundAggregate, Operands, reduce};
use crate::bind::clauses::Clauses;
use crate::bind::frame::{Frame, OrderUse};
use crate::bind::placement::{Windowed, place};
use crate::bind::subquery::take_needed;
use crate::error::{Error, Result};
use crate::plan::{self, Aggregate, Column, Expr, Op, Plan, Reducer, Renaming, SortKey, Sorting};
use crate::source::Span;

/// Rows in an order, and what is still to be computed on them.
pub struct Arrable<'a> {
    pub plan: Plan,
    sequence: Column,
    frame: &'a mut Frame,
    span: Span,
}

impl<'a> Arrable<'a> {
    pub fn new(mut plan: Plan, assuming: &[Sorting], frame: &'a mut Frame, span: Span) -> Arrable<'a> {
        let needed = assuming.iter().flat_map(|key| key.expr.columns()).collect();
        plan = place(plan, Vec::new(), take_needed(&mut frame.attachments, needed));
        let keys: Vec<SortKey> = assuming.iter().map(|key| key.by(plan.define("key", key.expr.clone()))).collect();
        let sequence = Column::new("row", Type::BigInt);
        let plan = if keys.is_empty() { plan } else { plan.sort(keys) };
        Arrable { plan: plan.numbered(sequence), sequence, frame, span }
    }

    /// Makes `exprs` computable on each row, with vectors and aggregates taken within the groups of `per`.
    pub fn spread(&mut self, exprs: Vec<&mut Expr>, per: &[Column]) {
        let mut needed: Vec<Column> = exprs.iter().flat_map(|expr| expr.columns()).collect();
        let whole = |bound: &BoundAggregate| Windowed::of_aggregate(bound.clone(), plan::Frame::whole());
        let mut unused: Vec<Windowed> = self.frame.aggregates.iter().map(whole).collect();
        unused.extend_from_slice(&self.frame.vectors);
        let (mut windows, mut attachments) = (Vec::<Windowed>::new(), Vec::new());
        loop {
            let known = needed.len();
            for window in unused.extract_if(.., |window| needed.contains(&window.column)).collect::<Vec<_>>() {
                needed.extend(window.inputs());
                windows.push(window);
            }
            let more = take_needed(&mut self.frame.attachments, needed.clone());
            needed.extend(more.iter().flat_map(|attachment| attachment.needs()));
            attachments.splice(0..0, more);
            if needed.len() == known {
                break;
            }
        }
        // The same call may be wanted again, on other rows or groups.
        let renaming = Renaming(windows.iter().map(|window| (window.column, window.column.renewed())).collect());
        for window in &mut windows {
            window.exprs_mut().for_each(|expr| renaming.apply(expr));
            window.column = renaming.column(window.column);
            window.partition = per.iter().map(|key| (*key).into()).collect();
            window.order.extend(window.call.needs_order().then(|| Sorting::rising(self.sequence.into())));
        }
        for attachment in &mut attachments {
            attachment.plan.rename(&renaming);
            attachment.conditions.iter_mut().for_each(|condition| renaming.apply(condition));
        }
        exprs.into_iter().for_each(|expr| renaming.apply(expr));
        self.plan.update(|plan| place(plan, windows, attachments));
    }

    pub fn require_full(&self, exprs: &[Expr], clause: &str) -> Result<()> {
        if exprs.iter().any(|expr| self.frame.is_short(expr)) {
            let error =
                Error::at(self.span, format!("{clause} needs a value for each row, but this vector is shorter"));
            return Err(error.help("take an aggregate of it, or compare ROWID"));
        }
        Ok(())
    }

    /// Each condition sees only the rows that the earlier ones kept.
    pub fn filter(&mut self, conditions: Vec<Expr>) -> Result<()> {
        self.require_full(&conditions, "WHERE")?;
        for mut condition in conditions {
            self.spread(vec![&mut condition], &[]);
            self.plan.update(|plan| plan.filter(condition.conjuncts()));
        }
        Ok(())
    }

    pub fn keys(&mut self, mut keys: Vec<Expr>) -> Result<Vec<Column>> {
        self.require_full(&keys, "GROUP BY")?;
        self.spread(keys.iter_mut().collect(), &[]);
        Ok(keys.into_iter().map(|key| self.plan.define("key", key)).collect())
    }

    /// The columns that may differ between the rows of a group.
    fn varying(&self, keys: &[Column]) -> Vec<Column> {
        let inputs = self.frame.scope.0.iter().map(|entry| entry.column).filter(|column| !keys.contains(column));
        let mut varying: Vec<Column> = inputs.chain(self.frame.vectors.iter().map(|vector| vector.column)).collect();
        for attachment in &self.frame.attachments {
            if attachment.needs().iter().any(|column| varying.contains(column)) {
                varying.push(attachment.result);
            }
        }
        varying
    }

    /// Leaves in `clauses` what plain SQL can do, and gives the plan and the order of the result.
    pub fn prepare(mut self, clauses: &mut Clauses) -> Result<(Plan, Option<Column>)> {
        self.filter(std::mem::take(&mut clauses.conditions))?;
        let written = match clauses.sets.as_deref() {
            None => Vec::new(),
            Some([only]) if self.frame.groupings.is_empty() => only.clone(),
            Some(_) => return Err(Error::unsupported(self.span, "ROLLUP, CUBE or GROUPING SETS over ordered rows")),
        };
        let keys = self.keys(written.clone())?;
        let to_key = |expr: &Expr| Some(keys[written.iter().position(|key| key == expr && !key.is_constant())?].into());
        let tests = self.frame.attachments.iter_mut().flat_map(|attachment| &mut attachment.conditions);
        clauses.after_grouping().into_iter().chain(tests).for_each(|expr| expr.replace(&to_key));

        let varying = self.varying(&keys);
        let results: Vec<Column> = self.frame.aggregates.iter().map(|bound| bound.column).collect();
        let shown = clauses.items.iter().flat_map(|(_, item)| item.columns());
        let shown: Vec<Column> = shown.chain(clauses.windows.iter().flat_map(Windowed::inputs)).collect();
        let has_rows = shown.iter().any(|column| varying.contains(column));
        let has_total = clauses.having.is_some() || self.used(clauses).iter().any(|column| results.contains(column));
        if clauses.sets.is_none() && (has_rows || !has_total) {
            return self.keep_rows(clauses);
        }
        clauses.sets = Some(vec![keys.iter().map(|key| (*key).into()).collect()]);
        self.keep_groups(clauses, &keys, &varying)
    }

    /// The columns that the clauses after the grouping use.
    fn used(&self, clauses: &mut Clauses) -> Vec<Column> {
        let mut used: Vec<Column> = clauses.after_grouping().into_iter().flat_map(|expr| expr.columns()).collect();
        for attachment in self.frame.attachments.iter().rev() {
            if used.contains(&attachment.result) {
                used.extend(attachment.needs());
            }
        }
        used
    }

    fn keep_rows(mut self, clauses: &mut Clauses) -> Result<(Plan, Option<Column>)> {
        let items: Vec<Expr> = clauses.items.iter().map(|(_, item)| item.clone()).collect();
        let mut tests: Vec<Expr> =
            self.frame.mask(&items, self.span)?.into_iter().chain(clauses.having.take()).collect();
        // Subqueries that multiply rows, or that use SQL's windows, must wait.
        let windows: Vec<Column> = clauses.windows.iter().map(|window| window.column).collect();
        let waits = |attachment: &mut crate::bind::subquery::Attachment| {
            attachment.needs().iter().any(|column| windows.contains(column))
        };
        let waiting = self.frame.attachments.extract_if(.., waits).collect();
        self.spread(clauses.after_grouping().into_iter().chain(&mut tests).collect(), &[]);
        (self.frame.attachments, self.frame.aggregates) = (waiting, Vec::new());
        Ok((self.plan.filter(tests), Some(self.sequence)))
    }

    fn keep_groups(
        mut self,
        clauses: &mut Clauses,
        keys: &[Column],
        varying: &[Column],
    ) -> Result<(Plan, Option<Column>)> {
        let (span, makes_lists) = (self.span, self.frame.order == OrderUse::Assumed && !keys.is_empty());
        let shown =
            clauses.items.iter_mut().map(|(_, item)| item).chain(clauses.order.iter_mut().map(|key| &mut key.expr));
        for expr in shown.filter(|expr| makes_lists && expr.uses_any(varying)) {
            let operands = Operands::of(vec![expr.clone()]);
            let operands = Operands { filter: self.frame.mask(&operands.args, span)?, ..operands };
            let list = reduce("list", operands, span, &mut self.frame.aggregates)?;
            *expr = list.clone().or_else(Expr::call(Op::List, Vec::new(), list.ty));
        }
        let used = self.used(clauses);
        if let Some(vector) = self.frame.vectors.iter().find(|vector| used.contains(&vector.column)) {
            let error =
                Error::at(vector.call.span, "this has a value for each row, where one for each group is needed");
            return Err(error.help(match self.frame.order {
                OrderUse::Assumed => "take an aggregate of it, such as last",
                _ => "take an aggregate of it, or add ASSUMING to get a list for each group",
            }));
        }
        let mut aggregates = self.frame.aggregates.clone();
        aggregates.retain(|bound| used.contains(&bound.column));
        self.spread(aggregates.iter_mut().flat_map(BoundAggregate::inputs_mut).collect(), keys);
        let first_row = (!keys.is_empty()).then(|| first_row(self.sequence, span));
        let sequence = first_row.as_ref().map(|(column, _)| *column);
        let bound = |(column, aggregate)| BoundAggregate { column, aggregate, distinct: false, order: Vec::new() };
        aggregates.extend(first_row.map(bound));
        self.frame.aggregates = aggregates;
        Ok((self.plan.sort_each(keys.to_vec(), vec![SortKey::rising(self.sequence)]), sequence))
    }
}

/// Groups come in the order of their first rows.
pub fn first_row(sequence: Column, span: Span) -> (Column, Aggregate) {
    (sequence.renewed(), Aggregate::new(Reducer::FIRST, vec![sequence.into()], span))
}
