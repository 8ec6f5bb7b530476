//! The physical plan: how a query runs. It holds every choice, so lowering only translates it.
//!
//! It is a tree of pipelines. A pipeline is one nest of loops: a source, and the operators that its rows pass through.
//! The node that owns a pipeline says where its rows end: in groups, in a hash table, in a sorted list.

mod coding;
mod parts;
mod print;
mod storage;
mod verify;

use std::rc::Rc;

pub use coding::{Coding, Representation};
pub use storage::{Storage, can_seek};

use crate::plan::{self, Aggregate, Column, Comparison, Expr};
use crate::source::Span;

pub struct Query {
    pub pipeline: Pipeline,
    pub outputs: Vec<(String, Column)>,
    /// Whether it has so little to do that optimising its program would cost more time than it saves.
    pub is_small: bool,
}

pub struct Pipeline {
    pub source: Source,
    pub operators: Vec<Operator>,
    /// The work is cut into this many parts, however many threads there are.
    pub parts: usize,
    /// The loop that the parts divide. There is none if each part owns some keys instead.
    pub split: Option<Split>,
    /// Its loops end once it has given so many rows.
    pub enough: Option<Limit>,
    /// As estimated.
    pub rows: f64,
}

/// A node of a pipeline: 0 is the source, and 1 the first operator.
pub type Position = usize;

#[derive(Clone, Copy)]
pub struct Split {
    pub at: Position,
    /// Whether another loop encloses it, which each part repeats.
    pub is_inner: bool,
    /// Whether the source is a window, no partition of which may be cut.
    pub keeps_partitions: bool,
}

#[derive(Clone)]
pub struct Limit {
    pub count: Option<Expr>,
    pub offset: Option<Expr>,
}

pub enum Source {
    Scan(Box<Scan>),
    Tuples(plan::Tuples),
    Values {
        columns: Vec<Column>,
        rows: Vec<Vec<Expr>>,
    },
    /// Each column names one of the query's outputs.
    Shared {
        query: Rc<Shared>,
        columns: Vec<(Column, usize)>,
    },
    Groups(Box<Aggregation>),
    Sets(Box<Sets>),
    Sort(Box<Sort>),
    /// The input's rows from a list, each with its position there.
    Numbered {
        input: Box<Pipeline>,
        carried: Vec<Column>,
        column: Column,
    },
    Union {
        columns: Vec<Column>,
        inputs: Vec<(Pipeline, Vec<Column>)>,
    },
    Window(Box<Window>),
    Recursion(Box<Recursion>),
    Latest(plan::Latest),
    Reach(Box<plan::Reach<Pipeline>>),
    Compare(Box<plan::Compare<Pipeline>>),
    Package(Box<Package>),
    Online(Box<Online>),
    /// A batch of random walks. Each loop over matches then draws one of them.
    Walks,
}

pub enum Operator {
    Filter(Vec<Expr>),
    Map(Vec<(Column, Expr)>),
    Series {
        column: Column,
        count: Expr,
    },
    Join(Box<Join>),
    /// Each side is a fragment of an index, sorted by its `then`.
    IntersectIndexes(Vec<(plan::Scan, Key)>),
    /// Each side is sorted first.
    IntersectLists(Vec<Side>),
    Window(Box<StreamedWindow>),
}

/// A value that is looked up by its code in a dense domain.
#[derive(Clone)]
pub struct Key {
    pub value: Expr,
    /// Whether all the codes of its column are translated at once, so that no row searches the dictionary.
    pub is_translated: bool,
}

/// A loop over a table, or over a fragment of one of its indexes.
pub struct Scan {
    pub table: plan::Scan,
    /// None for the whole table. Else the key of the fragment, and maybe a value to seek within it.
    pub keys: Vec<Key>,
    pub conditions: Vec<Expr>,
    pub decoding: Decoding,
    /// Takes the row's position in the table.
    pub row_number: Option<Column>,
}

pub enum Decoding {
    /// The key's code is the position of its one row. With `is_batched`, rows wait in a queue for their memory.
    Direct {
        is_batched: bool,
    },
    Rows {
        is_batched: bool,
        is_single: bool,
    },
    /// The tests of a block are made for all its rows at once: whether a column is in a set, and whether the part owns
    /// a column's code.
    Blocks {
        set: Option<Box<Set>>,
        owned: Option<Column>,
    },
}

/// A bitset of the input's `member`s, in which `key` is looked up.
pub struct Set {
    pub input: Pipeline,
    pub member: Key,
    pub key: Key,
    pub coding: Rc<Coding>,
}

pub struct Join {
    pub matching: Matching,
    pub method: JoinMethod,
    /// What a row that the method finds must still pass.
    pub conditions: Vec<Expr>,
    /// The right side's columns that are used after the join.
    pub kept: Vec<Column>,
}

/// What becomes of a row's matches.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    Each,
    Semi,
    Anti,
    Mark(Column),
    /// These three go on with NULLs if there is no match.
    EachOrNull,
    FirstOrNull,
    /// A second match is an error.
    OnlyOrNull(Span),
}

pub enum JoinMethod {
    Scan(Scan),
    Set(Set),
    /// Looks up an array of groups, or the one group. `then` are the filters and maps on top of it.
    Groups {
        aggregation: Box<Aggregation>,
        keys: Vec<Key>,
        then: Vec<Operator>,
    },
    Hash {
        build: Build,
        is_unique: bool,
    },
    /// With no keys, each row meets all.
    NestedLoop(Build),
    Sorted {
        build: Build,
        range: Inequality,
    },
}

