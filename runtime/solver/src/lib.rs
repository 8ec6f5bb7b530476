//! Chooses the package of a PaQL query. It knows nothing of the compiler or of the rest of the runtime.

mod auto;
mod branch;
mod conflict;
mod conjunction;
mod cut;
mod engine;
mod exact;
mod form;
mod master;
mod mip;
mod model;
mod options;
mod outcome;
mod part;
mod pricing;
mod problem;
mod program;
mod query;
mod relaxation;
mod report;
mod search;
mod sketch;
mod supervise;
mod work;

pub use problem::{Linear, Problem, Solved, Test};
