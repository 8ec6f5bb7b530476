//! A window as steps of its input's pipeline, with a state per partition.

use rqc_values::Type;

use super::{alike, as_aggregate};
use crate::loops::{Kind, Name, Record, Term};
use crate::lower::Lowering;
use crate::lower::accumulator::{Accumulator, Input};
use crate::lower::aggregate::hashed_entry;
use crate::lower::nest::Nest;
use crate::lower::row::Row;
use crate::lower::value::Value;
use crate::plan::{sum_bounds, Column, Edge, Window, WindowCall, WindowFunction};

/// For more codes, states are made as they are needed.
const MOST_EAGER_STATES: usize = 1 << 16;

impl Lowering {
    pub(super) fn stream(&mut self, nest: &mut Nest, window: &Window) {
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
        let (merge, mut input) = (Term::path(format!("{record}::merge").leak()), Input::of(most_rows));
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
            Some(width) => {
                let enter = own.clone().method("enter", [width.clone(), merge.clone()]);
                // A variable that nothing uses would be dropped, and the row with it.
                if calls.iter().all(|(_, call)| as_aggregate(call).is_some_and(|own| own.counts_rows())) {
                    nest.perform(enter.clone());
                }
                nest.bind("entering", enter)
            }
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
        let (frame, kind) = if width.is_some() {
            nest.perform(own.clone().method("settle", [merge.clone()]));
            let rows = Value::bounded(own.clone().method("rows", []), Type::BigInt, sum_bounds((0, 1), input.most_rows.min(9e18)));
            counts.into_iter().for_each(|column| nest.set_value(column, rows.clone()));
            (nest.bind("frame", own.method("value", [merge])), Kind::named(record).within("Sliding"))
        } else {
            (own, Kind::named(record))
        };
        accumulators.iter().for_each(|own| nest.set_value(own.column, own.result(&frame)));
        (field, kind)
    }
}

impl Nest {
    /// The state of the row's partition, which is a record called `name`, and the fields that find it.
    fn partition_state(&mut self, name: Name, keys: &[Column]) -> (Term, Vec<(Name, Kind)>) {
        let record = Kind::named(name);
        if keys.is_empty() {
            return (self.local("partition", Term::call(format!("{name}::default").leak(), [])), Vec::new());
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
        let own = state.clone().field(field);
        self.perform(own.clone().method("push", [distance.into(), value.term.clone()]));
        let (known, otherwise) = (self.name("known"), self.guarded(|nest| nest.value(&call.args[2])));
        let earlier = value.with(Term::Var(known)).or_else(known, own.method("value", []), otherwise);
        self.set_value(column, earlier);
        (field, value.kind.optional(value.nullable).within("Delay"))
    }
}
