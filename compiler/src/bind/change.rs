//! Binds INSERT, UPDATE and DELETE, each as the query that gives the table's new rows.

use std::borrow::Cow;
use std::rc::Rc;

use rqc_store::Schema;
use rqc_values::Type;

use super::Binder;
use super::aquery::arrable::Arrable;
use super::coerce::convert;
use super::frame::Frame;
use super::from::{number_rows, scan};
use super::scope::Scope;
use super::subquery::{attach, filter};
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, JoinKind, Order, Plan, Query, Relation, Renaming, SortKey, Sorting};
use crate::source::{Source, Span};
use crate::syntax::ast::{self, Body, Name};
use crate::syntax::parse_expr;

/// What happens to the rows that a statement picks.
pub enum Changed<'a> {
    Deleted,
    Updated(&'a [(Name, ast::Expr)]),
}

/// The positions of named columns of a table.
pub fn positions(schema: &Schema, names: &[Name]) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for name in names {
        let known = schema.fields.iter().map(|field| &*field.name);
        let unknown = || {
            Error::at(name.span, format!("`{}` has no column `{}`", schema.name, name.text)).suggest(&name.text, known)
        };
        let position = schema.column(&name.text).ok_or_else(unknown)?;
        if found.contains(&position) {
            return Err(Error::at(name.span, format!("the column `{}` is named twice", name.text)));
        }
        found.push(position);
    }
    Ok(found)
}

fn written_default(field: &rqc_store::Field) -> Result<Option<ast::Expr>> {
    let parse = |text: &String| parse_expr(Source::new(format!("the default of `{}`", field.name), text));
    field.default.as_ref().map(parse).transpose()
}

impl Binder<'_> {
    /// The value that a column takes when an INSERT leaves it out.
    pub fn default_of(&mut self, field: &rqc_store::Field, span: Span) -> Result<Expr> {
        let Some(written) = written_default(field)? else { return Ok(Expr::null(field.ty)) };
        let (value, _) =
            self.within(Scope::default(), |binder| binder.without_aggregates("DEFAULT", |b| b.expr(&written)))?;
        let value = convert(value, field.ty, span)?;
        if value.as_literal().is_some() {
            Ok(value)
        } else {
            Err(Error::unsupported(span, "a DEFAULT that is not a literal"))
        }
    }

    /// The query of an INSERT into the columns `targets`. In VALUES, DEFAULT stands for its column's default.
    pub fn inserted(&mut self, query: &ast::Query, schema: &Schema, targets: &[usize]) -> Result<Query> {
        let fields = || targets.iter().map(|position| &schema.fields[*position]);
        let mut query = Cow::Borrowed(query);
        if matches!(&query.body, Body::Values(rows) if rows.iter().flatten().any(ast::Expr::is_default))
            && let Body::Values(rows) = &mut query.to_mut().body
        {
            let cells = rows.iter_mut().flat_map(|row| row.iter_mut().zip(fields()));
            for (cell, field) in cells.filter(|(cell, _)| cell.is_default()) {
                cell.kind = written_default(field)?.map_or(ast::ExprKind::Null, |default| default.kind);
            }
        }
        self.query_for(&query, &fields().map(|field| field.ty).collect::<Vec<_>>())
    }

    /// The rows of an INSERT, as all the columns of its table. `targets` says which the query gives.
    pub fn insertion(&mut self, mut query: Query, schema: &Schema, targets: &[usize], span: Span) -> Result<Query> {
        if query.outputs.len() != targets.len() {
            let message =
                format!("{} values are given for {} columns of `{}`", query.outputs.len(), targets.len(), schema.name);
            return Err(Error::at(span, message));
        }
        let given = query.output_columns();
        query.outputs.clear();
        for (position, field) in schema.fields.iter().enumerate() {
            let value = match targets.iter().position(|target| *target == position) {
                Some(at) => convert(given[at].into(), field.ty, span)?,
                None => self.default_of(field, span)?,
            };
            query.outputs.push((field.name.clone(), query.plan.define(&field.name, value)));
        }
        Ok(query)
    }

    /// All the rows of a table after an UPDATE or a DELETE, in their order.
    pub fn change(&mut self, relation: Rc<Relation>, change: &ast::Change, changed: Changed) -> Result<Query> {
        let assignments = if let Changed::Updated(assignments) = changed { assignments } else { &[] };
        let names: Vec<Name> = assignments.iter().map(|(name, _)| name.clone()).collect();
        let assigned = positions(&relation.table.schema, &names)?;
        let fields = &relation.table.schema.fields;
        let (mut table, mut scope) = scan(relation.clone(), &change.alias.as_ref().unwrap_or(&change.table).text);
        let mut outputs: Vec<(String, Column)> =
            scope.0.iter().map(|entry| (entry.name.clone(), entry.column)).collect();

        number_rows(&mut table, &mut scope, change.table.span);
        let (span, alone) = (change.table.span, change.from.is_empty());
        let is_ordered = !change.assuming.is_empty() || !change.group_by.is_empty();
        if is_ordered && !alone {
            return Err(Error::unsupported(span, "ASSUMING or GROUP BY in a change that joins other tables"));
        }
        let pick = |binder: &mut Self| {
            // A bare name that a subquery in FROM lacks must not mean the changed table's, or every row would match.
            let target = binder.frame().scope.clone();
            binder.frame().scope.0.iter_mut().for_each(|entry| (entry.hidden, entry.is_row_number) = (true, false));
            let (others, scope) = binder.from(&change.from)?;
            binder.frame().scope = Scope([target.0, scope.0].concat());
            let is_aquery = span.source.is_aquery() || !change.group_by.is_empty();
            let assuming = if alone { binder.assume(&change.assuming, is_aquery, span)? } else { Vec::new() };
            let conditions =
                change.condition.as_ref().map_or(Ok(Vec::new()), |written| binder.conditions(written, "WHERE"))?;
            let keys =
                change.group_by.iter().map(|key| binder.without_aggregates("GROUP BY", |binder| binder.value(key)));
            let (keys, mut values) = (keys.collect::<Result<_>>()?, Vec::new());
            for ((_, value), position) in assignments.iter().zip(&assigned) {
                let bound = match value.is_default() {
                    true => binder.default_of(&fields[*position], value.span)?,
                    false => binder.without_aggregates("SET", |binder| binder.expr(value))?,
                };
                values.push(convert(bound, outputs[*position].1.ty, value.span)?);
            }
            Ok((others, Picking { assuming, conditions, keys, values }))
        };
        let ((others, picking), mut frame) = self.within(scope, pick)?;
        let (mut plan, is_picked, values) = if !frame.vectors.is_empty() || !frame.aggregates.is_empty() {
            let (plan, is_picked, values, renaming) = picking.in_order(table, &mut frame, span)?;
            outputs.iter_mut().for_each(|(_, column)| *column = renaming.column(*column));
            (plan, is_picked, values)
        } else if alone {
            (attach(table, frame.attachments), Expr::all(picking.conditions).same(Expr::truth(true)), picking.values)
        } else {
            // For one row of the table: no row if it is not picked, and else its new values.
            let picked = filter(others, picking.conditions, &mut frame.attachments);
            let (input, is_picked, values) = flagged(attach(picked, frame.attachments), picking.values);
            let first = Order { input, per: vec![], keys: vec![], limit: Some(Expr::integer(1)), offset: None };
            (table.join(JoinKind::Left, Plan::Order(Box::new(first)), Vec::new()), is_picked, values)
        };
        if matches!(changed, Changed::Deleted) {
            return Ok(Query { plan: plan.filter(vec![is_picked.negation()]), outputs });
        }
        let is_picked = plan.define("picked", is_picked);
        for (value, position) in values.into_iter().zip(assigned) {
            let (name, column) = &mut outputs[position];
            *column = plan.define(name, Expr::from(is_picked).choose(value, (*column).into()));
        }
        Ok(Query { plan, outputs })
    }
}

