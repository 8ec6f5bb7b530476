//! Each operation on column groups against dense arithmetic, for each encoding alone and for all in one matrix.

use std::sync::Arc;

use fastrand::Rng;
use rqc_learning::matrix::{Group, Matrix, Member, NO_CATEGORY};
use rqc_runtime::storage::{SEGMENT, TupleMap};

const ROWS: [usize; 7] = [0, 1, 1027, SEGMENT - 1, SEGMENT, SEGMENT + 1, 2 * SEGMENT + 777];

#[derive(Clone, Copy)]
enum Encoding {
    Ddc8,
    Ddc16,
    Sdc,
    Ole,
    Rle,
    Uncompressed,
}
use Encoding::*;
const ENCODINGS: [Encoding; 6] = [Ddc8, Ddc16, Sdc, Ole, Rle, Uncompressed];

/// A matrix in both forms.
struct Case {
    matrix: Matrix,
    dense: Vec<Vec<f64>>,
    is_number: Vec<bool>,
}

fn numbers(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| 4.0 * rng.f64() - 1.5).collect()
}

/// Runs of any length, some of which cross the edge of a segment. Tuple 0 has most rows, some or none.
fn tuples_of_rows(rng: &mut Rng, rows: usize, tuples: usize) -> Vec<u16> {
    let (default, longest) = ([0.0, 0.4, 0.98][rng.usize(..3)], [1, 1, 20, 3000][rng.usize(..4)]);
    let mut of_row = Vec::new();
    while of_row.len() < rows {
        let tuple = if tuples == 1 || rng.f64() < default { 0 } else { rng.usize(1..tuples) };
        of_row.resize(rows.min(of_row.len() + rng.usize(1..=longest)), tuple as u16);
    }
    of_row
}

fn member(rng: &mut Rng, tuples: usize, of_row: &[u16]) -> Member {
    let mut values = match rng.usize(..5) {
        0 => numbers(rng, tuples),
        1 => (0..tuples).map(|_| rng.i32(-1500..1500).into()).collect(),
        2 | 3 => (0..tuples).map(|_| rng.i32(-3..17).into()).collect(),
        _ => {
            let columns = [1, 3, 11][rng.usize(..3)];
            let of_tuple = (0..tuples).map(|_| if rng.u8(..5) == 0 { NO_CATEGORY } else { rng.u32(..columns) });
            return Member::Category { columns: columns as usize, of_tuple: of_tuple.collect() };
        }
    };
    let mut used = vec![false; tuples];
    of_row.iter().for_each(|tuple| used[usize::from(*tuple)] = true);
    values.iter_mut().zip(used).filter(|(_, used)| !used).for_each(|(value, _)| *value = f64::NAN);
    Member::Number(values)
}

fn draw_case(rng: &mut Rng, rows: usize, encodings: &[Encoding]) -> Case {
    let (mut groups, mut dense, mut is_number) = (vec![Group::constant(rows, 2.5)], vec![vec![2.5; rows]], vec![true]);
    for encoding in encodings {
        let tuples = [1, 2, 9, 40, 256, 700][rng.usize(..if matches!(encoding, Ddc8) { 5 } else { 6 })];
        let of_row = tuples_of_rows(rng, rows, tuples);
        let map = match encoding {
            Ddc8 => TupleMap::ddc(&of_row, tuples),
            Ddc16 => TupleMap::Ddc16(of_row.clone().into()),
            Sdc => TupleMap::sdc(&of_row),
            Ole => TupleMap::ole(&of_row, tuples),
            Rle => TupleMap::rle(&of_row, tuples),
            Uncompressed => {
                let values = numbers(rng, rows);
                groups.push(Group::Uncompressed(Arc::new(values.clone())));
                dense.push(values);
                is_number.push(true);
                continue;
            }
        };
        let members: Vec<Member> = (0..rng.usize(1..=3)).map(|_| member(rng, tuples, &of_row)).collect();
        let expand = |value: &dyn Fn(usize) -> f64| of_row.iter().map(|tuple| value(usize::from(*tuple))).collect();
        for member in &members {
            match member {
                Member::Number(values) => dense.push(expand(&|tuple| values[tuple])),
                Member::Category { columns, of_tuple } => {
                    dense
                        .extend((0..*columns as u32).map(|column| expand(&|tuple| (of_tuple[tuple] == column).into())));
                }
            }
            is_number.resize(dense.len(), matches!(member, Member::Number(_)));
        }
        groups.push(Group::Coded { map: Arc::new(map), tuples, members });
    }
    Case { matrix: Matrix::new(rows, groups), dense, is_number }
}

