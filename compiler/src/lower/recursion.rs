//! Recursive queries. The pipelines of the step that read the latest rows run in each round; the others run once.

use super::nest::{Nest, Slot};
use super::row::{Field, Form, Row, identity};
use super::value::Value;
use super::{Lowering, Needed};
use crate::error::{Error, Result};
use crate::loops::{Arrangement, Name, Rounds, State, Term};
use crate::plan::{Column, Latest, Recursion};

/// Where a recursion that is being lowered has its latest rows.
pub struct Open {
    mark: Column,
    state: Name,
    row: Row,
}

/// A form that holds `slot` too, unless `form` does. Bounds jump to those of the type, so that widening ends.
fn widened(form: &Form, slot: Slot, column: Column) -> Option<Form> {
    let own = form.slot();
    let wider = match Form::of_all(&[own.clone(), slot]) {
        Form::Plain(value) if value.bounds != own.value.bounds => {
            Form::Plain(Value::new(0.into(), column.ty).common(&value))
        }
        other => other,
    };
    let facts = |slot: Slot| (slot.code.is_some(), slot.value.nullable, slot.value.bounds, slot.value.kind);
    (facts(wider.slot()) != facts(own)).then_some(wider)
}

impl Lowering {
    pub fn latest(&mut self, latest: &Latest) -> Result<Nest> {
        let open = self.recursions.iter().rfind(|open| open.mark == latest.mark);
        let Open { state, row, .. } =
            open.ok_or_else(|| Error::bug("the latest rows are read outside their recursion"))?;
        let mut nest = Nest::new();
        let each = nest.each_row(Term::Var(state), 0.into(), latest.expected);
        row.unpack(&mut nest, &latest.columns, &each);
        Ok(nest)
    }

    pub fn recursion(&mut self, recursion: &Recursion, expected: f64) -> Result<Nest> {
        let Recursion { inputs, columns, is_distinct, enough, span, .. } = recursion;
        let mut seed = self.produce(&recursion.seed, &inputs[0].iter().copied().collect())?;
        let (record, mut row) = (self.record_name("Row"), Row::of(&mut seed, &inputs[0]));
        let latest = self.add(Nest::new(), "latest", State::Latest { row: record });
        let first = self.program.pipelines.len();
        let step = self.step(recursion, latest, &mut row)?;
        self.define_row(record, row.fields(), if *is_distinct { identity(&row) } else { Vec::new() });
        let fields = [row.pack(&step, &inputs[1]), row.pack(&seed, &inputs[0])];
        let mut buffers =
            [step, seed].into_iter().zip(fields).map(|(nest, own)| self.buffer(nest, record, own, Arrangement::Kept));
        let (next, seed) = (buffers.next().unwrap_or_default(), buffers.next().unwrap_or_default());

        let (mut body, mut reads) = (Vec::new(), vec![seed]);
        for own in self.program.pipelines[first..].iter().filter(|own| !self.program.is_repeated(own.name)) {
            if own.name == next || body.iter().chain([&latest]).any(|name| own.uses(name)) {
                let earlier = self.program.pipelines.iter().map(|other| other.name).filter(|name| own.uses(name));
                reads.extend(earlier.filter(|name| *name != latest && !body.contains(name)));
                body.push(own.name);
            }
        }
        let (is_distinct, enough, place) = (*is_distinct, *enough, span.describe());
        let rounds = Rounds { row: record, seed, latest, body, next, reads, is_distinct, enough, place };
        let (all, mut nest) = (self.add(Nest::new(), "recursion", State::Rounds(rounds)), Nest::new());
        let each = nest.each_row(Term::Var(all), 0.into(), expected);
        row.unpack(&mut nest, columns, &each);
        Ok(nest)
    }

    /// The step reads rows of the form that it writes, so it is lowered again until `row` holds all that it gives.
    fn step(&mut self, recursion: &Recursion, state: Name, row: &mut Row) -> Result<Nest> {
        let needed: Needed = recursion.inputs[1].iter().copied().collect();
        let before = (self.program.pipelines.len(), self.program.records.len(), self.records, self.kept.len());
        loop {
            self.recursions.push(Open { mark: recursion.mark, state, row: row.clone() });
            let step = self.produce(&recursion.step, &needed)?;
            self.recursions.pop();
            self.kept.truncate(before.3);
            let mut is_settled = true;
            for (Field { form, .. }, column) in row.0.iter_mut().zip(&recursion.inputs[1]) {
                if let Some(wider) = widened(form, step.slot(*column), *column) {
                    (*form, is_settled) = (wider, false);
                }
            }
            if is_settled {
                return Ok(step);
            }
            self.program.pipelines.truncate(before.0);
            self.program.records.truncate(before.1);
            self.records = before.2;
        }
    }
}
