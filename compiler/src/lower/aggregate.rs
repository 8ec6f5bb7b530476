//! GROUP BY and DISTINCT: into an array where the keys have dense codes, and else into a hash table.

use std::rc::Rc;

use super::accumulator::{Accumulator, Input};
use super::coding::{Code, Coding};
use super::nest::Nest;
use super::packing::Packing;
use super::pull::Pull;
use super::row::{Row, has_fields, hash, same_fields};
use super::{Lowering, Needed};
use crate::error::Result;
use crate::loops::{Binary, Call, Kind, Method, Name, Record, SINK, State, Step, Term};
use crate::plan::{Aggregate, Column, Expr, Plan};

/// An array over several keys may always have this many slots, and never more than the second number.
const MOST_SLOTS: (f64, f64) = (65_536.0, 16e6);
/// With this many rows per slot, it is cheaper to find the groups by their counts than to mark them row by row.
const CROWDED: f64 = 16.0;
const PARTITIONS: usize = 16;

/// An aggregation whose input is lowered, and whose state is not yet chosen.
pub struct Grouping<'a> {
    pub nest: Nest,
    pub keys: &'a [Column],
    pub aggregates: &'a [(Column, Aggregate)],
    /// Of one group.
    pub most_rows: f64,
    /// The keys' codes, if they can index an array.
    pub codes: Option<Vec<Code>>,
}

/// A finished aggregation.
#[derive(Clone)]
pub struct Grouped {
    pub state: Term,
    pub keys: Vec<Column>,
    layout: Layout,
    pub accumulators: Vec<Accumulator>,
}

#[derive(Clone)]
enum Layout {
    Total,
    /// A slot is a number with one digit per key. With no accumulators, the state is a set.
    Array(Vec<Rc<Coding>>),
    Hashed(Row),
}

pub fn most_slots(nest: &Nest) -> f64 {
    (2.0 * nest.rows).clamp(MOST_SLOTS.0, MOST_SLOTS.1)
}

pub fn slots(codings: &[Rc<Coding>]) -> usize {
    codings.iter().map(|coding| coding.slots()).product()
}

pub fn slot(codes: &[Code], codings: &[Rc<Coding>]) -> Term {
    let digits = codes.iter().zip(codings).skip(1);
    digits.fold(codes[0].slot(), |slot, (code, own)| slot.op(Binary::Times, own.slots()).op(Binary::Plus, code.slot()))
}

/// The code of the key at a position, from a slot.
pub fn digit(slot: Term, codings: &[Rc<Coding>], at: usize) -> Term {
    let digit = slot.op(Binary::Over, slots(&codings[at + 1..]).max(1));
    if at == 0 { digit } else { digit.op(Binary::Modulo, codings[at].slots().max(1)) }
}

/// The record of a hash table that has these keys. `whole` says that it has no other fields.
pub fn hashed_entry(nest: &mut Nest, table: Term, name: Name, fields: Vec<(Name, Term)>, whole: bool) -> Term {
    let (known, hash) = (nest.name("known"), hash(fields.iter().map(|(_, term)| term.clone())));
    let is_it = Term::closure(known, has_fields(&Term::Var(known), &fields));
    table.method(Call::Entry, [hash, is_it, Term::Closure(Vec::new(), Term::Record { name, fields, whole }.into())])
}

impl Grouping<'_> {
    /// The way to pull the rows, if it meets them in the order of the first key.
    pub fn take_pull(&mut self) -> Option<Pull> {
        let key = self.codes.as_ref()?.first()?;
        self.nest.pull.take().filter(|pull| pull.sorted.code == key.term)
    }

    /// Adds each row to the group that `find` gives, and returns the fields that this takes.
    pub fn accumulate(&mut self, find: Term) -> Vec<Accumulator> {
        let packing = self.pack();
        self.accumulate_packed(find, packing)
    }

    fn input(&self) -> Input {
        Input { most_rows: self.most_rows, may_be_empty: self.keys.is_empty(), is_array: self.codes.is_some() }
    }

    fn pack(&mut self) -> Packing {
        let input = self.input();
        if input.is_array { self.nest.pack(self.aggregates, input) } else { Packing::default() }
    }

    fn accumulate_packed(&mut self, find: Term, packing: Packing) -> Vec<Accumulator> {
        if self.aggregates.is_empty() {
            self.nest.perform(find);
            return Vec::new();
        }
        let (input, group, mut all) = (self.input(), self.nest.bind("group", find), packing.accumulators);
        for (word, addend) in packing.words {
            self.nest.perform(group.clone().field(word).op(Binary::Increase, addend));
        }
        for (column, aggregate) in self.aggregates {
            if all.iter().any(|own| own.column == *column) {
                continue;
            }
            let (own, mut steps) = Accumulator::new(&mut self.nest, *column, aggregate, input, &group);
            self.nest.steps.append(&mut steps);
            all.push(own);
        }
        all
    }
}

