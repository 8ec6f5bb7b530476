//! Finds the cheapest pipeline through a region: a dynamic program over sets of members, cut to a beam when large.

use std::collections::BTreeMap;

use rqc_store::IndexKey;

use super::cost::{HASH_BUILD, latency};
use super::graph::{Graph, Link};
use super::region::{Set, ones};
use crate::plan::{Column, JoinKind, Plan};
use crate::rules::Switches;

const BEAM: usize = 48;

#[derive(Clone)]
pub enum Move {
    /// Reads the member by itself, through this index if any: as the source, or into the state that is probed.
    Whole(usize, Option<IndexKey>),
    /// Reads all of the member as the source, in the order of an index.
    Sorted(usize, IndexKey),
    Fragment(usize, IndexKey),
    Intersect(Vec<Meeting>),
}

/// A member's part in an intersection. Without an index it is sorted when the query runs.
#[derive(Clone)]
pub struct Meeting {
    pub at: usize,
    pub first: Column,
    pub then: Column,
    pub index: Option<IndexKey>,
    /// Of the fragments that are intersected.
    pub length: f64,
}

#[derive(Clone)]
pub struct Route {
    pub joined: Set,
    pub rows: f64,
    pub cost: f64,
    pub moves: Vec<Move>,
    /// Whether some row meets several rows that share a key, and several such rows do.
    pub has_many_to_many: bool,
}

impl Move {
    pub fn members(&self) -> Vec<usize> {
        match self {
            Move::Whole(at, _) | Move::Sorted(at, _) | Move::Fragment(at, _) => vec![*at],
            Move::Intersect(sides) => sides.iter().map(|side| side.at).collect(),
        }
    }
}

pub struct Search<'a> {
    pub graph: &'a Graph<'a>,
    switches: Switches<'a>,
    /// The cheapest way to read each member by itself.
    alone: Vec<(f64, Option<IndexKey>)>,
}

pub fn best_route(graph: &Graph, switches: Switches) -> Route {
    let start = Route { joined: 0, rows: 1.0, cost: 0.0, moves: Vec::new(), has_many_to_many: false };
    let mut search = Search { graph, switches, alone: Vec::new() };
    for (at, node) in graph.nodes.iter().enumerate() {
        let whole = (node.table.as_ref().map_or(0.0, |table| table.whole()), None);
        let indexed = search.fragment(&start, at).map(|(cost, key)| (cost, Some(key)));
        search.alone.push(indexed.filter(|indexed| indexed.0 < whole.0).unwrap_or(whole));
    }
    let mut levels: Vec<BTreeMap<Set, Route>> = vec![BTreeMap::new(); graph.nodes.len() + 1];
    levels[0].insert(0, start.clone());
    for level in 0..graph.nodes.len() {
        let mut routes: Vec<Route> = std::mem::take(&mut levels[level]).into_values().collect();
        routes.sort_by(|a, b| a.weight().total_cmp(&b.weight()));
        for route in routes.iter().take(BEAM) {
            for (cost, step) in search.moves(route) {
                let next = search.extend(route, cost, step);
                let known = &mut levels[next.joined.count_ones() as usize];
                if known.get(&next.joined).is_none_or(|other| next.weight() < other.weight()) {
                    known.insert(next.joined, next);
                }
            }
        }
    }
    let mut best = levels.pop().and_then(|last| last.into_values().next()).unwrap_or(start);
    if let Some(sorted) = search.sorted_start(&best) {
        best.moves[0] = sorted;
    }
    best
}

impl Route {
    fn weight(&self) -> f64 {
        self.cost + self.rows
    }
}

