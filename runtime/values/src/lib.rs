//! SQL's types and values, and all that is computed on single values: casts, functions, aggregate states and
//! result formats. Generated programs, the importer and the compiler share it, so they agree on what a value means.

pub mod aggregate;
pub mod cast;
pub mod format;
pub mod functions;
pub mod list;
pub mod math;
pub mod output;
pub mod parse;
pub mod pattern;
pub mod text;
pub mod time;

mod arena;
mod calendar;
mod column;
mod key;
mod types;
mod unit;
mod value;

pub use arena::{Mark, keep, keep_list, keep_owned, keep_value, keep_with, make_list};
pub use calendar::Civil;
pub use column::{Column, Texts, Values};
pub use key::Key;
pub use types::Type;
pub use value::{Fault, FromValue, Interval, List, Value};
