//! Binds one SELECT, with the ORDER BY that belongs to it.

use rqc_formats::MOST_COLUMNS;
use rqc_store::same_name;

use super::Binder;
use super::assembly::assemble;
use super::clauses::Clauses;
use super::frame::OrderUse;
use super::grouping::distinguished;
use super::query::{Position, position};
use super::title::title;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Query, SortKey, Sorting};
use crate::source::Span;
use crate::syntax::ast::{self, GroupBy, SelectItem};

impl Binder<'_> {
    /// The query, not yet sorted, and the keys to sort it by.
    pub(super) fn select(
        &mut self,
        select: &ast::Select,
        order: &[ast::OrderItem],
        span: Span,
    ) -> Result<(Query, Vec<SortKey>)> {
        self.count_table(span)?;
        let (plan, scope) = match &select.compare {
            Some(compare) => self.compared(select, compare)?,
            None => self.from(&select.from)?,
        };
        let has_sets = matches!(&select.group_by, Some(GroupBy::Sets(sets)) if sets.len() > 1);
        let online = self.estimating(select)?;
        let (clauses, frame) = self.within(scope, |binder| {
            let is_aquery = span.source.is_aquery() && !has_sets && online.is_none();
            binder.frame().rows = Some(plan);
            binder.frame().online = online;
            let assuming = binder.assume(&select.assuming, is_aquery, span)?;
            Ok(Clauses { assuming, ..binder.clauses(select, order)? })
        })?;
        if frame.online.is_some() && frame.order >= OrderUse::Used {
            return Err(Error::unsupported(span, "ONLINE with a function on vectors"));
        }
        assemble(clauses, frame, span)
    }

    /// Starts on the clauses of a query that has rows.
    pub(super) fn assume(&mut self, keys: &[ast::OrderItem], is_aquery: bool, span: Span) -> Result<Vec<Sorting>> {
        self.frame().order = if is_aquery || !keys.is_empty() { OrderUse::Assumed } else { OrderUse::Unused };
        if self.frame().order == OrderUse::Assumed {
            // Here ROWID is the position in the assumed order.
            self.frame().scope = std::mem::take(&mut self.frame().scope).without_row_numbers();
        }
        self.without_aggregates("ASSUMING", |binder| binder.sortings(keys, span))
    }

    /// The conditions that AND joins in a WHERE, in their order.
    pub(super) fn conditions(&mut self, condition: &ast::Expr, clause: &'static str) -> Result<Vec<Expr>> {
        if let ast::ExprKind::Operator("AND", parts) = &condition.kind {
            return Ok(parts.iter().map(|part| self.conditions(part, clause)).collect::<Result<Vec<_>>>()?.concat());
        }
        let bound = self.without_aggregates(clause, |binder| binder.condition(condition))?;
        self.frame().mentions.clear();
        Ok(vec![bound])
    }

    fn clauses(&mut self, select: &ast::Select, order: &[ast::OrderItem]) -> Result<Clauses> {
        let mut clauses = Clauses { distinct: select.distinct, ..Clauses::default() };
        self.name_windows(&select.windows)?;
        let aliases = select.items.iter().filter_map(|item| match item {
            SelectItem::Expr { expr, alias: Some(alias) } => Some((alias.text.clone(), expr.clone())),
            _ => None,
        });
        // COMPARE has used up WHERE. Its pairs are filtered by HAVING, unless that has groups to filter.
        let (condition, having) = match (&select.compare, &select.group_by) {
            (None, _) => (&select.condition, &select.having),
            (Some(_), None) => (&select.having, &None),
            (Some(_), Some(_)) => (&None, &select.having),
        };
        if let Some(condition) = condition {
            self.frame().aliases = aliases.collect();
            clauses.conditions =
                self.conditions(condition, if select.compare.is_some() { "the HAVING of COMPARE" } else { "WHERE" })?;
            self.frame().aliases.clear();
        }
        let mut keys = Vec::new();
        for item in &select.items {
            self.select_item(item, &mut clauses.items)?;
            if let (Some(GroupBy::Sets(sets)), SelectItem::Expr { alias, .. }) = (&select.group_by, item)
                && sets.len() > 1
            {
                self.keep_key_apart(sets, alias.as_ref(), &mut clauses.items, &mut keys);
            }
            if clauses.items.len().max(select.items.len()) > MOST_COLUMNS {
                return Err(Error::new(format!("a result has too many columns: the limit is {MOST_COLUMNS}")));
            }
        }
        let items = &clauses.items;
        clauses.sets = select.group_by.as_ref().map(|group_by| self.grouping_sets(group_by, items)).transpose()?;
        if clauses.sets.is_some() || having.is_some() || !self.frame().aggregates.is_empty() {
            let grouped = clauses.sets.iter().flatten().flatten().flat_map(Expr::columns);
            self.frame().aliases_win_over = Some(grouped.collect());
        }
        // The intervals come last for now, so that a number in ORDER BY counts the items as they are written.
        let intervals = self.frame().online.as_mut().map_or(Ok(Vec::new()), |online| online.intervals(items))?;
        let items = &items.iter().chain(intervals.iter().map(|(_, item)| item)).cloned().collect::<Vec<_>>();
        let test = |having| self.without_windows("HAVING", |binder| binder.condition(having));
        clauses.having = having.as_ref().map(test).transpose()?;
        clauses.qualify = select.qualify.as_ref().map(|qualify| self.condition(qualify)).transpose()?;
        if let Some(qualify) = select.qualify.as_ref().filter(|_| self.frame().windows.is_empty()) {
            return Err(
                Error::at(qualify.span, "QUALIFY needs a window function").help("WHERE filters on anything else")
            );
        }
        clauses.distinct_on = select.distinct_on.iter().map(|key| self.sort_key(key, items)).collect::<Result<_>>()?;
        for ast::OrderItem { expr, descending, nulls_first } in order {
            let exprs = match expr {
                Some(key) => vec![self.sort_key(key, items)?],
                None => items.iter().map(|(_, expr)| expr.clone()).collect(),
            };
            let key = |expr| Sorting { expr, descending: *descending, nulls_first: *nulls_first };
            clauses.order.extend(exprs.into_iter().map(key));
        }
        intervals.into_iter().rev().for_each(|(at, item)| clauses.items.insert(at + 1, item));
        clauses.windows = std::mem::take(&mut self.frame().windows);
        Ok(clauses)
    }

    pub(super) fn select_item(&mut self, item: &SelectItem, items: &mut Vec<(String, Expr)>) -> Result<()> {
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
        let scope = self.frame().scope.clone().without_row_numbers();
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

    /// Two items that grouping sets name are two keys, even if they have one expression. `keys` are those so far.
    fn keep_key_apart(
        &mut self,
        sets: &[Vec<ast::Expr>],
        alias: Option<&ast::Name>,
        items: &mut [(String, Expr)],
        keys: &mut Vec<Expr>,
    ) {
        let (number, frame) = (items.len().to_string(), self.frame());
        let is_named = |key: &ast::Expr| match &key.kind {
            ast::ExprKind::Number(digits) => *digits == number,
            ast::ExprKind::Column { table: None, name } => {
                alias.is_some_and(|alias| same_name(&alias.text, &name.text))
                    && matches!(frame.scope.find(None, name), Ok(None))
            }
            _ => false,
        };
        let Some((name, expr)) = items.last_mut().filter(|_| sets.iter().flatten().any(is_named)) else { return };
        let earlier = keys.iter().filter(|key| *key == expr).count();
        keys.push(expr.clone());
        *expr = distinguished(expr.clone(), earlier);
        frame.repeated_keys.push((name.clone(), earlier));
    }

    fn grouping_sets(&mut self, group_by: &GroupBy, items: &[(String, Expr)]) -> Result<Vec<Vec<Expr>>> {
        let frame = self.frame();
        let mut results: Vec<Column> = frame.aggregates.iter().map(|bound| bound.column).collect();
        results.extend(frame.groupings.iter().map(|(column, ..)| *column));
        results.extend(frame.windows.iter().map(|window| window.column));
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
                Err(Error::at(key.span, "an aggregate or a window function cannot stand in GROUP BY"))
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
