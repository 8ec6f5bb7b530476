//! The sum that training minimises, as a function of the weights of all outputs, one output after another.

use rayon::prelude::*;

use super::loss::{Loss, Single};
use super::vector::{dot, largest};
use crate::matrix::Matrix;

pub struct Objective<'a> {
    pub matrix: &'a Matrix,
    pub loss: Loss,
    pub labels: &'a [f64],
    /// The second derivative of the penalty on each weight.
    pub penalties: Vec<f64>,
}

pub struct Point {
    pub weights: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
}

impl Objective<'_> {
    /// Weights of 0, and the best intercepts for them.
    pub fn start(&self) -> Vec<f64> {
        let output = |intercept| std::iter::repeat_n(0.0, self.matrix.columns() - 1).chain([intercept]);
        self.loss.intercepts(self.labels).into_iter().flat_map(output).collect()
    }

    pub fn at(&self, weights: Vec<f64>) -> Point {
        let (mut gradient, [loss]) = self
            .matrix
            .pass(&weights, self.loss.outputs(), |rows, scores| [self.loss.differentiate(&self.labels[rows], scores)]);
        let pull: Vec<f64> = weights.iter().zip(&self.penalties).map(|(weight, penalty)| weight * penalty).collect();
        gradient.iter_mut().zip(&pull).for_each(|(slope, pull)| *slope += pull);
        Point { value: loss + dot(&weights, &pull) / 2.0, weights, gradient }
    }

    /// What the value's rounding error is relative to.
    pub fn size(&self, point: &Point) -> f64 {
        point.value.abs() + self.labels.len() as f64
    }

    /// Whether going on for ever in this direction makes some rows much better, and none worse to speak of.
    pub fn falls_for_ever(&self, direction: &[f64]) -> bool {
        // No value of the matrix is above 1, so this bounds the change of a score.
        if direction.iter().map(|change| change.abs()).sum::<f64>() < 0.1 {
            return false;
        }
        let gains = match self.loss {
            Loss::Single(Single::Squares | Single::Hinge) => return false,
            Loss::Single(Single::Logistic) => self.each_row(direction, |label, change| label * change),
            Loss::Single(Single::Poisson) => {
                self.each_row(direction, |label, change| if label == 0.0 { -change } else { -change.abs() })
            }
            Loss::Softmax { .. } => self.extreme_leads(direction),
        };
        let most = largest(&gains);
        most > 0.1 && gains.iter().all(|gain| *gain > -0.01 * most)
    }

    /// A function of each row's label and score.
    pub fn each_row(&self, weights: &[f64], function: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
        let mut scores = self.matrix.times(weights);
        scores.par_iter_mut().zip(self.labels).for_each(|(score, label)| *score = function(*label, *score));
        scores
    }

    /// The least and the greatest lead of any row's own class over another.
    fn extreme_leads(&self, weights: &[f64]) -> Vec<f64> {
        let scores = || weights.chunks(self.matrix.columns()).map(|weights| self.matrix.times(weights));
        let mut of_label = vec![0.0; self.labels.len()];
        for (class, scores) in scores().enumerate() {
            let rows = of_label.iter_mut().zip(scores).zip(self.labels).filter(|(_, label)| **label as usize == class);
            rows.for_each(|((slot, score), _)| *slot = score);
        }
        let leads = scores().flat_map(|scores| of_label.iter().zip(scores).map(|(right, score)| right - score));
        leads.fold([0.0, 0.0], |[least, most], lead| [lead.min(least), lead.max(most)]).into()
    }
}
