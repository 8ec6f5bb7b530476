//! Puts the windows and the subqueries of some expressions on top of a plan, each after what it uses.

use std::cmp::Reverse;

use super::aggregate::BoundAggregate;
use super::subquery::{Attachment, attach, take_needed};
use crate::plan::{Column, Expr, Frame, Plan, SortKey, Sorting, Way, Window, WindowCall, WindowFunction};

/// A call that waits for its input.
#[derive(Clone)]
pub struct Windowed {
    pub column: Column,
    pub partition: Vec<Expr>,
    pub order: Vec<Sorting>,
    pub call: WindowCall,
    /// Of a vector that is shorter than its group. Its values stand in the first rows.
    pub length: Option<Expr>,
}

impl Windowed {
    pub fn new(column: Column, call: WindowCall) -> Windowed {
        Windowed { column, partition: Vec::new(), order: Vec::new(), call, length: None }
    }

    pub fn of_aggregate(bound: BoundAggregate, frame: Frame) -> Windowed {
        let BoundAggregate { column, aggregate, distinct, order } = bound;
        let function = WindowFunction::Aggregate { reducer: aggregate.reducer, distinct };
        let keys = if aggregate.reducer.is_holistic() { Vec::new() } else { order };
        let call = WindowCall::new(function, aggregate.args, frame, aggregate.span);
        Windowed::new(column, WindowCall { filter: aggregate.filter, keys, ..call })
    }

    pub fn inputs(&self) -> Vec<Column> {
        let keys = self.partition.iter().chain(self.order.iter().map(|key| &key.expr));
        keys.chain(self.call.exprs()).flat_map(Expr::columns).collect()
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.partition.iter_mut().chain(self.order.iter_mut().map(|key| &mut key.expr)).chain(self.call.exprs_mut())
    }

    /// Its value, from a list that gains it unless it has the same call already.
    pub fn among(self, known: &mut Vec<Windowed>) -> Expr {
        let is_same = |other: &&Windowed| {
            (&other.call, &other.partition, &other.order, &other.length, other.column.ty)
                == (&self.call, &self.partition, &self.order, &self.length, self.column.ty)
        };
        let column = known.iter().find(is_same).map_or(self.column, |same| same.column);
        known.extend((column == self.column).then_some(self));
        column.into()
    }
}

pub fn place(mut plan: Plan, mut windows: Vec<Windowed>, mut attachments: Vec<Attachment>) -> Plan {
    let mut keys: Vec<(Expr, Column)> = Vec::new();
    while !windows.is_empty() {
        let mut waiting: Vec<Column> = windows.iter().map(|window| window.column).collect();
        let mut later = Vec::new();
        for attachment in take_needed(&mut attachments, windows.iter().flat_map(Windowed::inputs).collect()) {
            if attachment.needs().iter().any(|column| waiting.contains(column)) {
                waiting.push(attachment.result);
                later.push(attachment);
            } else {
                plan = attach(plan, vec![attachment]);
            }
        }
        attachments.splice(0..0, later);
        let is_ready = |window: &mut Windowed| !window.inputs().iter().any(|column| waiting.contains(column));
        plan = place_together(plan, windows.extract_if(.., is_ready).collect(), &mut keys);
    }
    attach(plan, attachments)
}

/// Calls that use none of each other. Those that can share a sort do: a call whose order starts another's joins that
/// one's window or, if it must tell its own peers apart, comes right after it and finds the rows in order.
fn place_together(mut plan: Plan, mut calls: Vec<Windowed>, keys: &mut Vec<(Expr, Column)>) -> Plan {
    calls.sort_by_key(|windowed| Reverse(windowed.order.len()));
    let mut windows: Vec<Window> = Vec::new();
    for windowed in calls {
        let mut define = |expr: &Expr| match keys.iter().find(|(other, _)| other == expr) {
            Some((_, column)) => *column,
            None => keys.push_mut((expr.clone(), plan.define("key", expr.clone()))).1,
        };
        let mut partition: Vec<Column> = windowed.partition.iter().map(&mut define).collect();
        partition.sort();
        partition.dedup();
        let order: Vec<SortKey> = windowed.order.iter().map(|key| key.by(define(&key.expr))).collect();
        let serves = |other: &Window| other.partition == partition && other.order.starts_with(&order);
        let last = windows.iter().rposition(serves);
        match last.filter(|at| windows[*at].order == order || !windowed.call.uses_peers()) {
            Some(at) => windows[at].calls.push((windowed.column, windowed.call)),
            None => {
                let (input, calls) = (Plan::unit(), vec![(windowed.column, windowed.call)]);
                let window = Window { input, partition, order, way: Way::Sorted, calls };
                windows.insert(last.map_or(windows.len(), |at| at + 1), window);
            }
        }
    }
    windows.into_iter().fold(plan, |input, window| Plan::Window(Box::new(Window { input, ..window })))
}
