//! What follows OVER.

use super::{Expr, Name, OrderItem};
use crate::source::Span;

#[derive(Clone)]
pub struct Window {
    /// The named window that this one extends. `OVER w` has nothing else.
    pub base: Option<Name>,
    pub partition: Vec<Expr>,
    pub order: Vec<OrderItem>,
    pub frame: Option<Frame>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Frame {
    pub unit: FrameUnit,
    pub start: Bound,
    pub end: Bound,
    pub exclude: Exclusion,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FrameUnit {
    Rows,
    Range,
    Groups,
}

#[derive(Clone)]
pub enum Bound {
    /// The partition's first row as a start, and its last as an end.
    Unbounded,
    Current,
    Preceding(Expr),
    Following(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exclusion {
    Nothing,
    Row,
    Group,
    Ties,
}
