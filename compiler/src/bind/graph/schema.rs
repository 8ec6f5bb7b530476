//! A property graph's definition, held against the tables as they are now.

use rqc_store::same_name;

use crate::bind::operator::compare;
use crate::bind::scope::{Entry, Scope};
use crate::bind::{Binder, Named};
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Plan};
use crate::source::Source;
use crate::syntax::ast::{self, Name};
use crate::syntax::parse_graph;

pub struct Graph {
    pub vertices: Vec<Table>,
    pub edges: Vec<Table>,
}

pub struct Table {
    name: Name,
    pub alias: String,
    labels: Vec<String>,
    /// Positions among its columns, as are all those below.
    pub key: Vec<usize>,
    properties: Vec<usize>,
    pub endpoints: Vec<Endpoint>,
    /// One reading of it, for the names and the types of its columns.
    pub rows: Rows,
}

pub struct Endpoint {
    pub columns: Vec<usize>,
    /// Which table of vertices it refers to.
    pub vertices: usize,
    pub referenced: Vec<usize>,
}

/// A reading of a table.
pub struct Rows {
    pub plan: Plan,
    columns: Vec<Column>,
    pub properties: Vec<Entry>,
}

impl Rows {
    pub fn none() -> Rows {
        Rows { plan: Plan::unit(), columns: Vec::new(), properties: Vec::new() }
    }

    pub fn at(&self, positions: &[usize]) -> Vec<Column> {
        positions.iter().map(|position| self.columns[*position]).collect()
    }
}

fn positions(scope: &Scope, names: &[Name], table: &Name) -> Result<Vec<usize>> {
    let position = |name: &Name| {
        let at = scope.require(name, &format!("in `{}`", table.text))?;
        scope.0[at].expr(name.span).map(|_| at)
    };
    names.iter().map(position).collect()
}

impl Graph {
    /// The tables that an element's labels allow.
    pub fn labelled(&self, element: &ast::Element, is_edge: bool) -> Result<Vec<usize>> {
        let (tables, noun) = if is_edge { (&self.edges, "edge") } else { (&self.vertices, "vertex") };
        let has = |table: &Table, label: &Name| table.labels.iter().any(|known| same_name(known, &label.text));
        if let Some((label, _)) = element.labels.iter().find(|(label, _)| !tables.iter().any(|table| has(table, label)))
        {
            let known: Vec<&str> = tables.iter().flat_map(|table| &table.labels).map(String::as_str).collect();
            let error = Error::at(label.span, format!("the graph has no {noun} with the label `{}`", label.text));
            return Err(error.help(format!("its {noun} labels are: {}", known.join(", "))).suggest(&label.text, known));
        }
        let fits = |table: &Table| element.labels.iter().any(|(label, is_absent)| has(table, label) != *is_absent);
        Ok((0..tables.len()).filter(|at| element.labels.is_empty() || fits(&tables[*at])).collect())
    }
}

