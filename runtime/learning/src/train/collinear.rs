//! Finds the changes of the weights that change no score, and keeps the weights clear of them.
//!
//! With any penalty, the optimum has the least norm among the weights that give its scores. So steps are held to the
//! weights of least norm, where the optimum is unique and well conditioned however small the penalty is.

use faer::{Col, ColMut, ColRef, Mat};

use super::design::Design;
use super::vector::{dot, largest};

/// A column is suspect if those before it explain all but this share of its sum of squares.
const SUSPECT: f64 = 1e-11;
/// A column with a smaller share than this in a dependency is there only by rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// Each is a vector v with Xv = 0, or nearly so.
#[derive(Default)]
pub struct Dependencies {
    pub exact: Vec<Vec<f64>>,
    pub near: Vec<Vec<f64>>,
    /// The columns of zeros. Their weights never leave 0.
    pub constant: Vec<bool>,
}

impl Dependencies {
    /// Those that show without X'X: constants, and the indicators of a text with no NULL, which add up to 1.
    pub fn evident(design: &Design) -> Dependencies {
        let squares = design.matrix.column_squares(None);
        let texts = design.features.iter().zip(&design.places).filter(|(feature, _)| feature.categories.is_some());
        let mut exact = Vec::new();
        for (_, place) in texts {
            if squares[place.clone()].iter().sum::<f64>() == design.matrix.rows() as f64 {
                let mut vector = vec![0.0; squares.len()];
                vector[place.clone()].fill(1.0);
                vector[design.intercept()] = -1.0;
                exact.push(vector);
            }
        }
        Dependencies { exact, near: Vec::new(), constant: squares.iter().map(|sum| *sum == 0.0).collect() }
    }

    /// Whether there are no others. The X'X of a sample will do, since a dependency of all rows is one of the sample.
    pub fn are_all(&self, gram: &Mat<f64>) -> bool {
        let constant = self.constant.iter().filter(|constant| **constant).count();
        Pivoted::new(gram).rank + self.exact.len() + constant == gram.nrows()
    }

    pub fn all(design: &Design, gram: &Mat<f64>) -> Dependencies {
        let pivoted = Pivoted::new(gram);
        let constant = pivoted.norms.iter().map(|norm| *norm == 0.0).collect();
        let mut found = Dependencies { constant, ..Dependencies::default() };
        let numbers = design.features.iter().zip(&design.places).filter(|(feature, _)| feature.categories.is_none());
        let numbers: Vec<usize> = numbers.map(|(_, place)| place.start).collect();
        for &column in pivoted.order[pivoted.rank..].iter().filter(|column| pivoted.norms[**column] > 0.0) {
            let mut vector = vec![0.0; gram.nrows()];
            vector[column] = pivoted.norms[column].recip();
            let image: Vec<f64> = gram.col(column).iter().map(|product| product * vector[column]).collect();
            pivoted.subtract_fit(&image, &mut vector);
            // X'X is exact for indicators. For numbers it has half the digits of X, so the rows have the last word.
            let (mut rounding, mut is_exact) = (0.0, true);
            if numbers.iter().any(|&number| (vector[number] * pivoted.norms[number]).abs() > NEGLIGIBLE) {
                pivoted.subtract_fit(&design.matrix.chain(&vector, None), &mut vector);
                let scores = design.matrix.times(&vector);
                rounding = rounding_of(design, &vector, &pivoted.norms);
                is_exact = dot(&scores, &scores).sqrt() <= rounding;
            }
            let least = if is_exact { rounding.clamp(NEGLIGIBLE, 1e-4) } else { 1e-4 };
            let traces = vector.iter_mut().zip(&pivoted.norms).filter(|(value, norm)| (**value * **norm).abs() < least);
            traces.for_each(|(value, _)| *value = 0.0);
            if is_exact { found.exact.push(vector) } else { found.near.push(vector) }
        }
        found
    }
}

/// The norm of Xv that could come from rounding the features as given.
fn rounding_of(design: &Design, vector: &[f64], norms: &[f64]) -> f64 {
    let root = (design.matrix.rows() as f64).sqrt();
    let sizes =
        design.scalings.iter().zip(norms).map(|(scaling, norm)| norm + (scaling.shift * scaling.scale).abs() * root);
    8.0 * f64::EPSILON * sizes.zip(vector).map(|(size, value)| size * value.abs()).sum::<f64>()
}

/// The Cholesky factor of the X'X of a largest set of independent columns, each scaled to a norm of 1.
struct Pivoted {
    norms: Vec<f64>,
    /// The independent columns come first, and the intercept is the first of them.
    order: Vec<usize>,
    rank: usize,
    /// Its rows are in `order`.
    lower: Mat<f64>,
}

