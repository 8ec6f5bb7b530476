//! Chooses the package of a PaQL query. It knows nothing of the compiler or of the rest of the runtime.
#![allow(dead_code)]

mod method;
mod mip;
mod model;
mod problem;
mod search;

pub use problem::{Linear, Problem, Solved, Test};