impl Lowering {
    pub fn aggregate(
        &mut self,
        input: &Plan,
        keys: &[Column],
        aggregates: &[(Column, Aggregate)],
        expected: f64,
    ) -> Result<Nest> {
        let grouping = self.grouping(input, keys, aggregates)?;
        Ok(match grouping.sorted_loop() {
            Some(sorted) => self.group_by_tiles(grouping, sorted, expected),
            None => self.group(grouping).read(expected),
        })
    }

    pub fn grouping<'a>(
        &mut self,
        input: &Plan,
        keys: &'a [Column],
        aggregates: &'a [(Column, Aggregate)],
    ) -> Result<Grouping<'a>> {
        let exprs = aggregates.iter().flat_map(|(_, own)| own.args.iter().chain(&own.filter));
        let needed: Needed = exprs.flat_map(Expr::columns).chain(keys.iter().copied()).collect();
        let mut nest = self.produce(input, &needed)?;
        let codes: Option<Vec<Code>> = keys.iter().map(|key| nest.dense_code(*key)).collect();
        let size = |codes: &[Code]| codes.iter().map(|code| code.coding.slots() as f64).product::<f64>();
        let fits = |codes: &Vec<Code>| codes.len() == 1 || !codes.is_empty() && size(codes) <= most_slots(&nest);
        Ok(Grouping { codes: codes.filter(fits), nest, keys, aggregates, most_rows: input.most_in_group(keys) })
    }

    pub fn group_record(&mut self, keys: &Row, accumulators: &[Accumulator]) -> Name {
        let name = self.record_name("Group");
        self.define_group(name, keys, accumulators);
        name
    }

    pub fn define_group(&mut self, name: Name, keys: &Row, accumulators: &[Accumulator]) -> &mut Record {
        let fields = keys.fields().into_iter().chain(accumulators.iter().flat_map(Accumulator::fields)).collect();
        let mut methods = vec![Method::Merge(accumulators.iter().flat_map(Accumulator::merge).collect())];
        methods.extend((!keys.0.is_empty()).then(|| Method::Same(same_fields(keys.0.iter().map(|key| key.name)))));
        self.program.records.push_mut(Record { name, fields, is_group: true, methods })
    }

    pub fn group(&mut self, mut grouping: Grouping) -> Grouped {
        let (sink, keys) = (Term::Var(SINK), grouping.keys);
        let pull = grouping.take_pull();
        let in_order = |accumulators: &[Accumulator]| accumulators.iter().any(Accumulator::needs_order);
        let (layout, accumulators, state) = if let Some(codes) = grouping.codes.clone() {
            let codings: Vec<Rc<Coding>> = codes.iter().map(|code| code.coding.clone()).collect();
            let (verb, slots) =
                (if grouping.aggregates.is_empty() { Call::Insert } else { Call::Entry }, slots(&codings));
            let nest = &mut grouping.nest;
            if verb == Call::Entry && nest.should_stage(nest.rows, slots) && !nest.rising.contains(&codes[0].term) {
                nest.steps.push(Step::Stage);
            }
            let (is_crowded, packing) = (nest.rows >= CROWDED * slots as f64, grouping.pack());
            let counter = packing.counter.filter(|_| is_crowded);
            let find =
                sink.method(if counter.is_some() { Call::UnmarkedEntry } else { verb }, [slot(&codes, &codings)]);
            let all = grouping.accumulate_packed(find, packing);
            let state = match all.is_empty() {
                true => State::Set { slots },
                false => State::Dense {
                    group: self.group_record(&Row::default(), &all),
                    slots,
                    counter,
                    in_order: in_order(&all),
                },
            };
            (Layout::Array(codings), all, state)
        } else if keys.is_empty() {
            let all = if grouping.aggregates.is_empty() { Vec::new() } else { grouping.accumulate(sink) };
            let state = State::Total { group: self.group_record(&Row::default(), &all), in_order: in_order(&all) };
            (Layout::Total, all, state)
        } else {
            let (name, row) = (self.record_name("Group"), Row::of(&mut grouping.nest, keys));
            let (fields, whole) = (row.pack(&grouping.nest, keys), grouping.aggregates.is_empty());
            let entry = hashed_entry(&mut grouping.nest, sink, name, fields, whole);
            let all = grouping.accumulate(entry);
            self.define_group(name, &row, &all);
            (Layout::Hashed(row), all, State::Hashed { group: name, partitions: PARTITIONS })
        };
        let stem = if matches!(state, State::Set { .. }) { "members" } else { "groups" };
        Grouped {
            state: Term::Var(self.add_either(grouping.nest, stem, state, pull)),
            keys: keys.to_vec(),
            layout,
            accumulators,
        }
    }
}

