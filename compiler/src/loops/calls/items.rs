//! The functions and constants that a program may name.

use std::fmt::{self, Display, Formatter};

use rqc_values::Type;

use super::{kind, table};
use crate::loops::{Class, Kind, Method, Name, Record, kind_of};
use crate::plan::{Kernel, Native};

table! {
    /// A function or a constant. Type arguments, where it is given any, are those of its result.
    pub enum Item {
        /// The kernel of a function of SQL.
        Kernel(Kernel),
        /// What prepares the later arguments of that kernel.
        Prepare(Kernel),
        /// A function in C.
        Native(&'static Native),
        /// A function of the record of this name.
        Associated(Name, Associated),
    }

    // Rust's
    DefaultDefault "Default::default" () -> T;
    F64FromBits "f64::from_bits" (U64) -> F64;
    F64Nan "f64::NAN" F64;
    I64Max "i64::MAX" I64;
    I64TryFrom "i64::try_from" (I) -> Result[I64];
    None "None" Option[T];
    OrderingEqual "Ordering::Equal" Ordering;
    Some "Some" (T) -> Option[T];
    U64Max "u64::MAX" U64;
    UsizeMax "usize::MAX" Usize;

    // Values
    CastAttempt "cast::attempt" (Dynamic, Type, Type) -> Option[Dynamic];
    CastDateToTimestamp "cast::date_to_timestamp" (I64) -> Result[I64];
    CastDecimalToDouble "cast::decimal_to_double" (I128, U8) -> F64;
    CastDivideRounding "cast::divide_rounding" (I128, I128) -> I128;
    CastDoubleToWhole "cast::double_to_whole" (F64, Type) -> Result[I128];
    CastTimestampToDate "cast::timestamp_to_date" (I64) -> I64;
    CastValue "cast::value" (Dynamic, Type, Type) -> Result[Dynamic];
    Greatest "greatest" (Option[K], Option[K]) -> Option[K];
    Held "held" (Dynamic) -> Option[K];
    IntervalFromBits "Interval::from_bits" (I128) -> Interval;
    Least "least" (Option[K], Option[K]) -> Option[K];
    Less "less" (F64, F64) -> Bool;
    MakeList "make_list" (Vec[Dynamic]) -> List;
    RoundExact "round_exact" (I128, Rounding, U32, U32) -> Option[I128];
    RoundingDown "Rounding::Down" Rounding;
    RoundingEven "Rounding::Even" Rounding;
    RoundingNearest "Rounding::Nearest" Rounding;
    RoundingTowardsZero "Rounding::TowardsZero" Rounding;
    RoundingUp "Rounding::Up" Rounding;
    StartedAt "started_at" () -> I64;
    ValueFrom "Value::from" (K) -> Dynamic;

    // Storage
    Block "BLOCK" Usize;
    Blocks "blocks" (Range[Usize]) -> Iterator[Block];
    ByTupleNew "ByTuple::new" (Usize, Fn[I, T]) -> ByTuple[I, T];
    CommonRanks "common_ranks" (Vec[Vec[K]]) -> Vec[Ua[U32]];
    Consecutive "Consecutive" (I64, Usize) -> Consecutive;
    CursorNew "Cursor::new" (Decode) -> Cursor;
    IntersectionDefault "Intersection::default" () -> Intersection;
    OnDemandNew "OnDemand::new" (Usize) -> OnDemand[T];
    Positions "Positions" Positions;
    Recoded "Recoded" (Decode, Vec[U32]) -> Recoded;
    ScaledNew "Scaled::new" (I64, I128) -> Scaled;
    SpanNew "Span::new" (Vec[Usize], Vec[Usize]) -> Span[I];
    SpanOf "Span::of" (Range[Usize]) -> Span[I];
    TupleCursorNew "TupleCursor::new" (TupleMap) -> TupleCursor[I];
    TupleMapOpenOle "TupleMap::open_ole" (Array, Usize) -> TupleMap;
    TupleMapOpenRle "TupleMap::open_rle" (Array, Usize) -> TupleMap;
    TupleMapOpenSdc "TupleMap::open_sdc" (Array) -> TupleMap;
    TupleSetNew "TupleSet::new" (Usize, Fn[U8, Bool]) -> TupleSet;

    // States and sorting
    BitsetOf "Bitset::of" (Usize, Fn[U32, Bool]) -> Bitset;
    DenseNew "Dense::new" (Usize) -> Dense[T];
    EqualRange "equal_range" (Vec[T], Fn[T, Ordering]) -> Range[Usize];
    GroupsDefault "Groups::default" () -> Groups[T];
    OrderNullsFirst "order_nulls_first" (Option[K], Option[K]) -> Ordering;
    PrefixPrefix "Prefix::prefix" (K) -> U64;
    RowCount "row_count" (Option[I64], Usize) -> Usize;
    TileDefault "Tile::default" () -> Tile[T];

    // Windows
    EdgeRows "Edge::rows" (Option[I64], Bool, Bool, Text) -> Edge;
    ExcludeGroup "Exclude::Group" (Peers) -> Exclude;
    ExcludeNothing "Exclude::Nothing" Exclude;
    ExcludeRow "Exclude::Row" Exclude;
    ExcludeTies "Exclude::Ties" (Peers) -> Exclude;
    Found "found" (U32) -> Option[Usize];
    FrameWidth "frame_width" (Option[I64], Text) -> Usize;
    FreshStates "fresh_states" (Usize) -> Vec[T];

    // Trends
    Both "Both" (K, L) -> Both[K, L];
    FoldMax "Fold::Max" Fold;
    FoldMin "Fold::Min" Fold;
    FoldSum "Fold::Sum" Fold;
    GoalAll "Goal::ALL" Goal;
    GoalHighest "Goal::highest" (Usize, Bool) -> Goal;
    GoalLowest "Goal::lowest" (Usize, Bool) -> Goal;
    LabelsOf "Labels::of" (Vec[T], Fn[T, K]) -> Labels[K];
    PairsBetween "Pairs::between" (Trends, Trends, Scorer, Goal) -> Pairs;
    PairsWithin "Pairs::within" (Trends, Scorer, Goal) -> Pairs;
    ScorerNew "Scorer::new" (Fold, F64) -> Scorer;
    ScratchDefault "Scratch::default" () -> Scratch;
    TrendsNew "Trends::new" (Vec[T], Fn[T, K], Labels[L], Fn[T, L], Fn[T, F64]) -> Trends;

    // Reachability
    FrontiersDefault "Frontiers::default" () -> Frontiers;
    SearchNew "Search::new" (Usize, Vec[Vec[U32]], Usize, Usize) -> Search;
    VerticesOf "Vertices::of" (Vec[Vec[T]], Fn[T, U64], Fn[T, T, Bool]) -> Vertices[T];

    // Packages
    Chosen "chosen" (Solved, Text) -> Vec[Choice];
    KeptFolder "kept_folder" () -> Option[Path];
    LinearCount "rqc_solver::Linear::Count" Linear;
    LinearDistinct "rqc_solver::Linear::Distinct" (Usize) -> Linear;
    LinearNumber "rqc_solver::Linear::Number" (F64) -> Linear;
    LinearSum "rqc_solver::Linear::Sum" (Usize) -> Linear;
    PackageLabels "labels_of" (Vec[T], Fn[T, Option[K]]) -> Vec[Option[U32]];
    ProblemNew "rqc_solver::Problem::new" (Usize) -> Problem;
    Shares "shares" (Vec[T], Fn[T, F64]) -> Vec[F64];
    TestAll "rqc_solver::Test::All" (Vec[Test]) -> Test;
    TestAny "rqc_solver::Test::Any" (Vec[Test]) -> Test;
    Threads "threads" () -> Usize;
}

/// A function that a record may have. Each but the first is one of its [`Method`]s.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Associated {
    Default,
    Merge,
    Add,
    Same,
    Order,
    Prefix,
    Hash,
}

