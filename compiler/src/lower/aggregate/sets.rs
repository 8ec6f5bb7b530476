//! Several groupings in one loop. Each row is added once per set, to one array or one hash table that holds them all.

use std::rc::Rc;

use rqc_values::Type;

use super::groups::{Grouping, digit, slot, slots};
use crate::error::Result;
use crate::loops::{Binary, Item, Kind, Term};
use crate::lower::assembler::Assembler;
use crate::lower::code::Code;
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{Coding, Filling, Pipeline, Sets, Split};
use crate::plan::{self, Column};

/// The term that belongs to the set of this number.
fn of_set(number: &Term, terms: impl DoubleEndedIterator<Item = Term> + ExactSizeIterator) -> Term {
    let choose = |(_, later): (usize, Term), (at, term)| (at, number.clone().op(Binary::Equal, at).choose(term, later));
    terms.enumerate().rev().reduce(choose).map_or(0.into(), |(_, term)| term)
}

fn number_of(sets: &plan::Sets<Pipeline>, term: Term) -> Value {
    Value::bounded(term.cast(Kind::I64), sets.which.ty, Some((0, sets.sets.len() as i128 - 1)))
}

/// The input of grouping sets within its loop over the sets.
struct EachSet<'a> {
    input: Scope,
    sets: &'a plan::Sets<Pipeline>,
    most_rows: f64,
    number: Term,
}

pub fn sets(
    assembler: &mut Assembler,
    scope: &mut Scope,
    mut input: Scope,
    node: &Sets,
    split: Option<Split>,
) -> Result<()> {
    let sets = &node.sets;
    let number = input.body.each("set", Term::from(0).cast(Kind::Usize).op(Binary::Until, sets.sets.len()), false);
    let each = EachSet { input, sets, most_rows: node.most_rows, number };
    let Some((codings, filling)) = &node.array else {
        each.in_table(assembler, scope, split);
        return Ok(());
    };
    let codes = |(set, codings): (&Vec<Column>, &Vec<Rc<Coding>>)| {
        set.iter().zip(codings).map(|(key, coding)| each.input.code_by(*key, coding)).collect()
    };
    let codes = sets.sets.iter().zip(codings).map(codes).collect::<Result<Vec<Vec<Code>>>>()?;
    each.in_array(assembler, scope, &codes, *filling, split);
    Ok(())
}

impl EachSet<'_> {
    /// The slots of each set follow those of the one before.
    fn in_array(
        self,
        assembler: &mut Assembler,
        scope: &mut Scope,
        codes: &[Vec<Code>],
        filling: Filling,
        split: Option<Split>,
    ) {
        let EachSet { mut input, sets, most_rows, number } = self;
        let codings: Vec<Vec<Rc<Coding>>> =
            codes.iter().map(|of_keys| of_keys.iter().map(|code| code.coding.clone()).collect()).collect();
        let starts: Vec<usize> =
            (0..=codings.len()).map(|at| codings[..at].iter().map(|of_keys| slots(of_keys)).sum()).collect();
        let places = (0..codes.len()).map(|at| match &codes[at][..] {
            [] => starts[at].into(),
            of_keys => slot(of_keys, &codings[at]).op(Binary::Plus, starts[at]),
        });
        let cell = [Column::new("cell", Type::BigInt)];
        let code = Code::new(
            of_set(&number, places).cast(Kind::Code(32)),
            Coding::of_range(0, starts[codes.len()], Type::BigInt).into(),
        );
        let grouping = Grouping { keys: &cell, aggregates: &sets.aggregates, most_rows };
        grouping.fill_array(assembler, &mut input, &[code], filling).finish(assembler, input).read(scope, split);
        let cell = scope.slot(cell[0]).value.term.cast(Kind::Usize);
        let passed =
            starts[1..codes.len()].iter().map(|start| cell.clone().op(Binary::AtLeast, *start).cast(Kind::Usize));
        let number = scope.body.bind("set", passed.reduce(|a, b| a.op(Binary::Plus, b)).unwrap_or(0.into()));
        scope.set_value(sets.which, number_of(sets, number.clone()));
        for key in sets.keys() {
            let (mut coding, mut digits) = (None, Vec::new());
            for (at, set) in sets.sets.iter().enumerate() {
                let position = set.iter().position(|other| *other == key);
                coding = coding.or(position.map(|position| codings[at][position].clone()));
                let within = cell.clone().op(Binary::Minus, starts[at]);
                digits.push(position.map_or(0.into(), |position| digit(within, &codings[at], position)));
            }
            let code = of_set(&number, digits.into_iter()).cast(Kind::Code(32));
            coding.into_iter().for_each(|coding| scope.set_code(key, Code::new(code.clone(), coding)));
        }
    }

    /// A key that a set lacks is blanked, and the set's number is one more key.
    fn in_table(self, assembler: &mut Assembler, scope: &mut Scope, split: Option<Split>) {
        let EachSet { mut input, sets, most_rows, number } = self;
        let (mut keys, mut blanked) = (vec![sets.which], Vec::new());
        input.set_value(sets.which, number_of(sets, number.clone()));
        for key in sets.keys() {
            let (column, slot) = (key.renewed(), input.slot(key));
            let having = (0..sets.sets.len()).filter(|at| sets.sets[*at].contains(&key));
            let has = Term::chain(Binary::Or, having.map(|at| number.clone().op(Binary::Equal, at)));
            let blank = |term: Term| has.choose(term, Term::call(Item::DefaultDefault, []));
            match slot.code {
                Some(code) => input.set_code(column, Code { term: blank(code.term.clone()), ..code }),
                None => input.set_value(column, slot.value.with(blank(slot.value.term.clone()))),
            }
            keys.push(column);
            blanked.push((key, column.into()));
        }
        let grouping = Grouping { keys: &keys, aggregates: &sets.aggregates, most_rows };
        grouping.fill_table(assembler, &mut input).finish(assembler, input).read(scope, split);
        scope.define(&blanked);
    }
}
