//! What the end-to-end tests share: a way to run the built `rqc`, and to compare what it prints with an answer.

mod answer;
mod command;
mod project;

pub use answer::{Row, Tolerance, first_difference, read_csv, show, sort_rows};
pub use command::{Outcome, Scratch, binary, cache, rqc};
pub use project::{Example, files_under, read, root};
