//! What the search for a join order knows of a region: how its members are linked, and how many rows a step gives.

use std::collections::BTreeSet;

use super::cost::{self, Table};
use super::region::{Region, Set, ones};
use crate::plan::{Column, Expr, Plan, selectivity};
use crate::tuning::Tuning;

/// An equality that fixes a column of a member once certain others are joined.
pub struct Link {
    pub column: Column,
    /// Its place in the member's table.
    pub position: Option<usize>,
    /// It needs one of `any` unless that is empty, and all of `all`. A constant needs nothing.
    pub any: Set,
    pub all: Set,
    pub class: Option<usize>,
    /// One over the chance that two of the member's rows agree on it.
    pub spread: f64,
    pub is_unique: bool,
}

pub struct Node<'a> {
    pub plan: &'a Plan,
    pub table: Option<Table<'a>>,
    pub rows: f64,
    pub links: Vec<Link>,
    pub requires: Set,
    /// The members that some condition connects it with.
    pub neighbours: Set,
    /// The share of its rows that pass its own join conditions, if it is not an inner member.
    pub share: f64,
    /// Whether any of its columns is used other than through its links.
    pub is_read: bool,
    /// Whether it surely has at most one row, so that crossing it with others multiplies nothing.
    pub is_single: bool,
    /// Whether it is an aggregation into an array.
    pub is_array: bool,
}

pub struct Graph<'a> {
    pub region: &'a Region,
    pub nodes: Vec<Node<'a>>,
    /// The members of each of the region's conditions, and the share of rows that pass it.
    pub tests: Vec<(Set, f64)>,
}

impl Link {
    pub fn is_bound(&self, joined: Set) -> bool {
        (self.any == 0 || self.any & joined != 0) && self.all & !joined == 0
    }

    pub fn is_constant(&self) -> bool {
        self.any | self.all == 0
    }
}

impl Node<'_> {
    pub fn bound(&self, joined: Set) -> impl Iterator<Item = &Link> + Clone {
        self.links.iter().filter(move |link| link.is_bound(joined))
    }

    pub fn table_rows(&self) -> f64 {
        self.table.as_ref().map_or(self.rows, |table| table.rows.max(1.0))
    }
}

