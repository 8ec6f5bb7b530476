//! Plans the walks of SELECT ONLINE: one from each table, of which the few that promise most are kept for a trial.
//!
//! A walk draws a row of its first member, and then one of the matches in each other. Members with at most one match
//! come first, since they end a hopeless walk early and add no variance.

use rqc_store::IndexKey;

use super::cost::{HASH_BUILD, latency};
use super::graph::{Graph, Link};
use super::region::{Region, Set, ones};
use super::search::Move;
use super::{Switches, build};
use crate::plan::{JoinKind, Plan, Walk};

/// About as many walks reach 1% at 95%, for each unit of one walk's relative variance.
pub const WALKS: f64 = 40_000.0;
/// Each order may need indexes of its own.
const MOST_ORDERS: usize = 3;
/// An order that is expected to take this many times as long as the best has no trial.
const HOPELESS: f64 = 3.0;

struct Order {
    /// Whether the first member is filtered into a list beforehand, and not row by row as it is drawn.
    is_listed: bool,
    moves: Vec<Move>,
    /// The chance that a walk has come this far, and how much unequal weights add to the variance.
    alive: f64,
    unevenness: f64,
    cost: f64,
    /// What must be built before the first walk.
    building: f64,
    widest: f64,
}

impl Order {
    fn time(&self) -> f64 {
        self.time_for(WALKS)
    }

    fn time_for(&self, walks: f64) -> f64 {
        self.building + walks * self.cost * self.unevenness / self.alive.max(1e-12)
    }
}

/// What the best order takes, where a join that is even and has no conditions would need so many walks.
pub fn least_time(graph: &Graph, walks: f64, switches: Switches) -> f64 {
    ones(graph.region.inner()).map(|first| order(graph, first, switches).time_for(walks)).fold(f64::INFINITY, f64::min)
}

pub fn apply(plan: &mut Plan, switches: Switches) {
    plan.transform(&mut |node| {
        if let Plan::Online(online) = node {
            online.walks = online.walks.drain(..).flat_map(|walk| walks(walk, switches)).collect();
        }
    });
}

fn walks(Walk { plan, columns, .. }: Walk, switches: Switches) -> Vec<Walk> {
    let mut region = Region::of(plan);
    let graph = Graph::new(&region, &columns.iter().copied().collect(), switches.tuning);
    let mut orders: Vec<Order> = ones(region.inner()).map(|first| order(&graph, first, switches)).collect();
    orders.sort_by(|a, b| a.time().total_cmp(&b.time()));
    let (best, mut place) = (orders[0].time(), 0..);
    orders
        .retain(|order| place.next() == Some(0) || order.time() < HOPELESS * best && order.building < best / HOPELESS);
    orders.truncate(MOST_ORDERS);
    for member in region.members.iter_mut().filter(|member| orders.len() > 1 && member.plan.as_scan().is_none()) {
        std::rc::Rc::make_mut(&mut member.plan).share();
    }
    let walk = |order: Order| {
        let mut region = region.clone();
        if let (true, Move::Whole(first, _)) = (order.is_listed, &order.moves[0]) {
            std::rc::Rc::make_mut(&mut region.members[*first].plan).update(|plan| plan.sort(Vec::new()));
        }
        let (plan, renaming) = build(region, &order.moves, Plan::Start).copy();
        Walk { plan, columns: renaming.columns(&columns), cost: order.cost, widest: order.widest }
    };
    orders.into_iter().map(walk).collect()
}

/// The index by the most telling of the links that are bound, and then by the next.
fn index<'a>(graph: &'a Graph, joined: Set, at: usize, switches: Switches) -> Option<(IndexKey, Vec<&'a Link>)> {
    let (node, kind) = (&graph.nodes[at], graph.region.members[at].kind);
    let table =
        node.table.as_ref().filter(|_| switches.allow("fragment_joins") && !matches!(kind, JoinKind::AsOf { .. }))?;
    let mut links: Vec<&Link> = node.bound(joined).filter(|link| link.position.is_some()).collect();
    links.sort_by(|a, b| b.spread.total_cmp(&a.spread));
    let (first, key) = links.iter().find_map(|link| Some((*link, table.index(link.position?, None)?)))?;
    let others = links.iter().filter(|link| link.position != first.position && !link.is_constant() && !first.is_unique);
    let both = others.copied().find_map(|then| Some((table.index(key.first, then.position)?, vec![first, then])));
    both.or(Some((key, vec![first])))
}

fn order(graph: &Graph, first: usize, switches: Switches) -> Order {
    let (node, mut joined) = (&graph.nodes[first], 1 << first);
    let (share, step) = (node.rows / node.table_rows(), |at: usize| 10.0 + 4.0 * latency(graph.nodes[at].table_rows()));
    let listing = node.table.as_ref().map_or(0.0, |table| table.whole()) + 4.0 * node.rows;
    let is_listed = node.table.is_none() || listing < WALKS * step(first) * (1.0 / share - 1.0);
    let (start, alive, building) = match index(graph, 0, first, switches) {
        Some((key, links)) if is_listed || node.table.as_ref().is_some_and(|table| table.is_declared(key)) => {
            (Move::Fragment(first, key), (share * links[0].spread).min(1.0), 0.0)
        }
        _ if is_listed => (Move::Whole(first, None), 1.0, listing),
        _ => (Move::Whole(first, None), share, 0.0),
    };
    let is_listed = is_listed && node.table.is_some();
    let mut order =
        Order { is_listed, moves: vec![start], alive, unevenness: 1.0, cost: step(first), building, widest: 1.0 };
    let mut rows = node.rows;
    loop {
        let ready = ones(graph.region.all() & !joined).filter(|at| graph.nodes[*at].requires & !joined == 0);
        let rank = |at: &usize| {
            let is_apart = graph.nodes[*at].neighbours & joined == 0;
            (is_apart, !graph.is_to_one(joined, *at), graph.rows_with(joined, rows, *at))
        };
        let Some(at) = ready.min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal)) else {
            return order;
        };
        let (node, after) = (&graph.nodes[at], graph.rows_with(joined, rows, at));
        let found = index(graph, joined, at, switches).filter(|(_, links)| !links[0].is_constant());
        // The walk survives if the row that it draws, of those that it could, is a match.
        let choices = match &found {
            Some((_, links)) => {
                node.table_rows() * links.iter().map(|link| graph.agreement(joined, link)).product::<f64>()
            }
            None => graph.matches(joined, rows, at),
        };
        if let Some(known) = node.bound(joined).next().and_then(|link| node.plan.statistics(link.column)) {
            let is_drawn = graph.region.members[at].is_inner() && !graph.is_to_one(joined, at);
            if is_drawn && known.dense && node.table.is_some() && node.bound(joined).count() == 1 {
                order.widest = order.widest.max(known.most_repeats as f64);
            }
            let mean = node.table_rows() / known.distinct.max(1) as f64;
            order.unevenness *= if graph.is_to_one(joined, at) { 1.0 } else { (known.mean_repeats / mean).max(1.0) };
        }
        order.cost += order.alive * step(at);
        order.alive *= (after / rows / choices.max(1.0)).min(1.0);
        order.building += if found.is_some() { 0.0 } else { node.table_rows() + HASH_BUILD * node.rows };
        order.moves.push(found.map_or(Move::Whole(at, None), |(key, _)| Move::Fragment(at, key)));
        (joined, rows) = (joined | 1 << at, after);
    }
}
