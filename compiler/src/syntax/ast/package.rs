//! A package query.

use super::{Expr, Name, Table};
use crate::source::Span;

#[derive(Clone)]
pub struct Package {
    /// What stands within `PACKAGE(...)`: columns, or the alias of a table. `*` is no item.
    pub shown: Vec<Expr>,
    pub name: Option<Name>,
    pub from: Vec<Table>,
    pub repeat: Option<Expr>,
    pub condition: Option<Expr>,
    pub constraints: Option<Expr>,
    pub objective: Option<Objective>,
    pub options: Vec<(Name, Expr)>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Objective {
    pub expr: Expr,
    pub is_maximised: bool,
}
