//! Binds AQuery: queries on ordered rows, and the functions on their vectors.

pub mod arrable;
mod moving;
mod variable;
pub mod vector;
