//! A series that an expression derives: a polynomial in the stored ones, whose coefficients may be uncertain.

use std::collections::BTreeMap;

use rqc_values::Fault;

use super::bounded::Bounded;
use super::frontier::Frontier;
use super::product::{self, Factor};
use super::{LATEST_TIME, Times};

const MOST_FACTORS: usize = 8;
const MOST_TERMS: usize = 1000;

#[derive(Clone)]
pub struct Derived {
    pub times: Times,
    /// Each product's factors are sorted.
    terms: BTreeMap<Vec<Factor>, Bounded>,
}

impl Derived {
    pub fn constant(value: Bounded) -> Derived {
        Derived { times: Times::ALL, terms: [(Vec::new(), value)].into() }
    }

    pub fn stored(frontiers: &[Frontier], series: usize) -> Derived {
        let heading = frontiers[series].tree.heading;
        let terms = [(Vec::new(), heading.mean), (vec![Factor { series, shift: 0 }], heading.scale)];
        Derived { times: heading.times, terms: terms.map(|(factors, own)| (factors, Bounded::exact(own))).into() }
    }

    pub fn within(self, times: Times) -> Derived {
        Derived { times: self.times.common(times), ..self }
    }

    pub fn shifted(self, by: i64) -> Result<Derived, Fault> {
        let times = self.times.shifted(by);
        if times != Times::ALL && (times.start.abs() > LATEST_TIME || times.end.abs() > LATEST_TIME + 1) {
            return Err(Fault::new("Shift moves a series beyond the time ±2^52"));
        }
        let later = |factors: Vec<Factor>| factors.iter().map(|own| Factor { shift: own.shift + by, ..*own }).collect();
        Ok(Derived { times, terms: self.terms.into_iter().map(|(factors, own)| (later(factors), own)).collect() })
    }

    fn add_term(&mut self, factors: Vec<Factor>, coefficient: Bounded) {
        let own = self.terms.entry(factors).or_insert(Bounded::ZERO);
        *own = *own + coefficient;
    }

    pub fn plus(mut self, other: Derived) -> Derived {
        other.terms.into_iter().for_each(|(factors, coefficient)| self.add_term(factors, coefficient));
        self.within(other.times)
    }

    pub fn scaled(mut self, change: impl Fn(Bounded) -> Bounded) -> Derived {
        self.terms.values_mut().for_each(|own| *own = change(*own));
        self
    }

    pub fn times(&self, other: &Derived) -> Result<Derived, Fault> {
        let mut product = Derived { times: self.times.common(other.times), terms: BTreeMap::new() };
        for ((first, a), (second, b)) in
            self.terms.iter().flat_map(|own| other.terms.iter().map(move |more| (own, more)))
        {
            let mut factors = [&first[..], second].concat();
            if factors.len() > MOST_FACTORS || product.terms.len() > MOST_TERMS {
                return Err(Fault::new(format!(
                    "this product is too large: the limits are {MOST_FACTORS} series in a product, and {MOST_TERMS} products once multiplied out"
                )));
            }
            factors.sort();
            product.add_term(factors, *a * *b);
        }
        Ok(product)
    }

    /// The sum over its times, divided by their number if `is_mean`. The constant term then keeps all its digits.
    pub fn total(&self, frontiers: &mut [Frontier], is_mean: bool) -> Bounded {
        let (count, mut total) = (Bounded::exact(self.times.count()), Bounded::ZERO);
        for (factors, coefficient) in self.terms.iter().filter(|(_, own)| **own != Bounded::ZERO) {
            let sum = match (factors.is_empty(), is_mean) {
                (true, true) => Bounded::ONE,
                (true, false) => count,
                (false, true) => product::sum(frontiers, factors, self.times) / count,
                (false, false) => product::sum(frontiers, factors, self.times),
            };
            total = total + *coefficient * sum;
        }
        total
    }
}
