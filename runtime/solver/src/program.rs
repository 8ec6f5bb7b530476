//! A part of a model as the sparse, scaled program that HiGHS reads.

use std::collections::BTreeMap;

use crate::model::{Distinct, Model, Row, total};
use crate::part::Part;

/// HiGHS drops coefficients up to 1e-9.
const NEGLIGIBLE: f64 = 2e-9;
/// With a larger factor, a switch that is off within the tolerance could let a copy through.
const LARGEST_LINK: f64 = 1e4;

#[derive(Clone, Copy)]
pub struct Variable {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone)]
pub struct Constraint {
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

/// One label of one `COUNT(DISTINCT)`.
pub struct Label {
    pub distinct: usize,
    /// The variable that is 1 if the label is used. A member with a large bound does not force it to 1.
    pub switch: usize,
    pub members: Vec<usize>,
}

/// The first variables are the part's groups, and the first constraints are the model's rows.
pub struct Program {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    pub labels: Vec<Label>,
    /// The model's cost is `offset` plus the program's cost divided by `scale`.
    pub offset: f64,
    pub scale: f64,
}

impl Program {
    pub fn new(model: &Model, part: &Part) -> Program {
        let scale = scale_for(part.groups.iter().map(|group| model.cost[group.first]), 1e9);
        let variable = |first: usize, upper| Variable { cost: model.cost[first] * scale, lower: 0.0, upper };
        let mut program = Program {
            variables: part.groups.iter().map(|group| variable(group.first, group.upper)).collect(),
            constraints: model.rows.iter().map(|row| scaled(row, part)).collect(),
            labels: Vec::new(),
            offset: model.cost_of(&part.fixed),
            scale,
        };
        for (place, distinct) in model.distinct.iter().enumerate() {
            program.count_labels(place, distinct, part);
        }
        program
    }

    /// No variable of the part is fixed above zero when labels are counted.
    fn count_labels(&mut self, place: usize, distinct: &Distinct, part: &Part) {
        let mut by_label = BTreeMap::<u32, Vec<usize>>::new();
        for (member, group) in part.groups.iter().enumerate() {
            if let Some(label) = distinct.labels[group.first] {
                by_label.entry(label).or_default().push(member);
            }
        }
        let limited = distinct.upper < by_label.len() as f64;
        let at_most_zero = |terms| Constraint { terms, lower: f64::NEG_INFINITY, upper: 0.0 };
        let mut switches = Vec::new();
        for members in by_label.into_values() {
            let switch = self.variables.len();
            self.variables.push(Variable { cost: 0.0, lower: 0.0, upper: 1.0 });
            let used = members.iter().map(|&member| (member, -1.0)).chain([(switch, 1.0)]);
            self.constraints.push(at_most_zero(used.collect()));
            for &member in &members {
                let upper = self.variables[member].upper;
                if limited && upper <= LARGEST_LINK {
                    self.constraints.push(at_most_zero(vec![(member, 1.0), (switch, -upper)]));
                }
            }
            switches.push((switch, 1.0));
            self.labels.push(Label { distinct: place, switch, members });
        }
        self.constraints.push(Constraint { terms: switches, lower: distinct.lower, upper: distinct.upper });
    }
}

/// The row over the part's groups. What cannot be stated exactly widens its range, so that no package is lost.
fn scaled(row: &Row, part: &Part) -> Constraint {
    let values = || part.groups.iter().map(|group| row.coefficients[group.first]);
    let scale = scale_for(values(), 1e6);
    let taken = total(&row.coefficients, &part.fixed);
    let size: f64 = part.fixed.iter().map(|&(variable, copies)| row.coefficients[variable].abs() * copies as f64).sum();
    let error = 2.0 * f64::EPSILON * size;
    let (mut lower, mut upper) = ((row.lower - taken - error) * scale, (row.upper - taken + error) * scale);
    let mut terms = Vec::new();
    for (place, (value, group)) in values().map(|value| value * scale).zip(&part.groups).enumerate() {
        if value.abs() >= NEGLIGIBLE {
            terms.push((place, value));
        } else {
            // Without any bound the row would vanish, and a bounded query might look unbounded.
            let reach = value * if group.upper.is_finite() { group.upper } else { 1e6 };
            (lower, upper) = (lower - reach.max(0.0), upper - reach.min(0.0));
        }
    }
    Constraint { terms, lower, upper }
}

/// A power of two that lifts the smallest value to 1, clear of the tolerances, but keeps the largest under `ceiling`.
fn scale_for(values: impl Iterator<Item = f64>, ceiling: f64) -> f64 {
    let sizes = values.map(f64::abs).filter(|&size| size > 0.0);
    let (smallest, largest) =
        sizes.fold((1.0, 0.0), |(smallest, largest), size| (size.min(smallest), size.max(largest)));
    f64::min(-smallest.log2().floor(), (ceiling / largest).log2().floor()).min(1000.0).exp2()
}
