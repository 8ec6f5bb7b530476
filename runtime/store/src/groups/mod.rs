//! Column groups: columns that are coded together, by their distinct tuples. docs/column-groups.md describes the plan.
//!
//! All of it works on codes, so it knows no type and loses no value.

mod cocode;
mod compressed;
mod correct;
mod cost;
mod estimate;
mod files;
mod tuples;

use std::borrow::Cow;

pub use compressed::{Compressed, compress};
use rayon::prelude::*;
use rqc_runtime::storage::TupleMap;

use crate::coding::Codes;
use estimate::Candidate;

/// The columns to be grouped. Each is read when it is needed and then let go, so few are in memory at a time.
struct Source<'a> {
    rows: usize,
    /// For each column, the bytes that a row takes outside any group.
    widths: Vec<usize>,
    read: &'a (dyn Fn(usize) -> Cow<'a, Codes> + Sync),
}

/// A finished group.
struct Encoded {
    /// Its columns, rising, each with its code in each tuple.
    members: Vec<(usize, Vec<u64>)>,
    /// The rows of each tuple, falling.
    counts: Vec<u32>,
    map: TupleMap,
}

impl Source<'_> {
    /// The groups, in the order of their first columns. A column that is in none is best left uncompressed.
    fn groups(&self) -> Vec<Encoded> {
        if self.rows == 0 {
            return Vec::new();
        }
        let sample = estimate::sample_rows(self.rows);
        let classify =
            |column| Some(Candidate::of_column(self, column, &sample)).filter(|candidate| candidate.shape.pays());
        let compressible = (0..self.widths.len()).into_par_iter().filter_map(classify).collect();
        let planned: Vec<Vec<usize>> = cocode::bins(compressible).into_par_iter().flat_map(cocode::merge).collect();
        let mut groups: Vec<Encoded> = planned.into_par_iter().flat_map(|plan| correct::build(self, plan)).collect();
        groups.sort_by_key(|group| group.members[0].0);
        groups
    }
}
