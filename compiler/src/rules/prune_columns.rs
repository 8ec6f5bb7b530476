//! Drops the columns that nothing uses, and the joins that only add such columns.

use std::collections::BTreeSet;

use crate::plan::{Column, JoinKind, Plan, Query};

pub fn apply(query: &mut Query) {
    let mut needed = query.output_columns().into_iter().collect();
    prune(&mut query.plan, &mut needed);
}

fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut flags = kept.iter();
    items.retain(|_| flags.next() == Some(&true));
}

/// A column has one number, so one set serves the whole plan: it gains what each node uses, from the top down.
fn prune(plan: &mut Plan, needed: &mut BTreeSet<Column>) {
    let flags = |columns: &[Column]| columns.iter().map(|column| needed.contains(column)).collect::<Vec<_>>();
    match plan {
        Plan::Scan(scan) => scan.columns.retain(|(column, _)| needed.contains(column)),
        Plan::Shared { columns, .. } => columns.retain(|(column, _)| needed.contains(column)),
        Plan::Aggregate { aggregates, .. } => aggregates.retain(|(column, _)| needed.contains(column)),
        Plan::Window(window) => window.calls.retain(|(column, _)| needed.contains(column)),
        Plan::Values { columns, rows } => {
            let kept = flags(columns);
            keep(columns, &kept);
            rows.iter_mut().for_each(|row| keep(row, &kept));
        }
        Plan::Union { columns, inputs } => {
            let kept = flags(columns);
            keep(columns, &kept);
            inputs.iter_mut().for_each(|(_, outputs)| keep(outputs, &kept));
        }
        Plan::Map { definitions, .. } => {
            for at in (0..definitions.len()).rev() {
                if needed.contains(&definitions[at].0) {
                    needed.extend(definitions[at].1.columns())
                } else {
                    drop(definitions.remove(at))
                }
            }
        }
        _ => {}
    }
    let is_idle = match &*plan {
        Plan::Map { definitions, .. } => definitions.is_empty(),
        Plan::Window(window) => window.calls.is_empty(),
        Plan::Numbered { column, .. } => !needed.contains(column),
        Plan::Join(join) => match join.kind {
            JoinKind::Mark(mark) => !needed.contains(&mark),
            JoinKind::Left => !join.right.columns().iter().any(|column| needed.contains(column)) && join.is_to_one(),
            _ => false,
        },
        Plan::Aggregate { keys, aggregates, .. } if keys.is_empty() && aggregates.is_empty() => {
            return *plan = Plan::unit();
        }
        _ => false,
    };
    if is_idle {
        plan.bypass();
        return prune(plan, needed);
    }
    needed.append(&mut plan.used());
    // A join's right side comes first, since it may use columns of the left.
    plan.inputs_mut().into_iter().rev().for_each(|input| prune(input, needed));
}
