//! The RQNA plan: relational algebra with numbered columns and one typed expression language.
//!
//! A column has one number from where it is made to wherever it is used, so there is no projection node: a node
//! passes on its input's columns, and what is never used is never read.

mod arrival;
mod compare;
mod elimination;
mod estimate;
mod expr;
mod failure;
mod native;
mod online;
mod package;
mod print;
mod properties;
mod range;
mod reach;
mod recursion;
mod size;
mod verify;
mod walk;
mod window;

use std::collections::BTreeSet;
use std::rc::Rc;

pub use compare::{Compare, Goal, Trends};
pub use estimate::{distinct_draws, selectivity};
pub use expr::{Arithmetic, Column, Comparison, Expr, ExprKind, Kernel, Op, Rounding};
pub use native::Native;
pub use online::{Estimate, Online, Walk};
pub use package::{Combination, Linear, Package, Setting, Test};
pub use print::{clause, list};
pub use range::{Bounds, Range, hull, is_within, sum_bounds};
pub use reach::{End, Hop, Lengths, Reach};
pub use recursion::{Latest, Recursion};
use rqc_store::{FileId, IndexKey, Table};
use rqc_values::Type;
pub use walk::Renaming;
pub use window::{Edge, Exclusion, Frame, Sorting, Unit, Way, Window, WindowCall, WindowFunction};

use crate::source::Span;

/// The columns that are used above a node.
pub type Needed = BTreeSet<Column>;

/// A plan and the columns of its result.
#[derive(Clone)]
pub struct Query {
    pub plan: Plan,
    pub outputs: Vec<(String, Column)>,
}

#[derive(Clone)]
pub enum Plan {
    Scan(Scan),
    Tuples(Tuples),
    Values {
        columns: Vec<Column>,
        rows: Vec<Vec<Expr>>,
    },
    /// The result of a query that is run once, however many plans read it. Each column names one of its outputs.
    Shared {
        query: Rc<Query>,
        columns: Vec<(Column, usize)>,
    },
    /// Each input row `count` times, numbered from 0 in `column`.
    Series {
        input: Box<Plan>,
        column: Column,
        count: Expr,
    },
    Filter {
        input: Box<Plan>,
        conditions: Vec<Expr>,
    },
    /// A definition may use the ones before it.
    Map {
        input: Box<Plan>,
        definitions: Vec<(Column, Expr)>,
    },
    Join(Box<Join>),
    /// For each input row, the rows that each side has for its key, joined on the sides' common column.
    Intersect {
        input: Box<Plan>,
        sides: Vec<Side>,
    },
    /// With no keys it gives one row, even of no input.
    Aggregate {
        input: Box<Plan>,
        keys: Vec<Column>,
        aggregates: Vec<(Column, Aggregate)>,
    },
    Sets(Box<Sets>),
    Compare(Box<Compare>),
    Package(Box<Package>),
    Reach(Box<Reach>),
    Recursion(Box<Recursion>),
    Latest(Latest),
    Online(Box<Online>),
    /// A random walk before its first step. Each inner join on top of it goes on with one of its matches.
    Start,
    Order(Box<Order>),
    /// Each input row, with a number that rises in the input's order. Of one table, under any filters, it is the
    /// row's position there. Otherwise only the order has a meaning.
    Numbered {
        input: Box<Plan>,
        column: Column,
    },
    Window(Box<Window>),
    /// Keeps repeats. Each input lists its columns in the order of `columns`.
    Union {
        columns: Vec<Column>,
        inputs: Vec<(Plan, Vec<Column>)>,
    },
}

/// A table, as it was when the query was bound.
pub struct Relation {
    /// Which of the session's databases holds it.
    pub database: usize,
    pub table: Table,
    /// Whether indexes may be added to it.
    pub writable: bool,
    /// If its rows are not known until the program runs, the input that gives their number. `table` then only guesses it.
    pub extent: Option<FileId>,
}

impl Relation {
    pub fn is(&self, other: &Relation) -> bool {
        self.database == other.database && self.table.schema.name == other.table.schema.name
    }

    pub fn most_rows(&self) -> usize {
        if self.extent.is_some() { rqc_store::MOST_ROWS } else { self.table.rows }
    }
}

#[derive(Clone)]
pub struct Scan {
    pub relation: Rc<Relation>,
    pub alias: String,
    /// Each with its position in the table.
    pub columns: Vec<(Column, usize)>,
    /// The fragment index that is read in place of the table.
    pub index: Option<IndexKey>,
    /// Whether it gives vertices or edges to a graph pattern.
    pub is_in_pattern: bool,
}

/// The distinct tuples of one of a table's column groups, each once.
#[derive(Clone)]
pub struct Tuples {
    /// Its columns all lie in the group.
    pub scan: Scan,
    pub group: usize,
    /// The number of rows that have the tuple, which is at least one.
    pub count: Column,
}

