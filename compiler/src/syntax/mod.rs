//! Text to syntax tree. It knows nothing of tables or types beyond their spelling.

mod accuracy;
mod aquery;
pub mod ast;
mod compare;
mod expression;
mod function;
mod graph;
mod mistake;
mod model;
mod node;
mod package;
mod query;
mod settings;
mod statement;
mod window;

use pest::Parser;

use crate::error::{Error, Result};
use crate::source::{Source, Span};
use node::Node;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
#[grammar = "syntax/keywords.pest"]
struct Grammar;

/// Every stage recurses over brackets, so their depth is limited.
const DEEPEST_BRACKETS: usize = 200;

pub fn parse_file(source: &'static Source) -> Result<Vec<ast::Statement>> {
    let mut parts = parse(Rule::file, source)?.children().filter(|node| node.rule() != Rule::EOI).peekable();
    let mut statements = Vec::new();
    while let Some(node) = parts.next() {
        statements.push(statement::statement(node, parts.next_if(|next| next.rule() == Rule::into_outfile))?);
    }
    Ok(statements)
}

/// The text of a view.
pub fn parse_query(source: &'static Source) -> Result<ast::Query> {
    query::query(parse(Rule::lone_query, source)?.get(Rule::query))
}

/// The text of a column's default.
pub fn parse_expr(source: &'static Source) -> Result<ast::Expr> {
    expression::expr(parse(Rule::lone_expr, source)?.get(Rule::expr))
}

/// The expression within a string.
pub fn parse_quoted_expr(string: Span) -> Result<ast::Expr> {
    parse_expr(within_quotes(string))
}

/// The text of a string as a source of its own. Blanks stand for what comes before it, so that an error has its line and
/// column in the file.
fn within_quotes(string: Span) -> &'static Source {
    let (source, (quote, text)) = (string.source, string.text().split_at(1));
    let (mark, before) = source.text[..=string.start].split_at(source.dialect_line().len());
    let before: String = before.chars().map(|own| if own == '\n' { own } else { ' ' }).collect();
    Source::new(
        &*source.name,
        [mark, &before, &text.strip_suffix(quote).unwrap_or(text).replace(&quote.repeat(2), quote)].concat(),
    )
}

/// The statement that made a function.
pub fn parse_function(source: &'static Source) -> Result<ast::Function> {
    let whole = parse(Rule::lone_function, source)?;
    match whole.find(Rule::vector_function) {
        Some(node) => aquery::vector_function(&node),
        None => function::function(&whole.get(Rule::create_function)),
    }
}

/// The statement that made a property graph.
pub fn parse_graph(source: &'static Source) -> Result<ast::Graph> {
    Ok(graph::graph(&parse(Rule::lone_graph, source)?.get(Rule::create_graph)))
}

fn parse(rule: Rule, source: &'static Source) -> Result<Node> {
    mistake::check_pairs(source, DEEPEST_BRACKETS)?;
    let entry = match rule {
        _ if !source.is_aquery() => rule,
        Rule::lone_query => Rule::aquery_query,
        Rule::lone_expr => Rule::aquery_expr,
        Rule::lone_body => Rule::aquery_body,
        Rule::lone_graph => Rule::aquery_graph,
        Rule::lone_function => Rule::aquery_function,
        _ => Rule::aquery_file,
    };
    let pairs = Grammar::parse(entry, &source.text).map_err(|error| mistake::explain(source, &error))?;
    let pair =
        pairs.flatten().find(|pair| pair.as_rule() == rule).ok_or_else(|| Error::bug("the grammar matched nothing"))?;
    Ok(Node { pair, source })
}
