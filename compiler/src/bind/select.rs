//! Binds one SELECT, with the ORDER BY that belongs to it.

use rqc_store::same_name;

use super::Binder;
use super::grouping::group;
use super::query::{Position, position};
use super::scope::Frame;
use super::subquery::attach;
use super::title::title;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Order, Plan, Query, SortKey};
use crate::source::Span;
use crate::syntax::ast::{self, GroupBy, SelectItem};

/// The clauses of a SELECT, bound on the rows of its FROM.
struct Clauses {
    plan: Plan,
    items: Vec<(String, Expr)>,
    sets: Option<Vec<Vec<Expr>>>,
    having: Option<Expr>,
    distinct_on: Vec<Expr>,
    /// Each key, whether it descends, and whether NULLs come first.
    order: Vec<(Expr, bool, bool)>,
}

impl Binder<'_> {
    /// The query, not yet sorted, and the keys to sort it by.
    pub(super) fn select(
        &mut self,
        select: &ast::Select,
        order: &[ast::OrderItem],
        span: Span,
    ) -> Result<(Query, Vec<SortKey>)> {
        if !select.assuming.is_empty() || !select.windows.is_empty() || select.qualify.is_some() {
            return Err(Error::unsupported(span, "ASSUMING, WINDOW or QUALIFY"));
        }
        let (plan, scope) = self.from(&select.from)?;
        let (clauses, frame) = self.within(scope, |binder| binder.clauses(plan, select, order))?;
        assemble(clauses, frame, select.distinct, span)
    }

    /// Filters a plan by a condition that is bound in the current frame.
    pub(super) fn filter(&mut self, plan: Plan, condition: &ast::Expr, clause: &'static str) -> Result<Plan> {
        let condition = self.without_aggregates(clause, |binder| binder.condition(condition))?;
        self.frame().mentions.clear();
        Ok(attach(plan, std::mem::take(&mut self.frame().attachments)).filter(condition.conjuncts()))
    }

    fn clauses(&mut self, mut plan: Plan, select: &ast::Select, order: &[ast::OrderItem]) -> Result<Clauses> {
        let aliases = select.items.iter().filter_map(|item| match item {
            SelectItem::Expr { expr, alias: Some(alias) } => Some((alias.text.clone(), expr.clone())),
            _ => None,
        });
        if let Some(condition) = &select.condition {
            self.frame().aliases = aliases.collect();
            plan = self.filter(plan, condition, "WHERE")?;
            self.frame().aliases.clear();
        }
        let mut items = Vec::new();
        for item in &select.items {
            self.select_item(item, &mut items)?;
        }
        let sets = select.group_by.as_ref().map(|group_by| self.grouping_sets(group_by, &items)).transpose()?;
        if sets.is_some() || select.having.is_some() || !self.frame().aggregates.is_empty() {
            self.frame().aliases_win_over = Some(sets.iter().flatten().flatten().flat_map(Expr::columns).collect());
        }
        let having = select.having.as_ref().map(|having| self.condition(having)).transpose()?;
        let distinct_on = select.distinct_on.iter().map(|key| self.sort_key(key, &items)).collect::<Result<_>>()?;
        let mut keys = Vec::new();
        for item in order {
            let exprs = match &item.expr {
                Some(key) => vec![self.sort_key(key, &items)?],
                None => items.iter().map(|(_, expr)| expr.clone()).collect(),
            };
            keys.extend(exprs.into_iter().map(|expr| (expr, item.descending, item.nulls_first)));
        }
        Ok(Clauses { plan, items, sets, having, distinct_on, order: keys })
    }

    fn select_item(&mut self, item: &SelectItem, items: &mut Vec<(String, Expr)>) -> Result<()> {
        let (table, exclude, replace, span) = match item {
            SelectItem::Star { table, exclude, replace, span } => (table, exclude, replace, *span),
            SelectItem::Expr { expr, alias } => {
                let bound = self.selected(expr)?;
                let spelling = match &expr.kind {
                    ast::ExprKind::Column { table, name } => {
                        let scope = &self.frame().scope;
                        scope.find(table.as_ref(), name)?.map(|at| scope.0[at].name.clone())
                    }
                    _ => None,
                };
                items.push((
                    alias.as_ref().map(|alias| alias.text.clone()).or(spelling).unwrap_or_else(|| title(expr)),
                    bound,
                ));
                self.frame().aliases.extend(alias.iter().map(|alias| (alias.text.clone(), expr.clone())));
                return Ok(());
            }
        };
        let scope = self.frame().scope.clone();
        let shown =
            scope.0.iter().filter(|entry| table.as_ref().map_or(!entry.hidden, |t| same_name(&entry.table, &t.text)));
        for name in exclude.iter().chain(replace.iter().map(|(_, name)| name)) {
            if !shown.clone().any(|entry| same_name(&entry.name, &name.text)) {
                let error = Error::at(name.span, format!("there is no column `{}` to leave out or replace", name.text));
                return Err(error.suggest(&name.text, shown.map(|entry| &*entry.name)));
            }
        }
        let before = items.len();
        for entry in shown.filter(|entry| !exclude.iter().any(|name| same_name(&name.text, &entry.name))) {
            self.frame().mentions.push((entry.column, span));
            let value = match replace.iter().find(|(_, name)| same_name(&name.text, &entry.name)) {
                Some((expr, _)) => self.value(expr)?,
                None => entry.expr(span)?,
            };
            items.push((entry.name.clone(), value));
        }
        match table {
            _ if items.len() > before => Ok(()),
            Some(table) if exclude.is_empty() => {
                Err(Error::at(table.span, format!("there is no table `{}` in FROM", table.text))
                    .suggest(&table.text, scope.0.iter().map(|entry| &*entry.table)))
            }
            _ => Err(Error::at(span, "`*` stands for no column here")),
        }
    }

    fn grouping_sets(&mut self, group_by: &GroupBy, items: &[(String, Expr)]) -> Result<Vec<Vec<Expr>>> {
        let frame = self.frame();
        let mut results: Vec<Column> = frame.aggregates.iter().map(|bound| bound.column).collect();
        results.extend(frame.groupings.iter().map(|(column, ..)| *column));
        let GroupBy::Sets(sets) = group_by else {
            let plain =
                items.iter().map(|(_, expr)| expr).filter(|expr| !expr.uses_any(&results) && !expr.is_constant());
            return Ok(vec![plain.cloned().collect()]);
        };
        let mut key = |key: &ast::Expr| {
            let is_column =
                |name| self.frames.last().is_some_and(|frame| !matches!(frame.scope.find(None, name), Ok(None)));
            let item = match position(key, items)? {
                Position::Named(at) if matches!(&key.kind, ast::ExprKind::Column { name, .. } if !is_column(name)) => {
                    &items[at].1
                }
                Position::Numbered(at) => &items[at].1,
                _ => return self.without_aggregates("GROUP BY", |binder| binder.value(key)),
            };
            if item.uses_any(&results) {
                Err(Error::at(key.span, "an aggregate cannot stand in GROUP BY"))
            } else {
                Ok(item.clone())
            }
        };
        sets.iter().map(|set| set.iter().map(&mut key).collect()).collect()
    }

    fn sort_key(&mut self, key: &ast::Expr, items: &[(String, Expr)]) -> Result<Expr> {
        match position(key, items)? {
            Position::Named(at) | Position::Numbered(at) => Ok(items[at].1.clone()),
            Position::Neither => self.value(key),
        }
    }
}

