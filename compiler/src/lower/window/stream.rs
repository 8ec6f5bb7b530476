//! A window as steps of its input's pipeline, with a state per partition.

use rqc_values::Type;

use super::calls::{alike, as_aggregate};
use crate::error::Result;
use crate::loops::{Associated, Binary, Call, Class, Item, Kind, Name, Record, Term};
use crate::lower::aggregate::{Accumulator, Input, group_record, hashed_entry};
use crate::lower::assembler::Assembler;
use crate::lower::row::Row;
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{States, StreamedWindow};
use crate::plan::{Column, Edge, WindowCall, WindowFunction, sum_bounds};

fn default_of(record: Name) -> Term {
    Term::call(Item::Associated(record, Associated::Default), [])
}

pub fn stream(assembler: &mut Assembler, scope: &mut Scope, window: &StreamedWindow) -> Result<()> {
    let name = assembler.record_name("Partition");
    let (state, mut fields) = partition_state(scope, name, window)?;
    let is_shift = |call: &WindowCall| matches!(call.function, WindowFunction::Shift { .. });
    let aggregates = window.calls.iter().filter(|(_, call)| !is_shift(call));
    for calls in alike(aggregates, |a, b| a.1.frame == b.1.frame) {
        fields.push(stream_aggregates(assembler, scope, &state, &calls, window.most_rows));
    }
    for (column, call) in window.calls.iter().filter(|(_, call)| is_shift(call)) {
        fields.push(delay(scope, &state, *column, call));
    }
    assembler.program.records.push(Record { name, fields, is_group: true, methods: Vec::new() });
    Ok(())
}

/// The state of the row's partition, which is a record called `name`, and the fields that find it.
fn partition_state(scope: &mut Scope, name: Name, window: &StreamedWindow) -> Result<(Term, Vec<(Name, Kind)>)> {
    let (record, keys) = (Kind::Record(name), &window.partition);
    let (state, fields) = match &window.states {
        States::One => (scope.body.local("partition", default_of(name)), Vec::new()),
        States::Array(coding) => {
            let code = scope.code_by(keys[0], coding)?;
            let all =
                scope.body.local("states", Term::generic(Item::FreshStates, record, [code.coding.slots().into()]));
            (all.at(code.slot()).borrowed_mutably(), Vec::new())
        }
        States::LazyArray(coding) => {
            let code = scope.code_by(keys[0], coding)?;
            let all = scope.body.local("states", Term::generic(Item::DenseNew, record, [code.coding.slots().into()]));
            (all.method(Call::Entry, [code.slot()]), Vec::new())
        }
        States::Hash => {
            let (all, row) =
                (scope.body.local("states", Term::generic(Item::GroupsDefault, record, [])), Row::of(scope, keys));
            let fields = row.pack(scope, keys);
            (hashed_entry(&mut scope.body, all, name, fields, false), row.fields())
        }
    };
    Ok((scope.body.bind("partition", state), fields))
}

/// The aggregates over one frame. Gives the field that they take.
fn stream_aggregates(
    assembler: &mut Assembler,
    scope: &mut Scope,
    state: &Term,
    calls: &[&(Column, WindowCall)],
    most_rows: f64,
) -> (Name, Kind) {
    let (record, first) = (assembler.record_name("Group"), &calls[0].1);
    let (merge, mut input) = (Term::path(Item::Associated(record, Associated::Merge)), Input::of(most_rows));
    let width = match &first.frame.start {
        Edge::Unbounded => None,
        Edge::Away { offset, .. } => {
            input.most_rows = offset.as_integer().map_or(most_rows, |rows| most_rows.min(rows as f64 + 1.0));
            let width = Term::call(Item::FrameWidth, [scope.optional_count(offset), Term::Text(first.span.describe())]);
            Some(scope.body.hoist("width", width))
        }
    };
    let field = scope.body.name(if width.is_some() { "moving" } else { "running" });
    let held = state.clone().field(field);
    let group = match &width {
        Some(_) => scope.body.bind("frame", default_of(record).borrowed_mutably()),
        None => held.clone(),
    };
    let (mut accumulators, mut counts) = (Vec::new(), Vec::new());
    for (column, aggregate) in calls.iter().filter_map(|(column, call)| Some((*column, as_aggregate(call)?))) {
        if width.is_some() && aggregate.counts_rows() {
            counts.push(column);
            continue;
        }
        accumulators.push(Accumulator::new(scope, column, &aggregate, input, &group));
    }
    assembler.program.records.push(group_record(record, &Row::default(), &accumulators));
    let mut kind = Kind::Record(record);
    if let Some(width) = width {
        scope.body.perform(held.clone().method(Call::Slide, [width, group.clone(), merge]));
        let rows =
            Value::bounded(held.method(Call::Rows, []), Type::BigInt, sum_bounds((0, 1), input.most_rows.min(9e18)));
        counts.into_iter().for_each(|column| scope.set_value(column, rows.clone()));
        kind = kind.within(Class::Sliding);
    }
    accumulators.iter().for_each(|each| scope.set_value(each.column, each.result(&group)));
    (field, kind)
}

/// The value of an earlier row. Gives the field that it takes.
fn delay(scope: &mut Scope, state: &Term, column: Column, call: &WindowCall) -> (Name, Kind) {
    let (value, field) = (scope.value(&call.args[0]), scope.body.name("earlier"));
    let distance = call.args[1].as_integer().map_or(1, |ahead| ahead.unsigned_abs() as usize);
    let (held, kind) = (state.clone().field(field), value.kind.clone().optional(value.nullable));
    let (due, push, holder) = match distance {
        1 => (held.clone(), held.op(Binary::Assign, value.term.clone().some()), Class::Option),
        _ => (
            held.clone().method(Call::Due, [distance.into()]),
            held.method(Call::Push, [distance.into(), value.term.clone()]),
            Class::Delay,
        ),
    };
    let (known, otherwise) = (scope.body.name("known"), scope.guarded(|scope| scope.value(&call.args[2])));
    scope.set_value(column, value.with(Term::Var(known)).or_else(known, due, otherwise));
    scope.body.perform(push);
    (field, kind.within(holder))
}
