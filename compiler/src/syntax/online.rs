//! Builds the clauses of approximate answers.

use super::Rule;
use super::ast::{Accuracy, Body, Limit};
use super::expression::expr;
use super::node::Node;
use crate::error::{Error, Result};

/// Adds the clauses that are among a node's parts.
pub fn read(node: &Node, accuracy: &mut Accuracy) -> Result<()> {
    for clause in node.all(Rule::accuracy) {
        let (name, place) = match clause.children().next().map(|word| word.rule()) {
            Some(Rule::WITHINTIME) => ("WITHINTIME", &mut accuracy.time),
            Some(Rule::CONFIDENCE) => ("CONFIDENCE", &mut accuracy.confidence),
            Some(Rule::REPORTINTERVAL) => ("REPORTINTERVAL", &mut accuracy.interval),
            _ => ("WITHIN ERROR", &mut accuracy.error),
        };
        let span = clause.span();
        if place.replace(Limit { value: expr(clause.get(Rule::operand_chain))?, span }).is_some() {
            return Err(Error::at(span, format!("{name} is given twice")));
        }
        if accuracy.online.is_none() && name != "WITHIN ERROR" {
            return Err(Error::at(span, format!("{name} belongs to SELECT ONLINE")));
        }
    }
    Ok(())
}

/// The same for the clauses that follow ORDER BY or LIMIT.
pub fn read_last(node: &Node, body: &mut Body) -> Result<()> {
    match (node.find(Rule::accuracy), body) {
        (None, _) => Ok(()),
        (_, Body::Select(select)) => read(node, &mut select.accuracy),
        (Some(clause), _) => Err(Error::at(clause.span(), "this clause belongs at the end of one SELECT")),
    }
}
