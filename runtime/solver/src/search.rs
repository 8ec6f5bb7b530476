//! What a method sees of the search: the options, the exact check, and where to offer packages.
//!
//! A method runs in a child process, which is killed at the deadline. So it must write files atomically.

use std::path::Path;
use std::time::Instant;

use crate::model::Column;

pub struct Settings<'a> {
    pub gap: f64,
    pub deadline: Instant,
    pub threads: usize,
    /// The most rows in a group, at least 1, if the query gives it.
    pub partition_size: Option<usize>,
    /// Finite and not negative, if the query gives it.
    pub partition_radius: Option<f64>,
    /// The folder in which partitionings are kept for later runs.
    pub keep: Option<&'a Path>,
}

/// The search within one conjunction of the query's constraints.
pub struct Search<'a> {
    pub settings: &'a Settings<'a>,
    /// The query's different input columns. They are the same for each conjunction, and whatever the constants are.
    pub attributes: &'a [Column],
}

impl Search<'_> {
    /// Whether the package meets the conjunction in exact arithmetic. If so it becomes the incumbent, unless there
    /// is a better one.
    pub fn offer(&mut self, _package: &[(usize, u64)]) -> bool {
        false
    }
}
