//! Turns limits that must all hold into a model, and keeps the way back from its rows to the exact limits.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_traits::{One, Zero};

use crate::exact::{self, Rational};
use crate::form::{Coefficients, Term};
use crate::model::{Column, Distinct, Model, Row, TOO_LARGE};
use crate::query::{Atom, Query, Side, Values};

/// The part of a model that a package breaks.
#[derive(Clone, Copy)]
pub enum Breach {
    Row(usize, Side),
    Distinct(usize),
}

pub struct Conjunction<'a> {
    pub model: Model,
    /// The input columns that the rows are made of. Variables that agree on these are alike to each row.
    pub attributes: Vec<&'a Column>,
    /// No package costs less.
    pub floor: f64,
    /// Rows whose coefficients have one sign, each with the most that their sizes may add up to.
    budgets: Vec<(&'a Coefficients, f64)>,
    atoms: Vec<(&'a Atom, Breach)>,
}

impl<'a> Conjunction<'a> {
    /// None if the limits plainly contradict each other.
    pub fn new(query: &'a Query, atoms: &[&'a Atom], (cost, offset): (usize, f64)) -> Option<Conjunction<'a>> {
        let cost = query.coefficients(cost);
        let step = cost.grain.as_ref().map_or(0.0, exact::nearest);
        let mut conjunction = Conjunction {
            model: Model { cost: cost.values.clone(), offset, step, ..Model::default() },
            attributes: Vec::new(),
            floor: if cost.any_negative { f64::NEG_INFINITY } else { offset },
            budgets: Vec::new(),
            atoms: Vec::new(),
        };
        let mut by_form = BTreeMap::<usize, Vec<&Atom>>::new();
        atoms.iter().for_each(|atom| by_form.entry(atom.form).or_default().push(atom));
        for (&form, atoms) in &by_form {
            match query.terms(form).next() {
                Some(Term::Distinct(labels)) => conjunction.add_distinct(&query.labels[labels], atoms)?,
                _ => conjunction.add_row(query.coefficients(form), atoms)?,
            }
        }
        for term in by_form.keys().flat_map(|&form| query.terms(form)).collect::<BTreeSet<_>>() {
            if let Term::Sum(attribute) = term {
                conjunction.attributes.push(&query.attributes[attribute]);
            }
        }
        let mut upper = vec![query.copies; query.rows];
        for (row, budget) in conjunction.budgets.iter().filter(|(row, budget)| budget / row.largest < query.copies) {
            upper
                .iter_mut()
                .zip(row.values.iter())
                .for_each(|(upper, &value)| *upper = upper.min(fits(value, *budget)));
        }
        conjunction.model.upper = Arc::new(upper);
        Some(conjunction)
    }

    fn add_distinct(&mut self, labels: &Arc<Vec<Option<u32>>>, atoms: &[&'a Atom]) -> Option<()> {
        let (lower, upper) = range(atoms, Some(&Rational::one()))?;
        let place = self.model.distinct.len();
        self.atoms.extend(atoms.iter().map(|&atom| (atom, Breach::Distinct(place))));
        self.model.distinct.push(Distinct { labels: labels.clone(), lower, upper });
        (upper >= 0.0 && lower <= labels.len() as f64).then_some(())
    }

    fn add_row(&mut self, row: &'a Coefficients, atoms: &[&'a Atom]) -> Option<()> {
        let reachable = |atom: &&Atom| match atom.side {
            Side::Lower => row.any_positive || atom.admits(&Rational::zero()),
            Side::Upper => row.any_negative || atom.admits(&Rational::zero()),
        };
        if !atoms.iter().all(reachable) {
            return None;
        }
        if row.largest == 0.0 {
            return Some(());
        }
        let (lower, upper) = range(atoms, row.grain.as_ref())?;
        match (row.any_negative, row.any_positive) {
            (false, _) if upper.is_finite() => self.budgets.push((row, upper)),
            (_, false) if lower.is_finite() => self.budgets.push((row, -lower)),
            _ => {}
        }
        let place = self.model.rows.len();
        self.atoms.extend(atoms.iter().map(|&atom| (atom, Breach::Row(place, atom.side))));
        self.model.rows.push(Row { coefficients: row.values.clone(), lower, upper });
        Some(())
    }

    /// The most copies that a package can hold of this variable and those alike to it, together.
    pub fn room_for(&self, variable: usize) -> f64 {
        self.budgets.iter().map(|(row, budget)| fits(row.values[variable], *budget)).fold(f64::INFINITY, f64::min)
    }

    pub fn breach(&self, values: &Values) -> Option<Breach> {
        self.atoms.iter().find(|(atom, _)| !atom.admits(values.of(atom.form))).map(|&(_, breach)| breach)
    }
}

/// How often a value fits in a budget. Rounding errs on the high side.
fn fits(value: f64, budget: f64) -> f64 {
    if value == 0.0 { f64::INFINITY } else { (budget / value.abs() * (1.0 + 1e-10)).min(TOO_LARGE) as i64 as f64 }
}

/// The range that the limits leave to a multiple of `grain`. Without a grain, strictness is left to the exact check.
fn range(atoms: &[&Atom], grain: Option<&Rational>) -> Option<(f64, f64)> {
    let closed = |atom: &&Atom| {
        let Some(grain) = grain else { return atom.limit.clone() };
        let steps = &atom.limit / grain;
        grain
            * match (atom.side, atom.strict) {
                (Side::Lower, false) => steps.ceil(),
                (Side::Lower, true) => steps.floor() + Rational::one(),
                (Side::Upper, false) => steps.floor(),
                (Side::Upper, true) => steps.ceil() - Rational::one(),
            }
    };
    let limits = |side| atoms.iter().filter(move |atom| atom.side == side).map(closed);
    let (lower, upper) = (limits(Side::Lower).max(), limits(Side::Upper).min());
    if let (Some(lower), Some(upper)) = (&lower, &upper)
        && (lower > upper || (lower == upper && !atoms.iter().all(|atom| atom.admits(lower))))
    {
        return None;
    }
    let float = |limit: Rational| exact::nearest(&limit).clamp(f64::MIN, f64::MAX);
    Some((lower.map_or(f64::NEG_INFINITY, float), upper.map_or(f64::INFINITY, float)))
}