/// The right side of a join, as rows that are kept.
pub struct Build {
    pub input: Pipeline,
    pub keys: Vec<Equality>,
    pub carried: Vec<Column>,
}

#[derive(Clone)]
pub struct Equality {
    pub left: Expr,
    pub right: Expr,
    pub matches_null: bool,
}

/// `right`, compared so with `left`. The rows that pass are met from the nearest on.
pub struct Inequality {
    pub right: Expr,
    pub comparison: Comparison,
    pub left: Expr,
    pub only_nearest: bool,
    /// A limit from the other direction. Once it fails, it fails for all later rows.
    pub until: Option<Expr>,
}

/// The rows of `input` whose `first` is equal to `key`. They are matched with those of the other sides on `then`.
pub struct Side {
    pub input: Pipeline,
    pub first: Column,
    pub key: Expr,
    pub then: Column,
    pub carried: Vec<Column>,
    pub is_unique: bool,
}

pub struct Aggregation {
    pub input: Pipeline,
    pub keys: Vec<Column>,
    pub aggregates: Vec<(Column, Aggregate)>,
    /// Of one group.
    pub most_rows: f64,
    pub method: GroupMethod,
    pub pull: Option<Pull>,
}

pub enum GroupMethod {
    Total,
    Array {
        codings: Vec<Rc<Coding>>,
        filling: Filling,
    },
    Hash,
    /// The scan at this position meets the key in `column` in rising order. It is run for one tile of keys after
    /// another, within the pipeline that reads the groups, and no group is stored.
    Tiles {
        coding: Rc<Coding>,
        at: Position,
        column: Column,
    },
}

/// How rows are added to an array of groups.
#[derive(Clone, Copy)]
pub struct Filling {
    /// Whether the groups are found by their counts afterwards, and not marked row by row.
    pub is_crowded: bool,
    /// Whether rows wait in a queue, so that their cache misses overlap.
    pub is_batched: bool,
}

/// A second way through an aggregation's input that starts with an array of groups, the factor, and joins fragments to it.
///
/// Pushing goes through the factor and adds to the groups of each key's fragment. Pulling goes through the whole table in
/// the order of the groups, and looks each row up in the factor. The program counts the factor's keys and takes one.
pub struct Pull {
    pub scan: Scan,
    /// The column in whose order the table is read.
    pub sorted: Column,
    pub key: Key,
    pub conditions: Vec<Expr>,
    /// With no more keys than this, the program pushes.
    pub most_pushed: usize,
}

/// Several groupings in one loop. Each row is added once per set, to one array or one hash table that holds them all.
pub struct Sets {
    pub sets: plan::Sets<Pipeline>,
    pub most_rows: f64,
    /// The codings of each set's keys, if they index an array.
    pub array: Option<(Vec<Vec<Rc<Coding>>>, Filling)>,
}

pub struct Sort {
    pub input: Pipeline,
    pub per: Vec<Column>,
    pub keys: Vec<plan::SortKey>,
    pub limit: Limit,
    pub carried: Vec<Column>,
    pub method: SortMethod,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SortMethod {
    Full,
    /// Keeps only the best rows so far.
    Top,
    /// Sorts all, and cuts each group of `per`.
    EachGroup,
    /// Keeps the rows as they come.
    Arrival,
}

/// A window whose rows are put in partitions, on which kernels then work.
pub struct Window {
    pub window: plan::Window<Pipeline>,
    pub carried: Vec<Column>,
    pub most_rows: f64,
    /// Whether partitions share buckets by a hash. Otherwise each has one by the codes of its keys.
    pub is_hashed: bool,
}

/// A window within its input's pipeline, with a state per partition.
pub struct StreamedWindow {
    pub partition: Vec<Column>,
    pub calls: Vec<(Column, plan::WindowCall)>,
    pub most_rows: f64,
    pub states: States,
}

pub enum States {
    One,
    Array(Rc<Coding>),
    /// Made as they are needed.
    LazyArray(Rc<Coding>),
    Hash,
}

/// A query that is run once, however many pipelines read it.
pub struct Shared {
    pub outputs: Vec<Column>,
    pub kept: Kept,
}

pub enum Kept {
    List(Box<Pipeline>),
    /// It is read where it was made.
    Groups(Box<Aggregation>),
}

pub struct Recursion {
    pub recursion: plan::Recursion<Pipeline>,
    /// For each column, one that holds it in every round.
    pub row: Vec<Representation>,
}

pub struct Package {
    /// It has no `bounds` if all its constants are literals.
    pub package: plan::Package<Pipeline, Option<Pipeline>>,
    pub shown: Vec<Column>,
}

pub struct Online {
    /// The values of the estimates are DOUBLEs.
    pub online: plan::Online<Pipeline>,
    pub extremes: Vec<Option<(f64, f64)>>,
    pub most_groups: f64,
}

impl Pipeline {
    /// How the loop of a node is divided, if it is the one that is.
    pub fn split_at(&self, at: Position) -> Option<Split> {
        self.split.filter(|split| split.at == at)
    }
}

impl Source {
    /// One row of no columns.
    pub fn unit() -> Source {
        Source::Values { columns: Vec::new(), rows: vec![Vec::new()] }
    }
}

impl Decoding {
    pub fn is_batched(&self) -> bool {
        matches!(self, Decoding::Direct { is_batched: true } | Decoding::Rows { is_batched: true, .. })
    }
}

impl Inequality {
    /// Whether the nearest right value that passes a comparison is the greatest.
    pub fn falls(comparison: Comparison) -> bool {
        matches!(comparison, Comparison::Less | Comparison::AtMost)
    }
}
