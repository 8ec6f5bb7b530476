//! What the binder gathers while it binds one SELECT.

use super::Binder;
use super::aggregate::BoundAggregate;
use super::online::estimate::Estimating;
use super::placement::Windowed;
use super::scope::Scope;
use super::subquery::Attachment;
use crate::error::Result;
use crate::plan::{Column, Expr, Plan};
use crate::source::Span;
use crate::syntax::ast;

/// How much the order of a query's rows matters.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OrderUse {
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
    pub order: OrderUse,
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
        self.order != OrderUse::Absent
            && matches!(self.bans_aggregates, None | Some("WHERE" | "GROUP BY" | "SET" | "another aggregate"))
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
}