impl Associated {
    fn kind(self, record: &Record) -> Option<Kind> {
        let this = || Kind::Record(record.name);
        if self == Associated::Default {
            return record.is_group.then(|| Kind::function([], this()));
        }
        record.methods.iter().find_map(|method| match (self, method) {
            (Associated::Merge, Method::Merge(_)) => Some(Kind::function([this(), this()], kind!(Unit))),
            (Associated::Add, Method::Add(row, _)) => Some(Kind::function([this(), Kind::Record(row)], kind!(Unit))),
            (Associated::Same, Method::Same(_)) => Some(Kind::function([this(), this()], Kind::Bool)),
            (Associated::Order, Method::Order(_)) => Some(Kind::function([this(), this()], kind!(Ordering))),
            (Associated::Prefix, Method::Prefix(_)) | (Associated::Hash, Method::Hash(_)) => {
                Some(Kind::function([this()], kind!(U64)))
            }
            _ => None,
        })
    }
}

/// In the table of functions, `Null` stands for a value of any type.
fn passed(ty: &Type) -> Kind {
    if *ty == Type::Null { Kind::Dynamic } else { kind_of(*ty, None) }
}

impl Item {
    /// `None` if there is no such function. `record` finds a record by its name.
    pub fn kind<'a>(self, record: impl Fn(Name) -> Option<&'a Record>) -> Option<Kind> {
        match self {
            Item::Kernel(Kernel(function)) => {
                let result = passed(&function.result).optional(function.nullable);
                let result = if function.fallible { result.within(Class::Result) } else { result };
                Some(match function.prepare {
                    Some(_) => Kind::function([passed(function.params.first()?), kind!(Prepared)], result),
                    None => Kind::function(function.params.iter().map(passed), result),
                })
            }
            Item::Prepare(Kernel(function)) => function
                .prepare
                .map(|_| Kind::function(function.params.iter().skip(1).map(passed), kind!(Result[Prepared]))),
            Item::Native(native) => {
                let params = native.params.iter().map(|ty| kind_of(*ty, None));
                let result = kind_of(native.result, None).optional(native.result == Type::Text);
                Some(Kind::function(params.chain(native.has_text().then_some(Kind::Text)), result))
            }
            Item::Associated(name, function) => function.kind(record(name)?),
            listed => listed.listed_kinds().pop(),
        }
    }
}

/// Its path in Rust.
impl Display for Item {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Item::Kernel(Kernel(function)) => f.write_str(function.kernel),
            Item::Prepare(Kernel(function)) => f.write_str(function.prepare.unwrap_or(function.kernel)),
            Item::Native(native) => f.write_str(&native.entry),
            Item::Associated(record, function) => write!(f, "{record}::{}", format!("{function:?}").to_lowercase()),
            listed => f.write_str(listed.listed_spelling()),
        }
    }
}
