//! Random walks. Each order is a pipeline whose loops over matches have become draws; the runtime takes it in batches.

use super::assembler::Assembler;
use super::row::{Row, identity};
use super::scope::{Scope, Slot};
use super::value::Value;
use crate::loops::{Call, Estimates, Property, SINK, State, TARGET, Term, WALKS};
use crate::physical::{Online, Split};
use crate::plan::Walk;

pub fn each_walk(scope: &mut Scope) {
    let walk = scope.body.each("walk", Term::Var(WALKS), false);
    scope.body.start_walk(walk);
}

/// `walkers` are the pipelines of the orders.
pub fn online(assembler: &mut Assembler, scope: &mut Scope, walkers: Vec<Scope>, node: &Online, split: Option<Split>) {
    let (online, mut driver) = (&node.online, Scope::default());
    let slots = |(walker, walk): (&Scope, &Walk<_>)| walk.columns.iter().map(|column| walker.slot(*column)).collect();
    let slots: Vec<Vec<Slot>> = walkers.iter().zip(&online.walks).map(slots).collect();
    let row = Row::of_all(scope, &online.keys, &slots);
    let (keys, mut walks) = (assembler.record("Keys", row.fields(), identity(&row)), Vec::new());
    for (mut walker, Walk { columns, cost, widest, .. }) in walkers.into_iter().zip(&online.walks) {
        let record = Term::Record { name: keys, fields: row.pack(&walker, columns), whole: true };
        let values = columns[row.0.len()..].iter().map(|column| walker.slot(*column).value.option()).collect();
        let args = walker.body.walk().into_iter().chain([record, Term::Array(values)]);
        walker.body.perform(Term::Var(SINK).method(Call::Add, args.collect::<Vec<_>>()));
        let name = rqc_values::keep(&format!("walker_{}", walks.len() + 1));
        walks.push((assembler.finish(walker, name, State::Findings { keys }), [cost.round(), *widest]));
    }
    let target = online.target.iter().map(|(name, value)| (*name, driver.value(value).option())).collect::<Vec<_>>();
    let estimates = Estimates {
        keys,
        walks,
        target: Term::Record { name: TARGET, whole: target.len() == 4, fields: target },
        statistics: online.estimates.iter().map(|estimate| (estimate.statistic, estimate.title.clone())).collect(),
        extremes: node.extremes.clone(),
        is_grouped: !online.keys.is_empty(),
        most_groups: node.most_groups,
        may_be_exact: online.may_be_exact,
        place: online.span.describe(),
    };
    assembler.program.takes_interrupt = true;
    let groups = Term::Var(assembler.add(driver, "estimates", State::Estimates(estimates)));
    let group = scope.body.each_row(groups, 0.into(), split);
    row.unpack(scope, &online.keys, &group.clone().method(Call::Keys, []));
    for (at, estimate) in online.estimates.iter().enumerate() {
        let ([value, margin], found) = (estimate.columns, group.clone().property(Property::Estimates).at(at.into()));
        scope.set_value(value, Value::new(found.clone().property(Property::Value), value.ty).optional(true));
        scope.set_value(margin, Value::new(found.property(Property::Margin), margin.ty));
    }
}
