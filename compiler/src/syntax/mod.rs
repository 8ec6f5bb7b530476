//! Text to syntax tree. It knows nothing of tables or types beyond their spelling.

mod aquery;
pub mod ast;
mod compare;
mod expression;
mod function;
mod graph;
mod mistake;
mod model;
mod node;
mod online;
mod package;
mod query;
mod settings;
mod statement;
mod window;

use std::num::NonZero;
use std::sync::Mutex;

use pest::Parser;
use pest::iterators::Pairs;

use crate::error::{Error, Result};
use crate::source::{Source, Span};
use node::Node;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
#[grammar = "syntax/keywords.pest"]
struct Grammar;

pub const LONGEST_FILE: usize = 16_000_000;
/// Every stage recurses over brackets and CASE, so their depth is limited.
const DEEPEST: usize = 200;
/// The steps that the parser may take for any text, and for each byte. Ordinary text needs a tenth of them.
const MOST_STEPS: (usize, usize) = (10_000_000, 2000);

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
    let before: String = before.chars().map(|letter| if letter == '\n' { letter } else { ' ' }).collect();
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

pub fn too_long(name: &str) -> Error {
    let error = Error::new(format!("{name} is too long: the limit of a query file is {} MB", LONGEST_FILE / 1_000_000));
    error.help("rows load far faster from a data file, with COPY")
}

/// Some nested brackets can be read in two ways at each level, and would take for ever. The limit is pest's one global
/// setting, so it is held only for the parse.
fn bounded_parse(entry: Rule, text: &str) -> std::result::Result<Pairs<'_, Rule>, pest::error::Error<Rule>> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    pest::set_call_limit(NonZero::new(MOST_STEPS.0 + MOST_STEPS.1 * text.len()));
    let outcome = Grammar::parse(entry, text);
    pest::set_call_limit(None);
    outcome
}

fn parse(rule: Rule, source: &'static Source) -> Result<Node> {
    if source.text.len() > LONGEST_FILE {
        return Err(too_long(&source.name));
    }
    mistake::check_pairs(source, DEEPEST)?;
    let entry = match rule {
        _ if !source.is_aquery() => rule,
        Rule::lone_query => Rule::aquery_query,
        Rule::lone_expr => Rule::aquery_expr,
        Rule::lone_body => Rule::aquery_body,
        Rule::lone_graph => Rule::aquery_graph,
        Rule::lone_function => Rule::aquery_function,
        _ => Rule::aquery_file,
    };
    let pairs = bounded_parse(entry, &source.text).map_err(|error| mistake::explain(source, &error))?;
    let pair =
        pairs.flatten().find(|pair| pair.as_rule() == rule).ok_or_else(|| Error::bug("the grammar matched nothing"))?;
    Ok(Node { pair, source })
}