/// The rows of `plan` whose `first` is equal to `key`. They are matched with those of the other sides on `then`.
#[derive(Clone)]
pub struct Side {
    /// Either each side is a scan of an index on the two columns, or none is.
    pub plan: Plan,
    pub first: Column,
    pub key: Expr,
    pub then: Column,
}

#[derive(Clone)]
pub struct Join {
    pub kind: JoinKind,
    pub left: Plan,
    /// Until subqueries are unnested, it may use the columns of `left`. If it is a scan of an index, under any
    /// filter, this is a fragment join; otherwise it is built into a table that `left` probes.
    pub right: Plan,
    pub conditions: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum JoinKind {
    Inner,
    Left,
    /// A left join in which a second match is an error: the value of a subquery.
    Single(Span),
    Semi,
    Anti,
    /// Each left row, with whether it has a match.
    Mark(Column),
    /// The nearest match by the [`Op::Nearest`] among the conditions. `outer` keeps the rows that have none.
    AsOf {
        outer: bool,
    },
}

/// The groups of several sets of keys, from one pass. A key that a group's set lacks has no meaning there.
#[derive(Clone)]
pub struct Sets<Input = Plan> {
    pub input: Input,
    pub sets: Vec<Vec<Column>>,
    /// The position of the group's set.
    pub which: Column,
    pub aggregates: Vec<(Column, Aggregate)>,
}

/// Sorts each group of `per`, and keeps some of its rows. With no keys, it keeps the order in which they arrive.
#[derive(Clone)]
pub struct Order {
    pub input: Plan,
    pub per: Vec<Column>,
    pub keys: Vec<SortKey>,
    pub limit: Option<Expr>,
    pub offset: Option<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct SortKey {
    pub column: Column,
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Clone, PartialEq)]
pub struct Aggregate {
    pub reducer: Reducer,
    pub args: Vec<Expr>,
    pub filter: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reducer {
    /// With no argument it counts rows.
    Count,
    Sum,
    Min,
    Max,
    Library(LibraryReducer),
}

/// An aggregate whose state is a type of `rqc_values::aggregate`.
#[derive(Clone, Copy, PartialEq)]
pub struct LibraryReducer {
    pub state: &'static str,
    /// Whether the state's type takes the arguments' types.
    pub generic: bool,
    /// Whether the argument is passed as a `Value`, NULLs included.
    pub dynamic: bool,
    /// The method that gives the result.
    pub finish: &'static str,
    /// The argument of `finish`, for a quantile.
    pub fraction: Option<f64>,
}

impl JoinKind {
    /// Whether the result has the right side's columns.
    pub fn keeps_right(self) -> bool {
        !matches!(self, JoinKind::Semi | JoinKind::Anti | JoinKind::Mark(_))
    }

    /// Whether a left row without a match is kept, with NULLs.
    pub fn is_outer(self) -> bool {
        matches!(self, JoinKind::Left | JoinKind::Single(_) | JoinKind::AsOf { outer: true })
    }
}

impl<Input> Sets<Input> {
    pub fn keys(&self) -> Vec<Column> {
        self.sets.iter().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect()
    }
}

impl Order {
    pub fn keeps_all(&self) -> bool {
        self.limit.is_none() && self.offset.is_none()
    }

    /// Whether it does no more than hold on to the input's order.
    pub fn is_kept(&self) -> bool {
        self.keys.is_empty() && self.keeps_all()
    }
}

impl SortKey {
    pub fn rising(column: Column) -> SortKey {
        SortKey { column, descending: false, nulls_first: false }
    }
}

impl Reducer {
    /// The first row's value, even if it is NULL.
    pub const FIRST: Reducer = Reducer::Library(LibraryReducer::new("First", "value").keeping_nulls());

    /// Whether its state holds every value.
    pub fn is_holistic(self) -> bool {
        matches!(self, Reducer::Library(LibraryReducer { state: "Sample", .. }))
    }

    /// Whether another order of the rows can change more than the rounding.
    pub fn needs_order(self) -> bool {
        matches!(self, Reducer::Library(library) if !matches!(library.state, "Sample" | "Series" | "Moments" | "CoMoments" | "Product"))
    }

    /// The same for arguments that are never NULL, so that they need not travel as dynamic values.
    pub fn without_nulls(self) -> Reducer {
        match self {
            Reducer::Library(library) if library.generic => {
                Reducer::Library(LibraryReducer { dynamic: false, ..library })
            }
            other => other,
        }
    }
}

impl LibraryReducer {
    pub const fn new(state: &'static str, finish: &'static str) -> LibraryReducer {
        let generic = matches!(state.as_bytes(), b"Sample" | b"ArgMin" | b"ArgMax" | b"First" | b"Last");
        LibraryReducer { state, generic, dynamic: false, finish, fraction: None }
    }

