//! Each operation on column groups against faer on the same matrix as doubles.
//!
//! Both run on rayon's pool: the rows are split among the threads for faer. `ROWS` in the environment sets the size.

use std::hint::black_box;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Col, ColMut, ColRef, Mat, MatRef, Par};
use fastrand::Rng;
use rayon::prelude::*;
use rqc_learning::matrix::{Group, Matrix, Member};
use rqc_runtime::storage::TupleMap;

const COLUMNS: usize = 68;
const KINDS: usize = 40;
/// The rows that faer takes at a time where it reads them twice, so that the second time is from the cache.
const BLOCK: usize = 512;

/// Like a census: each row is one of a few kinds of very unequal frequency, but for one value in twenty.
/// Kinds and exceptions last for `run` rows.
fn census(rows: usize, run: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(1);
    let weighted: Vec<usize> = (0..KINDS).flat_map(|kind| vec![kind; 1000 / (kind + 1)]).collect();
    let kinds: Vec<usize> = (0..rows.div_ceil(run)).map(|_| weighted[rng.usize(..weighted.len())]).collect();
    let column = |_| {
        let values = rng.u8(2..18);
        let usual: Vec<u8> = (0..KINDS).map(|_| if rng.f64() < 0.45 { rng.u8(..values) } else { 0 }).collect();
        let each = kinds.iter().map(|kind| if rng.u8(..20) == 0 { rng.u8(..values) } else { usual[*kind] });
        each.flat_map(|value| std::iter::repeat_n(value, run)).take(rows).collect()
    };
    (0..COLUMNS).map(column).collect()
}

/// Codes neighbouring columns together while they can have at most `most` tuples.
fn compress(columns: &[Vec<u8>], most: usize, encode: fn(&[u16], usize) -> TupleMap) -> Vec<Group> {
    let sizes: Vec<usize> = columns.iter().map(|x| usize::from(*x.iter().max().expect("rows")) + 1).collect();
    let (mut groups, mut first) = (Vec::new(), 0);
    while first < columns.len() {
        let fits = |end: &usize| sizes[first..*end].iter().product::<usize>() <= most;
        let grouped = first..(first + 2..=columns.len()).take_while(fits).last().unwrap_or(first + 1);
        let mut keys = vec![0; columns[0].len()];
        for at in grouped.clone() {
            keys.iter_mut().zip(&columns[at]).for_each(|(key, value)| *key = *key * sizes[at] + usize::from(*value));
        }
        let mut found = vec![(0, 0); sizes[grouped.clone()].iter().product()];
        keys.iter().enumerate().for_each(|(row, key)| found[*key] = (found[*key].0 + 1, row));
        let mut order: Vec<(usize, usize)> = found.iter().copied().filter(|(count, _)| *count > 0).collect();
        order.sort_unstable_by(|a, b| b.cmp(a));
        let mut tuple_of = vec![0; found.len()];
        order.iter().enumerate().for_each(|(tuple, (_, row))| tuple_of[keys[*row]] = tuple as u16);
        let map = encode(&keys.iter().map(|key| tuple_of[*key]).collect::<Vec<_>>(), order.len());
        let member = |column: &Vec<u8>| Member::Number(order.iter().map(|(_, row)| column[*row].into()).collect());
        let members = columns[grouped.clone()].iter().map(member).collect();
        groups.push(Group::Coded { map: Arc::new(map), tuples: order.len(), members });
        first = grouped.end;
    }
    groups
}

/// The same maps, with an indicator column for each value of each column.
fn as_categories(mut groups: Vec<Group>) -> Vec<Group> {
    for group in &mut groups {
        let Group::Coded { members, .. } = group else { continue };
        for member in members {
            let Member::Number(values) = member else { continue };
            let of_tuple: Vec<u32> = values.iter().map(|value| *value as u32).collect();
            *member = Member::Category { columns: *of_tuple.iter().max().expect("tuples") as usize + 1, of_tuple };
        }
    }
    groups
}

struct Dense(Mat<f64>);

impl Dense {
    fn new(columns: &[Vec<u8>]) -> Dense {
        Dense(Mat::from_fn(columns[0].len(), COLUMNS, |row, column| columns[column][row].into()))
    }

    fn stripe(&self) -> usize {
        self.0.nrows().div_ceil(rayon::current_num_threads())
    }

    /// Adds up a result for each block of at most `longest` rows.
    fn sum(&self, longest: usize, of: impl Fn(MatRef<f64>, Range<usize>) -> Mat<f64> + Sync) -> Mat<f64> {
        let (rows, step) = (self.0.nrows(), self.stripe().min(longest));
        let blocks = (0..rows).into_par_iter().step_by(step).map(|start| start..rows.min(start + step));
        blocks.map(|block| of(self.0.subrows(block.start, block.len()), block)).reduce_with(|a, b| a + b).expect("rows")
    }

    fn times(&self, vector: &[f64], block: usize) -> Vec<f64> {
        let mut scores = vec![0.0; self.0.nrows()];
        scores.par_chunks_mut(block).enumerate().for_each(|(index, out)| {
            let (x, v) = (self.0.subrows(index * block, out.len()), ColRef::from_slice(vector));
            faer::linalg::matmul::matmul(ColMut::from_slice_mut(out), Accum::Replace, x, v, 1.0, Par::Seq);
        });
        scores
    }

    fn transposed_times(&self, vector: &[f64], block: usize) -> Mat<f64> {
        self.sum(block, |x, rows| x.transpose() * ColRef::from_slice(&vector[rows]).as_mat())
    }

