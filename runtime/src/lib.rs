//! What generated programs link: everything that need not be specialised to a query.
//!
//! Hot decoders are `#[inline]`. The rest is not generic where that can be avoided, so that it is compiled once
//! and not with every query. The runtime knows nothing of the compiler.

mod arithmetic;
mod block;
pub mod cancel;
mod compare;
pub mod entry;
mod failure;
mod intersection;
mod marks;
mod memory;
mod online;
mod package;
mod parallel;
mod parameter;
mod pool;
mod ranks;
mod rounds;
mod run;
pub mod scratch;
mod search;
mod series;
mod sort;
mod stage;
pub mod state;
pub mod storage;
mod window;

pub use memory::Metered;
pub use parameter::read_parameter;
pub use pool::{Job, Pool};

/// The names that a generated program uses.
pub mod prelude {
    pub use std::cmp::Ordering;
    pub use std::ops::Range;

    pub use rqc_values::aggregate::*;
    pub use rqc_values::{
        FromValue, Interval, Key, List, Type, Value, cast, format, functions::*, keep, make_list, parse,
    };

    pub use crate::arithmetic::{Rounding, Whole, greatest, held, least, less, round_exact};
    pub use crate::block::{BLOCK, Block, Span, blocks};
    pub use crate::compare::*;
    pub use crate::entry::{Call, Status, Terminal};
    pub use crate::failure::{OrFail, fail};
    pub use crate::intersection::Intersection;
    pub use crate::memory::Allocator;
    pub use crate::online::Estimated;
    pub use crate::online::{Findings, Online, Statistic, Target, Walker, Walks};
    pub use crate::package::{Choice, chosen, kept_folder, labels_of, shares};
    pub use crate::parallel::{InOrder, Part, PerThread, threads};
    pub use crate::ranks::{common_ranks, equal_range};
    pub use crate::rounds::Rounds;
    pub use crate::run::Run;
    pub use crate::search::{Frontiers, Search, Vertices};
    pub use crate::series::{Family, Operation, Series, Sort, named_series, tsa};
    pub use crate::sort::{Prefix, of_each, order_nulls_first, row_count, sorted};
    pub use crate::stage::staged;
    pub use crate::state::*;
    pub use crate::storage::*;
    pub use crate::window::*;
    pub use crate::{cancel, scratch};
}
