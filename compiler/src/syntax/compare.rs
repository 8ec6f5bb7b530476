//! Builds the tree of COMPARE.

use super::Rule;
use super::ast::{Aliased, Compare, Name, Scorer};
use super::expression::expr;
use super::node::Node;
use crate::error::Result;

pub fn compare(node: Node) -> Result<Compare> {
    let lists = |rule| node.all(rule).map(|list| list.all(Rule::aliased).map(aliased).collect());
    let mut sides: Vec<Vec<Aliased>> = lists(Rule::side).collect::<Result<_>>()?;
    let pair = |mut items: Vec<Aliased>| [items.remove(0), items.remove(0)];
    let scorer = match node.find(Rule::diff) {
        Some(diff) => Scorer::Diff { fold: diff.get(Rule::word).name(), power: expr(diff.get(Rule::expr))? },
        None => Scorer::Own(expr(node.get(Rule::expr))?),
    };
    let span = node.get(Rule::COMPARE).span();
    Ok(Compare {
        sides: [sides.remove(0), sides.remove(0)],
        views: lists(Rule::view).map(|items| items.map(pair)).collect::<Result<_>>()?,
        scorer,
        score: node.alias().unwrap_or(Name { text: "score".into(), span }),
        span,
    })
}

fn aliased(node: Node) -> Result<Aliased> {
    Ok(Aliased { expr: expr(node.get(Rule::expr))?, alias: node.alias() })
}
