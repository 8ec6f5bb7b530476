//! The edges of a pattern: a table to be joined, a union of such tables, or a search through them.

use std::rc::Rc;

use super::schema::{Graph, Rows, Table};
use crate::bind::Binder;
use crate::bind::operator::compare;
use crate::bind::scope::{Entry, Scope};
use crate::bind::set::combine;
use crate::bind::subquery::filter;
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, End, Expr, Hop, JoinKind, Lengths, Plan, Query, Reach, Relation};
use crate::source::Span;
use crate::syntax::ast::{self, Direction, SetOperator};

/// An edge of a pattern.
pub struct Link<'a> {
    pub edge: &'a ast::Edge,
    /// The variables that it leads from and to.
    pub ends: [usize; 2],
    ways: Vec<Way>,
}

/// A table of edges, read in one direction.
#[derive(Clone, Copy)]
struct Way {
    table: usize,
    /// The endpoints that it leads from and to.
    sides: [usize; 2],
    /// Their tables of vertices.
    vertices: [usize; 2],
}

/// A plan, the names that it adds, and the conditions that tie it to the vertices at its ends.
type Linked = (Plan, Vec<Entry>, Vec<Expr>);

fn equal(a: &[Column], b: &[Column], span: Span) -> Result<Vec<Expr>> {
    a.iter().zip(b).map(|(a, b)| compare((*a).into(), Comparison::Equal, (*b).into(), span)).collect()
}

impl<'a> Link<'a> {
    pub fn new(edge: &'a ast::Edge, ends: [usize; 2], graph: &Graph) -> Result<Link<'a>> {
        let directions = &[[0, 1], [1, 0]][..if edge.direction == Direction::Either { 2 } else { 1 }];
        let way = |table: usize, sides: [usize; 2]| Way {
            table,
            sides,
            vertices: sides.map(|side| graph.edges[table].endpoints[side].vertices),
        };
        let tables = graph.labelled(&edge.element, true)?.into_iter();
        Ok(Link {
            edge,
            ends,
            ways: tables.flat_map(|table| directions.iter().map(move |direction| way(table, *direction))).collect(),
        })
    }

    /// The ways that a walk between vertices of these tables can take.
    fn ways_between(&self, tables: [usize; 2], graph: &Graph) -> Vec<Way> {
        if self.edge.quantifier.is_none() {
            return self.ways.iter().copied().filter(|way| way.vertices == tables).collect();
        }
        let reached = |side: usize| {
            let mut is_reached: Vec<bool> = (0..graph.vertices.len()).map(|table| table == tables[side]).collect();
            while let Some(way) =
                self.ways.iter().find(|way| is_reached[way.vertices[side]] && !is_reached[way.vertices[1 - side]])
            {
                is_reached[way.vertices[1 - side]] = true;
            }
            is_reached
        };
        let (after_start, before_end) = (reached(0), reached(1));
        self.ways.iter().copied().filter(|way| after_start[way.vertices[0]] && before_end[way.vertices[1]]).collect()
    }

    pub fn can_join(&self, tables: [usize; 2], graph: &Graph) -> bool {
        matches!(self.edge.quantifier, Some((0, _))) && tables[0] == tables[1]
            || !self.ways_between(tables, graph).is_empty()
    }

    fn name(&self) -> Option<&str> {
        self.edge.element.variable.as_ref().map(|name| &*name.text)
    }

    /// The edge's properties in `rows`, under its name.
    fn entries(&self, rows: &mut Rows, graph: &Graph) -> Vec<Entry> {
        let tables = self.ways.iter().map(|way| &graph.edges[way.table]);
        let is_seen = self.name().is_some() || self.edge.quantifier.is_some() && self.edge.element.condition.is_some();
        if is_seen { rows.entries(self.name().unwrap_or_default(), tables) } else { Vec::new() }
    }
}

/// Where the keys of each table lie in the one list of columns that names a vertex of any of them.
struct Naming {
    places: Vec<(usize, usize)>,
    columns: Vec<Column>,
}

impl Naming {
    fn of(tables: impl Iterator<Item = usize>, graph: &Graph) -> Naming {
        let mut naming = Naming { places: Vec::new(), columns: Vec::new() };
        for table in tables {
            if naming.places.iter().all(|(placed, _)| *placed != table) {
                naming.places.push((table, naming.columns.len()));
                naming.columns.extend(graph.vertices[table].rows.at(&graph.vertices[table].key));
            }
        }
        naming
    }

