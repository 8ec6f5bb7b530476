//! The weights of least norm for a matrix that is too wide for X'X, so that its dependencies cannot be listed.

use super::conjugate::{self, Goal};
use super::design::Design;
use super::vector::{dot, largest, plus_scaled};

const GOAL: Goal = Goal { share: 1e-12, noise: 0.0, most_steps: 5000 };

/// Whether each column takes part in a dependency. `None` if the search did not converge.
///
/// Weights that are fitted to the scores of arbitrary ones differ from those just where there are dependencies.
pub fn dependent_columns(design: &Design) -> Option<Vec<bool>> {
    let squares = design.matrix.column_squares(None);
    let probe: Vec<f64> = (1..=squares.len()).map(|column| ((column * column) as f64).sin()).collect();
    let times = |vector: &[f64]| design.matrix.chain(vector, None);
    let ease = |vector: &[f64]| vector.iter().zip(&squares).map(|(v, s)| if *s > 0.0 { v / s } else { 0.0 }).collect();
    let fit = conjugate::solve(times, ease, &times(&probe), &GOAL, |_| ());
    fit.is_reached.then(|| probe.iter().zip(fit.vector).map(|(probe, fit)| (probe - fit).abs() > 1e-6).collect())
}

/// Moves one output's weights to those of least norm with the same scores, and says whether it could.
///
/// Without a preconditioner, conjugate gradients never leave the span of the rows, and that is where those lie. They
/// work on the dependent columns as given, but centred, which takes the place of a free intercept.
pub fn shorten(design: &Design, is_dependent: &[bool], weights: &mut [f64]) -> bool {
    let (matrix, intercept) = (&design.matrix, design.intercept());
    let columns: Vec<usize> = (0..intercept).filter(|column| is_dependent[*column]).collect();
    let sums = matrix.column_sums(None);
    let scale = |column: usize| design.scalings[column].scale;
    let centred = |given: &[f64]| {
        let mut all = vec![0.0; intercept + 1];
        columns.iter().zip(given).for_each(|(column, given)| all[*column] = given / scale(*column));
        all[intercept] = -dot(&all, &sums) / matrix.rows() as f64;
        all
    };
    let times = |given: &[f64]| {
        let image = matrix.chain(&centred(given), None);
        columns.iter().map(|column| image[*column] / scale(*column)).collect::<Vec<_>>()
    };
    let given: Vec<f64> = columns.iter().map(|column| weights[*column] * scale(*column)).collect();
    let shortest = conjugate::solve(times, <[f64]>::to_vec, &times(&given), &GOAL, |_| ());
    let change = centred(&plus_scaled(&shortest.vector, -1.0, &given));
    let keeps_scores = largest(&matrix.times(&change)) <= 1e-6 * (1.0 + largest(weights));
    if keeps_scores {
        weights.iter_mut().zip(change).for_each(|(weight, change)| *weight += change);
    }
    keeps_scores
}
