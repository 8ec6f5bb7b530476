//! The entry for Rust programs.

mod answer;
mod connection;
mod error;
mod query;

pub use answer::{Answer, Value};
pub use connection::{Canceller, Connection, Engine, Prepared};
pub use error::Error;
pub use query::Query;
