//! Splits a program around a solution that HiGHS accepts and the exact check does not. No true package is lost.

use std::rc::Rc;

use crate::program::{Constraint, Label, Variable};
use crate::query::Side;

/// A program narrowed by bounds and further constraints.
#[derive(Clone)]
pub struct Branch {
    bounds: Vec<(usize, f64, f64)>,
    pub cuts: Vec<Rc<Constraint>>,
    /// No package in it costs less.
    pub bound: f64,
}

impl Branch {
    pub fn root() -> Branch {
        Branch { bounds: Vec::new(), cuts: Vec::new(), bound: f64::NEG_INFINITY }
    }

    pub fn narrow(&self, variables: &[Variable]) -> Vec<Variable> {
        let mut variables = variables.to_vec();
        for &(place, lower, upper) in &self.bounds {
            let variable = &mut variables[place];
            (variable.lower, variable.upper) = (variable.lower.max(lower), variable.upper.min(upper));
        }
        variables
    }

    fn within(&self, bounds: impl IntoIterator<Item = (usize, f64, f64)>) -> Branch {
        let mut branch = self.clone();
        branch.bounds.extend(bounds);
        branch
    }

    fn cut(mut self, cut: Constraint) -> Branch {
        self.cuts.push(cut.into());
        self
    }

    /// To mend a row, some variable must move the way that helps. Each variable that is between its bounds gets a
    /// branch for that. Those at a bound can only move one way, so one constraint asks that any of them does.
    pub fn around(
        &self,
        variables: &[Variable],
        values: &[f64],
        row: impl Iterator<Item = f64>,
        side: Side,
    ) -> Vec<Branch> {
        let (mut branches, mut rest) = (Vec::new(), self.clone());
        let mut moved = Constraint { terms: Vec::new(), lower: 1.0, upper: f64::INFINITY };
        for (place, coefficient) in row.enumerate().filter(|&(_, coefficient)| coefficient != 0.0) {
            let (Variable { lower, upper, .. }, value) = (variables[place], values[place]);
            let rises = (coefficient > 0.0) == (side == Side::Lower);
            let (from, to, sign) = if rises { (lower, upper, 1.0) } else { (upper, lower, -1.0) };
            if value == to {
                continue;
            }
            if value == from {
                moved.terms.push((place, sign));
                moved.lower += sign * value;
            } else {
                let (helps, stays) =
                    if rises { ((value + 1.0, upper), (lower, value)) } else { ((lower, value - 1.0), (value, upper)) };
                branches.push(rest.within([(place, helps.0, helps.1)]));
                rest.bounds.push((place, stays.0, stays.1));
            }
        }
        if !moved.terms.is_empty() {
            branches.push(rest.cut(moved));
        }
        branches
    }

    /// Without the label, and with it.
    pub fn on_label(&self, label: &Label) -> Vec<Branch> {
        let unused = label.members.iter().chain([&label.switch]).map(|&variable| (variable, 0.0, 0.0));
        vec![self.within(unused), self.within([(label.switch, 1.0, 1.0)])]
    }

    /// The packages that meet one side of a row with room to spare, if its other side leaves any.
    pub fn clear_of(&self, row: &Constraint, side: Side) -> Option<Branch> {
        let margin = 1e-5 * row.terms.iter().map(|(_, value)| value.abs()).fold(1.0, f64::max);
        let (lower, upper) = match side {
            Side::Lower => (row.lower + margin, row.upper),
            Side::Upper => (row.lower, row.upper - margin),
        };
        (lower <= upper).then(|| self.clone().cut(Constraint { terms: row.terms.clone(), lower, upper }))
    }
}
