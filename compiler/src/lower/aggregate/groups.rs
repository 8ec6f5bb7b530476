//! Groups that are stored: how a row finds its group, and how the groups are read.

use std::rc::Rc;

use super::accumulator::{Accumulator, Input};
use super::packing::{Packing, pack};
use crate::loops::{Binary, Call, Kind, Method, Name, Record, SINK, State, Step, Term};
use crate::lower::assembler::Assembler;
use crate::lower::builder::{Builder, share};
use crate::lower::code::Code;
use crate::lower::expression::code_in;
use crate::lower::row::{Row, has_fields, hash, same_fields};
use crate::lower::scope::Scope;
use crate::physical::{Coding, Filling, Key, Split};
use crate::plan::{Aggregate, Column};

const PARTITIONS: usize = 16;

/// What is computed for each group.
#[derive(Clone, Copy)]
pub struct Grouping<'a> {
    pub keys: &'a [Column],
    pub aggregates: &'a [(Column, Aggregate)],
    /// Of one group.
    pub most_rows: f64,
}

/// An aggregation whose pipeline has all its steps.
pub struct Filled {
    keys: Vec<Column>,
    layout: Layout,
    accumulators: Vec<Accumulator>,
    state: State,
}

/// A finished aggregation.
#[derive(Clone)]
pub struct Grouped {
    pub state: Term,
    keys: Vec<Column>,
    layout: Layout,
    accumulators: Vec<Accumulator>,
}

#[derive(Clone)]
enum Layout {
    Total,
    /// A slot is a number with one digit per key. With no accumulators, the state is a set.
    Array(Vec<Rc<Coding>>),
    Hashed(Row),
}

pub fn slots(codings: &[Rc<Coding>]) -> usize {
    codings.iter().map(|coding| coding.slots()).product()
}

pub fn slot(codes: &[Code], codings: &[Rc<Coding>]) -> Term {
    let digits = codes.iter().zip(codings).skip(1);
    digits.fold(codes[0].slot(), |slot, (code, coding)| {
        slot.op(Binary::Times, coding.slots()).op(Binary::Plus, code.slot())
    })
}

/// The code of the key at a position, from a slot.
pub fn digit(slot: Term, codings: &[Rc<Coding>], at: usize) -> Term {
    let digit = slot.op(Binary::Over, slots(&codings[at + 1..]).max(1));
    if at == 0 { digit } else { digit.op(Binary::Modulo, codings[at].slots().max(1)) }
}

/// The record of a hash table that has these keys. `whole` says that it has no other fields.
pub fn hashed_entry(body: &mut Builder, table: Term, name: Name, fields: Vec<(Name, Term)>, whole: bool) -> Term {
    let (known, hash) = (body.name("known"), hash(fields.iter().map(|(_, term)| term.clone())));
    let is_it = Term::closure(known, has_fields(&Term::Var(known), &fields));
    table.method(Call::Entry, [hash, is_it, Term::Closure(Vec::new(), Term::Record { name, fields, whole }.into())])
}

pub fn group_record(name: Name, keys: &Row, accumulators: &[Accumulator]) -> Record {
    let fields = keys.fields().into_iter().chain(accumulators.iter().flat_map(Accumulator::fields)).collect();
    let mut methods = vec![Method::Merge(accumulators.iter().flat_map(Accumulator::merge).collect())];
    methods.extend((!keys.0.is_empty()).then(|| Method::Same(same_fields(keys.0.iter().map(|key| key.name)))));
    Record { name, fields, is_group: true, methods }
}

/// Declares the record of groups that hold no keys.
pub fn keyless_record(assembler: &mut Assembler, accumulators: &[Accumulator]) -> Name {
    let name = assembler.record_name("Group");
    assembler.program.records.push(group_record(name, &Row::default(), accumulators));
    name
}

