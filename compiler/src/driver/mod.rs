//! Loop form to a running query: the toolchain, the built runtime, rustc, the cache that spares all three, and the
//! loading of what they make.

mod binary;
mod cache;
mod child;
mod context;
mod eviction;
mod executor;
mod health;
mod library;
mod native;
mod part;
mod process;
mod runtime;
mod rustc;
mod shipped;
mod solver;
mod standalone;
mod toolchain;

mod packed {
    include!(concat!(env!("OUT_DIR"), "/packed.rs"));
}

pub use binary::Binary;
pub use cache::{Cache, Entry, Scratch, Shelf, key};
pub use context::{Driver, Sink};
pub use executor::Executor;
pub use packed::IMPORTER_HASH;
pub use process::output;
pub use standalone::write_crate;