    fn place(&self, table: usize) -> usize {
        self.places.iter().find(|(placed, _)| *placed == table).map_or(0, |(_, place)| *place)
    }
}

impl Binder<'_> {
    /// `tables` are those of the vertices at its `ends`.
    pub(super) fn link(&mut self, link: &Link, tables: [usize; 2], ends: [&Rows; 2], graph: &Graph) -> Result<Linked> {
        let (ways, span) = (link.ways_between(tables, graph), link.edge.element.span);
        if let ([way], None) = (&ways[..], link.edge.quantifier) {
            let mut rows = self.rows(&graph.edges[way.table], link.name())?;
            let (entries, tests) = (link.entries(&mut rows, graph), attached(&rows, *way, ends, graph, span)?);
            return Ok((rows.plan, entries, tests));
        }
        let namings = match link.edge.quantifier {
            Some(_) => {
                [0, 1].map(|_| Naming::of(tables.into_iter().chain(ways.iter().flat_map(|way| way.vertices)), graph))
            }
            None => tables.map(|table| Naming::of([table].into_iter(), graph)),
        };
        let Query { mut plan, outputs } = self.edges(link, &ways, &namings, graph)?;
        let mut outputs = outputs.into_iter();
        let mut sides = namings
            .each_ref()
            .map(|naming| outputs.by_ref().take(naming.columns.len()).map(|(_, column)| column).collect::<Vec<_>>());
        let mut entries: Vec<Entry> =
            outputs.map(|(name, column)| Entry::new(link.name().unwrap_or_default(), &name, column)).collect();
        if let Some((least, most)) = link.edge.quantifier {
            let edges =
                self.passing(plan, Scope(std::mem::take(&mut entries)), link.edge.element.condition.as_ref())?;
            let mut end = |side: usize| -> Result<End> {
                let table = &graph.vertices[tables[side]];
                let rows = self.rows(table, None)?;
                let (keys, place) = (rows.at(&table.key), namings[side].place(tables[side]));
                let made: Vec<Column> = ends[side].at(&table.key).into_iter().map(Column::renewed).collect();
                Ok(End { plan: rows.plan, keys, edge: std::mem::replace(&mut sides[side], made.clone()), made, place })
            };
            let hop = hop(&ways, tables, graph).filter(|_| link.edge.element.condition.is_none());
            plan = Plan::Reach(Reach { ends: [end(0)?, end(1)?], edges, lengths: Lengths { least, most }, hop }.into());
        }
        let tied = |side: usize| equal(&sides[side], &ends[side].at(&graph.vertices[tables[side]].key), span);
        Ok((plan, entries, [tied(0)?, tied(1)?].concat()))
    }