impl Grouping<'_> {
    fn input(self, is_array: bool) -> Input {
        Input { most_rows: self.most_rows, may_be_empty: self.keys.is_empty(), is_array }
    }

    pub fn pack(self, scope: &mut Scope) -> Packing {
        pack(scope, self.aggregates, self.input(true))
    }

    /// Adds each row to the group that `find` gives, and returns the fields that this takes. Only an array has a packing.
    pub fn accumulate(self, scope: &mut Scope, find: Term, packing: Option<Packing>) -> Vec<Accumulator> {
        if self.aggregates.is_empty() {
            scope.body.perform(find);
            return Vec::new();
        }
        let (input, group) = (self.input(packing.is_some()), scope.body.bind("group", find));
        let Packing { accumulators: mut all, words, .. } = packing.unwrap_or_default();
        for (word, addend) in words {
            scope.body.perform(group.clone().field(word).op(Binary::Increase, addend));
        }
        for (column, aggregate) in self.aggregates {
            if all.iter().all(|packed| packed.column != *column) {
                all.push(Accumulator::new(scope, *column, aggregate, input, &group));
            }
        }
        all
    }

    fn merges_in_order(self) -> bool {
        self.aggregates.iter().any(|(column, aggregate)| aggregate.merges_in_order(column.ty))
    }

    fn filled(self, layout: Layout, accumulators: Vec<Accumulator>, state: State) -> Filled {
        Filled { keys: self.keys.to_vec(), layout, accumulators, state }
    }

    pub fn fill_total(self, assembler: &mut Assembler, scope: &mut Scope) -> Filled {
        let all = if self.aggregates.is_empty() { Vec::new() } else { self.accumulate(scope, Term::Var(SINK), None) };
        let state = State::Total { group: keyless_record(assembler, &all), in_order: self.merges_in_order() };
        self.filled(Layout::Total, all, state)
    }

    pub fn fill_array(self, assembler: &mut Assembler, scope: &mut Scope, codes: &[Code], filling: Filling) -> Filled {
        let codings: Vec<Rc<Coding>> = codes.iter().map(|code| code.coding.clone()).collect();
        let (sink, slots, slot) = (Term::Var(SINK), slots(&codings), slot(codes, &codings));
        if self.aggregates.is_empty() {
            scope.body.perform(sink.method(Call::Insert, [slot]));
            return self.filled(Layout::Array(codings), Vec::new(), State::Set { slots });
        }
        if filling.is_batched {
            scope.body.push(Step::Stage);
        }
        let packing = self.pack(scope);
        let counter = packing.counter.filter(|_| filling.is_crowded);
        let find =
            if counter.is_some() { sink.method(Call::UnmarkedEntry, [slot]) } else { sink.method(Call::Entry, [slot]) };
        let all = self.accumulate(scope, find, Some(packing));
        let state =
            State::Dense { group: keyless_record(assembler, &all), slots, counter, in_order: self.merges_in_order() };
        self.filled(Layout::Array(codings), all, state)
    }

    pub fn fill_table(self, assembler: &mut Assembler, scope: &mut Scope) -> Filled {
        let (name, row) = (assembler.record_name("Group"), Row::of(scope, self.keys));
        let fields = row.pack(scope, self.keys);
        let entry = hashed_entry(&mut scope.body, Term::Var(SINK), name, fields, self.aggregates.is_empty());
        let all = self.accumulate(scope, entry, None);
        assembler.program.records.push(group_record(name, &row, &all));
        self.filled(Layout::Hashed(row), all, State::Hashed { group: name, partitions: PARTITIONS })
    }
}

impl Filled {
    /// Ends the pipeline that has filled it.
    pub fn finish(self, assembler: &mut Assembler, input: Scope) -> Grouped {
        let Filled { keys, layout, accumulators, state } = self;
        let stem = if matches!(state, State::Set { .. }) { "members" } else { "groups" };
        Grouped { state: Term::Var(assembler.add(input, stem, state)), keys, layout, accumulators }
    }
}

impl Grouped {
    fn set_results(&self, scope: &mut Scope, group: &Term) {
        self.accumulators.iter().for_each(|each| scope.set_value(each.column, each.result(group)));
    }

    /// Loops over the groups.
    pub fn read(&self, scope: &mut Scope, split: Option<Split>) {
        match &self.layout {
            Layout::Total => self.look_up(scope, &[]),
            Layout::Hashed(row) => {
                let group = scope.body.each_row(self.state.clone(), 0.into(), split);
                row.unpack(scope, &self.keys, &group);
                self.set_results(scope, &group);
            }
            Layout::Array(codings) => {
                let range = scope.body.range("slots", share(Term::from(0).op(Binary::Until, slots(codings)), split));
                let (slot, group, state) = (scope.body.name("slot"), scope.body.name("group"), self.state.clone());
                let (names, over) = match self.accumulators.is_empty() {
                    true => (vec![slot], state.method(Call::Slots, [range])),
                    false => (vec![slot, group], state.method(Call::Entries, [range])),
                };
                scope.body.push(Step::For { names, over, rare: false });
                for (at, (key, coding)) in self.keys.iter().zip(codings).enumerate() {
                    let digit = digit(Term::Var(slot), codings, at);
                    scope.set_code(*key, Code::new(digit.cast(Kind::Code(32)), coding.clone()));
                }
                self.set_results(scope, &Term::Var(group));
            }
        }
    }

    /// Goes on with the group whose keys are equal to these, if there is one. The groups are not in a hash table.
    pub fn look_up(&self, scope: &mut Scope, keys: &[Key]) {
        let Layout::Array(codings) = &self.layout else {
            for accumulator in &self.accumulators {
                let value = accumulator.result(&self.state.clone().at(0.into()));
                let term = scope.body.hoist(accumulator.column.name, value.term.clone());
                scope.set_value(accumulator.column, value.with(term));
            }
            return;
        };
        let codes: Vec<Code> = keys.iter().zip(codings).map(|(key, coding)| code_in(scope, key, coding)).collect();
        let slot = slot(&codes, codings);
        if self.accumulators.is_empty() {
            scope.body.require(self.state.clone().method(Call::Contains, [slot]));
        } else {
            let group = scope.body.unwrap("group", self.state.clone().method(Call::Get, [slot]));
            self.set_results(scope, &group);
        }
        self.keys.iter().zip(codes).for_each(|(key, code)| scope.set_code(*key, code));
    }
}
