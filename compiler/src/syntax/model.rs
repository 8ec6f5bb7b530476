//! Builds the trees of the functions on models.

use super::Rule;
use super::ast::{ModelCall, Table, TableKind};
use super::node::Node;
use super::query::{query, table_primary};
use crate::error::Result;

pub fn model_call(node: &Node) -> Result<TableKind> {
    let rows = |given: Node| match given.has(Rule::TABLE) {
        true => table_primary(&given),
        false => query(given.get(Rule::query)).map(|rows| Table::of(TableKind::Query(rows.into()), given.span())),
    };
    let (function, model) = (node.get(Rule::word).name(), node.get(Rule::name).name());
    let rows = node.find(Rule::model_rows).map(rows).transpose()?;
    Ok(TableKind::Model(Box::new(ModelCall { function, model, rows })))
}