impl Grouped {
    pub fn set_results(&self, nest: &mut Nest, group: &Term) {
        self.accumulators.iter().for_each(|own| nest.set_value(own.column, own.result(group)));
    }

    /// A pipeline that starts with each group.
    pub fn read(&self, expected: f64) -> Nest {
        let mut nest = Nest::new();
        match &self.layout {
            Layout::Total => self.look_up(&mut nest, &[]),
            Layout::Hashed(row) => {
                let group = nest.each_row(self.state.clone(), 0.into(), expected);
                row.unpack(&mut nest, &self.keys, &group);
                self.set_results(&mut nest, &group);
            }
            Layout::Array(codings) => {
                let range = nest.range("slots", Term::from(0).op(Binary::Until, slots(codings)), expected);
                let (slot, group) = (nest.name("slot"), nest.name("group"));
                let (names, verb) = if self.accumulators.is_empty() {
                    (vec![slot], Call::Slots)
                } else {
                    (vec![slot, group], Call::Entries)
                };
                nest.steps.push(Step::For { names, over: self.state.clone().method(verb, [range]), rare: false });
                for (at, (key, coding)) in self.keys.iter().zip(codings).enumerate() {
                    let digit = digit(Term::Var(slot), codings, at);
                    nest.set_code(*key, Code::new(digit.cast(Kind::Code(32)), coding.clone()));
                }
                nest.rising.extend(nest.code(&self.keys[0].into()).map(|code| code.term));
                self.set_results(&mut nest, &Term::Var(group));
                nest.factor = Some((self.clone(), nest.steps.len()));
            }
        }
        nest
    }

    /// Whether [`Grouped::look_up`] works.
    pub fn is_indexed(&self) -> bool {
        !matches!(self.layout, Layout::Hashed(_))
    }

    /// Goes on with the group whose keys are equal to these, if there is one.
    pub fn look_up(&self, nest: &mut Nest, keys: &[&Expr]) {
        let Layout::Array(codings) = &self.layout else {
            for own in &self.accumulators {
                let value = own.result(&self.state.clone().at(0.into()));
                let term = nest.hoist(own.column.name, value.term.clone());
                nest.set_value(own.column, value.with(term));
            }
            return;
        };
        let codes: Vec<Code> = keys.iter().zip(codings).map(|(key, coding)| nest.code_in(key, coding)).collect();
        let slot = slot(&codes, codings);
        if self.accumulators.is_empty() {
            nest.require(self.state.clone().method(Call::Contains, [slot]));
        } else {
            let group = nest.unwrap("group", self.state.clone().method(Call::Get, [slot]));
            self.set_results(nest, &group);
        }
        self.keys.iter().zip(codes).for_each(|(key, code)| nest.set_code(*key, code));
    }
}