impl Search<'_> {
    fn extend(&self, route: &Route, cost: f64, step: Move) -> Route {
        let mut next = route.clone();
        for at in step.members() {
            let (node, rows) = (&self.graph.nodes[at], self.graph.rows_with(next.joined, next.rows, at));
            let is_key = |link: &Link| {
                link.class.is_some() && self.graph.holders(next.joined, link).all(|(_, other)| other.is_unique)
            };
            next.has_many_to_many |= next.rows > 1.5 && rows > 1.2 * next.rows && !node.bound(next.joined).any(is_key);
            (next.joined, next.rows) = (next.joined | 1 << at, rows);
        }
        if let Move::Intersect(sides) = &step {
            next.rows = sides.iter().fold(next.rows, |rows, side| rows.min(route.rows * side.length));
        }
        next.cost += cost + 0.5 * next.rows;
        next.moves.push(step);
        next
    }

    fn moves(&self, route: &Route) -> Vec<(f64, Move)> {
        let (graph, joined) = (self.graph, route.joined);
        let is_ready = |at: &usize| {
            graph.nodes[*at].requires & !joined == 0 && (joined != 0 || graph.region.members[*at].is_inner())
        };
        let ready: Vec<usize> = ones(graph.region.all() & !joined).filter(is_ready).collect();
        // What a round of a recursion probes is built once for all of them, so the latest rows come first.
        if let Some(latest) = ready.iter().find(|at| joined == 0 && graph.nodes[**at].plan.changes_by_round()) {
            return vec![(0.0, Move::Whole(*latest, None))];
        }
        let is_connected = |at: &usize| graph.nodes[*at].neighbours & joined != 0;
        // An estimate is no reason for a cross product: it may be far too low.
        let may_cross = !ready.iter().any(is_connected) || ones(joined).all(|at| graph.nodes[at].is_single);
        let mut moves = Vec::new();
        for at in ready.into_iter().filter(|at| may_cross || is_connected(at) || graph.nodes[*at].is_single) {
            let whole = self.alone[at].0 + if joined == 0 { 0.0 } else { self.probing(route, at) };
            moves.push(match self.fragment(route, at).filter(|(cost, _)| *cost < whole) {
                Some((cost, key)) => (cost, Move::Fragment(at, key)),
                None => (whole, Move::Whole(at, self.alone[at].1)),
            });
        }
        if self.switches.allow("intersect") && self.switches.allow("fragment_joins") {
            for class in 0..graph.region.classes.len() {
                moves.extend([self.by_indexes(route, class), self.by_sorting(route, class)].into_iter().flatten());
            }
        }
        moves
    }

    /// Whether the rows so far come in the order of a link's value.
    pub fn is_in_order(&self, route: &Route, link: &Link) -> bool {
        let Some(Move::Whole(first, None)) = route.moves.first() else { return link.is_constant() };
        let node = &self.graph.nodes[*first];
        let is_sorted = |other: &Link| match node.plan {
            Plan::Aggregate { keys, .. } => node.is_array && keys.first() == Some(&other.column),
            plan => node.table.is_some() && plan.statistics(other.column).is_some_and(|known| known.ascending),
        };
        let is_same = |other: &&Link| {
            if link.class.is_some() { other.class == link.class } else { link.all == 1 << first && other.is_unique }
        };
        link.is_constant() || node.links.iter().filter(is_same).any(is_sorted)
    }

    /// Of building a member into a state, and probing that.
    fn probing(&self, route: &Route, at: usize) -> f64 {
        let (node, kind) = (&self.graph.nodes[at], self.graph.region.members[at].kind);
        let keys: Vec<&Link> = node.bound(route.joined).filter(|link| !link.is_constant()).collect();
        let matches = self.graph.matches(route.joined, route.rows, at);
        let is_test =
            !kind.keeps_right() || kind == JoinKind::Inner && !node.is_read && self.graph.is_to_one(route.joined, at);
        let is_dense = |link: &Link| node.plan.statistics(link.column).is_some_and(|known| known.dense);
        let has_rest =
            self.graph.region.members[at].conditions.len() > 1 || node.links.len() > keys.len() + node.bound(0).count();
        let (build, probe) = match keys[..] {
            [] => (4.0, node.rows * 0.7),
            [only] if is_test && !has_rest && is_dense(only) => (1.5, 0.8),
            _ if node.is_array && self.graph.is_to_one(route.joined, at) => (0.0, latency(node.rows)),
            _ => (HASH_BUILD + latency(node.rows), 2.0 + latency(node.rows) * (0.5 + 1.5 * matches)),
        };
        node.rows * build + route.rows * probe
    }

    /// The cheapest index of a member whose key is known.
    fn fragment(&self, route: &Route, at: usize) -> Option<(f64, IndexKey)> {
        let (node, kind) = (&self.graph.nodes[at], self.graph.region.members[at].kind);
        let table = node
            .table
            .as_ref()
            .filter(|_| self.switches.allow("fragment_joins") && !matches!(kind, JoinKind::AsOf { .. }))?;
        let mut best: Option<(f64, IndexKey)> = None;
        for (link, first) in node.bound(route.joined).filter_map(|link| Some((link, link.position?))) {
            let others = node.bound(route.joined).filter(|other| other.position != link.position);
            let long = others.clone().filter(|other| !other.is_constant() && table.length(first) > 16.0);
            let sorted = long.filter_map(|other| table.index(first, other.position));
            for key in table.index(first, None).into_iter().chain(sorted) {
                if link.is_constant() && !table.is_selective(key) {
                    continue;
                }
                let mut length = table.rows * self.graph.agreement(route.joined, link);
                let second = others.clone().find(|other| other.position == key.then);
                let seeking = second.map_or(0.0, |_| 40.0 + 4.0 * length.max(1.0).log2());
                length *= second.map_or(1.0, |other| self.graph.agreement(route.joined, other));
                let mut visited = route.rows * length;
                if !kind.keeps_right() {
                    visited /= self.graph.matches(route.joined, route.rows, at).max(1.0);
                } else if route.joined.count_ones() == 1
                    && self.graph.holders(route.joined, link).any(|(_, other)| other.is_unique)
                {
                    visited = visited.min(table.rows);
                }
                let reading = table.fragments(key, route.rows, visited, self.is_in_order(route, link));
                let cost = (reading + route.rows * seeking) * if table.is_declared(key) { 1.0 } else { 1.1 };
                best = best.filter(|best| best.0 <= cost).or(Some((cost, key)));
            }
        }
        best
    }
}
