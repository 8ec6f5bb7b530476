//! What is known of the order in which a plan's rows arrive.
//!
//! It holds for a reader that keeps the order of the parts, and shares no loop but the first between them.

use rqc_store::Domain;
use rqc_values::Type;

use super::properties::determined;
use super::{Column, Plan, Scan, SortKey, Way};

impl Plan {
    /// Whether the rows that agree on `per` arrive sorted by `keys`.
    pub fn arrives_sorted(&self, per: &[Column], keys: &[SortKey]) -> bool {
        let mut fixed = per.to_vec();
        keys.iter().all(|key| {
            let holds = self.follows(*key, &fixed);
            fixed.push(key.column);
            holds
        })
    }

    /// Whether no row that agrees with an earlier one on `fixed` sorts before it by `key`.
    fn follows(&self, key: SortKey, fixed: &[Column]) -> bool {
        let is_rising = |column: &Column| key.column == *column && !key.descending;
        let covers = |columns: &[Column]| columns.iter().all(|column| fixed.contains(column));
        let is_among = |keys: &[SortKey]| {
            keys.iter().find(|sorted| !fixed.contains(&sorted.column)).is_some_and(|first_open| *first_open == key)
        };
        match self {
            _ if fixed.contains(&key.column) => true,
            Plan::Scan(scan) => scan.follows(key, fixed),
            Plan::Filter { input, conditions } => input.follows(key, &determined(fixed, conditions)),
            Plan::Map { input, .. } | Plan::Intersect { input, .. } => input.follows(key, fixed),
            Plan::Numbered { input, column } => is_rising(column) || input.follows(key, fixed),
            Plan::Series { input, column, .. } => {
                is_rising(column) && input.is_unique(fixed) || input.follows(key, fixed)
            }
            Plan::Join(join) => join.left.follows(key, fixed),
            Plan::Order(order) if order.is_kept() => covers(&order.per) && order.input.follows(key, fixed),
            Plan::Order(order) => covers(&order.per) && is_among(&order.keys),
            Plan::Window(window) if window.way == Way::Sorted => covers(&window.partition) && is_among(&window.order),
            Plan::Window(window) => covers(&window.partition) && window.input.follows(key, fixed),
            Plan::Tuples(_) | Plan::Sets(_) | Plan::Compare(_) | Plan::Package(_) => false,
            Plan::Reach(_) | Plan::Recursion(_) | Plan::Latest(_) | Plan::Online(_) | Plan::Start => false,
            Plan::Values { .. } | Plan::Shared { .. } | Plan::Aggregate { .. } | Plan::Union { .. } => false,
        }
    }
}

impl Scan {
    fn follows(&self, key: SortKey, fixed: &[Column]) -> bool {
        let (Some(position), None) = (self.position(key.column), self.index) else { return false };
        let (table, known) = (&self.relation.table, &self.relation.table.statistics[position]);
        let has_ordered_codes = table.domains[position] != Domain::Float && key.column.ty != Type::Interval;
        let is_fixed = |at: usize| self.column_at(at).is_some_and(|column| fixed.contains(&column));
        let first_open = table.order.iter().find(|(at, _)| !is_fixed(*at));
        (known.nulls == 0 || !key.nulls_first)
            && (known.ascending && has_ordered_codes && !key.descending
                || first_open == Some(&(position, key.descending)))
    }
}
