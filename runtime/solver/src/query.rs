//! A checked problem in normal form, and the exact test of a package against it.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use num_traits::{One, Signed, Zero};

use crate::exact::{self, Rational};
use crate::form::{Affine, Coefficients, Form, Term};
use crate::model::{Column, TOO_LARGE};
use crate::problem::{Linear, Problem, Test};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

/// A limit on one of the query's forms.
pub struct Atom {
    pub form: usize,
    pub side: Side,
    pub limit: Rational,
    pub strict: bool,
}

pub enum Formula {
    Atom(Atom),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

pub struct Query {
    pub rows: usize,
    /// The most copies of a row.
    pub copies: f64,
    /// The different input columns.
    pub attributes: Vec<Column>,
    pub labels: Vec<Arc<Vec<Option<u32>>>>,
    pub constraints: Vec<(String, Formula)>,
    /// A form and a constant, whose sum is to be small.
    pub objective: Option<(usize, f64)>,
    forms: Vec<(Form, OnceCell<Coefficients>)>,
}

impl Query {
    /// The form without terms, which is the cost when there is no objective.
    pub const NOTHING: usize = 0;

    pub fn new(problem: Problem) -> Result<Query, String> {
        let mut query = Query {
            rows: problem.rows,
            copies: problem.repeat.map_or(f64::INFINITY, |times| times + 1.0),
            attributes: Vec::new(),
            labels: problem.labels.into_iter().map(Arc::new).collect(),
            constraints: Vec::new(),
            objective: None,
            forms: vec![Default::default()],
        };
        let places = problem.columns.into_iter().map(|(text, values)| query.attribute(&text, values));
        let places = places.collect::<Result<Vec<_>, _>>()?;
        for (text, test) in problem.constraints {
            let formula = query.formula(&test, &places).map_err(|why| format!("the constraint `{text}` {why}"))?;
            query.constraints.push((text, formula));
        }
        if let Some((objective, large)) = problem.objective {
            let cost = query.cost(&objective, large, &places).map_err(|why| format!("the objective {why}"))?;
            query.objective = Some(cost);
        }
        Ok(query)
    }

    fn attribute(&mut self, text: &str, values: Vec<f64>) -> Result<usize, String> {
        if let Some(place) = self.attributes.iter().position(|known| **known == values) {
            return Ok(place);
        }
        if let Some(value) = values.iter().find(|value| value.is_nan() || value.abs() >= TOO_LARGE) {
            return Err(format!("a row gives {value:e} to `{text}`, but values must be finite and below 1e15 in size"));
        }
        self.attributes.push(Arc::new(values));
        Ok(self.attributes.len() - 1)
    }

    fn formula(&mut self, test: &Test, places: &[usize]) -> Result<Formula, &'static str> {
        let mut each = |tests: &[Test]| tests.iter().map(|test| self.formula(test, places)).collect::<Result<_, _>>();
        Ok(match test {
            Test::All(tests) => Formula::All(each(tests)?),
            Test::Any(tests) => Formula::Any(each(tests)?),
            Test::Less(left, right) => self.comparison(left, right, true, places)?,
            Test::AtMost(left, right) => self.comparison(left, right, false, places)?,
            Test::Equal(left, right) => Formula::All(vec![
                self.comparison(left, right, false, places)?,
                self.comparison(right, left, false, places)?,
            ]),
        })
    }

    fn comparison(
        &mut self,
        low: &Linear,
        high: &Linear,
        strict: bool,
        places: &[usize],
    ) -> Result<Formula, &'static str> {
        let constant = |holds| if holds { Formula::All(Vec::new()) } else { Formula::Any(Vec::new()) };
        let Some((low, high)) = Affine::of(low, places)?.zip(Affine::of(high, places)?) else {
            return Ok(constant(false));
        };
        let excess = low.minus(high);
        let Some(leading) = excess.leading() else {
            return Ok(constant(excess.constant.is_negative() || (excess.constant.is_zero() && !strict)));
        };
        if excess.counts_labels() && excess.form.len() > 1 {
            return Err("must compare COUNT(DISTINCT) with a constant");
        }
        let side = if leading.is_positive() { Side::Upper } else { Side::Lower };
        let Affine { form, constant } = excess.times(&leading.recip());
        Ok(Formula::Atom(Atom { form: self.place_of(form), side, limit: -constant, strict }))
    }

    fn cost(&mut self, objective: &Linear, large: bool, places: &[usize]) -> Result<(usize, f64), &'static str> {
        let objective = Affine::of(objective, places)?.ok_or("is NULL, or divides by zero")?;
        if objective.counts_labels() {
            return Err("cannot hold COUNT(DISTINCT)");
        }
        let factor = objective.leading().map_or(Rational::one(), |leading| leading.abs().recip());
        let Affine { form, constant } = objective.times(&if large { -factor } else { factor });
        // The constant matters only to the relative gap, which a smaller one makes stricter.
        Ok((self.place_of(form), exact::nearest(&constant).clamp(-TOO_LARGE, TOO_LARGE)))
    }

    fn place_of(&mut self, form: Form) -> usize {
        self.forms.iter().position(|(known, _)| *known == form).unwrap_or_else(|| {
            self.forms.push((form, OnceCell::new()));
            self.forms.len() - 1
        })
    }

    pub fn terms(&self, form: usize) -> impl Iterator<Item = Term> {
        self.forms[form].0.keys().copied()
    }

    pub fn coefficients(&self, form: usize) -> &Coefficients {
        let (form, coefficients) = &self.forms[form];
        coefficients.get_or_init(|| Coefficients::of(form, &self.attributes, self.rows))
    }

    pub fn values(&self, package: &[(usize, u64)]) -> Values {
        let sums: Vec<Rational> = self.attributes.iter().map(|column| exact::sum(column, package)).collect();
        let whole = |number: u128| Rational::from_integer(number.into());
        let value_of = |term: Term| match term {
            Term::Sum(attribute) => sums[attribute].clone(),
            Term::Count => whole(package.iter().map(|&(_, copies)| u128::from(copies)).sum()),
            Term::Distinct(labels) => {
                let used: BTreeSet<u32> = package.iter().filter_map(|&(row, _)| self.labels[labels][row]).collect();
                whole(used.len() as u128)
            }
        };
        let total = |form: &Form| form.iter().map(|(&term, weight)| value_of(term) * weight).sum();
        Values(self.forms.iter().map(|(form, _)| total(form)).collect())
    }
}

/// The exact value of each of a query's forms for one package.
pub struct Values(Vec<Rational>);

impl Values {
    pub fn meet(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Atom(atom) => atom.admits(&self.0[atom.form]),
            Formula::All(parts) => parts.iter().all(|part| self.meet(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.meet(part)),
        }
    }

    pub fn of(&self, form: usize) -> &Rational {
        &self.0[form]
    }
}

impl Atom {
    pub fn admits(&self, value: &Rational) -> bool {
        match value.cmp(&self.limit) {
            Ordering::Less => self.side == Side::Upper,
            Ordering::Equal => !self.strict,
            Ordering::Greater => self.side == Side::Lower,
        }
    }
}
