//! Column groups, and the arithmetic that touches only their tuples.

use std::ops::Range;
use std::sync::Arc;

use rqc_runtime::storage::{SEGMENT, TupleMap};

use super::Scale;
use super::spans::dot;

/// The category of a tuple that has a 1 in none of its member's columns.
pub const NO_CATEGORY: u32 = u32::MAX;

/// The greatest size of a stored number that X'X multiplies as an integer.
pub(super) const SMALL: f64 = 1023.0;

/// One or more columns whose values follow from a group's tuple.
#[derive(Clone)]
pub enum Member {
    /// One column: a value per tuple. That of a tuple with no row is ignored, and may be NaN.
    Number(Vec<f64>),
    /// `columns` indicator columns. Each tuple has a 1 in the one that `of_tuple` names, or is `NO_CATEGORY`.
    Category { columns: usize, of_tuple: Vec<u32> },
}

#[derive(Clone)]
pub enum Group {
    Coded {
        map: Arc<TupleMap>,
        tuples: usize,
        members: Vec<Member>,
    },
    /// One column: a value per row.
    Uncompressed(Arc<Vec<f64>>),
}

impl Group {
    /// One column with the same value in each of `rows` rows, such as an intercept. It costs nothing per row.
    pub fn constant(rows: usize, value: f64) -> Group {
        let starts = vec![0; rows.div_ceil(SEGMENT) + 1].into();
        let map = TupleMap::Sdc { starts, rows: Vec::new().into(), tuples: Vec::new().into() };
        Group::Coded { map: Arc::new(map), tuples: 1, members: vec![Member::Number(vec![value])] }
    }
}

impl Member {
    pub(super) fn columns(&self) -> usize {
        match self {
            Member::Number(_) => 1,
            Member::Category { columns, .. } => *columns,
        }
    }

    /// Which of its columns may be other than zero for a tuple, and the value there.
    pub(super) fn entry(&self, tuple: usize) -> Option<(usize, f64)> {
        match self {
            Member::Number(values) => Some((0, values[tuple])),
            Member::Category { of_tuple, .. } => {
                (of_tuple[tuple] != NO_CATEGORY).then_some((of_tuple[tuple] as usize, 1.0))
            }
        }
    }
}

pub(super) fn are_small_and_whole(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() <= SMALL && value.fract() == 0.0)
}

#[derive(Clone)]
pub(super) enum Source {
    Map(Arc<TupleMap>),
    Values(Arc<Vec<f64>>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layout {
    Ddc8,
    Ddc16,
    /// SDC, OLE or RLE.
    Sparse,
    Uncompressed,
}

/// A group in its place in a matrix. An uncompressed column counts as the one tuple (1), which each row has as many
/// times as its value says. So all that is done per tuple needs no case for it.
#[derive(Clone)]
pub(super) struct Part {
    pub columns: Range<usize>,
    pub source: Source,
    pub members: Vec<Member>,
    /// The rows of each tuple.
    pub counts: Vec<f64>,
}

impl Part {
    /// Its counts are left at zero.
    pub fn new(group: Group, rows: usize, first: usize) -> Part {
        let (source, tuples, members) = match group {
            Group::Coded { map, tuples, members } => (Source::Map(map), tuples, members),
            Group::Uncompressed(values) => {
                assert_eq!(values.len(), rows, "an uncompressed column has a value per row");
                (Source::Values(values), 1, vec![Member::Number(vec![1.0])])
            }
        };
        let fits = |member: &Member| match member {
            Member::Number(values) => values.len() == tuples,
            Member::Category { of_tuple, .. } => of_tuple.len() == tuples,
        };
        assert!(members.iter().all(fits), "a member has an entry per tuple");
        let columns = first..first + members.iter().map(Member::columns).sum::<usize>();
        Part { columns, source, members, counts: vec![0.0; tuples] }
    }

    pub fn tuples(&self) -> usize {
        self.counts.len()
    }

    pub fn layout(&self) -> Layout {
        match &self.source {
            Source::Map(map) => match **map {
                TupleMap::Ddc8(_) => Layout::Ddc8,
                TupleMap::Ddc16(_) => Layout::Ddc16,
                TupleMap::Sdc { .. } | TupleMap::Ole { .. } | TupleMap::Rle { .. } => Layout::Sparse,
            },
            Source::Values(_) => Layout::Uncompressed,
        }
    }

    /// Whether the rows of tuple 0 are left out of its map.
    pub fn has_default(&self) -> bool {
        self.layout() == Layout::Sparse && self.tuples() > 0
    }

    /// How many of the matrix's rows a scan of it visits.
    pub fn stored_rows(&self, rows: usize) -> usize {
        if self.has_default() { rows - self.counts[0] as usize } else { rows }
    }

    /// Each member, after the place of its first column in the group.
    pub fn placed_members(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().scan(0, |next, member| Some((std::mem::replace(next, *next + member.columns()), member)))
    }

    /// Clears the tuples that have no row, and stores each column of small whole numbers less the whole number nearest
    /// its mean. What is left of the mean is then below the deviation, so centring it later cancels no digits.
    pub fn settle(&mut self, scales: &mut [Scale]) {
        if self.layout() == Layout::Uncompressed {
            return;
        }
        let (counts, mut at) = (&self.counts, 0);
        let rows = counts.iter().sum::<f64>().max(1.0);
        for member in &mut self.members {
            match member {
                Member::Number(values) => {
                    let less = |origin: f64| -> Vec<f64> {
                        let each = values.iter().zip(counts);
                        each.map(|(value, count)| if *count == 0.0 { 0.0 } else { value - origin }).collect()
                    };
                    let used = less(0.0);
                    let origin =
                        (used.iter().zip(counts).map(|(value, count)| value * count).sum::<f64>() / rows).round();
                    let centred = less(origin);
                    (*values, scales[at]) =
                        if used.iter().all(|value| value.fract() == 0.0) && are_small_and_whole(&centred) {
                            (centred, Scale { origin, step: 1.0 })
                        } else {
                            (used, Scale::IDENTITY)
                        };
                }
                Member::Category { columns, of_tuple } => {
                    for (category, count) in of_tuple.iter_mut().zip(counts) {
                        *category = if *count == 0.0 { NO_CATEGORY } else { *category };
                        assert!(*category == NO_CATEGORY || (*category as usize) < *columns, "a category has a column");
                    }
                }
            }
            at += member.columns();
        }
    }

    /// The product of each stored tuple with a vector over the group's columns.
    pub fn project(&self, vector: &[f64]) -> Vec<f64> {
        let mut products = vec![0.0; self.tuples()];
        for (at, member) in self.placed_members() {
            match member {
                Member::Number(values) => products.iter_mut().zip(values).for_each(|(sum, x)| *sum += x * vector[at]),
                Member::Category { of_tuple, .. } => {
                    let present = products.iter_mut().zip(of_tuple).filter(|(_, column)| **column != NO_CATEGORY);
                    present.for_each(|(sum, column)| *sum += vector[at + *column as usize]);
                }
            }
        }
        products
    }

    /// Adds each stored tuple, times its weight, to a vector over the group's columns.
    pub fn combine(&self, weights: &[f64], vector: &mut [f64]) {
        for (at, member) in self.placed_members() {
            match member {
                Member::Number(values) => vector[at] += dot(values, weights),
                Member::Category { of_tuple, .. } => {
                    let present = weights.iter().zip(of_tuple).filter(|(_, column)| **column != NO_CATEGORY);
                    present.for_each(|(weight, column)| vector[at + *column as usize] += weight);
                }
            }
        }
    }
}
