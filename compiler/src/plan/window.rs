//! Windows: values that are computed from the neighbours of a row. SQL's OVER and AQuery's vectors both end here.

use super::{Column, Expr, Plan, Reducer, SortKey};
use crate::source::Span;

/// Gives each input row once, with a column per call.
#[derive(Clone)]
pub struct Window<Input = Plan> {
    pub input: Input,
    pub partition: Vec<Column>,
    pub order: Vec<SortKey>,
    pub way: Way,
    pub calls: Vec<(Column, WindowCall)>,
}

/// How the rows of a partition come together.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Sorted,
    /// They arrive in order, and are only gathered. `order` then does no more than tell peers apart.
    Gathered,
    /// They arrive in order and no call looks ahead, so a state per partition is enough.
    Streamed,
}

#[derive(Clone, PartialEq)]
pub struct WindowCall {
    pub function: WindowFunction,
    pub args: Vec<Expr>,
    pub filter: Option<Expr>,
    /// The order in which an aggregate takes the rows of its frame.
    pub keys: Vec<Sorting>,
    pub frame: Frame,
    pub span: Span,
}

/// A sort key that is not yet a column.
#[derive(Clone, PartialEq)]
pub struct Sorting {
    pub expr: Expr,
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum WindowFunction {
    Aggregate {
        reducer: Reducer,
        distinct: bool,
    },
    DenseRank,
    /// Of a value, how many rows ahead it is taken, and what stands for it past the partition.
    Shift {
        skips_nulls: bool,
    },
    /// Of a value, and its place in the frame from 1.
    Nth {
        skips_nulls: bool,
    },
}

#[derive(Clone, PartialEq)]
pub struct Frame {
    pub start: Edge,
    pub end: Edge,
    pub exclude: Exclusion,
}

/// One end of a frame, as a distance from the current row.
#[derive(Clone, PartialEq)]
pub enum Edge {
    Unbounded,
    Away { unit: Unit, offset: Expr, following: bool },
}

#[derive(Clone, PartialEq)]
pub enum Unit {
    Rows,
    /// Runs of peers.
    Groups,
    /// The value of the one sort key, in a type that the offset can be added to.
    Value {
        key: Expr,
        descending: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exclusion {
    Nothing,
    Row,
    Group,
    Ties,
}

impl Sorting {
    pub fn rising(expr: Expr) -> Sorting {
        Sorting { expr, descending: false, nulls_first: false }
    }

    pub fn by(&self, column: Column) -> SortKey {
        SortKey { column, descending: self.descending, nulls_first: self.nulls_first }
    }
}

impl Edge {
    pub fn preceding(unit: Unit, offset: Expr) -> Edge {
        Edge::Away { unit, offset, following: false }
    }

    pub fn current(unit: Unit) -> Edge {
        Edge::preceding(unit, Expr::integer(0))
    }

    /// Whether the current row, or its run of peers, is on the edge.
    fn is_current(&self) -> bool {
        matches!(self, Edge::Away { unit: Unit::Rows | Unit::Groups, offset, .. } if offset.as_integer() == Some(0))
    }

    /// Whether it surely lies at the current row or on the given side of it.
    fn is_on_side(&self, after: bool) -> bool {
        self.is_current() || !matches!(self, Edge::Away { following, .. } if *following != after)
    }
}

impl Frame {
    pub fn between(start: Edge, end: Edge) -> Frame {
        Frame { start, end, exclude: Exclusion::Nothing }
    }

    pub fn whole() -> Frame {
        Frame::between(Edge::Unbounded, Edge::Unbounded)
    }

    /// The rows from `start` to the current one.
    pub fn trailing(start: Edge) -> Frame {
        Frame::between(start, Edge::current(Unit::Rows))
    }

    pub fn may_be_empty(&self) -> bool {
        matches!(self.exclude, Exclusion::Row | Exclusion::Group)
            || !(self.start.is_on_side(false) && self.end.is_on_side(true))
    }
}

impl WindowCall {
    pub fn new(function: WindowFunction, args: Vec<Expr>, frame: Frame, span: Span) -> WindowCall {
        WindowCall { function, args, filter: None, keys: Vec::new(), frame, span }
    }

    /// The number of rows in the frame.
    pub fn count(frame: Frame, span: Span) -> WindowCall {
        WindowCall::new(WindowFunction::Aggregate { reducer: Reducer::Count, distinct: false }, Vec::new(), frame, span)
    }

    /// Whether it matters which rows tie on the window's order, and not only which comes first.
    pub fn uses_peers(&self) -> bool {
        let by_peers = |edge: &Edge| matches!(edge, Edge::Away { unit, .. } if *unit != Unit::Rows);
        self.function == WindowFunction::DenseRank
            || matches!(self.frame.exclude, Exclusion::Group | Exclusion::Ties)
            || by_peers(&self.frame.start)
            || by_peers(&self.frame.end)
    }

    pub fn needs_order(&self) -> bool {
        self.frame != Frame::whole()
            || !matches!(self.function, WindowFunction::Aggregate { reducer, .. } if !reducer.needs_order())
    }

    /// Whether it can be computed as the rows pass, from a state of fixed reach.
    pub fn can_stream(&self) -> bool {
        let Frame { start, end, exclude } = &self.frame;
        let is_trailing = matches!(end, Edge::Away { unit: Unit::Rows, .. })
            && end.is_current()
            && match start {
                Edge::Unbounded => true,
                Edge::Away { unit, offset, following } => *unit == Unit::Rows && offset.is_constant() && !following,
            };
        match self.function {
            WindowFunction::Aggregate { reducer, distinct } => {
                let is_plain = !distinct && self.keys.is_empty() && !reducer.is_holistic();
                is_plain && is_trailing && *exclude == Exclusion::Nothing
            }
            WindowFunction::Shift { skips_nulls } => {
                !skips_nulls && self.args[1].as_integer().is_some_and(|ahead| ahead < 0)
            }
            WindowFunction::DenseRank | WindowFunction::Nth { .. } => false,
        }
    }
}

macro_rules! call_parts {
    ($exprs:ident, $iter:ident $(, $mutable:tt)?) => {
        pub fn $exprs(& $($mutable)? self) -> Vec<& $($mutable)? Expr> {
            let mut all: Vec<_> = self.args.$iter().chain(self.filter.$iter()).collect();
            all.extend(self.keys.$iter().map(|key| & $($mutable)? key.expr));
            for edge in [& $($mutable)? self.frame.start, & $($mutable)? self.frame.end] {
                if let Edge::Away { unit, offset, .. } = edge {
                    all.push(offset);
                    if let Unit::Value { key, .. } = unit {
                        all.push(key);
                    }
                }
            }
            all
        }
    };
}

impl WindowCall {
    call_parts!(exprs, iter);
    call_parts!(exprs_mut, iter_mut, mut);
}
