//! Linear algebra on column groups, and the models that are trained with it. The matrix is never expanded.

pub mod matrix;
mod train;

pub use train::{Data, Options, Trained, train};
