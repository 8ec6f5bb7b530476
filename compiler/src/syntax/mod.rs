//! Text to syntax tree. It knows nothing of tables or types beyond their spelling.

pub mod ast;
mod expression;
mod function;
mod mistake;
mod node;
mod query;
mod statement;

use pest::Parser;

use crate::error::{Error, Result};
use crate::source::Source;
use node::Node;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
struct Grammar;

/// Every stage recurses over brackets, so their depth is limited.
const DEEPEST_BRACKETS: usize = 200;

pub fn parse_file(source: &'static Source) -> Result<Vec<ast::Statement>> {
    parse(Rule::file, source)?.children().filter(|node| node.rule() != Rule::EOI).map(statement::statement).collect()
}

/// The text of a view.
pub fn parse_query(source: &'static Source) -> Result<ast::Query> {
    query::query(parse(Rule::lone_query, source)?.get(Rule::query))
}

/// The text of a column's default.
pub fn parse_expr(source: &'static Source) -> Result<ast::Expr> {
    expression::expr(parse(Rule::lone_expr, source)?.get(Rule::expr))
}

/// The statement that made a function.
pub fn parse_function(source: &'static Source) -> Result<ast::Function> {
    function::function(&parse(Rule::create_function, source)?)
}

fn parse(rule: Rule, source: &'static Source) -> Result<Node> {
    mistake::check_pairs(source, DEEPEST_BRACKETS)?;
    let mut pairs = Grammar::parse(rule, &source.text).map_err(|error| mistake::explain(source, &error))?;
    let pair = pairs.next().ok_or_else(|| Error::bug("the grammar matched nothing"))?;
    Ok(Node { pair, source })
}
