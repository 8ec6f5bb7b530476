//! Builds the trees of statements.

use rqc_formats::OptionValue;

use super::ast::*;
use super::expression::{expr, exprs, type_name};
use super::function::function;
use super::graph::graph;
use super::node::Node;
use super::query::{condition, from_list, query, table_primary};
use super::settings::{layout, settings};
use super::{Rule, aquery};
use crate::error::{Error, Result};

/// `outfile` is the INTO OUTFILE that follows a query.
pub fn statement(node: Node, outfile: Option<Node>) -> Result<Statement> {
    let name = || node.get(Rule::name).name();
    let inner_query = || query(node.get(Rule::query));
    let kind = match node.rule() {
        Rule::query => match &outfile {
            Some(clause) => StatementKind::CopyTo { query: query(node.clone())?, file: aquery::delimited(clause, &[]) },
            None => StatementKind::Query(query(node.clone())?),
        },
        Rule::create_table if node.has(Rule::query) => StatementKind::CreateTableAs {
            target: creation(&node),
            columns: node.names(),
            query: inner_query()?,
            layout: layout(&node)?,
        },
        Rule::create_table => create_table(&node)?,
        Rule::create_view => {
            StatementKind::CreateView { target: creation(&node), columns: node.names(), query: inner_query()? }
        }
        Rule::create_index => StatementKind::CreateIndex {
            target: creation(&node),
            table: node.all(Rule::name).last().map_or_else(name, |table| table.name()),
            columns: node.names(),
            unique: node.has(Rule::UNIQUE),
        },
        Rule::create_function => StatementKind::CreateFunction { target: creation(&node), function: function(&node)? },
        Rule::create_model => {
            StatementKind::CreateModel { target: creation(&node), options: settings(&node)?, query: inner_query()? }
        }
        Rule::create_graph => StatementKind::CreateGraph { target: creation(&node), graph: graph(&node) },
        Rule::insert => {
            let by_name = node.has(Rule::by_name);
            StatementKind::Insert { table: name(), columns: node.names(), by_name, query: inner_query()? }
        }
        Rule::update => {
            let assignments = node.all(Rule::assignment).map(assignment).collect::<Result<Vec<_>>>()?.concat();
            StatementKind::Update { change: change(&node)?, assignments }
        }
        Rule::delete => StatementKind::Delete(change(&node)?),
        Rule::drop => {
            let objects = [
                (Rule::VIEW, Object::View),
                (Rule::INDEX, Object::Index),
                (Rule::FUNCTION, Object::Function),
                (Rule::MODEL, Object::Model),
                (Rule::GRAPH, Object::Graph),
            ];
            let object = objects.into_iter().find(|(rule, _)| node.has(*rule)).map_or(Object::Table, |found| found.1);
            StatementKind::Drop { object, name: name(), if_exists: node.has(Rule::if_exists) }
        }
        Rule::copy_from => StatementKind::CopyFrom { table: name(), columns: node.names(), file: file(&node) },
        Rule::copy_to => StatementKind::CopyTo { query: query_or_table(&node)?, file: file(&node) },
        Rule::describe => StatementKind::Describe(query_or_table(&node)?),
        Rule::vector_function => aquery::define(&node)?,
        Rule::exec_arrays => aquery::exec_arrays(&node)?,
        Rule::load_data => aquery::load_data(&node),
        _ => return Err(unsupported_words(&node)),
    };
    let parameters = node.pair.clone().into_inner().flatten().filter(|pair| pair.as_rule() == Rule::parameter);
    let parameters = parameters.map(|pair| Node { pair, source: node.source }.span()).collect();
    Ok(Statement { kind, span: node.span(), parameters })
}

/// Refuses a statement or a clause by its opening words.
pub fn unsupported_words(node: &Node) -> Error {
    let words: Vec<String> = node.text().split(|c: char| !c.is_alphabetic()).take(2).map(str::to_uppercase).collect();
    let name = words[..if matches!(&*words[0], "CREATE" | "USING") { words.len() } else { 1 }].join(" ");
    let start = node.span().start;
    Error::unsupported(node.source.span(start, start + words[0].len()), &name)
}