    fn chain(&self, vector: &[f64], weights: Option<&[f64]>) -> Mat<f64> {
        self.sum(16 * BLOCK, |x, rows| {
            let mut scores: Col<f64> = x * ColRef::from_slice(vector);
            if let Some(weights) = weights {
                scores.iter_mut().zip(&weights[rows]).for_each(|(score, weight)| *score *= weight);
            }
            x.transpose() * scores.as_mat()
        })
    }

    fn gram(&self, weights: Option<&[f64]>) -> Mat<f64> {
        self.sum(BLOCK, |x, rows| {
            let weighted = weights.map(|weights| ColRef::from_slice(&weights[rows]).as_diagonal() * x);
            let (mut gram, whole) = (Mat::zeros(COLUMNS, COLUMNS), BlockStructure::Rectangular);
            let (lower, right) = (BlockStructure::TriangularLower, weighted.as_ref().map_or(x, Mat::as_ref));
            triangular::matmul(&mut gram, lower, Accum::Replace, x.transpose(), whole, right, whole, 1.0, Par::Seq);
            gram
        })
    }

    fn of_columns(&self, of: fn(ColRef<f64>) -> f64) -> Mat<f64> {
        self.sum(usize::MAX, |x, _| Mat::from_fn(COLUMNS, 1, |column, _| of(x.col(column))))
    }

    fn change(&mut self, function: impl Fn(f64) -> f64 + Sync) {
        let columns: Vec<ColMut<f64>> = self.0.col_iter_mut().collect();
        columns.into_par_iter().for_each(|column| faer::zip!(column).for_each(|faer::unzip!(x)| *x = function(*x)));
    }
}

fn measure<T>(criterion: &mut Criterion, operation: &str, form: &str, mut run: impl FnMut() -> T) {
    let mut group = criterion.benchmark_group(operation);
    group.sampling_mode(SamplingMode::Flat).bench_function(form, |bencher| bencher.iter(|| black_box(run())));
}

fn inputs() -> (usize, Vec<f64>, Vec<f64>) {
    let rows = std::env::var("ROWS").map_or(1_000_000, |rows| rows.parse().expect("ROWS is a number"));
    let mut rng = Rng::with_seed(2);
    (rows, (0..COLUMNS).map(|_| rng.f64()).collect(), (0..rows).map(|_| rng.f64()).collect())
}

fn operations(criterion: &mut Criterion) {
    let (rows, vector, weights) = inputs();
    let columns = census(rows, 1);
    let groups = compress(&columns, 256, TupleMap::ddc);
    let (matrix, mut dense) = (Matrix::new(rows, groups.clone()), Dense::new(&columns));
    macro_rules! compare {
        ($operation:expr, $groups:expr, $faer:expr) => {
            measure(criterion, $operation, "groups", || $groups);
            measure(criterion, $operation, "faer", || $faer);
        };
    }
    compare!("times", matrix.times(&vector), dense.times(&vector, 4096));
    compare!("transposed times", matrix.transposed_times(&weights), dense.transposed_times(&weights, 4096));
    for (prefix, weights) in [("", None), ("weighted ", Some(&weights[..]))] {
        compare!(&format!("{prefix}chain"), matrix.chain(&vector, weights), dense.chain(&vector, weights));
        compare!(&format!("{prefix}gram"), matrix.gram(weights), dense.gram(weights));
    }
    compare!("sums", matrix.column_sums(None), dense.of_columns(|column| column.sum()));
    compare!("squares", matrix.column_squares(None), dense.of_columns(|column| column.transpose() * column));
    compare!("append", matrix.clone().append(&matrix), faer::concat![[dense.0, dense.0]]);
    compare!("map", matrix.clone().map(|value| 1.0 - value), dense.change(|value| 1.0 - value));

    measure(criterion, "weighted sums", "groups", || matrix.column_sums(Some(&weights)));
    measure(criterion, "counting tuples", "groups", || Matrix::new(rows, groups.clone()));
    measure(criterion, "weighted gram", "a sixteenth", || matrix.sampled_gram(Some(&weights), 16));
    let (fractions, indicators) = (matrix.clone().map(|value| value / 7.0), Matrix::new(rows, as_categories(groups)));
    measure(criterion, "gram", "fractions", || fractions.gram(None));
    measure(criterion, "gram", "indicators", || indicators.gram(None));
}

/// The time of faer does not depend on the values, so that of `operations` stands for these too.
fn encodings(criterion: &mut Criterion) {
    let (rows, vector, weights) = inputs();
    let (columns, in_runs) = (census(rows, 1), census(rows, 32));
    let plain = |column: &Vec<u8>| Group::Uncompressed(Arc::new(column.iter().map(|value| (*value).into()).collect()));
    for (name, groups) in [
        ("DDC16", compress(&columns, 1 << 16, TupleMap::ddc)),
        ("SDC", compress(&columns, 256, |of_row, _| TupleMap::sdc(of_row))),
        ("OLE", compress(&columns, 256, TupleMap::ole)),
        ("RLE", compress(&in_runs, 256, TupleMap::rle)),
        ("uncompressed", columns.iter().map(plain).collect()),
    ] {
        let matrix = Matrix::new(rows, groups);
        measure(criterion, "times", name, || matrix.times(&vector));
        measure(criterion, "transposed times", name, || matrix.transposed_times(&weights));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).nresamples(2000)
        .warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(400));
    targets = operations, encodings
}
criterion_main!(benches);
