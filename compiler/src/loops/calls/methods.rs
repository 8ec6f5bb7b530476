//! The methods that a program may call.

use super::{kind, table};
use crate::loops::{Class, Kind};
use crate::plan::LibraryReducer;

table! {
    /// A method of a type of Rust's or of the runtime's.
    pub enum Call {
        /// Adds a row to the state of an aggregate.
        Accumulate,
        /// Takes in the state that later rows gave.
        Merge,
        /// The result of this aggregate, from its state or from the two values that a quantile lies between.
        Finish(LibraryReducer),
    }

    // Options and results
    And "and" (Option[T], Option[U]) -> Option[U];
    AndThen "and_then" (Option[T], Fn[T, Option[U]]) -> Option[U];
    IsNone "is_none" (Option[T]) -> Bool;
    IsSome "is_some" (Option[T]) -> Bool;
    Map "map" (Option[T], Fn[T, U]) -> Option[U] | (Iterator[T], Fn[T, U]) -> Iterator[U];
    MapOr "map_or" (Option[T], U, Fn[T, U]) -> U;
    Ok "ok" (Result[T]) -> Option[T];
    OrFail "or_fail" (Option[T], Text) -> T | (Result[T], Text) -> T;
    ThenSome "then_some" (Bool, T) -> Option[T];
    UnwrapOr "unwrap_or" (Option[T], T) -> T;
    UnwrapOrDefault "unwrap_or_default" (Option[T]) -> T;

    // Numbers
    Abs "abs" (N) -> N;
    CheckedAbs "checked_abs" (I) -> Option[I];
    CheckedAdd "checked_add" (I, I) -> Option[I];
    CheckedDiv "checked_div" (I, I) -> Option[I];
    CheckedMul "checked_mul" (I, I) -> Option[I];
    CheckedNeg "checked_neg" (I) -> Option[I];
    CheckedSub "checked_sub" (I, I) -> Option[I];
    Clamp "clamp" (N, N, N) -> N;
    Divisor "divisor" (I, Text) -> I;
    Min "min" (N, N) -> N;
    SaturatingAdd "saturating_add" (I, I) -> I;
    Within "within" (I, I, I) -> Option[I];
    WrappingRem "wrapping_rem" (I, I) -> I;

    // Comparing and hashing
    IsLe "is_le" (Ordering) -> Bool;
    IsLt "is_lt" (Ordering) -> Bool;
    Mix "mix" (K, U64) -> U64;
    Order "order" (K, K) -> Ordering;
    Prefix "prefix" (K) -> U64;
    Reverse "reverse" (Ordering) -> Ordering;
    Same "same" (K, K) -> Bool;
    Then "then" (Ordering, Ordering) -> Ordering | (Ranks, Ranks) -> Ranks;
    ThenWith "then_with" (Ordering, Fn[Ordering]) -> Ordering;

    // Lists
    AsSlice "as_slice" (Vec[T]) -> Vec[T];
    Collect "collect" (Iterator[T]) -> Vec[T];
    Concat "concat" (Vec[Vec[T]]) -> Vec[T];
    Into "into" (Vec[T]) -> Vec[T];
    Iter "iter" (Vec[T]) -> Iterator[T];
    Len "len" (Vec[T]) -> Usize;
    PartitionPoint "partition_point" (Vec[T], Fn[T, Bool]) -> Usize;
    Push "push" (Vec[T], T) -> Unit | (Delay[T], Usize, T) -> Unit;
    Take "take" (Iterator[T], Usize) -> Iterator[T];

    // Columns and indexes
    All "all" (Block) -> Range[Usize];
    Among "among" (TupleSet, Vec[U8]) -> Vec[U8];
    Block "block" (Ua[T], Usize) -> Vec[T] | (Cursor, Usize) -> Vec[U32] | (TupleCursor[T], Usize) -> Vec[T];
    Find "find" (Cursor, Range[Usize], Usize) -> Range[Usize];
    Fragment "fragment" (Offsets[I], Usize) -> Range[Usize];
    Get "get" (Ua[T], Usize) -> T | (Bca, Usize) -> U32 | (Frames, Usize) -> U32 | (Cursor, Usize) -> U32
        | (Dense[T], Usize) -> Option[T] | (OnDemand[T], I, Fn[I, T]) -> T;
    Holds "holds" (Span[I], I) -> Bool;
    MayHold "may_hold" (Zones, Block, Span[I]) -> Bool;
    Narrow "narrow" (Cursor, Range[Usize], Range[Usize]) -> Range[Usize];
    Of "of" (ByTuple[I, T], I) -> T;
    Prefetch "prefetch" (Ua[T], Usize) -> Unit | (Bca, Usize) -> Unit | (Frames, Usize) -> Unit;
    Select "select" (Block, Fn[Usize, Bool]) -> Iterator[Usize];
    Start "start" (Intersection, Vec[Range[Usize]], Bool) -> Unit;

    // Dictionaries
    Below "below" (Dictionary[K], K) -> Usize | (Scaled, I128) -> Usize;
    Code "code" (Dictionary[K], K) -> Option[U32];
    RanksAmong "ranks_among" (Dictionary[K], Vec[Fn[K, Usize]]) -> Vec[U32];
    Translate "translate" (Dictionary[K], Dictionary[K]) -> Vec[Option[U32]];
    UpTo "up_to" (Dictionary[K], K) -> Usize | (Scaled, I128) -> Usize;
    Value "value" (Dictionary[K], U32) -> K;

    // States
    Candidates "candidates" (JoinTable[T], U64) -> Iterator[T];
    Contains "contains" (Bitset, Usize) -> Bool;
    Drain "drain" (Tile[T]) -> Iterator[Tuple[Usize, T]];
    Entries "entries" (Dense[T], Range[Usize]) -> Iterator[Tuple[Usize, T]];
    Entry "entry" (Dense[T], Usize) -> T | (Tile[T], Usize) -> T | (Groups[T], U64, Fn[T, Bool], Fn[T]) -> T;
    Insert "insert" (Bitset, Usize) -> Unit;
    Mask "mask" (Bitset) -> U32;
    Offer "offer" (Top[T], Part, T, Fn[T, T, Ordering]) -> Unit;
    Row "row" (Chunk, Vec[Dynamic]) -> Unit | (Picked) -> U32;
    Rows "rows" (Dense[T]) -> Usize | (Bitset) -> Usize | (Sliding[T]) -> I64;
    Slots "slots" (Bitset, Range[Usize]) -> Iterator[Usize];
    UnmarkedEntry "unmarked_entry" (Dense[T], Usize) -> T;

    // Threads
    Owned "owned" (Part, Usize) -> Range[Usize];
    Share "share" (Part, Range[Usize]) -> Range[Usize];
    ShareInner "share_inner" (Part, Range[Usize]) -> Range[Usize];

    // Windows
    Between "between" (Picked, F64, Fn[Usize, T]) -> Option[Between[T]];
    CountDistinct "count_distinct" (WindowFrames, Keys) -> Vec[U32];
    DenseRanks "dense_ranks" (Partitioned[T], Peers) -> Vec[U32];
    Directed "directed" (Ranks, Bool, Bool) -> Ranks;
    Due "due" (Delay[T], Usize) -> Option[T];
    EdgeByGroups "edge_by_groups" (Partitioned[T], Peers, Fn[T, Option[I64]], Bool, Bool, Text) -> Edge;
    EdgeByRows "edge_by_rows" (Partitioned[T], Fn[T, Option[I64]], Bool, Bool, Text) -> Edge;
    EdgeByValue "edge_by_value" (Partitioned[T], Fn[T, Option[K]], Fn[T, Option[L]], Bool, Bool, Bool, Text) -> Edge;
    Fold "fold" (Partitioned[T], WindowFrames, Fn[U, T, Unit], Fn[U, U, Unit]) -> Vec[U];
    FoldOrdered "fold_ordered" (Partitioned[T], WindowFrames, Keys, Bool, Fn[U, T, Unit], Fn[U, U, Unit]) -> Vec[U];
    Frames "frames" (Partitioned[T], Edge, Edge, Exclude) -> WindowFrames;
    Keys "keys" (Partitioned[T], Fn[T, Option[U64]]) -> Keys | (Estimated[T]) -> T;
    Modes "modes" (WindowFrames, Keys) -> Vec[U32];
    Nth "nth" (Partitioned[T], WindowFrames, Fn[T, Option[I64]], Option[Keys]) -> Vec[U32];
    Peers "peers" (Partitioned[T], Fn[T, T, Bool]) -> Peers;
    Quantiles "quantiles" (WindowFrames, Keys, F64, Bool) -> Vec[Picked];
    Ranks "ranks" (Partitioned[T], Fn[T, Option[K]]) -> Ranks;
    Shifted "shifted" (Partitioned[T], Fn[T, Option[I64]], Option[Keys]) -> Vec[U32];
    Sizes "sizes" (WindowFrames) -> Vec[U32];
    Slide "slide" (Sliding[T], Usize, T, Fn[T, T, Unit]) -> Unit;
    WholePartitions "whole_partitions" (Partitioned[T], Range[Usize]) -> Range[Usize];

    // Trends
    Note "note" (Pairs, Pair) -> Unit;
    Tile "tile" (Pairs, Usize, Scratch) -> Iterator[Pair];
    Tiles "tiles" (Pairs) -> Usize;

    // Reachability
    Batches "batches" (Search) -> Usize;
    Lists "lists" (Vertices[T]) -> Vec[Vec[U32]];
    ReachedBy "reached_by" (Search, Usize, Frontiers) -> Iterator[Tuple[U32, U64]];
    ReachedByAny "reached_by_any" (Search) -> Vec[U32];
    Starts "starts" (Search, Usize, U64) -> Iterator[U32];

    // Random walks
    Add "add" (Findings[T], Walk, T, Vec[Option[F64]]) -> Unit;
    Draw "draw" (Walk, Iterator[T]) -> Option[Drawn[T]];

    // Packages
    AtMost "at_most" (Linear, Linear) -> Test;
    Column "column" (Problem, Text, Vec[F64]) -> Problem;
    Equal "equal" (Linear, Linear) -> Test;
    Gap "gap" (Problem, F64) -> Problem;
    Labels "labels" (Problem, Vec[Option[U32]]) -> Problem;
    Less "less" (Linear, Linear) -> Test;
    Maximize "maximize" (Problem, Linear) -> Problem;
    Method "method" (Problem, Text) -> Problem;
    Minimize "minimize" (Problem, Linear) -> Problem;
    Minus "minus" (Linear, Linear) -> Linear;
    Over "over" (Linear, Linear) -> Linear;
    PartitionRadius "partition_radius" (Problem, F64) -> Problem;
    PartitionSize "partition_size" (Problem, F64) -> Problem;
    Plus "plus" (Linear, Linear) -> Linear;
    Repeat "repeat" (Problem, F64) -> Problem;
    Require "require" (Problem, Text, Test) -> Problem;
    Solve "solve" (Problem, Usize, Option[Path]) -> Solved;
    TimeLimit "time_limit" (Problem, F64) -> Problem;
    Times "times" (Linear, Linear) -> Linear;
}

impl Call {
    pub fn spelling(self) -> &'static str {
        match self {
            Call::Accumulate => "add",
            Call::Merge => "merge",
            Call::Finish(reducer) => reducer.finish,
            listed => listed.listed_spelling(),
        }
    }

    /// The signatures among which a call on `receiver` has its own.
    pub fn signatures(self, receiver: &Kind) -> Vec<Kind> {
        let taking =
            |params: &[Kind], result| vec![Kind::function([receiver].into_iter().chain(params).cloned(), result)];
        match (self, receiver) {
            (Call::Accumulate, Kind::Aggregate(state)) => taking(&state.inputs, kind!(Unit)),
            (Call::Merge, Kind::Aggregate(_)) => taking(std::slice::from_ref(receiver), kind!(Unit)),
            (Call::Finish(reducer), Kind::Aggregate(state)) if reducer == state.reducer => {
                taking(reducer.fraction.map(|_| Kind::F64).as_slice(), state.output.clone().optional(true))
            }
            (Call::Finish(reducer), _) if reducer.fraction.is_some() => vec![kind!((Between[N]) -> N)],
            _ => self.listed_kinds(),
        }
    }
}
