//! The names in reach of an expression.

use rqc_store::same_name;

use super::Binder;
use super::aggregate::BoundAggregate;
use super::defined::Expansion;
use super::function::function;
use super::grouping::distinguished;
use super::online::Estimating;
use super::placement::Windowed;
use super::subquery::Attachment;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Plan};
use crate::source::{ROWID, Span};
use crate::syntax::ast::{self, Name};

#[derive(Clone)]
pub struct Entry {
    pub table: String,
    pub name: String,
    pub column: Column,
    /// A column that USING has merged is reached only through its table.
    pub hidden: bool,
    /// A table's `rowid`. No `*` shows it, and its bare name means it only where no column has that name.
    pub is_row_number: bool,
    /// Why the importer could not read it.
    pub unreadable: Option<String>,
    /// Why the importer left it as text.
    pub caveat: Option<String>,
}

#[derive(Clone, Default)]
pub struct Scope(pub Vec<Entry>);

/// How much the order of a query's rows matters.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// There are no rows, as in VALUES.
    #[default]
    Absent,
    Unused,
    /// A function on vectors has been met.
    Used,
    /// The query is AQuery's, by its ASSUMING or its file.
    Assumed,
}

/// What the binder keeps for one SELECT.
#[derive(Default)]
pub struct Frame {
    /// The plan of FROM.
    pub rows: Option<Plan>,
    pub scope: Scope,
    pub order: Order,
    /// The select list's aliases, which its other clauses may use.
    pub aliases: Vec<(String, ast::Expr)>,
    /// The aliases of grouping keys that repeat an earlier key, each with the number of those.
    pub repeated_keys: Vec<(String, usize)>,
    /// In HAVING and ORDER BY, an alias wins over a column that is not among these grouped ones.
    pub aliases_win_over: Option<Vec<Column>>,
    /// The clause being bound, if it can have no aggregates.
    pub bans_aggregates: Option<&'static str>,
    pub aggregates: Vec<BoundAggregate>,
    /// What is being bound, if it can have aggregates but no window functions.
    pub bans_windows: Option<&'static str>,
    pub named_windows: Vec<(String, ast::Window)>,
    /// The calls that have OVER, which come after the grouping.
    pub windows: Vec<Windowed>,
    /// AQuery's functions, which come before it. Their partition and order are not yet known.
    pub vectors: Vec<Windowed>,
    /// The calls of GROUPING: each one's column, arguments and place.
    pub groupings: Vec<(Column, Vec<Expr>, Span)>,
    /// The joins that compute the subqueries met so far.
    pub attachments: Vec<Attachment>,
    /// Whether the constraints of a package are being bound.
    pub is_package: bool,
    /// That package's name, if it has one.
    pub package: Option<String>,
    pub online: Option<Estimating>,
    /// The column that names a group in the errors of `timeseries`.
    pub series_name: Option<Column>,
    /// Whether the select list has an `unnest`.
    pub unnests: bool,
    /// Where columns were used outside of aggregates, for the error about one that is not grouped.
    pub mentions: Vec<(Column, Span)>,
}

impl Frame {
    /// Whether the clause being bound has all the rows before it, in their order.
    pub fn sees_rows(&self) -> bool {
        self.order != Order::Absent
            && matches!(self.bans_aggregates, None | Some("WHERE" | "GROUP BY" | "SET" | "another aggregate"))
    }
}

impl Entry {
    pub fn new(table: &str, name: &str, column: Column) -> Entry {
        let (table, name) = (table.into(), name.into());
        Entry { table, name, column, hidden: false, is_row_number: false, unreadable: None, caveat: None }
    }

    pub fn expr(&self, span: Span) -> Result<Expr> {
        match &self.unreadable {
            Some(cause) => Err(Error::at(span, format!("cannot read the column `{}`: {cause}", self.name))),
            None => Ok(self.column.into()),
        }
    }
}

impl Scope {
    /// The position of the entry that a name means, if any does.
    pub fn find(&self, table: Option<&Name>, name: &Name) -> Result<Option<usize>> {
        let in_reach = |entry: &Entry| table.map_or(!entry.hidden, |table| same_name(&entry.table, &table.text));
        match self.find_among(name, in_reach)? {
            None if table.is_none() => self.find_among(name, |entry| entry.is_row_number),
            found => Ok(found),
        }
    }

    pub fn without_row_numbers(mut self) -> Scope {
        self.0.retain(|entry| !entry.is_row_number);
        self
    }

    fn find_among(&self, name: &Name, in_reach: impl Fn(&Entry) -> bool) -> Result<Option<usize>> {
        let mut found =
            self.0.iter().enumerate().filter(|(_, entry)| in_reach(entry) && same_name(&entry.name, &name.text));
        match (found.next(), found.next()) {
            (Some((_, first)), Some((_, second))) => {
                let error = Error::at(name.span, format!("the column `{}` is ambiguous", name.text));
                Err(error.help(match same_name(&first.table, &second.table) {
                    true => format!("`{}` is the name of two tables: give them different aliases", first.table),
                    false => format!("write `{0}.{2}` or `{1}.{2}`", first.table, second.table, name.text),
                }))
            }
            (only, _) => Ok(only.map(|(position, _)| position)),
        }
    }

    pub fn require(&self, name: &Name, place: &str) -> Result<usize> {
        self.find(None, name)?.ok_or_else(|| {
            let error = Error::at(name.span, format!("there is no column `{}` {place}", name.text));
            error.suggest(&name.text, self.0.iter().map(|entry| &*entry.name))
        })
    }
}

impl Binder<'_> {
    /// Runs `bind` with `scope` as the innermost names, and gives back what it gathered.
    pub(super) fn within<T>(&mut self, scope: Scope, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Frame)> {
        self.frames.push(Frame { scope, ..Frame::default() });
        let result = bind(self);
        let frame = self.frames.pop().unwrap_or_default();
        Ok((result?, frame))
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("expressions are bound within a frame")
    }

    /// Runs `bind` for a clause that can have no aggregates.
    pub(super) fn without_aggregates<T>(&mut self, clause: &'static str, bind: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.frame().bans_aggregates.replace(clause);
        let result = bind(self);
        self.frame().bans_aggregates = before;
        result
    }

    pub(super) fn without_windows<T>(&mut self, clause: &'static str, bind: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.frame().bans_windows.replace(clause);
        let result = bind(self);
        self.frame().bans_windows = before;
        result
    }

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
            None if word == ROWID => self.use_order("ROWID", span).and_then(|()| self.frame().position(span)),
            None if table.is_none() => self.variable_value(name, span)?.ok_or_else(|| self.unknown_column(table, name)),
            None => Err(self.unknown_column(table, name)),
        }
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
        let own: Vec<&str> = entries().filter(|entry| same_name(&entry.table, &table.text)).map(|e| &*e.name).collect();
        if own.is_empty() {
            let error = Error::at(table.span, format!("there is no table `{}` in FROM", table.text));
            return error.suggest(&table.text, entries().map(|entry| &*entry.table));
        }
        Error::at(name.span, format!("`{}` has no column `{}`", table.text, name.text)).suggest(&name.text, own)
    }

    /// Why the importer left a column as text, if `expr` is such a column.
    pub(super) fn caveat(&self, expr: &Expr) -> Option<&str> {
        let mut entries = self.frames.iter().flat_map(|frame| &frame.scope.0);
        entries.find(|entry| Some(entry.column) == expr.as_column())?.caveat.as_deref()
    }
}