fn assemble(clauses: Clauses, frame: Frame, distinct: bool, span: Span) -> Result<(Query, Vec<SortKey>)> {
    let Clauses { mut plan, mut items, sets, mut having, mut distinct_on, mut order } = clauses;
    if sets.is_some() || having.is_some() || !frame.aggregates.is_empty() || !frame.groupings.is_empty() {
        let outputs = items.iter_mut().map(|(_, expr)| expr).chain(order.iter_mut().map(|(key, ..)| key));
        let mut later: Vec<&mut Expr> = outputs.chain(&mut having).chain(&mut distinct_on).collect();
        plan = group(plan, &sets.unwrap_or(vec![Vec::new()]), frame, &mut later, span)?;
    } else {
        plan = attach(plan, frame.attachments);
    }
    plan = plan.filter(having.map_or(Vec::new(), Expr::conjuncts));

    let mut defined: Vec<(Expr, Column)> = Vec::new();
    let mut define = |name: &str, expr: Expr| match defined.iter().find(|(other, _)| *other == expr) {
        Some((_, column)) => *column,
        None => {
            defined.push((expr.clone(), plan.define(name, expr)));
            defined[defined.len() - 1].1
        }
    };
    let outputs: Vec<(String, Column)> =
        items.into_iter().map(|(name, expr)| (name.clone(), define(&name, expr))).collect();
    let key = |(expr, descending, nulls_first)| SortKey { column: define("sort_key", expr), descending, nulls_first };
    let keys: Vec<SortKey> = order.into_iter().map(key).collect();
    let mut per: Vec<Column> = distinct_on.into_iter().map(|expr| define("key", expr)).collect();
    let mut query = Query { plan, outputs };
    if distinct && keys.iter().all(|key| query.output_columns().contains(&key.column)) {
        let columns = query.output_columns();
        query.plan = query.plan.distinct(columns);
    } else if distinct {
        per = query.output_columns();
    }
    if !per.is_empty() {
        let first = Order { input: query.plan, per, keys: keys.clone(), limit: Some(Expr::integer(1)), offset: None };
        query.plan = Plan::Order(Box::new(first));
    }
    Ok((query, keys))
}
