//! The Hessian of an objective: factored if it is small, and else known only by its products.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, MatMut, Side};
use rayon::prelude::*;

use super::loss::{Loss, Single, gather, softmax};
use super::objective::Objective;
use super::vector::dot;
use crate::matrix::Matrix;

/// The rows in each block that `Matrix::sampled_gram` takes or skips.
const BLOCK: usize = 1024;
/// The share by which the diagonal is raised, so that a singular Hessian still gives a step.
const DAMPING: f64 = 1e-13;

/// X'X, or an estimate of it from one in `every` blocks of rows.
pub struct Gram {
    pub products: Mat<f64>,
    pub every: usize,
}

impl Gram {
    pub fn exact(matrix: &Matrix) -> Gram {
        Gram { products: matrix.gram(None), every: 1 }
    }

    /// `None` if the rows are few, or if the sample gets some column wrong, as it does a rare category.
    pub fn sampled(matrix: &Matrix) -> Option<Gram> {
        let every = matrix.rows() / (2000 * matrix.columns()).max(1 << 15);
        if every < 3 {
            return None;
        }
        let (products, squares) = (estimate(matrix, None, every), matrix.column_squares(None));
        let is_near =
            |column: usize| (squares[column] / 2.0..=squares[column] * 2.0).contains(&products[(column, column)]);
        (0..squares.len()).all(is_near).then_some(Gram { products, every })
    }
}

fn estimate(matrix: &Matrix, weights: Option<&[f64]>, every: usize) -> Mat<f64> {
    if every == 1 {
        return matrix.gram(weights);
    }
    let (products, rows) = matrix.sampled_gram(weights, every);
    products * faer::Scale(matrix.rows() as f64 / rows as f64)
}

/// The Cholesky factor of a damped Hessian, whose diagonal is first scaled to ones.
pub struct Factored {
    factor: Llt<f64>,
    scales: Vec<f64>,
}

impl Factored {
    /// At the objective's start all rows have the same curvature, so X'X is all that it takes.
    pub fn at_start(objective: &Objective, start: &[f64], gram: &Gram) -> Result<Factored, String> {
        let mut scores: Vec<f64> =
            start.chunks(gram.products.nrows()).map(|weights| weights[weights.len() - 1]).collect();
        let times = |factor: f64| &gram.products * faer::Scale(factor);
        let hessian = match objective.loss {
            Loss::Single(loss) => times(loss.curvature(objective.labels[0], scores[0])),
            Loss::Softmax { classes } => {
                softmax(&mut scores);
                of_pairs(classes, gram.products.nrows(), |first, second| times(scores[first] * scores[second]))
            }
        };
        Factored::new(hessian, &objective.penalties)
    }

    /// From one in `every` blocks of rows.
    pub fn at(objective: &Objective, weights: &[f64], every: usize) -> Result<Factored, String> {
        let matrix = objective.matrix;
        let hessian = match objective.loss {
            Loss::Single(loss) => {
                let mut of_row = matrix.times(weights);
                let blocks = of_row.par_chunks_mut(BLOCK).zip(objective.labels.par_chunks(BLOCK)).step_by(every);
                blocks.for_each(|(scores, labels)| {
                    scores.iter_mut().zip(labels).for_each(|(score, label)| *score = loss.curvature(*label, *score));
                });
                estimate(matrix, Some(&of_row), every)
            }
            Loss::Softmax { classes } => {
                let (chances, mut of_row) = (sampled_chances(matrix, weights, every), vec![0.0; matrix.rows()]);
                of_pairs(classes, matrix.columns(), |first, second| {
                    let rows = of_row.chunks_mut(BLOCK).step_by(every).flatten();
                    rows.zip(&chances[first]).zip(&chances[second]).for_each(|((row, p), q)| *row = p * q);
                    estimate(matrix, Some(&of_row), every)
                })
            }
        };
        Factored::new(hessian, &objective.penalties)
    }

    fn new(mut hessian: Mat<f64>, penalties: &[f64]) -> Result<Factored, String> {
        let size = penalties.len();
        let scales: Vec<f64> = (0..size).map(|at| inverse(hessian[(at, at)] + penalties[at]).sqrt()).collect();
        for column in 0..size {
            (column..size).for_each(|row| hessian[(row, column)] *= scales[row] * scales[column]);
        }
        for damping in (0..10).map(|attempt| DAMPING * 100_f64.powi(attempt)) {
            (0..size).for_each(|at| hessian[(at, at)] = 1.0 + damping);
            if let Ok(factor) = hessian.llt(Side::Lower) {
                return Ok(Factored { factor, scales });
            }
        }
        Err("training overflowed a DOUBLE; rescale the features or the label, or raise l2_reg".into())
    }

    pub fn solve(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        self.factor.solve_in_place(MatMut::from_column_major_slice_mut(vector, self.scales.len(), 1));
        vector.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
    }
}

/// A weight with no curvature is left unscaled.
fn inverse(curvature: f64) -> f64 {
    if curvature > 1e-280 { curvature.recip() } else { 1.0 }
}

