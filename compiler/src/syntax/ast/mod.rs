//! The syntax tree: what was written, with no name resolved.

mod compare;
mod graph;
mod package;
mod window;

use rqc_formats::OptionValue;
use rqc_store::Layout;
use rqc_values::Type;

use crate::source::Span;
pub use compare::{Aliased, Compare, Scorer};
pub use graph::{Direction, Edge, Element, ElementTable, Endpoint, Graph, GraphTable, Path};
pub use package::{Objective, Package};
pub use window::{Bound, Exclusion, Frame, FrameUnit, Window};

/// EXEC ARRAYS makes a temporary table, whose name is this and then the statement's offset in its file.
pub const ARRAYS: &str = "EXEC ARRAYS ";

#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
    /// Each `$name` in it, so that a missing value is noticed before any statement runs.
    pub parameters: Vec<Span>,
}

pub enum StatementKind {
    Query(Query),
    CreateTable { target: Creation, columns: Vec<ColumnDefinition>, constraints: Vec<Constraint>, layout: Layout },
    CreateTableAs { target: Creation, columns: Vec<Name>, query: Query, layout: Layout },
    CreateView { target: Creation, columns: Vec<Name>, query: Query },
    CreateIndex { target: Creation, table: Name, columns: Vec<Name>, unique: bool },
    CreateFunction { target: Creation, function: Function },
    CreateModel { target: Creation, options: Vec<(Name, Expr)>, query: Query },
    CreateGraph { target: Creation, graph: Graph },
    Insert { table: Name, columns: Vec<Name>, by_name: bool, query: Query },
    Update { change: Change, assignments: Vec<(Name, Expr)> },
    Delete(Change),
    Drop { object: Object, name: Name, if_exists: bool },
    CopyFrom { table: Name, columns: Vec<Name>, file: File },
    CopyTo { query: Query, file: File },
    Describe(Query),
}

pub struct Creation {
    pub name: Name,
    pub temporary: bool,
    pub if_present: IfPresent,
}

#[derive(Clone, Copy, PartialEq)]
pub enum IfPresent {
    Fail,
    Keep,
    Replace,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Object {
    Table,
    View,
    Index,
    Function,
    Model,
    Graph,
}

pub struct Function {
    pub name: Name,
    /// One without a name is reached by its number, as `$1`.
    pub arguments: Vec<(Option<Name>, Type)>,
    pub result: Type,
    /// Whether a NULL argument gives NULL, whatever the body says.
    pub strict: bool,
    pub body: FunctionBody,
}

pub enum FunctionBody {
    Sql(Expr),
    C {
        file: Name,
        symbol: String,
    },
    /// AQuery's `{ a := expr; expr }`. Its arguments and its result have no declared types.
    Vector {
        steps: Vec<(Name, Expr)>,
        result: Expr,
    },
}

pub struct ColumnDefinition {
    pub name: Name,
    pub ty: Type,
    pub not_null: bool,
    pub encoding: Option<Name>,
    pub default: Option<Expr>,
}

pub enum Constraint {
    PrimaryKey(Vec<Name>),
    Unique(Vec<Name>),
    References { columns: Vec<Name>, table: Name, referenced: Vec<Name> },
}

/// The rows that an UPDATE or a DELETE picks.
pub struct Change {
    pub table: Name,
    pub alias: Option<Name>,
    pub from: Vec<Table>,
    pub assuming: Vec<OrderItem>,
    pub condition: Option<Expr>,
    pub group_by: Vec<Expr>,
}

#[derive(Clone)]
pub struct File {
    pub paths: Vec<Name>,
    pub options: Vec<(Name, OptionValue)>,
}

#[derive(Clone)]
pub struct Query {
    pub with: Vec<Cte>,
    pub body: Body,
    pub order: Vec<OrderItem>,
    pub limit: Option<Expr>,
    pub offset: Option<Expr>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Cte {
    pub name: Name,
    pub columns: Vec<Name>,
    pub query: Query,
    /// Whether its WITH says RECURSIVE.
    pub may_recur: bool,
}

#[derive(Clone)]
pub enum Body {
    Select(Box<Select>),
    Package(Box<Package>),
    Values(Vec<Vec<Expr>>),
    Nested(Box<Query>),
    Set { operator: SetOperator, all: bool, by_name: bool, left: Box<Body>, right: Box<Body>, span: Span },
}

#[derive(Clone, Copy, PartialEq)]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

#[derive(Clone)]
pub struct OrderItem {
    /// `None` is ORDER BY ALL.
    pub expr: Option<Expr>,
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Clone, Default)]
pub struct Select {
    pub distinct: bool,
    pub distinct_on: Vec<Expr>,
    pub items: Vec<SelectItem>,
    pub from: Vec<Table>,
    pub assuming: Vec<OrderItem>,
    pub condition: Option<Expr>,
    pub compare: Option<Compare>,
    pub group_by: Option<GroupBy>,
    pub having: Option<Expr>,
    pub windows: Vec<(Name, Window)>,
    pub qualify: Option<Expr>,
    pub accuracy: Accuracy,
}

/// The word ONLINE, and the clauses that say when an approximate answer is good enough.
#[derive(Clone, Default)]
pub struct Accuracy {
    pub online: Option<Span>,
    pub time: Option<Limit>,
    pub error: Option<Limit>,
    pub confidence: Option<Limit>,
    pub interval: Option<Limit>,
}

#[derive(Clone)]
pub struct Limit {
    pub value: Expr,
    pub span: Span,
}

#[derive(Clone)]
pub enum SelectItem {
    Star { table: Option<Name>, exclude: Vec<Name>, replace: Vec<(Expr, Name)>, span: Span },
    Expr { expr: Expr, alias: Option<Name> },
}

#[derive(Clone)]
pub enum GroupBy {
    All,
    /// One set for a plain GROUP BY; ROLLUP and CUBE are spelt out.
    Sets(Vec<Vec<Expr>>),
}

#[derive(Clone)]
pub struct Table {
    pub kind: TableKind,
    pub alias: Option<Name>,
    pub columns: Vec<Name>,
    pub span: Span,
}

#[derive(Clone)]
pub enum TableKind {
    Named(Name),
    File(File),
    Function(Name, Vec<Expr>),
    Query(Box<Query>),
    Join(Box<Join>),
    Model(Box<ModelCall>),
    Graph(Box<GraphTable>),
}

/// `ML.function(MODEL model, rows)`.
#[derive(Clone)]
pub struct ModelCall {
    pub function: Name,
    pub model: Name,
    pub rows: Option<Table>,
}

#[derive(Clone)]
pub struct Join {
    pub kind: JoinKind,
    pub as_of: bool,
    pub left: Table,
    pub right: Table,
    pub on: JoinOn,
}

#[derive(Clone, Copy, PartialEq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    Semi,
    Anti,
}

