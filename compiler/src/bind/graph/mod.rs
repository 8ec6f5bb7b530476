//! Binds GRAPH_TABLE. A pattern becomes a join of its vertices and edges, once for each way to give its variables tables.

mod edges;
mod schema;

use rqc_store::same_name;

use super::Binder;
use super::scope::{Entry, Scope};
use super::set::combine;
use super::subquery::attach;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, JoinKind, Plan, Query};
use crate::source::Span;
use crate::syntax::ast::{self, Direction, SetOperator};
use edges::Link;
use schema::{Graph, Rows};

/// Each way to give the variables tables is a join of its own.
const MOST_CHOICES: usize = 256;

struct Variable<'a> {
    name: Option<&'a str>,
    /// The tables of vertices that its labels allow.
    tables: Vec<usize>,
}

struct Pattern<'a> {
    variables: Vec<Variable<'a>>,
    links: Vec<Link<'a>>,
    conditions: Vec<&'a ast::Expr>,
}

impl<'a> Pattern<'a> {
    fn new(table: &'a ast::GraphTable, graph: &Graph) -> Result<Pattern<'a>> {
        let mut pattern = Pattern { variables: Vec::new(), links: Vec::new(), conditions: Vec::new() };
        for path in &table.paths {
            let variables =
                path.vertices.iter().map(|vertex| pattern.variable(vertex, graph)).collect::<Result<Vec<_>>>()?;
            for (edge, ends) in path.edges.iter().zip(variables.windows(2)) {
                let ends = if edge.direction == Direction::Left { [ends[1], ends[0]] } else { [ends[0], ends[1]] };
                pattern.links.push(Link::new(edge, ends, graph)?);
                pattern.conditions.extend(edge.element.condition.iter().filter(|_| edge.quantifier.is_none()));
            }
        }
        let mut names: Vec<&str> = pattern.variables.iter().filter_map(|variable| variable.name).collect();
        for name in pattern.links.iter().filter_map(|link| link.edge.element.variable.as_ref()) {
            if names.iter().any(|other| same_name(other, &name.text)) {
                return Err(Error::at(
                    name.span,
                    format!("`{}` already names another element of the pattern", name.text),
                ));
            }
            names.push(&name.text);
        }
        pattern.conditions.extend(&table.condition);
        Ok(pattern)
    }

    fn variable(&mut self, element: &'a ast::Element, graph: &Graph) -> Result<usize> {
        let (name, tables) = (element.variable.as_ref().map(|name| &*name.text), graph.labelled(element, false)?);
        self.conditions.extend(&element.condition);
        let known =
            self.variables.iter().position(|variable| variable.name.zip(name).is_some_and(|(a, b)| same_name(a, b)));
        match known {
            Some(at) => self.variables[at].tables.retain(|table| tables.contains(table)),
            None => self.variables.push(Variable { name, tables }),
        }
        Ok(known.unwrap_or(self.variables.len() - 1))
    }

    /// Each way to give every variable a table, so that its edges can exist.
    fn choices(&self, graph: &Graph, span: Span) -> Result<Vec<Vec<usize>>> {
        let mut choices = vec![Vec::new()];
        for (at, variable) in self.variables.iter().enumerate() {
            let longer = |choice: &Vec<usize>| {
                variable.tables.iter().map(|table| [&choice[..], &[*table]].concat()).collect::<Vec<_>>()
            };
            let links = || self.links.iter().filter(|link| link.ends[0].max(link.ends[1]) == at);
            let fits = |choice: &Vec<usize>| links().all(|link| link.can_join(link.ends.map(|end| choice[end]), graph));
            choices = choices.iter().flat_map(longer).filter(fits).collect();
            if choices.len() > MOST_CHOICES {
                let error = Error::at(
                    span,
                    format!("the pattern fits too many combinations of tables: the limit is {MOST_CHOICES}"),
                );
                return Err(error.help("give more of its vertices labels"));
            }
        }
        Ok(choices)
    }
}

impl Rows {
    /// The properties of an element that may come from any of `tables`. Those that this one lacks are NULL.
    fn entries<'t>(&mut self, variable: &str, tables: impl Iterator<Item = &'t schema::Table>) -> Vec<Entry> {
        let mut entries: Vec<Entry> = Vec::new();
        for Entry { name, column, .. } in tables.flat_map(|table| &table.rows.properties) {
            if entries.iter().all(|entry| !same_name(&entry.name, name)) {
                let found = self.properties.iter().find(|entry| same_name(&entry.name, name)).cloned();
                let property =
                    found.unwrap_or_else(|| Entry::new("", name, self.plan.define(name, Expr::null(column.ty))));
                entries.push(Entry { table: variable.into(), ..property });
            }
        }
        entries
    }
}

