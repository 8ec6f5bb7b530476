//! What only `rqc build` needs.

pub mod open;
mod package;
