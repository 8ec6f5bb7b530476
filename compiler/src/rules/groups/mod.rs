//! The rules for tables that are stored as column groups, and which group an expression lies in.

pub mod count_tuples;
pub mod per_tuple;
pub mod regroup_sums;

use std::collections::BTreeMap;

use rqc_store::Stored;

use crate::plan::{Column, Expr, Plan, Scan};
use crate::tuning::Tuning;

/// One group, as one scan reads it.
#[derive(Clone, Copy, PartialEq)]
struct Home {
    /// The scan's first column, which tells it from other scans of the table.
    scan: Column,
    group: usize,
    tuples: usize,
}

/// The columns whose values follow from a row's tuple in one group.
#[derive(Default)]
struct Homes(BTreeMap<Column, Home>);

impl Home {
    fn pays(self, rows: f64, tuning: &Tuning) -> bool {
        self.tuples as f64 * tuning.rows_per_tuple <= rows
    }
}

impl Homes {
    fn of_scan(scan: &Scan) -> Homes {
        let table = &scan.relation.table;
        let member = |(column, position): &(Column, usize)| {
            let Stored::Member { group, .. } = table.columns[*position] else { return None };
            Some((*column, Home { scan: scan.columns[0].0, group, tuples: table.groups[group].tuples }))
        };
        Homes(scan.columns.iter().filter(|_| scan.index.is_none()).filter_map(member).collect())
    }

    /// The group that has all of some columns, of which there is at least one.
    fn of_all(&self, columns: impl IntoIterator<Item = Column>) -> Option<Home> {
        let mut homes = columns.into_iter().map(|column| self.0.get(&column).copied());
        let first = homes.next()??;
        homes.all(|other| other == Some(first)).then_some(first)
    }

    fn of(&self, expr: &Expr) -> Option<Home> {
        self.of_all(expr.columns())
    }
}

/// Whether a node's expressions are computed as they stand, for each row that reaches it.
fn computes_per_row(node: &Plan) -> bool {
    matches!(node, Plan::Filter { .. } | Plan::Map { .. } | Plan::Join(_) | Plan::Aggregate { .. } | Plan::Sets(_))
}

/// Changes a node's expressions, while `change` can look at the node's inputs and at the columns that it makes.
fn change_exprs(node: &mut Plan, mut change: impl FnMut(&Plan, &mut Expr)) {
    let mut exprs: Vec<Expr> = node.exprs().into_iter().cloned().collect();
    exprs.iter_mut().for_each(|expr| change(node, expr));
    node.exprs_mut().into_iter().zip(exprs).for_each(|(place, expr)| *place = expr);
}
