//! Newton's method with a line search. Gradients are always exact, so a rough Hessian costs steps but no accuracy.

use super::collinear::Projection;
use super::conjugate::{self, Goal};
use super::curvature::{Factored, Gram, Implicit};
use super::loss::{Loss, Single};
use super::objective::{Objective, Point};
use super::vector::{add_scaled, dot, plus_scaled};

/// The last step changes no weight by more than this share. It is still taken, so less than that is left.
const TOLERANCE: f64 = 1e-8;
/// The factor by which the decrement must fall for a Hessian to be kept.
const FAST: f64 = 30.0;
/// A sample that has given this many Hessians without an end in sight gives way to all rows.
const MOST_SAMPLED: usize = 6;

pub struct Newton<'a> {
    pub objective: &'a Objective<'a>,
    pub projection: &'a Projection,
    /// Whether the objective may have no single least point.
    pub may_separate: bool,
    pub most_iterations: usize,
    pub progress: &'a dyn Fn(&str),
}

pub enum End {
    Converged,
    /// The objective falls for ever in this direction, or has already reached 0.
    Separated(Vec<f64>),
    OutOfIterations,
    /// Rounding hides any gain along the step.
    Stalled,
}

struct Step {
    /// The weights move against it.
    vector: Vec<f64>,
    /// Twice the gain that it promises.
    decrement: f64,
    iterations: usize,
    /// Whether a short step shows that the optimum is near.
    is_whole: bool,
}

/// A factored Hessian that may be old or from a sample, and the steps since, which correct it as in L-BFGS.
struct Memory {
    hessian: Factored,
    every: usize,
    renewals: usize,
    /// Changes of the weights, and of the gradient.
    pairs: Vec<(Vec<f64>, Vec<f64>)>,
    /// Whether the last step fell far short, as it does where damping outweighs the curvature. Only pairs fix that.
    fell_short: bool,
}