impl Binder<'_> {
    pub(super) fn stored_graph(&mut self, name: &Name) -> Result<Graph> {
        let all = self.tables.graphs();
        let Some(stored) = all.iter().find(|graph| same_name(&graph.name, &name.text)) else {
            let error = Error::at(name.span, format!("there is no property graph `{}`", name.text));
            let error = error.help("make it with CREATE PROPERTY GRAPH, or name its database with --db");
            return Err(error.suggest(&name.text, all.iter().map(|graph| &*graph.name)));
        };
        self.graph(&parse_graph(Source::new(format!("the graph `{}`", stored.name), stored.definition.clone()))?)
    }

    /// Reports what is wrong with a definition.
    pub fn check_graph(&mut self, graph: &ast::Graph) -> Result<()> {
        self.graph(graph).map(drop)
    }

    /// A WITH query does not hide a table of the graph.
    fn stored_table(&mut self, name: &Name, alias: &str) -> Result<(Plan, Scope)> {
        let ctes = std::mem::take(&mut self.ctes);
        let bound = self.named(name, alias);
        self.ctes = ctes;
        bound
    }

    /// Reads a table anew, for the element of this name.
    pub(super) fn rows(&mut self, table: &Table, variable: Option<&str>) -> Result<Rows> {
        let (mut plan, scope) = self.stored_table(&table.name, variable.unwrap_or(&table.alias))?;
        plan.transform(&mut |node| {
            if let Plan::Scan(scan) = node {
                scan.is_in_pattern = true;
            }
        });
        let properties = table.properties.iter().map(|at| scope.0[*at].clone()).collect();
        Ok(Rows { plan, columns: scope.0.iter().map(|entry| entry.column).collect(), properties })
    }

    fn schema_of(&mut self, table: &Name) -> rqc_store::Schema {
        match self.tables.named(&table.text) {
            Some(Named::Table(relation)) => relation.table.schema.clone(),
            Some(Named::View(_)) | None => rqc_store::Schema::default(),
        }
    }

    fn graph(&mut self, written: &ast::Graph) -> Result<Graph> {
        let mut graph = Graph { vertices: Vec::new(), edges: Vec::new() };
        for element in written.vertices.iter().chain(&written.edges) {
            if graph.vertices.iter().chain(&graph.edges).any(|other| same_name(&other.alias, &element.alias.text)) {
                let error = Error::at(element.alias.span, format!("the graph names `{}` twice", element.alias.text));
                return Err(error.help("give one another name, with AS"));
            }
            let (plan, scope) = self.stored_table(&element.table, &element.alias.text)?;
            let (except, listed) = (positions(&scope, &element.except, &element.table)?, element.properties.as_ref());
            let all = || Ok((0..scope.0.len()).filter(|at| !except.contains(at)).collect());
            let properties: Vec<usize> = listed.map_or_else(all, |names| positions(&scope, names, &element.table))?;
            let (columns, entries) =
                (scope.0.iter().map(|entry| entry.column), properties.iter().map(|at| scope.0[*at].clone()));
            let mut table = Table {
                name: element.table.clone(),
                alias: element.alias.text.clone(),
                labels: element.labels.iter().map(|label| label.text.clone()).collect(),
                key: positions(&scope, &element.key, &element.table)?,
                rows: Rows { plan, columns: columns.collect(), properties: entries.collect() },
                properties,
                endpoints: Vec::new(),
            };
            for endpoint in &element.endpoints {
                table.endpoints.push(self.endpoint(endpoint, &table, &scope, &graph)?);
            }
            if element.endpoints.is_empty() {
                self.settle_key(&mut table, &scope, written)?;
            }
            if element.endpoints.is_empty() { &mut graph.vertices } else { &mut graph.edges }.push(table);
        }
        Ok(graph)
    }

    /// Without KEY, a vertex is known by its primary key, or else by the columns that an edge refers to.
    fn settle_key(&mut self, table: &mut Table, scope: &Scope, written: &ast::Graph) -> Result<()> {
        if table.key.is_empty() {
            table.key = self.schema_of(&table.name).primary_key;
        }
        let mut endpoints = written.edges.iter().flat_map(|edge| &edge.endpoints);
        let referring = endpoints
            .find(|endpoint| same_name(&endpoint.vertices.text, &table.alias) && !endpoint.referenced.is_empty());
        if let Some(endpoint) = referring.filter(|_| table.key.is_empty()) {
            table.key = positions(scope, &endpoint.referenced, &table.name)?;
        }
        let Name { text, span } = &table.name;
        let is_repeated = |at: usize| {
            let relation =
                table.rows.plan.scan().map(|scan| &scan.relation).filter(|relation| relation.extent.is_none());
            relation.is_some_and(|relation| relation.table.statistics[at].most_repeats > 1)
        };
        match table.key[..] {
            [] => {
                Err(Error::at(*span, format!("the vertices of `{text}` have no key")).help("name it with KEY (column)"))
            }
            [only] if is_repeated(only) => {
                Err(Error::at(*span, format!("`{}` is no key of `{text}`: it has a value twice", scope.0[only].name)))
            }
            _ => Ok(()),
        }
    }

    fn endpoint(&mut self, written: &ast::Endpoint, edges: &Table, scope: &Scope, graph: &Graph) -> Result<Endpoint> {
        let Name { text, span } = &written.vertices;
        let vertices = graph.vertices.iter().position(|table| same_name(&table.alias, text)).ok_or_else(|| {
            let error = Error::at(*span, format!("`{text}` is not among the graph's vertex tables"));
            error.suggest(text, graph.vertices.iter().map(|table| &*table.alias))
        })?;
        let table = &graph.vertices[vertices];
        let mut columns = positions(scope, &written.columns, &edges.name)?;
        let mut referenced = positions(&self.stored_table(&table.name, text)?.1, &written.referenced, &table.name)?;
        if columns.is_empty() {
            let mut references = self.schema_of(&edges.name).references;
            references.retain(|reference| same_name(&reference.table, &table.name.text));
            let [only] = &references[..] else {
                let error =
                    Error::at(*span, format!("`{}` has {} foreign keys to `{text}`", edges.alias, references.len()));
                return Err(error.help(format!("write KEY (column) REFERENCES {text}")));
            };
            (columns, referenced) = (only.columns.clone(), only.referenced.clone());
        } else if referenced.is_empty() {
            referenced.clone_from(&table.key);
        }
        if columns.len() != referenced.len() {
            return Err(Error::at(*span, format!("{} columns cannot refer to {}", columns.len(), referenced.len())));
        }
        for (key, other) in edges.rows.at(&columns).into_iter().zip(table.rows.at(&referenced)) {
            compare(key.into(), Comparison::Equal, other.into(), *span)?;
        }
        Ok(Endpoint { columns, vertices, referenced })
    }
}
