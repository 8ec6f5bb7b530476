//! What streamed and arranged windows both ask of their calls.

use crate::plan::{Aggregate, WindowCall, WindowFunction};

pub fn as_aggregate(call: &WindowCall) -> Option<Aggregate> {
    let WindowFunction::Aggregate { reducer, .. } = call.function else { return None };
    Some(Aggregate { reducer, args: call.args.clone(), filter: call.filter.clone(), span: call.span })
}

/// The items in runs that are alike, each run where its first item stood.
pub fn alike<T>(items: impl Iterator<Item = T>, same: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut runs: Vec<Vec<T>> = Vec::new();
    for item in items {
        match runs.iter_mut().find(|run| same(&run[0], &item)) {
            Some(run) => run.push(item),
            None => runs.push(vec![item]),
        }
    }
    runs
}
