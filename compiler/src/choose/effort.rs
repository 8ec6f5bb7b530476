//! Chooses whether a query is worth optimising.

use rqc_values::Type;

use crate::plan::{Expr, Plan, Query};
use crate::tuning::Tuning;

const LIKELY_ITEMS: i64 = 32;

/// Whether no operator can meet many rows, or many pairs of rows.
pub fn is_small(query: &Query, tuning: &Tuning) -> bool {
    let mut most: f64 = 0.0;
    query.visit(&mut |node| {
        let pairs: f64 =
            if let Plan::Join(join) = node { likely_most(&join.left) * likely_most(&join.right) } else { 0.0 };
        most = most.max(pairs).max(likely_most(node));
    });
    most <= tuning.unoptimised_rows
}

/// Nothing bounds the length of a list or the copies in a package, but a query on few rows seldom has many.
fn likely_most(plan: &Plan) -> f64 {
    let is_length = |count: &Expr| count.has(&|part| matches!(part.ty, Type::List(_)));
    if !plan
        .has(&|node| matches!(node, Plan::Series { count, .. } if is_length(count)) || matches!(node, Plan::Package(_)))
    {
        return plan.most_rows();
    }
    let mut plan = plan.clone();
    plan.transform(&mut |node| match node {
        Plan::Series { count, .. } if is_length(count) => *count = Expr::integer(LIKELY_ITEMS),
        Plan::Package(_) => node.bypass(),
        _ => {}
    });
    plan.most_rows()
}