impl<'a> Graph<'a> {
    /// `needed` are the columns that are used above the region.
    pub fn new(region: &'a Region, needed: &BTreeSet<Column>, tuning: &'a Tuning) -> Graph<'a> {
        let plans = |set: Set| ones(set).map(|at| &*region.members[at].plan).collect::<Vec<_>>();
        let test = |condition: &Expr| {
            let members = region.owners(condition.columns());
            (members, selectivity(std::slice::from_ref(condition), &plans(members)))
        };
        let tests: Vec<(Set, f64)> = region.conditions.iter().map(test).collect();
        let joining = region.conditions.iter().chain(region.members.iter().flat_map(|member| &member.conditions));
        let exprs = joining.chain(region.definitions.iter().map(|(_, expr)| expr));
        let read: BTreeSet<Column> = exprs.flat_map(Expr::columns).chain(needed.iter().copied()).collect();
        let node = |at: usize| {
            let (member, links, requires) = (&region.members[at], links(region, at), region.required_by(at));
            let tested = tests.iter().map(|(members, _)| *members).filter(|members| members >> at & 1 == 1);
            let is_array = matches!(&*member.plan, Plan::Aggregate { input, keys, .. } if cost::slots(keys, input.rows(), |_| Some(input), tuning).is_some());
            Node {
                plan: &member.plan,
                table: Table::of(&member.plan, tuning),
                rows: member.rows,
                neighbours: tested.chain(links.iter().map(|link| link.any)).fold(requires, |all, more| all | more),
                share: selectivity(&member.conditions, &plans(requires | 1 << at)),
                is_read: member.columns.iter().any(|column| read.contains(column)),
                is_single: member.plan.most_rows() <= 1.0,
                links,
                requires,
                is_array,
            }
        };
        Graph { region, nodes: (0..region.members.len()).map(node).collect(), tests }
    }

    /// The links by which the joined members have a class.
    pub fn holders(&self, joined: Set, link: &Link) -> impl Iterator<Item = (usize, &Link)> {
        let class = link.class;
        let holder = move |at: usize| Some((at, self.nodes[at].links.iter().find(|other| other.class == class)?));
        ones(link.any & joined).filter_map(holder)
    }

    /// The share of a member's rows that agree with one joined row on a link.
    pub fn agreement(&self, joined: Set, link: &Link) -> f64 {
        let other = self.holders(joined, link).map(|(_, other)| other.spread).reduce(f64::min);
        1.0 / link.spread.max(other.unwrap_or(1.0))
    }

    pub fn is_to_one(&self, joined: Set, at: usize) -> bool {
        let node = &self.nodes[at];
        let is_composite = || node.plan.is_unique(&node.bound(joined).map(|link| link.column).collect::<Vec<_>>());
        node.bound(joined).any(|link| link.is_unique) || node.bound(joined).count() != 1 && is_composite()
    }

    /// How many rows of a member match each of `rows` joined rows.
    pub fn matches(&self, joined: Set, rows: f64, at: usize) -> f64 {
        let node = &self.nodes[at];
        let shared = node.bound(joined).filter(|link| link.class.is_some());
        let mut share = node.share * shared.clone().map(|link| self.agreement(joined, link)).product::<f64>();
        let partners = shared.clone().fold(joined, |partners, link| partners & link.any);
        // The columns of a composite key are far from independent.
        if shared.clone().count() > 1 {
            share = ones(partners)
                .fold(share, |share, other| share.max(1.0 / node.table_rows().min(self.nodes[other].table_rows())));
        }
        let mut matches = node.rows * share;
        if node.bound(joined).any(|link| link.is_unique && !link.is_constant()) {
            matches = matches.min(node.rows / node.table_rows());
        }
        // Skew cannot make a row meet a key twice.
        if joined.count_ones() == 1
            && shared.clone().any(|link| self.holders(joined, link).any(|(_, other)| other.is_unique))
        {
            matches = matches.min(node.rows / rows);
        }
        matches
    }

    /// The rows after a member is joined.
    pub fn rows_with(&self, joined: Set, rows: f64, at: usize) -> f64 {
        let is_new = |members: Set| members >> at & 1 == 1 && members & !(joined | 1 << at) == 0;
        let share: f64 = self.tests.iter().filter(|(members, _)| is_new(*members)).map(|(_, share)| share).product();
        (rows * self.region.members[at].kind.rows_per_row(self.matches(joined, rows, at)) * share).clamp(1.0, 1e200)
    }
}

fn links(region: &Region, at: usize) -> Vec<Link> {
    let member = &region.members[at];
    let (columns, scan) = (member.plan.columns(), member.plan.as_scan());
    let link = |column: Column, any: Set, all: Set, class: Option<usize>| Link {
        column,
        position: scan.and_then(|(scan, _)| scan.position(column)),
        any,
        all,
        class,
        spread: member.plan.spread(column).unwrap_or(member.rows),
        is_unique: member.plan.is_unique(&[column]),
    };
    let mut links = Vec::new();
    for (number, class) in region.classes.iter().enumerate() {
        let others = region.owners(class.iter().copied()) & !(1 << at);
        links.extend(
            class
                .iter()
                .find(|column| member.columns.contains(column))
                .map(|column| link(*column, others, 0, Some(number))),
        );
    }
    let joining = if member.is_inner() { &region.conditions } else { &member.conditions };
    for test in joining.iter().chain(scan.map_or(&[][..], |(_, filters)| filters)) {
        for column in test.args().iter().filter_map(Expr::as_column).filter(|column| columns.contains(column)) {
            let other = test.equated_with(column).filter(|other| !other.uses_any(&columns));
            links.extend(other.map(|other| link(column, 0, region.owners(other.columns()), None)));
        }
    }
    links
}