    /// The edges of all the ways: the vertex that each leaves, the one that it enters, and its properties.
    fn edges(&mut self, link: &Link, ways: &[Way], namings: &[Naming; 2], graph: &Graph) -> Result<Query> {
        let (span, mut all) = (link.edge.element.span, None);
        for way in ways {
            let mut rows = self.rows(&graph.edges[way.table], link.name())?;
            let [from, to] = way.vertices.map(|table| &graph.vertices[table]);
            let ends = [self.rows(from, None)?, self.rows(to, None)?];
            let (entries, mut tests) =
                (link.entries(&mut rows, graph), attached(&rows, *way, ends.each_ref(), graph, span)?);
            let keys = [ends[0].at(&from.key), ends[1].at(&to.key)];
            // Read backwards, a loop would be the same edge again.
            if way.sides[0] == 1 && way.vertices[0] == way.vertices[1] {
                tests.push(Expr::all(equal(&keys[0], &keys[1], span)?).negation());
            }
            let mut plan = ends
                .into_iter()
                .fold(rows.plan, |plan, end| plan.join(JoinKind::Inner, end.plan, Vec::new()))
                .filter(tests);
            let mut outputs = Vec::new();
            for ((naming, keys), table) in namings.iter().zip(keys).zip(way.vertices) {
                for (at, column) in naming.columns.iter().enumerate() {
                    let key_column = at.checked_sub(naming.place(table)).and_then(|at| keys.get(at)).copied();
                    outputs.push((
                        column.name.into(),
                        key_column.unwrap_or_else(|| plan.define(column.name, Expr::null(column.ty))),
                    ));
                }
            }
            for entry in entries.into_iter().filter(|entry| entry.unreadable.is_none()) {
                outputs.push((entry.name, entry.column));
            }
            let branch = Query { plan, outputs };
            all = Some(match all {
                Some(earlier) => combine(earlier, SetOperator::Union, true, false, branch, span)?,
                None => branch,
            });
        }
        Ok(all.unwrap_or_else(|| {
            let entries = link.entries(&mut Rows::none(), graph).into_iter().map(|entry| (entry.name, entry.column));
            let keys =
                namings.iter().flat_map(|naming| &naming.columns).map(|column| (column.name.into(), column.renewed()));
            let outputs: Vec<(String, Column)> = keys.chain(entries).collect();
            Query {
                plan: Plan::Values { columns: outputs.iter().map(|(_, column)| *column).collect(), rows: Vec::new() },
                outputs,
            }
        }))
    }

    /// The edges that pass a quantified edge's condition.
    fn passing(&mut self, edges: Plan, scope: Scope, condition: Option<&ast::Expr>) -> Result<Plan> {
        let Some(condition) = condition else { return Ok(edges) };
        let hint = "the WHERE of a quantified edge can use only that edge's own properties";
        let bound = self
            .within(scope, |binder| binder.without_windows("WHERE", |binder| binder.conditions(condition, "WHERE")));
        let (tests, mut frame) =
            bound.map_err(|error| if error.to_string().contains("no table") { error.help(hint) } else { error })?;
        let edges = filter(edges, tests, &mut frame.attachments);
        if !edges.free_columns().is_empty() {
            return Err(Error::unsupported(condition.span, "a column of an enclosing query here").help(hint));
        }
        Ok(edges)
    }
}

/// The conditions under which an edge leads from one of `ends` to the other.
fn attached(edges: &Rows, way: Way, ends: [&Rows; 2], graph: &Graph, span: Span) -> Result<Vec<Expr>> {
    let side = |side: usize| {
        let endpoint = &graph.edges[way.table].endpoints[way.sides[side]];
        equal(&edges.at(&endpoint.columns), &ends[side].at(&endpoint.referenced), span)
    };
    Ok([side(0)?, side(1)?].concat())
}

/// What an edge is, if it is a row of one table that refers to a key of one column.
fn hop(ways: &[Way], tables: [usize; 2], graph: &Graph) -> Option<Hop> {
    let relation = |table: &Table| table.rows.plan.scan().map(|scan| Rc::<Relation>::clone(&scan.relation));
    let ([way], vertices) = (ways, &graph.vertices[tables[0]]) else { return None };
    let edges = &graph.edges[way.table];
    let is_plain = way.vertices == [tables[0]; 2] && tables[0] == tables[1] && vertices.key.len() == 1;
    (is_plain && edges.endpoints.iter().all(|endpoint| endpoint.referenced == vertices.key)).then_some(())?;
    let sides = way.sides.map(|side| edges.endpoints[side].columns[0]);
    Some(Hop { edges: relation(edges)?, sides, vertices: relation(vertices)?, key: vertices.key[0] })
}