/// The lower triangle of a multinomial Hessian, from X'WX with the product of two classes' chances as W. The chances
/// sum to 1, so a block on the diagonal is the sum of the others in its row.
fn of_pairs(classes: usize, columns: usize, mut of_pair: impl FnMut(usize, usize) -> Mat<f64>) -> Mat<f64> {
    let mut hessian = Mat::zeros(classes * columns, classes * columns);
    for first in 0..classes {
        for second in 0..first {
            let products = of_pair(first, second);
            for (row, column, sign) in [(first, first, 1.0), (second, second, 1.0), (first, second, -1.0)] {
                let mut block = hessian.as_mut().submatrix_mut(row * columns, column * columns, columns, columns);
                block += &products * faer::Scale(sign);
            }
        }
    }
    hessian
}

/// The chance of each class, in the rows of one in `every` blocks.
fn sampled_chances(matrix: &Matrix, weights: &[f64], every: usize) -> Vec<Vec<f64>> {
    let sampled = |weights| matrix.times(weights).chunks(BLOCK).step_by(every).flatten().copied().collect();
    let mut chances: Vec<Vec<f64>> = weights.chunks(matrix.columns()).map(sampled).collect();
    let mut of_row = vec![0.0; chances.len()];
    for row in 0..chances[0].len() {
        of_row.iter_mut().zip(&chances).for_each(|(score, scores)| *score = scores[row]);
        softmax(&mut of_row);
        of_row.iter().zip(&mut chances).for_each(|(chance, chances)| chances[row] = *chance);
    }
    chances
}

/// The Hessian at some weights, as an operator.
pub struct Implicit<'a> {
    objective: &'a Objective<'a>,
    weights: &'a [f64],
    /// The curvature of each row, if it is one number and not the same for all.
    of_row: Option<Vec<f64>>,
    diagonal: Vec<f64>,
}

impl<'a> Implicit<'a> {
    pub fn at(objective: &'a Objective<'a>, weights: &'a [f64]) -> Implicit<'a> {
        let matrix = objective.matrix;
        let (of_row, mut diagonal) = match objective.loss {
            Loss::Single(Single::Squares) => (None, matrix.column_squares(None).iter().map(|sum| 2.0 * sum).collect()),
            Loss::Single(loss) => {
                let of_row = objective.each_row(weights, |label, score| loss.curvature(label, score));
                let diagonal = matrix.column_squares(Some(&of_row));
                (Some(of_row), diagonal)
            }
            Loss::Softmax { classes } => (None, softmax_diagonal(matrix, weights, classes)),
        };
        diagonal.iter_mut().zip(&objective.penalties).for_each(|(entry, penalty)| *entry += penalty);
        Implicit { objective, weights, of_row, diagonal }
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let Objective { matrix, loss, penalties, .. } = self.objective;
        let mut image = match *loss {
            Loss::Single(Single::Squares) => matrix.chain(vector, None).iter().map(|sum| 2.0 * sum).collect(),
            Loss::Single(_) => matrix.chain(vector, self.of_row.as_deref()),
            Loss::Softmax { classes } => softmax_times(matrix, self.weights, vector, classes),
        };
        for (at, image) in image.iter_mut().enumerate() {
            *image += (penalties[at] + DAMPING * self.diagonal[at]) * vector[at];
        }
        image
    }

    pub fn divide_by_diagonal(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.diagonal).for_each(|(value, entry)| *value *= inverse(*entry));
    }
}

/// The chances are computed afresh, since they could take more memory than the matrix does.
fn softmax_times(matrix: &Matrix, weights: &[f64], vector: &[f64], classes: usize) -> Vec<f64> {
    let (mut images, []) = matrix.pass(&[vector, weights].concat(), 2 * classes, |rows, block| {
        let mut of_row = vec![0.0; 2 * classes];
        for row in 0..rows.len() {
            gather(block, row, &mut of_row);
            let (changes, chances) = of_row.split_at_mut(classes);
            softmax(chances);
            let mean = dot(changes, chances);
            (0..classes).for_each(|class| block[class * rows.len() + row] = chances[class] * (changes[class] - mean));
        }
        []
    });
    images.truncate(vector.len());
    images
}

/// Exact for indicators, which are their own squares. Any other column gets its class's mean curvature.
fn softmax_diagonal(matrix: &Matrix, weights: &[f64], classes: usize) -> Vec<f64> {
    let (mut diagonal, []) = matrix.pass(weights, classes, |rows, block| {
        let mut chances = vec![0.0; classes];
        for row in 0..rows.len() {
            gather(block, row, &mut chances);
            softmax(&mut chances);
            chances.iter().enumerate().for_each(|(class, p)| block[class * rows.len() + row] = p * (1.0 - p));
        }
        []
    });
    let (sums, squares) = (matrix.column_sums(None), matrix.column_squares(None));
    for entries in diagonal.chunks_mut(matrix.columns()) {
        let mean = entries[entries.len() - 1] / matrix.rows() as f64;
        (0..entries.len())
            .filter(|column| sums[*column] != squares[*column])
            .for_each(|c| entries[c] = mean * squares[c]);
    }
    diagonal
}
