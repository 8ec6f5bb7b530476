//! The block of X'X between two groups, from the weight of each pair of their tuples.
//!
//! One thread takes all the rows of a pair of groups, so the order of its sums is fixed.

use std::sync::{Mutex, PoisonError};

use faer::Mat;
use rqc_runtime::storage::TupleMap;

use super::group::{Layout, Member, NO_CATEGORY, Part, Source};
use super::spans::Spans;
use super::sparse::{tuples_of, visit};

/// The most pairs of tuples that are counted in a table.
const TABLE: usize = 1 << 16;
/// A few pairs take most rows. Rows take turns on copies of a count, so that none waits for the store of the last.
const COPIES: usize = 4;

/// A group, with the weight of each of its tuples.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub part: &'a Part,
    pub weights: &'a [f64],
}

/// Adds the block of a group with itself to the lower triangle. It needs no row.
pub fn square(side: Side, gram: &mut Mat<f64>) {
    let mut entries = Vec::new();
    for (tuple, weight) in side.weights.iter().enumerate() {
        entries.clear();
        for (at, member) in side.part.placed_members() {
            let Some((column, value)) = member.entry(tuple) else { continue };
            let i = side.part.columns.start + at + column;
            entries.push((i, value));
            entries.iter().for_each(|(j, other)| gram[(i, *j)] += weight * value * other);
        }
    }
}

/// Writes the block of two groups to the lower triangle. At most one is uncompressed.
pub fn multiply(a: Side, b: Side, rows: usize, weights: Option<&[f64]>, spans: Spans, gram: &Mutex<&mut Mat<f64>>) {
    // The left group is scanned, and the right one is looked up at the rows that the left stores.
    let cost = |side: Side| (side.part.layout() == Layout::Uncompressed, side.part.stored_rows(rows));
    let (left, right) = if cost(a) <= cost(b) { (a, b) } else { (b, a) };
    let (mut block, across) = (Block::new(left.part, right.part), right.part.tuples());
    let cells = left.part.tuples() * across;
    if cells <= TABLE.min(left.part.stored_rows(rows)).min(spans.rows()) {
        let table = match (&left.part.source, &right.part.source, weights) {
            (Source::Map(l), Source::Map(r), None) if !left.part.has_default() => count([l, r], across, cells, spans),
            _ => weigh(left.part, right.part, weights, spans),
        };
        for (l, row) in table.chunks(across.max(1)).enumerate() {
            row.iter()
                .enumerate()
                .filter(|(_, weight)| **weight != 0.0)
                .for_each(|(r, weight)| block.add(l, r, *weight));
        }
    } else {
        scan(left.part, right.part, weights, spans, |_, l, r, weight| block.add(l, r, weight));
    }
    if left.part.has_default() {
        (0..across).for_each(|r| block.add(0, r, right.weights[r] - block.seen[r]));
    }

    let products = block.finish();
    let mut gram = gram.lock().unwrap_or_else(PoisonError::into_inner);
    for (i, products) in left.part.columns.clone().zip(products.chunks(right.part.columns.len())) {
        right.part.columns.clone().zip(products).for_each(|(j, product)| gram[(i.max(j), i.min(j))] = *product);
    }
}

