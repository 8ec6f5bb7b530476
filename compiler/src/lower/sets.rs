//! Several groupings in one loop. Each row is added once per set, to one array or one hash table that holds them all.

use std::rc::Rc;

use rqc_values::Type;

use super::aggregate::{Grouping, digit, most_slots, slot, slots};
use super::coding::{Code, Coding};
use super::nest::Nest;
use super::value::Value;
use super::{Lowering, Needed};
use crate::error::Result;
use crate::loops::{Binary, Item, Kind, Term};
use crate::plan::{Column, Sets};

/// The term that belongs to the set of this number.
fn of_set(number: &Term, terms: impl DoubleEndedIterator<Item = Term> + ExactSizeIterator) -> Term {
    let choose = |(_, later): (usize, Term), (at, own)| (at, number.clone().op(Binary::Equal, at).choose(own, later));
    terms.enumerate().rev().reduce(choose).map_or(0.into(), |(_, term)| term)
}

fn number_of(sets: &Sets, term: Term) -> Value {
    Value::bounded(term.cast(Kind::I64), sets.which.ty, Some((0, sets.sets.len() as i128 - 1)))
}

fn most_in_group(sets: &Sets) -> f64 {
    sets.sets.iter().map(|keys| sets.input.most_in_group(keys)).fold(0.0, f64::max)
}

impl Lowering {
    pub fn sets(&mut self, sets: &Sets, needed: &Needed, expected: f64) -> Result<Nest> {
        let mut nest = self.produce(&sets.input, needed)?;
        let codes = |set: &Vec<Column>| set.iter().map(|key| nest.dense_code(*key)).collect::<Option<Vec<Code>>>();
        let size = |codes: &Vec<Code>| codes.iter().map(|code| code.coding.slots() as f64).product::<f64>();
        let codes: Option<Vec<Vec<Code>>> = sets.sets.iter().map(codes).collect();
        let codes = codes.filter(|all| all.iter().map(size).sum::<f64>() <= most_slots(&nest));
        let number = nest.each("set", Term::from(0).cast(Kind::Usize).op(Binary::Until, sets.sets.len()), false);
        nest.rows *= sets.sets.len() as f64;
        nest.work += nest.rows;
        Ok(match codes {
            Some(codes) => self.sets_in_array(nest, sets, &number, &codes, expected),
            None => self.sets_in_table(nest, sets, &number, expected),
        })
    }

    /// The slots of each set follow those of the one before.
    fn sets_in_array(&mut self, nest: Nest, sets: &Sets, number: &Term, codes: &[Vec<Code>], expected: f64) -> Nest {
        let codings: Vec<Vec<Rc<Coding>>> =
            codes.iter().map(|own| own.iter().map(|code| code.coding.clone()).collect()).collect();
        let starts: Vec<usize> =
            (0..=codings.len()).map(|at| codings[..at].iter().map(|own| slots(own)).sum()).collect();
        let places = (0..codes.len()).map(|at| match &codes[at][..] {
            [] => starts[at].into(),
            own => slot(own, &codings[at]).op(Binary::Plus, starts[at]),
        });
        let cell = [Column::new("cell", Type::BigInt)];
        let code = Code::new(
            of_set(number, places).cast(Kind::Code(32)),
            Coding::of_range(0, starts[codes.len()], Type::BigInt).into(),
        );
        let grouping = Grouping {
            nest,
            keys: &cell,
            aggregates: &sets.aggregates,
            most_rows: most_in_group(sets),
            codes: Some(vec![code]),
        };
        let mut nest = self.group(grouping).read(expected);
        nest.factor = None;
        let cell = nest.slot(cell[0]).value.term.cast(Kind::Usize);
        let passed =
            starts[1..codes.len()].iter().map(|start| cell.clone().op(Binary::AtLeast, *start).cast(Kind::Usize));
        let number = nest.bind("set", passed.reduce(|a, b| a.op(Binary::Plus, b)).unwrap_or(0.into()));
        nest.set_value(sets.which, number_of(sets, number.clone()));
        for key in sets.keys() {
            let (mut coding, mut digits) = (None, Vec::new());
            for (at, set) in sets.sets.iter().enumerate() {
                let position = set.iter().position(|own| *own == key);
                coding = coding.or(position.map(|position| codings[at][position].clone()));
                let within = cell.clone().op(Binary::Minus, starts[at]);
                digits.push(position.map_or(0.into(), |position| digit(within, &codings[at], position)));
            }
            let code = of_set(&number, digits.into_iter()).cast(Kind::Code(32));
            coding.into_iter().for_each(|coding| nest.set_code(key, Code::new(code.clone(), coding)));
        }
        nest
    }

    /// A key that a set lacks is blanked, and the set's number is one more key.
    fn sets_in_table(&mut self, mut nest: Nest, sets: &Sets, number: &Term, expected: f64) -> Nest {
        let (mut keys, mut blanked) = (vec![sets.which], Vec::new());
        nest.set_value(sets.which, number_of(sets, number.clone()));
        for key in sets.keys() {
            let (column, slot) = (key.renewed(), nest.slot(key));
            let having = (0..sets.sets.len()).filter(|at| sets.sets[*at].contains(&key));
            let has = Term::chain(Binary::Or, having.map(|at| number.clone().op(Binary::Equal, at)));
            let blank = |term: Term| has.choose(term, Term::call(Item::DefaultDefault, []));
            match slot.code {
                Some(code) => nest.set_code(column, Code { term: blank(code.term.clone()), ..code }),
                None => nest.set_value(column, slot.value.with(blank(slot.value.term.clone()))),
            }
            keys.push(column);
            blanked.push((key, column.into()));
        }
        let grouping =
            Grouping { nest, keys: &keys, aggregates: &sets.aggregates, most_rows: most_in_group(sets), codes: None };
        let mut nest = self.group(grouping).read(expected);
        nest.define(&blanked);
        nest
    }
}