impl Newton<'_> {
    /// Without X'X, no Hessian is ever made.
    pub fn minimise(&self, gram: Option<Gram>) -> Result<(Vec<f64>, End), String> {
        let mut point = self.objective.at(self.objective.start());
        let mut memory = gram.map(|gram| Memory::new(self.objective, &point.weights, &gram)).transpose()?;
        let (mut done, mut before, mut least, mut idle) = (0, f64::INFINITY, f64::INFINITY, 0);
        loop {
            let step = match &mut memory {
                Some(memory) => self.factored_step(memory, &point, before)?,
                None => self.implicit_step(&point, before, done),
            };
            let gain = step.decrement / self.objective.size(&point);
            (before, least, idle) = (step.decrement, gain.min(least), if gain < least / 2.0 { 0 } else { idle + 1 });
            if gain < 1e-11
                && let Some(direction) = self.separation(&point, &step)
            {
                return Ok((point.weights, End::Separated(direction)));
            }
            let is_short = |(change, weight): (&f64, &f64)| change.abs() <= TOLERANCE * (weight.abs() + 1e-3);
            if step.is_whole && step.vector.iter().zip(&point.weights).all(is_short) {
                (self.progress)(&format!("iteration {}, converged", self.shown(done + step.iterations)));
                return Ok((plus_scaled(&point.weights, -1.0, &step.vector), End::Converged));
            }
            // On an ill-conditioned matrix the steps are soon made of rounding errors, and get no shorter.
            if gain < 1e-16 && idle >= 4 {
                return Ok((point.weights, End::Converged));
            }
            if done >= self.most_iterations {
                return Ok((point.weights, End::OutOfIterations));
            }
            done += step.iterations;
            (self.progress)(&format!("iteration {done}, gain {gain:.0e}"));
            let Some(next) = self.search(&point, &step) else {
                return Ok((point.weights, if gain < 1e-13 && step.is_whole { End::Converged } else { End::Stalled }));
            };
            if let Some(memory) = &mut memory {
                memory.learn(&point, &next, &step);
            }
            point = next;
        }
    }

    fn is_quadratic(&self) -> bool {
        self.objective.loss == Loss::Single(Single::Squares)
    }

    /// `before` is the decrement of the step before.
    fn factored_step(&self, memory: &mut Memory, point: &Point, before: f64) -> Result<Step, String> {
        let mut vector = memory.solve(&point.gradient, self.projection);
        if dot(&vector, &point.gradient) > before / FAST && !self.is_quadratic() {
            memory.renew(self.objective, &point.weights)?;
            vector = memory.solve(&point.gradient, self.projection);
        }
        Ok(Step { decrement: dot(&vector, &point.gradient), vector, iterations: 1, is_whole: true })
    }

    /// One more step is worked out after the last, to tell whether that converged. It has no number of its own.
    fn shown(&self, iteration: usize) -> usize {
        iteration.min(self.most_iterations)
    }

    /// For a quadratic, the steps of the conjugate gradients are the iterations, and later rounds only refine.
    fn implicit_step(&self, point: &Point, before: f64, done: usize) -> Step {
        let (hessian, size) = (Implicit::at(self.objective, &point.weights), self.objective.size(point));
        let (share, most_steps) = match self.is_quadratic() {
            true => (if done == 0 { 1e-10 } else { 1e-4 }, self.most_iterations.saturating_sub(done).max(1)),
            false => ((before / size).sqrt().clamp(1e-4, 0.1), 2000),
        };
        let ease = |residual: &[f64]| {
            let mut eased = residual.to_vec();
            self.projection.of_gradient(&mut eased);
            hessian.divide_by_diagonal(&mut eased);
            self.projection.of_weights(&mut eased);
            eased
        };
        let after_step = |steps| match self.is_quadratic() {
            true => (self.progress)(&format!("iteration {}", self.shown(done + steps))),
            false => (self.progress)(&format!("iteration {}, inner step {steps}", self.shown(done + 1))),
        };
        let goal = Goal { share, noise: 1e-15 * size.sqrt(), most_steps };
        let solved = conjugate::solve(|vector| hessian.times(vector), ease, &point.gradient, &goal, after_step);
        Step {
            decrement: dot(&solved.vector, &point.gradient),
            vector: solved.vector,
            iterations: if self.is_quadratic() { solved.steps.max(1) } else { 1 },
            is_whole: solved.is_reached,
        }
    }

    /// To be asked once the objective is flat.
    fn separation(&self, point: &Point, step: &Step) -> Option<Vec<f64>> {
        if !self.may_separate {
            return None;
        }
        // A single row on the wrong side has a loss of ln 2 or more.
        if self.objective.loss.classifies() && point.value < 0.5 {
            return Some(point.weights.clone());
        }
        let direction: Vec<f64> = step.vector.iter().map(|change| -change).collect();
        self.objective.falls_for_ever(&direction).then_some(direction)
    }

    /// A point along the step that is lower, and that is its end or has lost half the slope. The objective is convex,
    /// so a slope that still falls proves a gain that rounding may hide in the values.
    fn search(&self, from: &Point, step: &Step) -> Option<Point> {
        let highest = from.value + 1e-12 * self.objective.size(from);
        let (mut low, mut high) = ((0.0, -step.decrement), (1.0, f64::NAN));
        let (mut length, mut best) = (1.0, None);
        for _ in 0..40 {
            let trial = self.objective.at(plus_scaled(&from.weights, -length, &step.vector));
            let slope = if trial.value.is_finite() { -dot(&trial.gradient, &step.vector) } else { f64::INFINITY };
            let is_level = slope.abs() <= step.decrement / 2.0;
            if slope <= 0.0 && (length == 1.0 || is_level) || is_level && trial.value <= highest {
                return Some(trial);
            }
            if slope <= 0.0 {
                (low, best) = ((length, slope), Some(trial));
            } else {
                high = (length, slope);
            }
            let secant = low.1 / (low.1 - high.1);
            length = low.0 + (high.0 - low.0) * if secant.is_nan() { 0.1 } else { secant.clamp(0.2, 0.8) };
        }
        best
    }
}

impl Memory {
    fn new(objective: &Objective, start: &[f64], gram: &Gram) -> Result<Memory, String> {
        let hessian = Factored::at_start(objective, start, gram)?;
        Ok(Memory { hessian, every: gram.every, renewals: 0, pairs: Vec::new(), fell_short: false })
    }

    fn renew(&mut self, objective: &Objective, weights: &[f64]) -> Result<(), String> {
        self.renewals += 1;
        let every = if self.renewals < MOST_SAMPLED { self.every } else { 1 };
        self.hessian = Factored::at(objective, weights, every)?;
        self.pairs.drain(..self.pairs.len().saturating_sub(self.fell_short.into()));
        Ok(())
    }

    fn learn(&mut self, from: &Point, to: &Point, step: &Step) {
        self.fell_short = dot(&to.gradient, &step.vector) > 0.75 * step.decrement;
        let pair = (plus_scaled(&to.weights, -1.0, &from.weights), plus_scaled(&to.gradient, -1.0, &from.gradient));
        if dot(&pair.0, &pair.1) > 0.0 {
            self.pairs.push(pair);
        }
    }

    fn solve(&self, gradient: &[f64], projection: &Projection) -> Vec<f64> {
        let (mut vector, mut shares) = (gradient.to_vec(), Vec::new());
        for (moved, turned) in self.pairs.iter().rev() {
            let share = dot(moved, &vector) / dot(moved, turned);
            add_scaled(&mut vector, -share, turned);
            shares.push(share);
        }
        projection.of_gradient(&mut vector);
        self.hessian.solve(&mut vector);
        projection.of_weights(&mut vector);
        for ((moved, turned), share) in self.pairs.iter().zip(shares.into_iter().rev()) {
            let excess = dot(turned, &vector) / dot(moved, turned);
            add_scaled(&mut vector, share - excess, moved);
        }
        vector
    }
}