/// For each count of rows: one to five groups of each encoding, and all the encodings together.
fn each_case(seed: u64, check: impl Fn(&mut Rng, Case)) {
    let mut rng = Rng::with_seed(seed);
    for (turn, rows) in ROWS.into_iter().enumerate() {
        let mut mixed = [&ENCODINGS[..], &[Ddc8, Uncompressed]].concat();
        rng.shuffle(&mut mixed);
        for encodings in ENCODINGS.map(|encoding| vec![encoding; 1 + (turn + 3) % 5]).iter().chain([&mixed]) {
            let case = draw_case(&mut rng, rows, encodings);
            check(&mut rng, case);
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn weighted(values: &[f64], weights: Option<&[f64]>) -> Vec<f64> {
    values.iter().enumerate().map(|(row, value)| value * weights.map_or(1.0, |weights| weights[row])).collect()
}

fn size(values: &[f64]) -> f64 {
    values.iter().fold(1.0, |most, value| value.abs().max(most))
}

/// `terms` bounds the sum of the sizes of what was added up.
#[track_caller]
fn assert_near(found: f64, expected: f64, terms: f64) {
    assert!((found - expected).abs() <= 1e-11 * terms, "{found} is not {expected}");
}

impl Case {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut scores = vec![0.0; self.matrix.rows()];
        for (column, factor) in self.dense.iter().zip(vector) {
            scores.iter_mut().zip(column).for_each(|(score, value)| *score += value * factor);
        }
        scores
    }

    #[track_caller]
    fn assert_transposed_times(&self, found: &[f64], vector: &[f64]) {
        assert_eq!(found.len(), self.dense.len());
        let terms = size(vector) * vector.len() as f64;
        found.iter().zip(&self.dense).for_each(|(found, x)| assert_near(*found, dot(x, vector), terms * size(x)));
    }

    fn check_products(&self, rng: &mut Rng) {
        let (vector, weights) = (numbers(rng, self.dense.len()), numbers(rng, self.matrix.rows()));
        let (found, scores) = (self.matrix.times(&vector), self.times(&vector));
        assert_eq!(found.len(), scores.len());
        let terms = self.dense.iter().map(|column| size(column)).sum();
        found.iter().zip(&scores).for_each(|(found, expected)| assert_near(*found, *expected, terms));
        self.assert_transposed_times(&self.matrix.transposed_times(&weights), &weights);
        for weights in [None, Some(&weights[..])] {
            self.assert_transposed_times(&self.matrix.chain(&vector, weights), &weighted(&scores, weights));
        }
    }

    fn check_sums(&self, weights: Option<&[f64]>) {
        let rows = self.matrix.rows();
        self.assert_transposed_times(&self.matrix.column_sums(weights), &weighted(&vec![1.0; rows], weights));
        for (found, column) in self.matrix.column_squares(weights).iter().zip(&self.dense) {
            assert_near(*found, dot(column, &weighted(column, weights)), rows as f64 * size(column).powi(2));
        }
    }

    fn check_gram(&self, weights: Option<&[f64]>, every: usize) {
        let (gram, rows) = self.matrix.sampled_gram(weights, every);
        let sample = |all: &[f64]| all.chunks(1024).step_by(every).flatten().copied().collect::<Vec<f64>>();
        let (columns, weights): (Vec<_>, _) = (self.dense.iter().map(|x| sample(x)).collect(), weights.map(sample));
        assert_eq!((rows, gram.nrows()), (columns[0].len(), columns.len()));
        let sizes: Vec<f64> = self.dense.iter().map(|column| size(column)).collect();
        for (i, column) in columns.iter().enumerate() {
            let left = weighted(column, weights.as_deref());
            for j in 0..=i {
                assert_near(gram[(i, j)], dot(&left, &columns[j]), rows as f64 * sizes[i] * sizes[j]);
                assert_eq!(gram[(i, j)], gram[(j, i)]);
            }
        }
    }

    fn check_all(&self, rng: &mut Rng) {
        self.check_products(rng);
        self.check_sums(None);
        self.check_gram(None, if self.matrix.rows() < SEGMENT { 1 } else { 8 });
    }
}

#[test]
fn products_with_vectors() {
    each_case(1, |rng, case| case.check_products(rng));
}

#[test]
fn a_pass_gives_each_row_its_scores_once() {
    each_case(2, |rng, case| {
        let (rows, columns, k) = (case.matrix.rows(), case.dense.len(), rng.usize(1..=3));
        let (vectors, labels) = (numbers(rng, k * columns), numbers(rng, k * rows));
        let (products, [loss, seen]) = case.matrix.pass(&vectors, k, |block, scores| {
            for (j, scores) in scores.chunks_mut(block.len()).enumerate() {
                scores.iter_mut().zip(block.clone()).for_each(|(score, row)| *score -= labels[j * rows + row]);
            }
            [dot(scores, scores), block.len() as f64]
        });
        let mut expected = 0.0;
        for (j, vector) in vectors.chunks(columns).enumerate() {
            let residuals: Vec<f64> = case.times(vector).iter().zip(&labels[j * rows..]).map(|(a, b)| a - b).collect();
            case.assert_transposed_times(&products[j * columns..][..columns], &residuals);
            expected += dot(&residuals, &residuals);
        }
        assert_near(loss, expected, expected);
        assert_eq!(seen, rows as f64);
    });
}

#[test]
fn sums_of_columns() {
    each_case(3, |rng, case| {
        case.check_sums(None);
        case.check_sums(Some(&numbers(rng, case.matrix.rows())));
    });
}

#[test]
fn gram() {
    each_case(4, |_, case| case.check_gram(None, 1));
}

#[test]
fn weighted_gram() {
    each_case(5, |rng, case| case.check_gram(Some(&numbers(rng, case.matrix.rows())), 1));
}

#[test]
fn sampled_gram() {
    each_case(6, |rng, case| {
        case.check_gram(None, 7);
        case.check_gram(Some(&numbers(rng, case.matrix.rows())), [5, 100][rng.usize(..2)]);
    });
}

#[test]
fn functions_standardising_and_appending() {
    each_case(7, |rng, mut first| {
        if ![0, 1027, SEGMENT + 1].contains(&first.matrix.rows()) {
            return;
        }
        let (shifts, scales) = (numbers(rng, first.dense.len()), numbers(rng, first.dense.len()));
        let original = Case { matrix: first.matrix.clone(), dense: first.dense.clone(), is_number: Vec::new() };
        first.matrix = first.matrix.standardize(&shifts, &scales);
        for (at, column) in first.dense.iter_mut().enumerate().filter(|(at, _)| first.is_number[*at]) {
            column.iter_mut().for_each(|value| *value = (*value - shifts[at]) * scales[at]);
        }
        first.check_all(rng);

        let second = draw_case(rng, first.matrix.rows(), &[Rle, Ddc8, Uncompressed]);
        first.matrix = first.matrix.append(&second.matrix);
        first.dense.extend(second.dense);
        let function = |value: f64| value.abs() * 2.0 - 3.0;
        first.matrix = first.matrix.map(function);
        first.dense.iter_mut().flatten().for_each(|value| *value = function(*value));
        first.check_all(rng);
        original.check_products(rng);
    });
}

#[test]
fn centring_a_column_far_from_zero_keeps_its_digits() {
    let of_row: Vec<u16> = (0..3000).map(|row| row % 3).collect();
    let members = [1.0, 0.25].map(|step| Member::Number(vec![1e12 - step, 1e12, 1e12 + step])).to_vec();
    let group = Group::Coded { map: Arc::new(TupleMap::ddc(&of_row, 3)), tuples: 3, members };
    let gram = Matrix::new(3000, vec![group]).standardize(&[1e12; 2], &[1.0; 2]).gram(None);
    assert_eq!([gram[(0, 0)], gram[(0, 1)], gram[(1, 1)]], [2000.0, 500.0, 125.0]);
}

#[test]
fn the_same_bits_on_any_number_of_threads() {
    let on = |threads: usize, seed: u64| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a pool").install(|| {
            let mut rng = Rng::with_seed(seed);
            let matrix = draw_case(&mut rng, 4 * SEGMENT + 5, &ENCODINGS).matrix.map(|value| value * 3.0);
            let (vector, weights) = (numbers(&mut rng, matrix.columns()), numbers(&mut rng, matrix.rows()));
            let (products, [loss]) = matrix.pass(&vector, 1, |_, scores| [dot(scores, scores)]);
            let mut all = [matrix.times(&vector), matrix.transposed_times(&weights), products, vec![loss]].concat();
            for weights in [None, Some(&weights[..])] {
                all.extend(
                    [matrix.chain(&vector, weights), matrix.column_sums(weights), matrix.column_squares(weights)]
                        .concat(),
                );
                for gram in [matrix.gram(weights), matrix.sampled_gram(weights, 3).0] {
                    all.extend(gram.col_iter().flat_map(|column| column.iter().copied()));
                }
            }
            all.into_iter().map(f64::to_bits).collect::<Vec<_>>()
        })
    };
    (0..2).for_each(|seed| assert!(on(1, seed) == on(3, seed), "seed {seed}"));
}
