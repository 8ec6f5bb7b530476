//! Drops a DISTINCT whose input has no repeats, or whose reader does not count them.

use crate::plan::{Plan, Reducer};

pub fn apply(plan: &mut Plan) {
    remove(plan, false);
}

fn remove(plan: &mut Plan, repeats_are_harmless: bool) {
    if let Plan::Aggregate { input, keys, aggregates } = plan
        && aggregates.is_empty()
        && !keys.is_empty()
        && (repeats_are_harmless || input.is_unique(keys))
    {
        *plan = std::mem::replace(input, Plan::unit());
        return remove(plan, repeats_are_harmless);
    }
    match plan {
        Plan::Join(join) => {
            remove(&mut join.left, false);
            remove(&mut join.right, !join.kind.keeps_right());
        }
        Plan::Aggregate { input, aggregates, .. } => {
            remove(
                input,
                aggregates.iter().all(|(_, aggregate)| matches!(aggregate.reducer, Reducer::Min | Reducer::Max)),
            );
        }
        _ => {
            let passes_on =
                repeats_are_harmless && matches!(plan, Plan::Filter { .. } | Plan::Map { .. } | Plan::Union { .. });
            plan.inputs_mut().into_iter().for_each(|input| remove(input, passes_on));
        }
    }
}
