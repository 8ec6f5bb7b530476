//! An expression as a weighted sum of counts and sums, and what each row gives to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::{One, Signed, Zero};

use crate::exact::{self, Rational};
use crate::model::Column;
use crate::problem::Linear;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// By its place among the query's attributes.
    Sum(usize),
    Count,
    Distinct(usize),
}

/// No weight is zero.
pub type Form = BTreeMap<Term, Rational>;

#[derive(Default)]
pub struct Affine {
    pub form: Form,
    pub constant: Rational,
}

impl Affine {
    /// None stands for NULL. `places` gives the attribute of each input column.
    pub fn of(linear: &Linear, places: &[usize]) -> Result<Option<Affine>, &'static str> {
        let term = |term| Ok(Some(Affine { form: Form::from([(term, Rational::one())]), ..Affine::default() }));
        let both = |left, right| Ok::<_, &str>(Affine::of(left, places)?.zip(Affine::of(right, places)?));
        match linear {
            Linear::Number(number) if number.is_nan() => Ok(None),
            Linear::Number(number) if number.is_infinite() => Err("has a constant that is not finite"),
            Linear::Number(number) => Ok(Some(Affine { constant: exact::decimal(*number), ..Affine::default() })),
            Linear::Count => term(Term::Count),
            Linear::Sum(column) => term(Term::Sum(places[*column])),
            Linear::Distinct(labels) => term(Term::Distinct(*labels)),
            Linear::Plus(left, right) => Ok(both(left, right)?.map(|(left, right)| left.plus(right))),
            Linear::Minus(left, right) => Ok(both(left, right)?.map(|(left, right)| left.minus(right))),
            Linear::Times(left, right) => match both(left, right)? {
                None => Ok(None),
                Some((factor, other) | (other, factor)) if factor.form.is_empty() => {
                    Ok(Some(other.times(&factor.constant)))
                }
                Some(_) => Err("is not linear"),
            },
            Linear::Over(left, right) => match both(left, right)? {
                Some((_, divisor)) if !divisor.form.is_empty() => Err("is not linear"),
                Some((left, divisor)) if !divisor.constant.is_zero() => Ok(Some(left.times(&divisor.constant.recip()))),
                _ => Ok(None),
            },
        }
    }

    fn plus(mut self, other: Affine) -> Affine {
        for (term, weight) in other.form {
            *self.form.entry(term).or_default() += weight;
        }
        self.form.retain(|_, weight| !weight.is_zero());
        self.constant += other.constant;
        self
    }

    pub fn minus(self, other: Affine) -> Affine {
        self.plus(other.times(&-Rational::one()))
    }

    pub fn times(mut self, factor: &Rational) -> Affine {
        self.form.values_mut().for_each(|weight| *weight *= factor);
        self.form.retain(|_, weight| !weight.is_zero());
        self.constant *= factor;
        self
    }

    /// The weight of greatest size. Divided by it, a plain sum is its input column, and no coefficient overflows.
    pub fn leading(&self) -> Option<Rational> {
        self.form.values().max_by_key(|weight| weight.abs()).cloned()
    }

    pub fn counts_labels(&self) -> bool {
        self.form.keys().any(|term| matches!(term, Term::Distinct(_)))
    }
}

/// What each row gives to a form. A value may be rounded, but its sign is right.
pub struct Coefficients {
    pub values: Column,
    /// The form's value is a multiple of this for each package.
    pub grain: Option<Rational>,
    pub any_negative: bool,
    pub any_positive: bool,
    /// The greatest size of a value.
    pub largest: f64,
}

impl Coefficients {
    pub fn of(form: &Form, attributes: &[Column], rows: usize) -> Coefficients {
        let terms: Vec<(Option<&Column>, &Rational)> = form
            .iter()
            .map(|(term, weight)| match term {
                Term::Sum(attribute) => (Some(&attributes[*attribute]), weight),
                Term::Count => (None, weight),
                Term::Distinct(_) => unreachable!("labels are counted apart from the rows"),
            })
            .collect();
        let grain = terms.iter().try_fold(Rational::zero(), |grain, &(column, weight)| {
            let own = column.map_or(Some(Rational::one()), |column| exact::grain(column))?;
            Some(exact::common_grain(grain, own * weight))
        });
        let values = match terms[..] {
            [] => Arc::new(vec![0.0; rows]),
            [(None, weight)] => Arc::new(vec![exact::nearest(weight); rows]),
            [(Some(column), weight)] if weight.is_one() => column.clone(),
            [(Some(column), weight)] if (-weight).is_one() => Arc::new(column.iter().map(|value| -value).collect()),
            _ => Arc::new(combine(&terms, grain.as_ref().map_or(0.0, exact::nearest), rows)),
        };
        let (least, most) = values.iter().fold((0.0, 0.0), |(least, most), &value| {
            (if value < least { value } else { least }, if value > most { value } else { most })
        });
        Coefficients {
            values,
            grain,
            any_negative: least < 0.0,
            any_positive: most > 0.0,
            largest: f64::max(most, -least),
        }
    }
}

/// Adds up the terms in floating point, but exactly for a row in which they nearly cancel.
fn combine(terms: &[(Option<&Column>, &Rational)], grain: f64, rows: usize) -> Vec<f64> {
    let weights: Vec<f64> = terms.iter().map(|(_, weight)| exact::nearest(weight)).collect();
    let value_of = |row: usize| {
        let cells = || terms.iter().map(|(column, _)| column.map_or(1.0, |column| column[row]));
        let parts = cells().zip(&weights).map(|(cell, weight)| cell * weight);
        let (sum, size) = parts.fold((0.0, 0.0), |(sum, size), part| (sum + part, size + part.abs()));
        if f64::abs(sum) >= 1e-4 * size {
            sum
        } else if grain > 1e-12 * size {
            (sum / grain).round() * grain
        } else {
            exact::nearest(&cells().zip(terms).map(|(cell, (_, weight))| exact::decimal(cell) * *weight).sum())
        }
    };
    (0..rows).map(value_of).collect()
}
