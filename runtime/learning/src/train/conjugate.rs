//! The preconditioned conjugate gradient method, for a matrix that is known only by its products.

use super::vector::{add_scaled, dot, plus_scaled};

/// When to stop. A residual is measured by its norm under the preconditioner.
pub struct Goal {
    /// A share of the first residual.
    pub share: f64,
    /// The residual that rounding alone can cause.
    pub noise: f64,
    pub most_steps: usize,
}

pub struct Solution {
    pub vector: Vec<f64>,
    pub steps: usize,
    pub is_reached: bool,
}

/// Solves `times(x) = right`, from x = 0. The matrix is symmetric, and has no negative eigenvalue.
pub fn solve(
    times: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    right: &[f64],
    goal: &Goal,
    after_step: impl Fn(usize),
) -> Solution {
    let (mut vector, mut residual, mut steps) = (vec![0.0; right.len()], right.to_vec(), 0);
    let mut direction = precondition(&residual);
    let mut square = dot(&residual, &direction);
    let enough = (square * goal.share * goal.share).max(goal.noise * goal.noise);
    while square > enough && steps < goal.most_steps {
        let image = times(&direction);
        let length = square / dot(&direction, &image);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        add_scaled(&mut vector, length, &direction);
        add_scaled(&mut residual, -length, &image);
        let eased = precondition(&residual);
        let before = std::mem::replace(&mut square, dot(&residual, &eased));
        direction = plus_scaled(&eased, square / before, &direction);
        steps += 1;
        after_step(steps);
    }
    Solution { vector, steps, is_reached: square <= enough }
}
