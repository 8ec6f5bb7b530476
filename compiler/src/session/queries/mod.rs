//! Queries: planned, compiled and run, and where their results go.

pub mod explain;
pub mod launch;
pub mod output;
pub mod parameters;
pub mod programs;
