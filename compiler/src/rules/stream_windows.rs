//! Keeps a state per partition in place of its rows, where they arrive in order and no call looks ahead. A chain of
//! such windows and the aggregate above it are then one loop.

use crate::plan::{Plan, Way};

pub fn apply(plan: &mut Plan) {
    plan.transform(&mut |node| {
        if let Plan::Window(window) = node
            && window.way == Way::Gathered
            && window.calls.iter().all(|(_, call)| call.can_stream())
        {
            window.way = Way::Streamed;
        }
    });
}
