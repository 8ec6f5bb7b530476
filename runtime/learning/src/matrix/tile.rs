//! The block of X'X among narrow groups and uncompressed columns. Their values for a few hundred rows are looked up into
//! a tile that stays in the cache, and its columns are multiplied with vector instructions.

use std::array::from_fn;
use std::ops::Range;

use faer::Mat;
use rqc_runtime::storage::TupleMap;

use super::batch::slots;
use super::group::{Part, Source};
use super::spans::{Spans, cut};
use super::sparse::tuples_of;
use super::tile_kernel::{Cell, Column, SIDE};

/// The rows whose tuples are found at once. It spreads the search in each list of OLE and RLE over several tiles.
const STRIPE: usize = 8192;

/// Adds the products among the columns of some groups to the lower triangle.
pub fn multiply<C: Cell>(parts: &[&Part], weights: Option<&[f64]>, spans: Spans, gram: &mut Mat<f64>) {
    let columns: Vec<usize> = parts.iter().flat_map(|part| part.columns.clone()).collect();
    if columns.is_empty() {
        return;
    }
    let tables: Vec<Vec<Vec<C>>> = parts.iter().map(|part| tables_of(part)).collect();
    let width = columns.len().next_multiple_of(SIDE);
    let products = spans.sum_of_segments(width * width, |segment| {
        let (mut tile, mut products) = (vec![Column::ZERO; width], vec![0.0; width * width]);
        let (mut weighted, mut buffers) =
            (weights.map(|weights| (weights, tile.clone())), vec![Vec::new(); parts.len()]);
        for stripe in spans.within(segment, STRIPE) {
            let stripes: Vec<Stripe> = parts
                .iter()
                .zip(&mut buffers)
                .map(|(part, buffer)| Stripe::new(part, stripe.clone(), buffer))
                .collect();
            for rows in cut(0..stripe.len(), C::ROWS) {
                let sources =
                    stripes.iter().zip(&tables).flat_map(|(stripe, tables)| tables.iter().map(move |t| (stripe, t)));
                for ((stripe, table), column) in sources.zip(&mut tile) {
                    let (used, rest) = C::cells(column).split_at_mut(rows.len());
                    stripe.look_up(rows.clone(), table, used);
                    rest.fill(C::of(0.0));
                }
                if let Some((weights, weighted)) = &mut weighted {
                    let weights = &weights[stripe.start..][rows];
                    tile.iter().zip(weighted).for_each(|(column, out)| column.weigh(weights, out));
                }
                add_products::<C>(weighted.as_ref().map_or(&tile, |(_, weighted)| weighted), &tile, &mut products);
            }
        }
        products
    });
    for (row, i) in columns.iter().enumerate() {
        columns[..=row].iter().zip(&products[row * width..]).for_each(|(j, sum)| gram[(*i.max(j), *i.min(j))] = *sum);
    }
}

/// The value of each tuple, for each column of a group.
fn tables_of<C: Cell>(part: &Part) -> Vec<Vec<C>> {
    let mut tables = vec![vec![C::of(0.0); slots(part)]; part.columns.len()];
    for (at, member) in part.placed_members() {
        for (tuple, (column, value)) in (0..part.tuples()).filter_map(|tuple| Some((tuple, member.entry(tuple)?))) {
            tables[at + column][tuple] = C::of(value);
        }
    }
    tables
}

fn add_products<C: Cell>(left: &[Column], right: &[Column], products: &mut [f64]) {
    let width = left.len();
    for (i, left) in left.as_chunks().0.iter().enumerate() {
        for (j, right) in right.as_chunks().0[..=i].iter().enumerate() {
            for (row, sums) in C::products(left, right).iter().enumerate() {
                let totals = &mut products[(i * SIDE + row) * width + j * SIDE..][..SIDE];
                totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
        }
    }
}

/// What a group has for each row of a stripe.
enum Stripe<'a> {
    Bytes(&'a [u8]),
    Tuples(&'a [u16]),
    Values(&'a [f64]),
}

impl<'a> Stripe<'a> {
    fn new(part: &'a Part, rows: Range<usize>, buffer: &'a mut Vec<u16>) -> Stripe<'a> {
        match &part.source {
            Source::Map(map) => match &**map {
                TupleMap::Ddc8(codes) => Stripe::Bytes(&codes[rows]),
                map => Stripe::Tuples(tuples_of(map, rows, buffer)),
            },
            Source::Values(values) => Stripe::Values(&values[rows]),
        }
    }

    fn look_up<C: Cell>(&self, rows: Range<usize>, table: &[C], out: &mut [C]) {
        match self {
            Stripe::Bytes(codes) => {
                let table = &table[..256];
                let ((eights, rest), (outs, last)) = (codes[rows].as_chunks::<8>(), out.as_chunks_mut::<8>());
                outs.iter_mut().zip(eights).for_each(|(out, codes)| *out = from_fn(|at| table[usize::from(codes[at])]));
                last.iter_mut().zip(rest).for_each(|(out, code)| *out = table[usize::from(*code)]);
            }
            Stripe::Tuples(codes) => {
                out.iter_mut().zip(&codes[rows]).for_each(|(out, t)| *out = table[usize::from(*t)])
            }
            Stripe::Values(values) => out.iter_mut().zip(&values[rows]).for_each(|(out, value)| *out = C::of(*value)),
        }
    }
}
