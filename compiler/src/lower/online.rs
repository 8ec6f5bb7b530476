//! Random walks. Each order is a pipeline whose loops over matches have become draws; the runtime takes it in batches.

use super::Lowering;
use super::nest::{Nest, Slot};
use super::row::{Field, Form, Row, identity};
use super::value::Value;
use crate::error::Result;
use crate::loops::{Estimates, SINK, State, Term, WALKS};
use crate::plan::{Column, Online, Walk};

impl Nest {
    pub fn of_walks() -> Nest {
        let mut nest = Nest::new();
        nest.walk = Some(nest.each("walk", Term::Var(WALKS), false));
        nest.may_share = false;
        nest
    }

    /// Whether a row goes on with a random one of its matches. A search must see all, to tell that there is none.
    pub fn is_walking(&self) -> bool {
        self.walk.is_some() && !self.is_searching
    }

    /// Goes on with each item, or in a walk with a random one.
    pub fn each_match(&mut self, name: &str, items: Term, rare: bool) -> Term {
        let Some(walk) = self.walk.clone().filter(|_| self.is_walking() && !rare) else {
            return self.each(name, items, rare);
        };
        let drawn = self.unwrap("drawn", walk.method("draw", [items]));
        self.walk = Some(drawn.clone().field("walk"));
        self.bind(name, drawn.field("item"))
    }
}

impl Lowering {
    pub fn online(&mut self, online: &Online) -> Result<Nest> {
        let mut produce = |walk: &Walk| self.produce(&walk.plan, &walk.columns.iter().copied().collect());
        let walkers = online.walks.iter().map(&mut produce).collect::<Result<Vec<Nest>>>()?;
        let (mut reader, mut driver) = (Nest::new(), Nest::new());
        let field = |at: usize| {
            let slots: Vec<Slot> =
                walkers.iter().zip(&online.walks).map(|(nest, own)| nest.slot(own.columns[at])).collect();
            Field { name: reader.name(online.keys[at].name), form: Form::of_all(&slots) }
        };
        let row = Row((0..online.keys.len()).map(field).collect());
        let (keys, mut walks) = (self.record("Keys", row.fields(), identity(&row)), Vec::new());
        for (mut nest, Walk { columns, cost, widest, .. }) in walkers.into_iter().zip(&online.walks) {
            let record = Term::Record { name: keys, fields: row.pack(&nest, columns), whole: true };
            let value = |column: &Column| nest.value(&online.as_double((*column).into())).option();
            let values = columns[row.0.len()..].iter().map(value).collect();
            let args = nest.walk.clone().into_iter().chain([record, Term::Array(values)]);
            nest.perform(Term::Var(SINK).method("add", args.collect::<Vec<_>>()));
            self.note_needs(&nest);
            let name = rqc_values::keep(&format!("walker_{}", walks.len() + 1));
            walks.push((nest.finish(name, State::Findings { keys }, 1, None), [cost.round(), *widest]));
        }
        let target =
            online.target.iter().map(|(name, value)| (*name, driver.value(value).option())).collect::<Vec<_>>();
        let target = Term::Record { name: "Target", whole: target.len() == 4, fields: target };
        let statistics = online.estimates.iter().map(|own| (own.statistic, own.title.clone())).collect();
        let (is_grouped, place) = (!online.keys.is_empty(), online.span.describe());
        let (extremes, most_groups, may_be_exact) = (online.extremes(), online.most_groups(), online.may_be_exact);
        let estimates =
            Estimates { keys, walks, target, statistics, extremes, is_grouped, most_groups, may_be_exact, place };
        let state = State::Estimates(estimates);
        self.program.takes_interrupt = true;
        let group = reader.each_row(Term::Var(self.add(driver, "estimates", state)), 0.into(), online.expected());
        row.unpack(&mut reader, &online.keys, &group.clone().method("keys", []));
        for (at, estimate) in online.estimates.iter().enumerate() {
            let ([value, margin], own) = (estimate.columns, group.clone().field("estimates").at(at.into()));
            reader.set_value(value, Value::new(own.clone().field("value"), value.ty).optional(true));
            reader.set_value(margin, Value::new(own.field("margin"), margin.ty));
        }
        Ok(reader)
    }
}
