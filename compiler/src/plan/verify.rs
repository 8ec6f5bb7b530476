//! The invariants of a plan, checked after each rule so that a broken plan is caught where it was made.

use std::collections::BTreeSet;

use rqc_values::Type;

use super::{Column, Plan, Query};

impl Query {
    /// Checks that each column is made once and is used only where it is in reach, that conditions are boolean, and
    /// that the rows of VALUES and the inputs of a union are as wide as their columns.
    pub fn verify(&self) -> Result<(), String> {
        check(&self.plan, &[], &mut BTreeSet::new())?;
        let columns = self.plan.columns();
        let lost = self.outputs.iter().find(|(_, column)| !columns.contains(column));
        lost.map_or(Ok(()), |(name, _)| Err(format!("the output {name} is not made")))
    }
}

fn check(plan: &Plan, outer: &[Column], made: &mut BTreeSet<Column>) -> Result<(), String> {
    let mut reach = outer.to_vec();
    for input in plan.inputs() {
        check(input, if matches!(plan, Plan::Join(_)) { &reach } else { outer }, made)?;
        reach.extend(input.columns());
    }
    if let Some(column) = plan.made().into_iter().find(|column| !made.insert(**column)) {
        return Err(format!("the column {} is made twice", column.name));
    }
    if matches!(plan, Plan::Map { .. } | Plan::Compare(_)) {
        reach.extend(plan.made());
    }
    if let Some(column) = plan.used().into_iter().find(|column| !reach.contains(column)) {
        return Err(format!("the column {} is out of reach", column.name));
    }
    let holds = match plan {
        Plan::Filter { .. } | Plan::Join(_) => plan.exprs().iter().all(|condition| condition.ty == Type::Boolean),
        Plan::Values { columns, rows } => rows.iter().all(|row| row.len() == columns.len()),
        Plan::Union { columns, inputs } => inputs.iter().all(|(_, outputs)| outputs.len() == columns.len()),
        _ => true,
    };
    if holds { Ok(()) } else { Err("a node's parts do not fit each other".into()) }
}
