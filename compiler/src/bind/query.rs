//! Binds a whole query: WITH, its body, ORDER BY and LIMIT.

use rqc_store::same_name;
use rqc_values::{Type, Value};

use super::Binder;
use super::coerce::{convert, meet};
use super::scope::{Entry, Scope};
use super::subquery::attach;
use super::title::title;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Order, Plan, Query, SortKey};
use crate::source::Span;
use crate::syntax::ast::{self, Body, Name};

/// Which of the results an item of ORDER BY or GROUP BY stands for.
pub enum Position {
    Named(usize),
    Numbered(usize),
    Neither,
}

pub fn position<T: PartialEq>(key: &ast::Expr, results: &[(String, T)]) -> Result<Position> {
    match &key.kind {
        ast::ExprKind::Number(digits) => match digits.parse::<usize>() {
            Ok(number) if (1..=results.len()).contains(&number) => Ok(Position::Numbered(number - 1)),
            _ => {
                Err(Error::at(key.span, format!("there is no result column {digits}: they are 1 to {}", results.len())))
            }
        },
        ast::ExprKind::Column { table: None, name } => {
            let mut named = results.iter().enumerate().filter(|(_, (title, _))| same_name(title, &name.text));
            Ok(match named.next() {
                Some((at, (_, first))) if named.all(|(_, (_, other))| other == first) => Position::Named(at),
                _ => Position::Neither,
            })
        }
        ast::ExprKind::Text(_) => {
            Err(Error::at(key.span, "this is text, the same in every row").help("a column's name takes double quotes"))
        }
        _ => Ok(Position::Neither),
    }
}

/// Gives a result's first columns other names.
pub fn rename(outputs: &mut [(String, Column)], names: &[Name]) -> Result<()> {
    if let Some(extra) = names.get(outputs.len()) {
        return Err(Error::at(extra.span, format!("there are {} names for {} columns", names.len(), outputs.len())));
    }
    outputs.iter_mut().zip(names).for_each(|((title, _), name)| title.clone_from(&name.text));
    Ok(())
}

