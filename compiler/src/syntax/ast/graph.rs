//! Property graphs and their patterns.

use super::{Expr, Name, SelectItem};
use crate::source::Span;

pub struct Graph {
    pub vertices: Vec<ElementTable>,
    pub edges: Vec<ElementTable>,
}

pub struct ElementTable {
    pub table: Name,
    /// Its name within the graph.
    pub alias: Name,
    pub key: Vec<Name>,
    /// The source and the destination of an edge.
    pub endpoints: Vec<Endpoint>,
    pub labels: Vec<Name>,
    /// `None` is all the columns.
    pub properties: Option<Vec<Name>>,
    pub except: Vec<Name>,
}

/// Where it lists no columns, they are those of a foreign key, or the vertices' key.
pub struct Endpoint {
    pub columns: Vec<Name>,
    pub vertices: Name,
    pub referenced: Vec<Name>,
}

#[derive(Clone)]
pub struct GraphTable {
    pub graph: Name,
    pub paths: Vec<Path>,
    pub condition: Option<Expr>,
    pub items: Vec<SelectItem>,
}

/// Each edge lies between the vertex of its position and the next.
#[derive(Clone)]
pub struct Path {
    pub vertices: Vec<Element>,
    pub edges: Vec<Edge>,
}

#[derive(Clone)]
pub struct Element {
    pub variable: Option<Name>,
    /// Any of them will do, and with none any table. `true` asks for the label's absence.
    pub labels: Vec<(Name, bool)>,
    pub condition: Option<Expr>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Edge {
    pub element: Element,
    pub direction: Direction,
    /// The least and the greatest number of steps.
    pub quantifier: Option<(u32, Option<u32>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Right,
    Left,
    Either,
}
