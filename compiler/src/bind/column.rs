//! Finds what the name of a column means: a column of some query in reach, an alias or an argument.

use rqc_store::same_name;

use super::Binder;
use super::defined::Expansion;
use super::frame::OrderUse;
use super::function::function;
use super::grouping::distinguished;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr};
use crate::source::{ROWID, Span};
use crate::syntax::ast::Name;

impl Binder<'_> {
    pub(super) fn column(&mut self, table: Option<&Name>, name: &Name, span: Span) -> Result<Expr> {
        let innermost = self.frames.len() - 1;
        // The body of a FUNCTION shares its caller's frame, but none of its names.
        let outermost = self.expansions.last().and_then(|call| call.home).unwrap_or(0);
        for depth in (outermost..=innermost).rev() {
            let frame = &mut self.frames[depth];
            let alias = frame.aliases.iter().rposition(|(alias, _)| same_name(alias, &name.text));
            let alias = alias.filter(|_| table.is_none() && depth == innermost);
            let found = frame.scope.find(table, name);
            let is_outranked = |grouped: &Vec<Column>| {
                let is_grouped = matches!(&found, Ok(Some(at)) if grouped.contains(&frame.scope.0[*at].column));
                frame.bans_aggregates.is_none() && !is_grouped
            };
            match (alias, frame.aliases_win_over.as_ref().is_some_and(is_outranked), found) {
                (Some(alias), true, _) | (Some(alias), _, Ok(None)) => return self.alias(alias),
                (.., Ok(Some(at))) => {
                    frame.mentions.push((frame.scope.0[at].column, span));
                    return frame.scope.0[at].expr(span);
                }
                (.., found) => drop(found?),
            }
        }
        let argument = self.expansions.last().and_then(|call| call.named(table, name));
        let word = span.text().to_ascii_lowercase();
        match argument {
            Some(argument) => Ok(argument),
            None if matches!(&*word, "current_date" | "current_timestamp") => function(&word, Vec::new(), span),
            None if word == ROWID => self.position(span),
            None if table.is_none() => self.variable_value(name, span)?.ok_or_else(|| self.unknown_column(table, name)),
            None => Err(self.unknown_column(table, name)),
        }
    }

    /// AQuery's ROWID. In plain SQL the position in a view or a subquery would be taken for that in a table.
    fn position(&mut self, span: Span) -> Result<Expr> {
        if self.frame().order != OrderUse::Assumed && !span.source.is_aquery() && self.expansions.is_empty() {
            let error = Error::at(span, "only a stored table or a file has a `rowid`");
            return Err(
                error.help("select it within the view or the subquery, or number the rows with row_number() OVER ()")
            );
        }
        self.use_order("ROWID", span).and_then(|()| self.frame().position(span))
    }

    /// An alias's expression sees the columns, and only the aliases before it.
    fn alias(&mut self, position: usize) -> Result<Expr> {
        let (later, wins) = (self.frame().aliases.split_off(position), self.frame().aliases_win_over.take());
        let repeated = self.frame().repeated_keys.iter().find(|(alias, _)| *alias == later[0].0);
        let earlier = repeated.map_or(0, |(_, earlier)| *earlier);
        let result = self.expr(&later[0].1).map(|expr| distinguished(expr, earlier));
        self.frame().aliases.extend(later);
        self.frame().aliases_win_over = wins;
        result
    }

    fn unknown_column(&self, table: Option<&Name>, name: &Name) -> Error {
        let entries = || self.frames.iter().rev().flat_map(|frame| &frame.scope.0);
        let Some(table) = table else {
            let aliases = self.frames.iter().flat_map(|frame| &frame.aliases).map(|(alias, _)| &**alias);
            let arguments = || self.expansions.last().into_iter().flat_map(Expansion::names);
            let noun = if arguments().next().is_some() { "argument or column" } else { "column" };
            let mut error = Error::at(name.span, format!("there is no {noun} `{}`", name.text));
            if name.span.text().starts_with('"') {
                error = error.help("double quotes make a name; text takes single quotes");
            }
            return error.suggest(&name.text, entries().map(|entry| &*entry.name).chain(aliases).chain(arguments()));
        };
        let columns: Vec<&str> =
            entries().filter(|entry| same_name(&entry.table, &table.text)).map(|e| &*e.name).collect();
        if columns.is_empty() {
            let error = Error::at(table.span, format!("there is no table `{}` in FROM", table.text));
            return error.suggest(&table.text, entries().map(|entry| &*entry.table));
        }
        Error::at(name.span, format!("`{}` has no column `{}`", table.text, name.text)).suggest(&name.text, columns)
    }

    /// Why the importer left a column as text, if `expr` is such a column.
    pub(super) fn caveat(&self, expr: &Expr) -> Option<&str> {
        let mut entries = self.frames.iter().flat_map(|frame| &frame.scope.0);
        entries.find(|entry| Some(entry.column) == expr.as_column())?.caveat.as_deref()
    }
}
