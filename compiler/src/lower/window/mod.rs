//! Windows: streamed through a state per partition, or arranged in partitions that kernels then work on.

mod arrange;
mod frames;
mod kernels;
mod stream;

use super::nest::Nest;
use super::{Lowering, Needed};
use crate::error::Result;
use crate::plan::{Aggregate, Way, Window, WindowCall, WindowFunction};

impl Lowering {
    /// `needed` are the columns that are used above the window, and `below` those too that it uses itself.
    pub fn window(&mut self, window: &Window, needed: &Needed, below: &Needed) -> Result<Nest> {
        let mut input = self.produce(&window.input, below)?;
        if window.way == Way::Streamed && input.own_partitions(&window.partition) {
            self.stream(&mut input, window);
            return Ok(input);
        }
        if window.way != Way::Sorted {
            input.keep_order();
        }
        let mut arranged = self.arrange(input, window, needed);
        self.compute(&mut arranged, window);
        Ok(arranged.nest)
    }
}

fn as_aggregate(call: &WindowCall) -> Option<Aggregate> {
    let WindowFunction::Aggregate { reducer, .. } = call.function else { return None };
    Some(Aggregate { reducer, args: call.args.clone(), filter: call.filter.clone(), span: call.span })
}

/// The items in runs that are alike, each run where its first item stood.
fn alike<T>(items: impl Iterator<Item = T>, same: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut runs: Vec<Vec<T>> = Vec::new();
    for item in items {
        match runs.iter_mut().find(|run| same(&run[0], &item)) {
            Some(run) => run.push(item),
            None => runs.push(vec![item]),
        }
    }
    runs
}