/// The clauses of a change, bound on the rows of its table.
struct Picking {
    assuming: Vec<Sorting>,
    conditions: Vec<Expr>,
    keys: Vec<Expr>,
    values: Vec<Expr>,
}

impl Picking {
    /// Picks rows in the assumed order, and joins them back by position onto a copy of the table, whose columns the
    /// renaming gives.
    fn in_order(mut self, table: Plan, frame: &mut Frame, span: Span) -> Result<(Plan, Expr, Vec<Expr>, Renaming)> {
        let mut position = frame.position(span)?;
        let mut arrable = Arrable::new(table, &[], frame, span);
        arrable.spread(vec![&mut position], &[]);
        let (position, table) = (arrable.plan.define("position", position), arrable.plan);
        let ((copy, renaming), mut picked) = (table.copy(), Arrable::new(table, &self.assuming, frame, span));
        picked.filter(self.conditions)?;
        let keys = picked.keys(self.keys)?;
        picked.require_full(&self.values, "SET")?;
        picked.spread(self.values.iter_mut().collect(), &keys);
        let ((picked, is_picked, values), kept) = (flagged(picked.plan, self.values), renaming.column(position));
        let joined = copy.join(JoinKind::Left, picked, vec![Expr::from(kept).equals(position.into())]);
        Ok((joined.sort(vec![SortKey::rising(kept)]), is_picked, values, renaming))
    }
}

/// The picked rows as the right side of an outer join: with a test for having a match, and the new values as columns.
fn flagged(mut picked: Plan, values: Vec<Expr>) -> (Plan, Expr, Vec<Expr>) {
    let flag = picked.define("picked", Expr::truth(true));
    let values = values.into_iter().map(|value| picked.define("value", value).into()).collect();
    (picked, Expr::from(flag).null_test().negation(), values)
}

/// The type in which a result column is stored.
pub fn stored_type(ty: Type) -> Type {
    if ty == Type::Null { Type::Integer } else { ty }
}
