//! Polynomials over consecutive times, and their sums and products in a number of steps that does not depend on the times.
//!
//! Over `n` times, with `t` counted from their middle, the orthonormal polynomials obey
//! `t φ(k) = link(k + 1) φ(k + 1) + link(k) φ(k - 1)`. A function's coordinates in that basis give its sum and its
//! length at once, and multiplying it by `t` only mixes neighbouring coordinates.

use super::Times;

/// The most coefficients of a curve: those of a stretch of a Gaussian.
pub const TERMS: usize = 12;

/// It is 0 from `k = count` on, where the basis ends.
fn link(k: usize, count: f64) -> f64 {
    let k = k as f64;
    (k * k * ((count - k) * (count + k)).max(0.0) / (16.0 * k * k - 4.0)).max(0.0).sqrt()
}

/// The coefficients of `φ(0)` to `φ(3)` over so many times. Those that do not exist are 0.
pub fn basis(count: f64) -> [[f64; 4]; 4] {
    let mut all = [[0.0; 4]; 4];
    all[0][0] = count.sqrt().recip();
    for k in 1..4.min(count as usize) {
        let (before, own) = (link(k - 1, count), link(k, count));
        for power in 0..=k {
            let raised = power.checked_sub(1).map_or(0.0, |lower| all[k - 1][lower]);
            all[k][power] = (raised - k.checked_sub(2).map_or(0.0, |older| before * all[older][power])) / own;
        }
    }
    all
}

/// The coefficients of the polynomial that has these coordinates.
pub fn from_coordinates(coordinates: &[f64], count: f64) -> [f64; 4] {
    let basis = basis(count);
    std::array::from_fn(|power| coordinates.iter().zip(&basis).map(|(own, function)| own * function[power]).sum())
}

/// A polynomial in the distance from the middle of `times`.
#[derive(Clone, Copy)]
pub struct Curve {
    pub times: Times,
    coefficients: [f64; TERMS],
    terms: usize,
}

impl Curve {
    pub fn new(times: Times, given: &[f64]) -> Curve {
        let mut coefficients = [0.0; TERMS];
        coefficients[..given.len()].copy_from_slice(given);
        Curve { times, coefficients, terms: given.len() }
    }

    /// A bound on its values, and on every partial result of computing one.
    pub fn height(&self) -> f64 {
        let reach = self.times.count() / 2.0;
        self.coefficients[..self.terms].iter().rfold(0.0, |sum, own| sum * reach + own.abs())
    }
}

/// A function on some times, by its coordinates.
#[derive(Default)]
pub struct Function {
    coordinates: Vec<f64>,
    factor: Vec<f64>,
    links: Vec<f64>,
    count: f64,
}

impl Function {
    /// Becomes the product of the curves over `times`, which each of them covers.
    pub fn set<'a>(&mut self, times: Times, curves: impl IntoIterator<Item = &'a Curve>) -> &Function {
        self.count = times.count();
        self.links.clear();
        self.coordinates.clear();
        self.coordinates.push(self.count.sqrt());
        for curve in curves {
            let offset = times.after(curve.times);
            std::mem::swap(&mut self.coordinates, &mut self.factor);
            self.coordinates.clear();
            for coefficient in curve.coefficients[..curve.terms].iter().rev() {
                self.times_distance(offset);
                self.coordinates.resize(self.coordinates.len().max(self.factor.len()), 0.0);
                self.coordinates.iter_mut().zip(&self.factor).for_each(|(own, other)| *own += coefficient * other);
            }
        }
        self
    }

    /// Multiplies it by `t + offset`.
    fn times_distance(&mut self, offset: f64) {
        if self.coordinates.is_empty() {
            return;
        }
        self.coordinates.push(0.0);
        let (known, length) = (self.links.len(), self.coordinates.len());
        self.links.extend((known..length).map(|k| link(k, self.count)));
        let mut before = 0.0;
        for k in 0..length {
            let (own, next) =
                (self.coordinates[k], self.coordinates.get(k + 1).map_or(0.0, |next| next * self.links[k + 1]));
            self.coordinates[k] = self.links[k] * before + offset * own + next;
            before = own;
        }
    }

    pub fn sum(&self) -> f64 {
        self.coordinates[0] * self.count.sqrt()
    }

    pub fn energy(&self) -> f64 {
        self.coordinates.iter().map(|own| own * own).sum()
    }

    /// The energy of the difference from another function on the same times.
    pub fn distance(&self, other: &Function) -> f64 {
        let at = |function: &Function, k: usize| function.coordinates.get(k).copied().unwrap_or(0.0);
        (0..self.coordinates.len().max(other.coordinates.len())).map(|k| (at(self, k) - at(other, k)).powi(2)).sum()
    }
}