/// The rows of each pair of tuples. Finding the cells first takes vector instructions, and leaves one step per row.
fn count([left, right]: [&TupleMap; 2], across: usize, length: usize, spans: Spans) -> Vec<f64> {
    let (mut totals, mut counts, mut pending) = (vec![0.0; length], vec![[0u32; COPIES]; length], 0);
    let mut flush = |counts: &mut [[u32; COPIES]]| {
        let each = totals.iter_mut().zip(counts);
        each.for_each(|(total, copies)| *total += f64::from(std::mem::take(copies).iter().sum::<u32>()));
    };
    let (mut lefts, mut rights, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    for span in spans.each() {
        if pending + span.len() > u32::MAX as usize {
            flush(&mut counts);
            pending = 0;
        }
        pending += span.len();
        let pairs = tuples_of(left, span.clone(), &mut lefts).iter().zip(tuples_of(right, span, &mut rights));
        cells.clear();
        // `across` is cut short only if it is the whole table, and then each left tuple is 0.
        cells.extend(pairs.map(|(l, r)| l * across as u16 + r));
        let ((turns, rest), counts) = (cells.as_chunks::<COPIES>(), &mut counts[..]);
        for turn in turns {
            turn.iter().enumerate().for_each(|(copy, cell)| counts[usize::from(*cell)][copy] += 1);
        }
        rest.iter().for_each(|cell| counts[usize::from(*cell)][0] += 1);
    }
    flush(&mut counts);
    totals
}

/// The weight of each pair of tuples, over the rows that the left group stores.
fn weigh(left: &Part, right: &Part, weights: Option<&[f64]>, spans: Spans) -> Vec<f64> {
    let across = right.tuples();
    let mut table = vec![[0.0; COPIES]; left.tuples() * across];
    let sums = &mut table[..];
    scan(left, right, weights, spans, |row, l, r, weight| sums[l * across + r][row % COPIES] += weight);
    table.iter().map(|copies| copies.iter().sum()).collect()
}

/// Gives each row that the left group stores: its place in its span, its two tuples and its weight.
fn scan(
    left: &Part,
    right: &Part,
    weights: Option<&[f64]>,
    spans: Spans,
    mut add: impl FnMut(usize, usize, usize, f64),
) {
    let Source::Map(map) = &left.source else { unreachable!("uncompressed columns share a tile") };
    if left.has_default() && left.tuples() == 1 {
        return;
    }
    let mut buffer = Vec::new();
    for span in spans.each() {
        let weights = weights.map(|weights| &weights[span.clone()]);
        match &right.source {
            Source::Map(other) => match (tuples_of(other, span.clone(), &mut buffer), weights) {
                (tuples, None) => visit(map, span, |row: usize, l: usize| add(row, l, tuples[row].into(), 1.0)),
                (tuples, Some(w)) => visit(map, span, |row: usize, l: usize| add(row, l, tuples[row].into(), w[row])),
            },
            Source::Values(values) => match (&values[span.clone()], weights) {
                (values, None) => visit(map, span, |row: usize, l: usize| add(row, l, 0, values[row])),
                (values, Some(w)) => visit(map, span, |row: usize, l: usize| add(row, l, 0, values[row] * w[row])),
            },
        }
    }
}

/// A number column of one group, summed for each tuple of the other.
struct Summed<'a> {
    column: usize,
    values: &'a [f64],
    sums: Vec<f64>,
}

/// The products of two groups in the making. Numbers are summed per tuple of the other group, so that a pair of tuples
/// costs a step per member, and only two categories meet in the block itself.
struct Block<'a> {
    left: &'a Part,
    right: &'a Part,
    right_numbers: Vec<Summed<'a>>,
    /// Needed only against the categories of the right group.
    left_numbers: Vec<Summed<'a>>,
    left_categories: Vec<(usize, &'a [u32])>,
    right_categories: Vec<(usize, &'a [u32])>,
    /// The weight so far of each right tuple.
    seen: Vec<f64>,
    /// A row for each left column.
    products: Vec<f64>,
}

impl<'a> Block<'a> {
    fn new(left: &'a Part, right: &'a Part) -> Block<'a> {
        let split = |part: &'a Part, other: &Part| {
            let (mut numbers, mut categories) = (Vec::new(), Vec::new());
            for (column, member) in part.placed_members() {
                match member {
                    Member::Number(values) => numbers.push(Summed { column, values, sums: vec![0.0; other.tuples()] }),
                    Member::Category { of_tuple, .. } => categories.push((column, &of_tuple[..])),
                }
            }
            (numbers, categories)
        };
        let ((mut left_numbers, left_categories), (right_numbers, right_categories)) =
            (split(left, right), split(right, left));
        if right_categories.is_empty() {
            left_numbers.clear();
        }
        let (seen, products) = (vec![0.0; right.tuples()], vec![0.0; left.columns.len() * right.columns.len()]);
        Block { left, right, right_numbers, left_numbers, left_categories, right_categories, seen, products }
    }

    #[inline]
    fn add(&mut self, l: usize, r: usize, weight: f64) {
        self.seen[r] += weight;
        self.right_numbers.iter_mut().for_each(|number| number.sums[l] += weight * number.values[r]);
        self.left_numbers.iter_mut().for_each(|number| number.sums[r] += weight * number.values[l]);
        for i in columns_of(&self.left_categories, l) {
            columns_of(&self.right_categories, r)
                .for_each(|j| self.products[i * self.right.columns.len() + j] += weight);
        }
    }

    fn finish(mut self) -> Vec<f64> {
        let width = self.right.columns.len();
        for number in &self.right_numbers {
            let mut column = vec![0.0; self.left.columns.len()];
            self.left.combine(&number.sums, &mut column);
            column.iter().enumerate().for_each(|(i, product)| self.products[i * width + number.column] = *product);
        }
        for number in &self.left_numbers {
            for (r, sum) in number.sums.iter().enumerate() {
                columns_of(&self.right_categories, r).for_each(|j| self.products[number.column * width + j] += sum);
            }
        }
        self.products
    }
}

/// The indicator columns in which a tuple has a 1.
#[inline]
fn columns_of(categories: &[(usize, &[u32])], tuple: usize) -> impl Iterator<Item = usize> {
    let present = categories.iter().filter(move |(_, of_tuple)| of_tuple[tuple] != NO_CATEGORY);
    present.map(move |(first, of_tuple)| first + of_tuple[tuple] as usize)
}
