//! A window as steps of its input's pipeline, with a state per partition.

use rqc_values::Type;

use super::{alike, as_aggregate};
use crate::loops::{Binary, Kind, Name, Record, Term};
use crate::lower::Lowering;
use crate::lower::accumulator::{Accumulator, Input};
use crate::lower::aggregate::hashed_entry;
use crate::lower::nest::Nest;
use crate::lower::row::Row;
use crate::lower::value::Value;
use crate::plan::{Column, Edge, Window, WindowCall, WindowFunction, sum_bounds};

/// For more codes, states are made as they are needed.
const MOST_EAGER_STATES: usize = 1 << 16;

fn default_of(record: Name) -> Term {
    Term::call(rqc_values::keep(&format!("{record}::default")), [])
}

impl Lowering {
    pub(super) fn stream(&mut self, nest: &mut Nest, window: &Window) {
        // The state must see every row, so no later test may join the scan's.
        nest.selection = None;
        let name = self.record_name("Partition");
        let (state, mut fields) = nest.partition_state(name, &window.partition);
        let is_shift = |call: &WindowCall| matches!(call.function, WindowFunction::Shift { .. });
        let aggregates = window.calls.iter().filter(|(_, call)| !is_shift(call));
        for calls in alike(aggregates, |a, b| a.1.frame == b.1.frame) {
            fields.push(self.stream_aggregates(nest, &state, &calls, window.input.most_rows()));
        }
        for (column, call) in window.calls.iter().filter(|(_, call)| is_shift(call)) {
            fields.push(nest.delay(&state, *column, call));
        }
        self.program.records.push(Record { name, fields, is_group: true, methods: Vec::new() });
    }

    /// The aggregates over one frame. Gives the field that they take.
    fn stream_aggregates(
        &mut self,
        nest: &mut Nest,
        state: &Term,
        calls: &[&(Column, WindowCall)],
        most_rows: f64,
    ) -> (Name, Kind) {
        let (record, first) = (self.record_name("Group"), &calls[0].1);
        let (merge, mut input) = (Term::path(rqc_values::keep(&format!("{record}::merge"))), Input::of(most_rows));
        let width = match &first.frame.start {
            Edge::Unbounded => None,
            Edge::Away { offset, .. } => {
                input.most_rows = offset.as_integer().map_or(most_rows, |rows| most_rows.min(rows as f64 + 1.0));
                let width = Term::call("frame_width", [nest.row_offset(offset), Term::Text(first.span.describe())]);
                Some(nest.hoist("width", width))
            }
        };
        let field = nest.name(if width.is_some() { "moving" } else { "running" });
        let own = state.clone().field(field);
        let group = match &width {
            Some(_) => nest.bind("frame", default_of(record).borrowed_mutably()),
            None => own.clone(),
        };
        let (mut accumulators, mut counts) = (Vec::new(), Vec::new());
        for (column, aggregate) in calls.iter().filter_map(|(column, call)| Some((*column, as_aggregate(call)?))) {
            if width.is_some() && aggregate.counts_rows() {
                counts.push(column);
                continue;
            }
            let (accumulator, mut steps) = Accumulator::new(nest, column, &aggregate, input, &group);
            nest.steps.append(&mut steps);
            accumulators.push(accumulator);
        }
        self.define_group(record, &Row::default(), &accumulators);
        let mut kind = Kind::named(record);
        if let Some(width) = width {
            nest.perform(own.clone().method("slide", [width, group.clone(), merge]));
            let rows =
                Value::bounded(own.method("rows", []), Type::BigInt, sum_bounds((0, 1), input.most_rows.min(9e18)));
            counts.into_iter().for_each(|column| nest.set_value(column, rows.clone()));
            kind = kind.within("Sliding");
        }
        accumulators.iter().for_each(|own| nest.set_value(own.column, own.result(&group)));
        (field, kind)
    }
}

impl Nest {
    /// The state of the row's partition, which is a record called `name`, and the fields that find it.
    fn partition_state(&mut self, name: Name, keys: &[Column]) -> (Term, Vec<(Name, Kind)>) {
        let record = Kind::named(name);
        if keys.is_empty() {
            return (self.local("partition", default_of(name)), Vec::new());
        }
        if let [key] = keys
            && let Some(code) = self.dense_code(*key)
        {
            let slots = code.coding.slots();
            if slots <= MOST_EAGER_STATES {
                let all = self.local("states", Term::generic("fresh_states", record, [slots.into()]));
                return (self.bind("partition", all.at(code.slot()).borrowed_mutably()), Vec::new());
            }
            let all = self.local("states", Term::generic("Dense::new", record, [slots.into()]));
            return (self.bind("partition", all.method("entry", [code.slot()])), Vec::new());
        }
        let (all, row) = (self.local("states", Term::generic("Groups::default", record, [])), Row::of(self, keys));
        let entry = hashed_entry(self, all, name, row.pack(self, keys), false);
        (self.bind("partition", entry), row.fields())
    }

    /// The value of an earlier row. Gives the field that it takes.
    fn delay(&mut self, state: &Term, column: Column, call: &WindowCall) -> (Name, Kind) {
        let (value, field) = (self.value(&call.args[0]), self.name("earlier"));
        let distance = call.args[1].as_integer().map_or(1, |ahead| ahead.unsigned_abs() as usize);
        let (own, kind) = (state.clone().field(field), value.kind.clone().optional(value.nullable));
        let (due, push, holder) = match distance {
            1 => (own.clone(), own.op(Binary::Assign, value.term.clone().some()), "Option"),
            _ => (
                own.clone().method("due", [distance.into()]),
                own.method("push", [distance.into(), value.term.clone()]),
                "Delay",
            ),
        };
        let (known, otherwise) = (self.name("known"), self.guarded(|nest| nest.value(&call.args[2])));
        self.set_value(column, value.with(Term::Var(known)).or_else(known, due, otherwise));
        self.perform(push);
        (field, kind.within(holder))
    }
}