impl Pivoted {
    /// Unlike faer's, this takes a first pivot and a threshold.
    fn new(gram: &Mat<f64>) -> Pivoted {
        let size = gram.nrows();
        let norms: Vec<f64> = (0..size).map(|at| gram[(at, at)].sqrt()).collect();
        let scales: Vec<f64> = norms.iter().map(|norm| if *norm > 0.0 { norm.recip() } else { 0.0 }).collect();
        let mut unexplained: Vec<f64> = norms.iter().map(|norm| f64::from(*norm > 0.0)).collect();
        let (mut order, mut rank, mut lower) = ((0..size).collect::<Vec<_>>(), 0, Mat::<f64>::zeros(size, size));
        // Of equal columns, this takes the last.
        while let Some(next) = (rank..size).max_by(|a, b| unexplained[order[*a]].total_cmp(&unexplained[order[*b]]))
            && unexplained[order[next]] > SUSPECT
        {
            order.swap(rank, next);
            faer::perm::swap_rows_idx(lower.as_mut().subcols_mut(0, rank), rank, next);
            let (pivot, root) = (order[rank], unexplained[order[rank]].sqrt());
            let explained = lower.get(rank.., ..rank) * lower.get(rank, ..rank).transpose();
            lower[(rank, rank)] = root;
            for (row, &column) in order.iter().enumerate().skip(rank + 1) {
                let value = (gram[(column, pivot)] * scales[column] * scales[pivot] - explained[row - rank]) / root;
                lower[(row, rank)] = value;
                unexplained[column] -= value * value;
            }
            rank += 1;
        }
        Pivoted { norms, order, rank, lower }
    }

    /// Given X'Xv, takes from v the weights on the independent columns that fit Xv best.
    fn subtract_fit(&self, image: &[f64], vector: &mut [f64]) {
        let mut fit = Col::from_fn(self.rank, |at| image[self.order[at]] / self.norms[self.order[at]]);
        let lower = self.lower.get(..self.rank, ..self.rank);
        lower.solve_lower_triangular_in_place(fit.as_mat_mut());
        lower.transpose().solve_upper_triangular_in_place(fit.as_mat_mut());
        self.order.iter().zip(fit.iter()).for_each(|(column, fit)| vector[*column] -= fit / self.norms[*column]);
    }
}

/// Takes weights to those of least norm, in the features as given, with the same predictions.
pub struct Projection {
    /// The projection is I - along * across'.
    along: Mat<f64>,
    across: Mat<f64>,
}

impl Projection {
    pub fn new(design: &Design, dependencies: &[Vec<f64>]) -> Projection {
        let (columns, count) = (design.matrix.columns(), dependencies.len());
        // A weight times its scale is the weight as given. The intercept has no part in the norm.
        let scale = |column: usize| if column == design.intercept() { 0.0 } else { design.scalings[column].scale };
        let given =
            |vector: &Vec<f64>| vector.iter().enumerate().map(|(c, value)| value * scale(c)).collect::<Vec<_>>();
        let sizes: Vec<f64> = dependencies.iter().map(|vector| largest(&given(vector))).collect();
        let mut along =
            Mat::from_fn(columns, count, |column, dependency| dependencies[dependency][column] / sizes[dependency]);
        let mut across = Mat::from_fn(columns, count, |column, dependency| along[(column, dependency)] * scale(column));
        // Dividing by R makes the basis orthonormal, and unlike Q it keeps exact zeros. A second round fixes rounding.
        for _ in 0..2 {
            let factors = across.qr();
            for basis in [&mut along, &mut across] {
                factors.thin_R().transpose().solve_lower_triangular_in_place(basis.as_mut().transpose_mut());
            }
        }
        Projection {
            across: Mat::from_fn(columns, count, |column, dependency| across[(column, dependency)] * scale(column)),
            along,
        }
    }

    pub fn of_weights(&self, weights: &mut [f64]) {
        project(&self.along, &self.across, weights);
    }

    /// The transposed projection.
    pub fn of_gradient(&self, gradient: &mut [f64]) {
        project(&self.across, &self.along, gradient);
    }
}

fn project(along: &Mat<f64>, across: &Mat<f64>, outputs: &mut [f64]) {
    let columns = along.nrows();
    for weights in outputs.chunks_mut(columns) {
        let part = along * (across.transpose() * ColRef::from_slice(weights));
        let mut weights = ColMut::from_slice_mut(weights);
        weights -= part;
    }
    // Adding the same to the score of every class changes no chance.
    let classes = outputs.len() / columns;
    for column in (0..columns).filter(|_| classes > 1) {
        let mean = outputs[column..].iter().step_by(columns).sum::<f64>() / classes as f64;
        outputs[column..].iter_mut().step_by(columns).for_each(|value| *value -= mean);
    }
}
