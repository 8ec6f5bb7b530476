//! Where results go. rqc and the standalone programs that it builds share these options, formats and files.

mod arrow;
mod batches;
mod chart;
mod destination;
mod error;
mod kind;
mod options;
mod parquet;

pub use destination::Destination;
pub use error::Error;
pub use kind::Kind;
pub use options::{OutputOptions, parsers};
pub use rqc_disk::signals;
