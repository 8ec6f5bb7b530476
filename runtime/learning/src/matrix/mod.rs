//! A matrix of column groups, and its operations.
//!
//! Columns are numbered in the order of the groups, and within a group in the order of its members. All work runs on
//! rayon's current pool, and gives the same bits at any thread count and on any processor. Values must be finite,
//! since the rows of a default tuple are accounted for by subtraction. A slice of the wrong length is a bug: it panics.

mod batch;
mod columns;
mod gram;
mod group;
mod pairs;
mod products;
mod spans;
mod sparse;
mod tile;
mod tile_kernel;

use group::Part;
pub use group::{Group, Member, NO_CATEGORY};
use spans::Spans;

/// How a column's value follows from the one that is stored. It lets small whole numbers stay whole when they are
/// standardised, and indicators stay zeros and ones under any function.
#[derive(Clone, Copy)]
struct Scale {
    origin: f64,
    step: f64,
}

impl Scale {
    const IDENTITY: Scale = Scale { origin: 0.0, step: 1.0 };

    fn value(self, stored: f64) -> f64 {
        self.origin + self.step * stored
    }

    /// A weighted sum of values, from that of the stored ones and the sum of the weights.
    fn sum(self, stored: f64, weight: f64) -> f64 {
        self.origin * weight + self.step * stored
    }
}

/// A clone shares the maps and the uncompressed columns.
#[derive(Clone)]
pub struct Matrix {
    rows: usize,
    /// Sorted by layout, so that those which can share a pass are neighbours.
    parts: Vec<Part>,
    /// One for each column.
    scales: Vec<Scale>,
}

impl Matrix {
    /// Counts the rows of each tuple, in one pass.
    pub fn new(rows: usize, groups: Vec<Group>) -> Matrix {
        let mut matrix = Matrix { rows, parts: Vec::new(), scales: Vec::new() };
        for group in groups {
            let part = Part::new(group, rows, matrix.columns());
            matrix.scales.resize(part.columns.end, Scale::IDENTITY);
            matrix.parts.push(part);
        }
        matrix.parts.retain(|part| !part.columns.is_empty());
        matrix.parts.sort_by_key(Part::layout);
        let counts = matrix.tally(None, Spans::all(rows)).of_tuples;
        for (part, counts) in matrix.parts.iter_mut().zip(counts) {
            part.counts = counts;
            part.settle(&mut matrix.scales[part.columns.clone()]);
        }
        matrix
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.scales.len()
    }

    /// Puts the columns of a matrix with as many rows after these.
    pub fn append(mut self, other: &Matrix) -> Matrix {
        assert_eq!(self.rows, other.rows, "appended columns have as many rows");
        let before = self.columns();
        let moved =
            |part: &Part| Part { columns: before + part.columns.start..before + part.columns.end, ..part.clone() };
        self.parts.extend(other.parts.iter().map(moved));
        self.parts.sort_by_key(Part::layout);
        self.scales.extend(&other.scales);
        self
    }
}
