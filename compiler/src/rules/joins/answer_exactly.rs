//! Answers SELECT ONLINE exactly, with intervals of 0, where the join costs less than the walks would.
//!
//! Before: `estimate sum(x) per k`. After: `aggregate sum(x) per k`, as a DOUBLE beside a 0.
//!
//! How many walks an estimate needs depends on values that only the walks find. So where it stays, it gets leave to
//! turn exact as it runs.

use rqc_runtime::prelude::{Statistic, Target};
use rqc_values::Type;

use super::graph::Graph;
use super::region::Region;
use super::search::best_route;
use super::{Switches, cost, walks};
use crate::plan::{Aggregate, Arithmetic, Column, Expr, LibraryReducer, Online, Op, Plan, Reducer, Walk};

/// In nanoseconds. Starting the program takes about as long.
const UNNOTICED: f64 = 5e6;
/// In nanoseconds, what a wrong guess may cost.
const TOLERABLE: f64 = 1e8;
/// A cost is a guess, and an exact answer cannot stop at the time limit. It may be expected to take this share of it.
const SHARE_OF_TIME: f64 = 0.25;

pub fn apply(plan: &mut Plan, switches: Switches) {
    plan.transform(&mut |node| {
        if let Plan::Online(online) = node {
            online.may_be_exact = true;
            if is_cheaper(online, switches) {
                *node = exact(online);
            }
        }
    });
}

fn is_cheaper(online: &Online, switches: Switches) -> bool {
    let (Walk { plan, columns, .. }, target) = (&online.walks[0], online.known_target());
    let region = Region::of(plan.clone());
    let graph = Graph::new(&region, &columns.iter().copied().collect(), switches.tuning);
    let (route, groups, limit) =
        (best_route(&graph, switches), online.expected(), target.time_limit().as_nanos() as f64);
    let slots = cost::slots(&columns[..online.keys.len()], route.rows, |_| Some(plan), switches.tuning);
    let exact = route.cost + cost::grouping(route.rows, groups, slots);
    // Each group needs walks of its own, but conditions may leave few of the stored values, and computed keys have few.
    let stored = columns[..online.keys.len()].iter().filter_map(|key| plan.statistics(*key));
    let likely_groups = stored.map(|known| known.distinct.max(1) as f64).product::<f64>().min(groups).sqrt();
    let walking = target.relative_error().map_or(f64::INFINITY, |error| {
        walks::least_time(&graph, likely_groups * walks::WALKS * (Target::ERROR / error).powi(2), switches)
    });
    // Should every guess be wrong, each row that the join can have takes about a nanosecond.
    let is_safe = plan.most_rows() <= walking.max(TOLERABLE).min(limit);
    is_safe && exact <= walking.max(UNNOTICED).min(SHARE_OF_TIME * limit)
}

fn exact(online: &Online) -> Plan {
    let Walk { plan, columns, .. } = online.walks[0].clone();
    let (keys, values) = columns.split_at(online.keys.len());
    let mut definitions: Vec<(Column, Expr)> =
        online.keys.iter().zip(keys).map(|(column, key)| (*column, (*key).into())).collect();
    let mut aggregates = Vec::new();
    let mut add = |reducer, arg: Expr, ty| {
        let column = Column::new("exact", ty);
        aggregates.push((column, Aggregate::new(reducer, vec![arg], online.span)));
        online.as_double(column.into())
    };
    for (estimate, &value) in online.estimates.iter().zip(values) {
        let total = match value.ty {
            Type::Decimal { scale, .. } => Type::Decimal { precision: Type::MAX_PRECISION, scale },
            Type::Double => Type::Double,
            _ => Type::HugeInt,
        };
        let mut spread = |finish| {
            add(Reducer::Library(LibraryReducer::new("Moments", finish)), online.as_double(value.into()), Type::Double)
        };
        let result = match estimate.statistic {
            Statistic::VarSamp => spread("var_samp"),
            Statistic::VarPop => spread("var_pop"),
            Statistic::StddevSamp => spread("stddev_samp"),
            Statistic::StddevPop => spread("stddev_pop"),
            Statistic::Count => add(Reducer::Count, value.into(), Type::BigInt),
            Statistic::Sum => add(Reducer::Sum, value.into(), total),
            Statistic::Avg => {
                let both =
                    vec![add(Reducer::Sum, value.into(), total), add(Reducer::Count, value.into(), Type::BigInt)];
                Expr::call(Op::Arithmetic(Arithmetic::Divide, online.span), both, Type::Double)
            }
        };
        definitions.extend(estimate.columns.into_iter().zip([result, Expr::literal(0.0, Type::Double)]));
    }
    plan.aggregate(keys.to_vec(), aggregates).map(definitions)
}
