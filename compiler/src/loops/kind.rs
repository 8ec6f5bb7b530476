//! The types of the loop form.

use rqc_values::Type;

use super::Name;
use crate::plan::{Bounds, LibraryReducer, is_within};

/// A machine type. A reference has the type of what it refers to: borrowing is left to rustc.
#[derive(Clone, PartialEq)]
pub enum Kind {
    Bool,
    /// An unsigned code of 8, 16, 32 or 64 bits.
    Code(u32),
    Usize,
    I64,
    I128,
    F64,
    Text,
    /// A value of any SQL type.
    Dynamic,
    /// A type of the runtime, with its type arguments.
    Named(Class, Vec<Kind>),
    /// One of the program's records.
    Record(Name),
    Aggregate(Box<AggregateState>),
    /// A type that is left to inference, by its number.
    Unknown(usize),
}

/// The state of one of the runtime's aggregates.
#[derive(Clone, PartialEq)]
pub struct AggregateState {
    pub reducer: LibraryReducer,
    /// What it takes from each row.
    pub inputs: Vec<Kind>,
    /// Its result, unless that is NULL.
    pub output: Kind,
}

/// A type or a trait of Rust's or of the runtime's, by its name there.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Class {
    /// Its type arguments are those of the parameters, and then that of the result.
    Fn,
    /// An integer whose width nothing decides.
    Integer,
    Iterator,
    Option,
    Ordering,
    Path,
    Range,
    Result,
    Tuple,
    /// Also an array or a slice.
    Vec,

    // Values
    Interval,
    List,
    /// What a function makes of its constant arguments, such as a compiled pattern.
    Prepared,
    Rounding,
    Type,

    // Storage
    Array,
    Bb,
    Bca,
    Block,
    ByTuple,
    Consecutive,
    Cursor,
    Decode,
    Dictionary,
    Extent,
    Frames,
    Gaps,
    Huffman,
    Intersection,
    Numbers,
    Offsets,
    OnDemand,
    Positions,
    Recoded,
    Runs,
    Scaled,
    Span,
    Texts,
    TupleCursor,
    TupleMap,
    TupleSet,
    Ua,
    Zones,

    // States
    Bitset,
    Chunk,
    Dense,
    Groups,
    JoinTable,
    Part,
    Tile,
    Top,

    // Windows
    Between,
    Delay,
    Edge,
    Exclude,
    Keys,
    Partitioned,
    Peers,
    Picked,
    Ranks,
    Sliding,
    WindowFrames,

    // Trends
    Both,
    Fold,
    Goal,
    Labels,
    Pair,
    Pairs,
    Scorer,
    Scratch,
    Trends,

    // Reachability
    Frontiers,
    Search,
    Vertices,

    // Random walks
    Drawn,
    Estimate,
    Estimated,
    Findings,
    Walk,
    Walks,

    // Packages
    Choice,
    Linear,
    Problem,
    Solved,
    Test,
}

/// The narrowest machine type for values of `ty`.
pub fn kind_of(ty: Type, bounds: Option<Bounds>) -> Kind {
    match ty {
        Type::Boolean => Kind::Bool,
        Type::Double => Kind::F64,
        Type::Text => Kind::Text,
        Type::Interval => Kind::named(Class::Interval),
        Type::List(_) => Kind::named(Class::List),
        _ if bounds.or(ty.limits()).is_none_or(|known| is_within(known, (i64::MIN.into(), i64::MAX.into()))) => {
            Kind::I64
        }
        _ => Kind::I128,
    }
}

impl Kind {
    pub fn named(class: Class) -> Kind {
        Kind::Named(class, Vec::new())
    }

    pub fn within(self, class: Class) -> Kind {
        Kind::Named(class, vec![self])
    }

    pub fn optional(self, nullable: bool) -> Kind {
        if nullable { self.within(Class::Option) } else { self }
    }

    pub fn function(params: impl IntoIterator<Item = Kind>, result: Kind) -> Kind {
        Kind::Named(Class::Fn, params.into_iter().chain([result]).collect())
    }

    /// The parameters and the result of a function.
    pub fn as_function(&self) -> Option<(&[Kind], &Kind)> {
        let Kind::Named(Class::Fn, parts) = self else { return None };
        parts.split_last().map(|(result, params)| (params, result))
    }

    /// The type arguments with which this type implements a trait, if it does.
    pub fn implements(&self, wanted: Class) -> Option<Vec<Kind>> {
        use Class::*;
        let Kind::Named(class, args) = self else { return None };
        Some(match (wanted, class) {
            (Iterator, Range | Vec) | (Dictionary, Numbers) => args.clone(),
            (Iterator, Walks) => vec![Kind::named(Walk)],
            (Dictionary, Texts) => vec![Kind::Text],
            (Dictionary, Consecutive) => vec![Kind::I64],
            (Decode, Ua) if *args != [Kind::Code(64)] => vec![],
            (Decode, Bb | Bca | Frames | Gaps | Huffman | Positions | Recoded | Runs) | (Keys, Ranks) => vec![],
            _ => return None,
        })
    }
}
