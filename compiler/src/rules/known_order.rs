//! Does not sort rows that arrive in order: because their table was loaded so, or an operator below has sorted them.

use super::{Switches, prune_columns};
use crate::plan::{Plan, Query, Way};

pub fn apply(query: &mut Query, switches: Switches) {
    let mut has_changed = false;
    query.plan.transform(&mut |node| match node {
        // With a limit, all threads can look for the first rows, while only one could take them as they come.
        Plan::Order(order) if order.keeps_all() && order.input.arrives_sorted(&order.per, &order.keys) => {
            order.keys.clear();
            has_changed = true;
        }
        Plan::Window(window) if window.input.arrives_sorted(&window.partition, &window.order) => {
            window.way = Way::Gathered;
            if !window.calls.iter().any(|(_, call)| call.uses_peers()) {
                window.order.clear();
            }
            has_changed = true;
        }
        _ => {}
    });
    if has_changed && switches.allow("prune_columns") {
        prune_columns::apply(query);
    }
}
