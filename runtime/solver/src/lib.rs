//! Chooses the package of a PaQL query. It knows nothing of the compiler or of the rest of the runtime.

mod problem;

pub use problem::{Linear, Problem, Solved, Test};