impl Binder<'_> {
    pub(super) fn graph_table(&mut self, table: &ast::GraphTable, span: Span) -> Result<Query> {
        let graph = self.stored_graph(&table.graph)?;
        let pattern = Pattern::new(table, &graph)?;
        let choices = pattern.choices(&graph, span)?;
        let Some((first, others)) = choices.split_first() else {
            let any: Vec<usize> =
                pattern.variables.iter().map(|variable| variable.tables.first().copied().unwrap_or(0)).collect();
            let outputs = self.matches(table, &pattern, &any, &graph)?.outputs;
            let outputs: Vec<(String, Column)> =
                outputs.into_iter().map(|(name, column)| (name, column.renewed())).collect();
            let columns = outputs.iter().map(|(_, column)| *column).collect();
            return Ok(Query { plan: Plan::Values { columns, rows: Vec::new() }, outputs });
        };
        let first = self.matches(table, &pattern, first, &graph)?;
        others.iter().try_fold(first, |all, choice| {
            combine(all, SetOperator::Union, true, false, self.matches(table, &pattern, choice, &graph)?, span)
        })
    }

    /// The matches in which each variable is a vertex of its chosen table.
    fn matches(
        &mut self,
        table: &ast::GraphTable,
        pattern: &Pattern,
        choice: &[usize],
        graph: &Graph,
    ) -> Result<Query> {
        let (mut parts, mut scope, mut vertices, mut equalities) =
            (Vec::new(), Scope::default(), Vec::new(), Vec::new());
        for (variable, chosen) in pattern.variables.iter().zip(choice) {
            let mut rows = self.rows(&graph.vertices[*chosen], variable.name)?;
            let possible = variable.tables.iter().map(|table| &graph.vertices[*table]);
            scope.0.extend(variable.name.map(|name| rows.entries(name, possible)).unwrap_or_default());
            parts.push(std::mem::replace(&mut rows.plan, Plan::unit()));
            vertices.push(rows);
        }
        for link in &pattern.links {
            let (tables, ends) = (link.ends.map(|end| choice[end]), link.ends.map(|end| &vertices[end]));
            let (plan, entries, equal) = self.link(link, tables, ends, graph)?;
            parts.push(plan);
            scope.0.extend(entries);
            equalities.extend(equal);
        }
        let joined = parts.into_iter().reduce(|all, part| all.join(JoinKind::Inner, part, Vec::new()));
        let bind = |binder: &mut Self| {
            let tests = pattern.conditions.iter().map(|written| binder.conditions(written, "WHERE"));
            let (tests, mut items) = (tests.collect::<Result<Vec<_>>>()?.concat(), Vec::new());
            table.items.iter().try_for_each(|item| binder.select_item(item, &mut items))?;
            Ok((tests, items))
        };
        let bind = |binder: &mut Self| {
            binder.without_aggregates("COLUMNS", |binder| binder.without_windows("GRAPH_TABLE", bind))
        };
        let ((tests, items), mut frame) = self.within(scope, bind)?;
        if frame.unnests {
            return Err(Error::unsupported(table.graph.span, "unnest in the COLUMNS of GRAPH_TABLE"));
        }
        let plan = super::subquery::filter(
            joined.unwrap_or_else(Plan::unit).filter(equalities),
            tests,
            &mut frame.attachments,
        );
        let mut plan = attach(plan, frame.attachments);
        let outputs = items.into_iter().map(|(name, expr)| (name.clone(), plan.define(&name, expr))).collect();
        Ok(Query { plan, outputs })
    }
}
