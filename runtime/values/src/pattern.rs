//! LIKE and regular expressions. A pattern is compiled once, by the function that the table names as `prepare`.

mod like;
#[cfg(feature = "regex")]
mod regexp;
#[cfg(feature = "regex")]
mod syntax;

pub use like::*;
#[cfg(feature = "regex")]
pub use regexp::*;
