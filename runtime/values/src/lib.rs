//! SQL's types and values, and all that is computed on single values: casts, functions, aggregate states and
//! result formats. Generated programs, the importer and the compiler share it, so they agree on what a value means.

mod column;
mod types;
mod value;

pub use column::{Column, Texts, Values};
pub use types::Type;
pub use value::{Fault, Interval, List, Value};
