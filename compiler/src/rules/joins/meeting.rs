//! The moves of a worst-case optimal join: all the members that have a class which is still open, and some other key
//! that is known, are joined at once.

use super::cost::{self, Table};
use super::graph::{Link, Node};
use super::search::{Meeting, Move, Route, Search};

/// Over all pairs of keys that a table links, the shorter of two fragments has at most about the root of the table's
/// rows, whatever the skew: the bound of Atserias, Grohe and Marx.
fn bounded(route: &Route, length: f64, rows: f64) -> f64 {
    if route.joined == 0 { length } else { length.min(rows.sqrt()) }
}

/// `preparing` is the cost of finding the fragments.
fn intersect(route: &Route, sides: Vec<Meeting>, preparing: f64) -> Option<(f64, Move)> {
    let lengths = sides.iter().map(|side| side.length);
    let each = (0.5 * lengths.clone().sum::<f64>()).min(30.0 * lengths.reduce(f64::min)?);
    (sides.len() > 1).then_some((preparing + route.rows * each, Move::Intersect(sides)))
}

impl Search<'_> {
    /// The members that have the class, each with its link to it. One that has it as its key is better looked up.
    fn open(&self, route: &Route, class: usize) -> impl Iterator<Item = (usize, &Node<'_>, &Link)> {
        let joined = route.joined;
        let is_open = move |link: &&Link| link.class == Some(class) && !link.is_bound(joined) && !link.is_unique;
        let absent = self.graph.nodes.iter().enumerate().filter(move |(at, _)| joined >> at & 1 == 0);
        absent.filter_map(move |(at, node)| Some((at, node, node.links.iter().find(is_open)?)))
    }

    fn indexed(&self, route: &Route, table: &Table, at: usize, first: &Link, then: &Link) -> Option<(Meeting, f64)> {
        let key = table.index(first.position.filter(|_| first.position != then.position)?, then.position)?;
        let length = table.length(key.first);
        let pays = length > 2.0 && (!first.is_constant() || table.is_selective(key));
        let finding = table.fragments(key, route.rows, 0.0, self.is_in_order(route, first)) + route.rows * 30.0;
        let length = bounded(route, length, table.rows);
        pays.then_some((Meeting { at, first: first.column, then: then.column, index: Some(key), length }, finding))
    }

    pub fn by_indexes(&self, route: &Route, class: usize) -> Option<(f64, Move)> {
        let (mut sides, mut entries, mut finding) = (Vec::new(), None, 0.0);
        for (at, node, then) in self.open(route, class) {
            let (Some(table), Some(position)) = (&node.table, then.position) else { continue };
            let all = node.bound(route.joined).filter_map(|first| self.indexed(route, table, at, first, then));
            if let Some((side, cost)) = all.min_by(|a, b| a.0.length.total_cmp(&b.0.length))
                && *entries.get_or_insert(table.entries(position)) == table.entries(position)
            {
                sides.push(side);
                finding += cost;
            }
        }
        intersect(route, sides, finding)
    }

    /// For members that are computed, or that can have no index.
    pub fn by_sorting(&self, route: &Route, class: usize) -> Option<(f64, Move)> {
        let (mut sides, mut preparing) = (Vec::new(), 0.0);
        for (at, node, then) in self.open(route, class) {
            let known = node.bound(route.joined).filter(|link| link.class.is_some());
            let Some(first) = known.max_by(|a, b| a.spread.total_cmp(&b.spread)) else { continue };
            let length = bounded(route, (node.rows / first.spread).max(1.0), node.rows);
            sides.push(Meeting { at, first: first.column, then: then.column, index: None, length });
            let depth = node.rows.max(2.0).log2();
            let reading = node.table.as_ref().map_or(0.0, Table::whole);
            preparing += reading + node.rows * 10.0 * depth + route.rows * (30.0 + depth * cost::latency(node.rows));
        }
        intersect(route, sides, preparing)
    }

    /// The index in whose order the first member is best read, so that the intersection after it keeps one side.
    pub fn sorted_start(&self, route: &Route) -> Option<Move> {
        let [Move::Whole(first, None), Move::Intersect(sides), ..] = &route.moves[..] else { return None };
        let node = &self.graph.nodes[*first];
        let feeding = |side: &Meeting| {
            let class = self.graph.nodes[side.at].links.iter().find(|link| link.column == side.first)?.class?;
            node.links.iter().find(|link| link.class == Some(class))
        };
        let links: Vec<&Link> = sides.iter().filter_map(feeding).collect();
        if links.iter().any(|link| self.is_in_order(route, link)) {
            return None;
        }
        let (key, then) = (links.first()?.position?, links.iter().find(|link| link.position != links[0].position));
        Some(Move::Sorted(*first, node.table.as_ref()?.index(key, then?.position)?))
    }
}