#[derive(Clone)]
pub enum JoinOn {
    Nothing,
    Natural,
    Using(Vec<Name>),
    Condition(Expr),
}

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum ExprKind {
    Null,
    Boolean(bool),
    Number(String),
    Text(String),
    Parameter(String),
    Column {
        table: Option<Name>,
        name: Name,
    },
    /// An operator by its symbol or its words in capitals, such as `+`, `AND` or `IS NULL`.
    Operator(&'static str, Vec<Expr>),
    Call(Box<Call>),
    Cast {
        expr: Box<Expr>,
        ty: Type,
        or_null: bool,
    },
    Case {
        operand: Option<Box<Expr>>,
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Row(Vec<Expr>),
    Subquery(Box<Query>),
    Exists(Box<Query>),
    /// `ANY (query)` or `ALL (query)`, on the right of a comparison. `x IN (query)` is `x = ANY (query)`.
    Quantified {
        all: bool,
        query: Box<Query>,
    },
}

#[derive(Clone)]
pub struct Call {
    pub name: Name,
    pub args: Vec<Expr>,
    pub distinct: bool,
    pub order: Vec<OrderItem>,
    pub filter: Option<Expr>,
    /// `Some(true)` is IGNORE NULLS, and `Some(false)` is RESPECT NULLS.
    pub nulls: Option<bool>,
    pub over: Option<Window>,
}

impl Query {
    pub fn of(body: Body, span: Span) -> Query {
        Query { with: Vec::new(), body, order: Vec::new(), limit: None, offset: None, span }
    }

    /// `SELECT * FROM table`.
    pub fn all_of(table: Table) -> Query {
        let span = table.span;
        let select = Select { items: vec![SelectItem::all(span)], from: vec![table], ..Select::default() };
        Query::of(Body::Select(Box::new(select)), span)
    }
}

impl SelectItem {
    pub fn all(span: Span) -> SelectItem {
        SelectItem::Star { table: None, exclude: Vec::new(), replace: Vec::new(), span }
    }
}

impl Table {
    pub fn of(kind: TableKind, span: Span) -> Table {
        Table { kind, alias: None, columns: Vec::new(), span }
    }
}

impl Call {
    /// Whether it has a clause that only an aggregate or a window function takes.
    pub fn is_qualified(&self) -> bool {
        self.distinct || self.filter.is_some() || !self.order.is_empty() || self.nulls.is_some() || self.over.is_some()
    }
}

impl Expr {
    /// Whether it is the bare word DEFAULT, which elsewhere than in INSERT and SET is a column's name.
    pub fn is_default(&self) -> bool {
        matches!(&self.kind, ExprKind::Column { .. }) && self.span.text().eq_ignore_ascii_case("default")
    }

    /// Whether it is `table.*`, within the brackets of a call.
    pub fn is_all_rows(&self) -> bool {
        matches!(&self.kind, ExprKind::Column { name, .. } if name.span.text() == "*")
    }

    pub fn call(name: &str, args: Vec<Expr>, span: Span) -> Expr {
        let name = Name { text: name.into(), span };
        let call = Call { name, args, distinct: false, order: vec![], filter: None, nulls: None, over: None };
        Expr { kind: ExprKind::Call(Box::new(call)), span }
    }
}