fn query_or_table(node: &Node) -> Result<Query> {
    match node.find(Rule::query) {
        Some(found) => query(found),
        None => table_primary(node).map(Query::all_of),
    }
}

fn creation(node: &Node) -> Creation {
    let if_present = match (node.has(Rule::or_replace), node.has(Rule::if_not_exists)) {
        (true, _) => IfPresent::Replace,
        (false, true) => IfPresent::Keep,
        (false, false) => IfPresent::Fail,
    };
    let name = node.find(Rule::function).unwrap_or_else(|| node.get(Rule::name)).name();
    Creation { name, temporary: node.has(Rule::TEMP), if_present }
}

fn create_table(node: &Node) -> Result<StatementKind> {
    let (mut columns, mut constraints) = (Vec::new(), Vec::new());
    for element in node.children() {
        let keyed = match element.rule() {
            Rule::table_constraint => element.names(),
            Rule::column_definition => {
                let name = element.get(Rule::name).name();
                columns.push(ColumnDefinition {
                    name: name.clone(),
                    ty: type_name(&element)?,
                    not_null: element.has(Rule::not_null),
                    encoding: element.find(Rule::encoding).map(|encoding| encoding.get(Rule::word).name()),
                    default: element.find(Rule::default).map(|node| expr(node.get(Rule::operand_chain))).transpose()?,
                });
                vec![name]
            }
            _ => continue,
        };
        for part in element.children() {
            constraints.push(match part.rule() {
                Rule::primary_key => Constraint::PrimaryKey(keyed.clone()),
                Rule::UNIQUE => Constraint::Unique(keyed.clone()),
                Rule::references => {
                    let table = part.get(Rule::name).name();
                    Constraint::References { columns: keyed.clone(), table, referenced: part.names() }
                }
                Rule::check => return Err(Error::unsupported(part.span(), "CHECK")),
                _ => continue,
            });
        }
    }
    Ok(StatementKind::CreateTable { target: creation(node), columns, constraints, layout: layout(node)? })
}

/// `a = 1`, or `(a, b) = (1, 2)`.
fn assignment(node: Node) -> Result<Vec<(Name, Expr)>> {
    let Some(row) = node.find(Rule::row) else {
        return Ok(vec![(node.get(Rule::name).name(), expr(node.get(Rule::expr))?)]);
    };
    let (names, values) = (node.names(), exprs(&row)?);
    if names.len() != values.len() {
        return Err(Error::at(
            row.span(),
            format!("{} columns need as many values, not {}", names.len(), values.len()),
        ));
    }
    Ok(names.into_iter().zip(values).collect())
}

fn change(node: &Node) -> Result<Change> {
    let from = from_list(&node.find(Rule::from).unwrap_or_else(|| node.clone()))?;
    let condition = condition(node, Rule::where_clause)?;
    let assuming = aquery::assuming(node)?;
    let group_by = node.find(Rule::plain_groups).map_or(Ok(Vec::new()), |keys| exprs(&keys))?;
    Ok(Change { table: node.get(Rule::name).name(), alias: node.alias(), from, assuming, condition, group_by })
}

/// The paths and options of COPY or of a reading function.
pub fn file(node: &Node) -> File {
    let paths = node.find(Rule::option_list).unwrap_or_else(|| node.clone()).all(Rule::string);
    let option = |option: Node| {
        let texts = |node: Node| node.children().filter(|item| item.rule() != Rule::close).map(|item| item.name().text);
        let value = match option.children().nth(1) {
            None => OptionValue::Flag,
            Some(list) if list.rule() == Rule::option_list => OptionValue::List(texts(list).collect()),
            Some(map) if map.rule() == Rule::option_map => {
                OptionValue::Map(texts(map.clone()).step_by(2).zip(texts(map).skip(1).step_by(2)).collect())
            }
            Some(value) => OptionValue::Text(value.name().text),
        };
        (option.get(Rule::word).name(), value)
    };
    let options = node.find(Rule::options).unwrap_or_else(|| node.clone()).all(Rule::option).map(option);
    File { paths: paths.map(|path| path.name()).collect(), options: options.collect() }
}