impl Binder<'_> {
    pub fn query(&mut self, query: &ast::Query) -> Result<Query> {
        self.query_for(query, &[])
    }

    /// A query whose columns will be stored as `targets`. The rows of VALUES are cast to them one by one.
    pub(super) fn query_for(&mut self, query: &ast::Query, targets: &[Type]) -> Result<Query> {
        let outer = self.ctes.len();
        let result =
            self.budgeted(&query.body, |binder| binder.with(&query.with).and_then(|()| binder.ordered(query, targets)));
        self.ctes.truncate(outer);
        result
    }

    pub(super) fn with(&mut self, ctes: &[ast::Cte]) -> Result<()> {
        for (at, cte) in ctes.iter().enumerate() {
            if ctes[..at].iter().any(|earlier| same_name(&earlier.name.text, &cte.name.text)) {
                return Err(Error::at(cte.name.span, format!("WITH names `{}` twice", cte.name.text)));
            }
            let recursion = if cte.may_recur { self.recursive(cte)? } else { None };
            let mut bound = recursion.map_or_else(|| self.query(&cte.query), Ok)?;
            rename(&mut bound.outputs, &cte.columns)?;
            let kept = bound.output_columns();
            bound.plan.share_only(&kept);
            self.ctes.push((cte.name.text.clone(), bound));
        }
        Ok(())
    }

    fn ordered(&mut self, query: &ast::Query, targets: &[Type]) -> Result<Query> {
        let (mut bound, keys) = match &query.body {
            Body::Select(select) => self.select(select, &query.order, query.span)?,
            body => {
                let mut bound = match body {
                    Body::Values(rows) => self.values(rows, targets)?,
                    _ => self.body(body, query.span)?,
                };
                let keys = self.result_keys(&mut bound, &query.order)?;
                (bound, keys)
            }
        };
        let (limit, offset) = (self.count(&query.limit, "LIMIT")?, self.count(&query.offset, "OFFSET")?);
        if !keys.is_empty() || limit.is_some() || offset.is_some() {
            bound.plan = Plan::Order(Box::new(Order { input: bound.plan, per: Vec::new(), keys, limit, offset }));
        }
        Ok(bound)
    }

    pub(super) fn body(&mut self, body: &Body, span: Span) -> Result<Query> {
        match body {
            Body::Select(select) => self.budgeted(body, |binder| Ok(binder.select(select, &[], span)?.0)),
            Body::Values(rows) => self.values(rows, &[]),
            Body::Package(package) => self.package(package),
            Body::Nested(query) => self.query(query),
            Body::Set { operator, all, by_name, left, right, span } => {
                let (left, right) = (self.body(left, *span)?, self.body(right, *span)?);
                super::set::combine(left, *operator, *all, *by_name, right, *span)
            }
        }
    }

    /// The keys of an ORDER BY that sees the result alone.
    fn result_keys(&mut self, query: &mut Query, order: &[ast::OrderItem]) -> Result<Vec<SortKey>> {
        let mut keys = Vec::new();
        for item in order {
            let columns = match &item.expr {
                None => query.output_columns(),
                Some(key) => vec![self.result_key(query, key)?],
            };
            let (descending, nulls_first) = (item.descending, item.nulls_first);
            keys.extend(columns.into_iter().map(|column| SortKey { column, descending, nulls_first }));
        }
        Ok(keys)
    }

    fn result_key(&mut self, query: &mut Query, key: &ast::Expr) -> Result<Column> {
        let spelt = match &key.kind {
            ast::ExprKind::Column { name, .. } => name.text.clone(),
            _ => title(key),
        };
        let titled = query.outputs.iter().position(|(name, _)| same_name(name, &spelt));
        if let (Position::Named(at) | Position::Numbered(at), _) | (_, Some(at)) =
            (position(key, &query.outputs)?, titled)
        {
            return Ok(query.outputs[at].1);
        }
        let scope = Scope(query.outputs.iter().map(|(name, column)| Entry::new("", name, *column)).collect());
        let (key, frame) = self.within(scope, |binder| binder.without_aggregates("this ORDER BY", |b| b.value(key)))?;
        query.plan.update(|plan| attach(plan, frame.attachments));
        Ok(query.plan.define("sort_key", key))
    }

    /// An expression that has no rows before it, as a value of `ty`.
    pub fn lone(&mut self, expr: &ast::Expr, ty: Type, clause: &'static str) -> Result<Expr> {
        let (bound, _) = self.within(Scope::default(), |binder| binder.without_aggregates(clause, |b| b.expr(expr)))?;
        convert(bound, ty, expr.span)
    }

    fn count(&mut self, count: &Option<ast::Expr>, clause: &'static str) -> Result<Option<Expr>> {
        let Some(count) = count else { return Ok(None) };
        let bound = self.lone(count, Type::BigInt, clause)?;
        match bound.as_literal() {
            _ if !bound.is_constant() => {
                Err(Error::unsupported(count.span, &format!("a column or a subquery in {clause}")))
            }
            Some(Value::Int(..0)) => Err(Error::at(count.span, format!("{clause} cannot be negative"))),
            Some(Value::Null) => Ok(None),
            _ => Ok(Some(bound)),
        }
    }

    pub(super) fn values(&mut self, rows: &[Vec<ast::Expr>], targets: &[Type]) -> Result<Query> {
        let width = rows[0].len();
        if let Some(row) = rows.iter().find(|row| row.len() != width) {
            let span = row[0].span.to(row[row.len() - 1].span);
            return Err(Error::at(span, format!("this row has {} values, and the first has {width}", row.len())));
        }
        let bind = |binder: &mut Self| {
            let (mut columns, mut bound) = (Vec::new(), vec![Vec::new(); rows.len()]);
            for at in 0..width {
                let cells = rows.iter().map(|row| &row[at]);
                let values = match targets.get(at) {
                    Some(_) => cells.map(|cell| binder.expr(cell)).collect::<Result<_>>()?,
                    None => binder.exprs(cells)?,
                };
                let ty = targets
                    .get(at)
                    .map_or_else(|| meet(&values, "a column of VALUES", rows[0][at].span), |ty| Ok(*ty))?;
                for ((value, row), written) in values.into_iter().zip(&mut bound).zip(rows) {
                    row.push(convert(value, ty, written[at].span)?);
                }
                columns.push(Column::new(&format!("col{at}"), ty));
            }
            Ok((columns, bound))
        };
        let ((columns, rows), frame) =
            self.within(Scope::default(), |binder| binder.without_aggregates("VALUES", bind))?;
        let outputs = columns.iter().map(|column| (column.name.into(), *column)).collect();
        let values = Plan::Values { columns, rows };
        if frame.attachments.is_empty() {
            return Ok(Query { plan: values, outputs });
        }
        Ok(Query {
            plan: attach(Plan::unit(), frame.attachments).join(crate::plan::JoinKind::Inner, values, Vec::new()),
            outputs,
        })
    }
}
