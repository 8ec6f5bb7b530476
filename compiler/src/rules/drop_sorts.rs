//! Drops the sort keys that can settle nothing, and the sorts whose order no reader sees.
//!
//! Once the position of a row in a table that is only looked up is no longer a key, the join follows its foreign key
//! through an index.

use crate::plan::{Column, Plan, SortKey};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| match node {
        Plan::Order(order) => trim(&mut order.keys, &order.per, &order.input),
        Plan::Window(window) => {
            trim(&mut window.order, &window.partition, &window.input);
        }
        Plan::Aggregate { input, aggregates, .. }
            if !aggregates.iter().any(|(_, aggregate)| aggregate.reducer.needs_order()) =>
        {
            unsort(input);
        }
        _ => {}
    });
}

fn trim(keys: &mut Vec<SortKey>, per: &[Column], input: &Plan) {
    let mut fixed = per.to_vec();
    keys.retain(|key| {
        let settles = !fixed.contains(&key.column) && !input.is_unique(&fixed);
        fixed.push(key.column);
        settles
    });
}

fn unsort(plan: &mut Plan) {
    match plan {
        Plan::Filter { input, .. } | Plan::Map { input, .. } => unsort(input),
        Plan::Order(order) if order.keeps_all() => {
            plan.bypass();
            unsort(plan);
        }
        _ => {}
    }
}
