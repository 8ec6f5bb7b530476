//! Builds the trees of property graphs and their patterns.

use super::Rule;
use super::ast::{Direction, Edge, Element, ElementTable, Endpoint, Graph, GraphTable, Path, SelectItem};
use super::node::Node;
use super::query::{condition, select_item};
use crate::error::{Error, Result};

/// The steps up to a quantifier's lower bound each take a pass over the graph.
const MOST_FORCED_STEPS: u32 = 10_000;

pub fn graph(node: &Node) -> Graph {
    let tables = |rule| node.all(rule).map(|table| element_table(&table)).collect();
    Graph { vertices: tables(Rule::vertex_table), edges: tables(Rule::edge_table) }
}

fn element_table(node: &Node) -> ElementTable {
    let names_in = |rule| node.all(rule).flat_map(|part| part.names()).collect::<Vec<_>>();
    let (table, alias) =
        (node.get(Rule::name).name(), node.all(Rule::name).last().unwrap_or_else(|| node.clone()).name());
    let endpoint = |end: Node| Endpoint {
        columns: end.all(Rule::element_key).flat_map(|key| key.names()).collect(),
        vertices: end.get(Rule::name).name(),
        referenced: end.names(),
    };
    let label = |written: Node| written.find(Rule::name).map_or_else(|| alias.clone(), |name| name.name());
    let mut labels: Vec<_> = node.all(Rule::label).map(label).collect();
    labels.extend(labels.is_empty().then(|| alias.clone()));
    let is_listed = node.has(Rule::some_properties) && !node.has(Rule::all_properties);
    ElementTable {
        table,
        alias,
        key: names_in(Rule::element_key),
        endpoints: node.all(Rule::endpoint).map(endpoint).collect(),
        labels,
        properties: is_listed.then(|| names_in(Rule::some_properties)),
        except: names_in(Rule::all_properties),
    }
}

pub fn graph_table(node: &Node) -> Result<GraphTable> {
    let path = |path: Node| {
        let vertices = path.all(Rule::vertex).map(|vertex| element(&vertex)).collect::<Result<_>>()?;
        Ok(Path { vertices, edges: path.all(Rule::edge).map(|written| edge(&written)).collect::<Result<_>>()? })
    };
    if let Some(mode) = node.all(Rule::path).find_map(|path| path.find(Rule::path_mode)) {
        let what = if mode.text().ends_with('=') { "a path variable".into() } else { mode.text().to_uppercase() };
        return Err(Error::unsupported(mode.span(), &what));
    }
    let mut items: Vec<_> = node.all(Rule::select_item).map(select_item).collect::<Result<_>>()?;
    items.extend(items.is_empty().then(|| SelectItem::all(node.span())));
    let (graph, paths) = (node.get(Rule::name).name(), node.all(Rule::path).map(path).collect::<Result<_>>()?);
    Ok(GraphTable { graph, paths, condition: condition(node, Rule::where_clause)?, items })
}

fn element(node: &Node) -> Result<Element> {
    let label = |written: Node| Some((written.find(Rule::name)?.name(), written.text().starts_with('!')));
    Ok(Element {
        variable: node.find(Rule::name).map(|name| name.name()),
        // `%` has no name, and admits any table.
        labels: node.all(Rule::label_test).map(label).collect::<Option<_>>().unwrap_or_default(),
        condition: condition(node, Rule::where_clause)?,
        span: node.span(),
    })
}

fn edge(node: &Node) -> Result<Edge> {
    let direction = match (node.has(Rule::arrow_left), node.has(Rule::arrow_right)) {
        (false, true) => Direction::Right,
        (true, false) => Direction::Left,
        _ => Direction::Either,
    };
    Ok(Edge {
        element: element(node)?,
        direction,
        quantifier: node.find(Rule::quantifier).map(quantifier).transpose()?,
    })
}

fn quantifier(node: Node) -> Result<(u32, Option<u32>)> {
    let bound = |rule| node.find(rule).map(|number| number.text().parse().unwrap_or(u32::MAX));
    let (least, most) = match node.text().trim() {
        "+" => (1, None),
        "*" => (0, None),
        "?" => (0, Some(1)),
        _ => (bound(Rule::fewest).unwrap_or(0), bound(if node.has(Rule::up_to) { Rule::most } else { Rule::fewest })),
    };
    if least > MOST_FORCED_STEPS {
        return Err(Error::at(node.span(), format!("the lower bound is too large: the limit is {MOST_FORCED_STEPS}")));
    }
    if most.is_some_and(|most| most < least) {
        return Err(Error::at(node.span(), "the upper bound is below the lower one"));
    }
    Ok((least, most))
}