    pub const fn keeping_nulls(self) -> LibraryReducer {
        LibraryReducer { dynamic: true, ..self }
    }
}

impl Scan {
    pub fn position(&self, column: Column) -> Option<usize> {
        self.columns.iter().find(|(other, _)| *other == column).map(|(_, position)| *position)
    }

    pub fn column_at(&self, position: usize) -> Option<Column> {
        self.columns.iter().find(|(_, other)| *other == position).map(|(column, _)| *column)
    }
}

impl Tuples {
    pub fn number(&self) -> usize {
        self.scan.relation.table.groups[self.group].tuples
    }
}

impl Aggregate {
    pub fn new(reducer: Reducer, args: Vec<Expr>, span: Span) -> Aggregate {
        Aggregate { reducer, args, filter: None, span }
    }

    /// Whether merging groups in another order could change a result of this type.
    pub fn merges_in_order(&self, ty: Type) -> bool {
        matches!(self.reducer, Reducer::Library(_)) || matches!(ty, Type::Double | Type::Interval | Type::List(_))
    }

    pub fn counts_rows(&self) -> bool {
        self.reducer == Reducer::Count && self.args.is_empty() && self.filter.is_none()
    }
}

impl Plan {
    /// One row of no columns.
    pub fn unit() -> Plan {
        Plan::Values { columns: Vec::new(), rows: vec![Vec::new()] }
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Plan::Values { columns, rows } if columns.is_empty() && rows.len() == 1)
    }

    pub fn filter(self, mut conditions: Vec<Expr>) -> Plan {
        match self {
            _ if conditions.is_empty() => self,
            Plan::Filter { input, conditions: mut earlier } => {
                earlier.append(&mut conditions);
                Plan::Filter { input, conditions: earlier }
            }
            _ => Plan::Filter { input: Box::new(self), conditions },
        }
    }

    pub fn map(self, mut definitions: Vec<(Column, Expr)>) -> Plan {
        match self {
            _ if definitions.is_empty() => self,
            Plan::Map { input, definitions: mut earlier } => {
                earlier.append(&mut definitions);
                Plan::Map { input, definitions: earlier }
            }
            _ => Plan::Map { input: Box::new(self), definitions },
        }
    }

    pub fn join(self, kind: JoinKind, right: Plan, conditions: Vec<Expr>) -> Plan {
        Plan::Join(Box::new(Join { kind, left: self, right, conditions }))
    }

    pub fn aggregate(self, keys: Vec<Column>, aggregates: Vec<(Column, Aggregate)>) -> Plan {
        let mut once = Vec::new();
        for key in keys {
            once.extend((!once.contains(&key)).then_some(key));
        }
        Plan::Aggregate { input: Box::new(self), keys: once, aggregates }
    }

    pub fn distinct(self, keys: Vec<Column>) -> Plan {
        self.aggregate(keys, Vec::new())
    }

    pub fn sort(self, keys: Vec<SortKey>) -> Plan {
        self.sort_each(Vec::new(), keys)
    }

    pub fn sort_each(self, per: Vec<Column>, keys: Vec<SortKey>) -> Plan {
        Plan::Order(Box::new(Order { input: self, per, keys, limit: None, offset: None }))
    }

    pub fn numbered(self, column: Column) -> Plan {
        Plan::Numbered { input: Box::new(self), column }
    }

    /// Puts the node's first input in its place.
    pub fn bypass(&mut self) {
        *self = std::mem::replace(self.inputs_mut().remove(0), Plan::unit());
    }

    /// Whether it is a table under filters and maps, so that each row has its position there.
    pub fn is_one_table(&self) -> bool {
        !self.has(&|node| !matches!(node, Plan::Scan(_) | Plan::Filter { .. } | Plan::Map { .. }))
    }

    /// The column that holds `expr`, defined on top of this plan unless it has it already.
    pub fn define(&mut self, name: &str, expr: Expr) -> Column {
        if let Some(column) = expr.as_column().filter(|column| self.columns().contains(column)) {
            return column;
        }
        let column = Column::new(name, expr.ty);
        self.update(|plan| plan.map(vec![(column, expr)]));
        column
    }

    /// Replaces the plan by a function of itself.
    pub fn update(&mut self, change: impl FnOnce(Plan) -> Plan) {
        *self = change(std::mem::replace(self, Plan::Values { columns: Vec::new(), rows: Vec::new() }));
    }

    /// The scan and its conditions, if the plan is no more than that.
    pub fn as_scan(&self) -> Option<(&Scan, &[Expr])> {
        match self {
            Plan::Scan(scan) => Some((scan, &[])),
            Plan::Filter { input, conditions } => match &**input {
                Plan::Scan(scan) => Some((scan, conditions)),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Query {
    pub fn output_columns(&self) -> Vec<Column> {
        self.outputs.iter().map(|(_, column)| *column).collect()
    }
}
