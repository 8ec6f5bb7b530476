//! Builds the tree of a package query.

use super::Rule;
use super::ast::{Expr, ExprKind, Objective, Package, Select, SelectItem};
use super::expression::expr;
use super::node::Node;
use super::query::condition;
use super::settings::settings;
use crate::error::{Error, Result};

const OWN_CLAUSES: [Rule; 4] = [Rule::repeat, Rule::such_that, Rule::objective, Rule::settings];
const FOREIGN_CLAUSES: [Rule; 10] = [
    Rule::online,
    Rule::accuracy,
    Rule::DISTINCT,
    Rule::distinct_on,
    Rule::assuming,
    Rule::compare_clause,
    Rule::group_by,
    Rule::having,
    Rule::window_clause,
    Rule::qualify,
];

/// The package query that `node` is, if it selects a package. `select` holds its plain clauses.
pub fn package(node: &Node, select: &Select) -> Result<Option<Package>> {
    let clause = |rules: &[Rule]| node.children().find(|child| rules.contains(&child.rule()));
    let found = select.items.iter().find_map(|item| match item {
        SelectItem::Expr { expr: Expr { kind: ExprKind::Call(call), span }, alias } if call.name.text == "package" => {
            Some((call, alias, *span))
        }
        _ => None,
    });
    let Some((call, name, span)) = found else {
        let Some(stray) = clause(&OWN_CLAUSES) else { return Ok(None) };
        return Err(Error::at(stray.span(), "this clause belongs to a package query").help("write SELECT PACKAGE(*)"));
    };
    if select.items.len() > 1 || call.is_qualified() {
        let error = Error::at(span, "PACKAGE must stand alone after SELECT");
        return Err(error.help("name the columns within its brackets, or select from the package as a subquery"));
    }
    if let Some(foreign) = clause(&FOREIGN_CLAUSES) {
        let error = Error::at(foreign.span(), "a package query cannot have this clause");
        return Err(error.help("put it in a subquery within FROM, or in a query around the package"));
    }
    if select.from.is_empty() {
        return Err(Error::at(span, "a package query needs FROM"));
    }
    let objective = |node: Node| {
        Ok::<_, Error>(Objective { expr: expr(node.get(Rule::expr))?, is_maximised: node.has(Rule::MAXIMIZE) })
    };
    Ok(Some(Package {
        shown: call.args.clone(),
        name: name.clone(),
        from: select.from.clone(),
        repeat: condition(node, Rule::repeat)?,
        condition: select.condition.clone(),
        constraints: condition(node, Rule::such_that)?.map(unchained),
        objective: node.find(Rule::objective).map(objective).transpose()?,
        options: settings(node)?,
        span,
    }))
}

/// Reads `a <= b <= c` as `a <= b AND b <= c`. SQL would compare a truth value with `c`.
fn unchained(constraint: Expr) -> Expr {
    let is_bound = |symbol: &str| matches!(symbol, "<" | "<=" | "=" | ">=" | ">");
    let (span, ExprKind::Operator(symbol, mut args)) = (constraint.span, constraint.kind.clone()) else {
        return constraint;
    };
    let kind = match &args[0].kind {
        _ if matches!(symbol, "AND" | "ALL OF" | "OR" | "NOT") => {
            ExprKind::Operator(symbol, args.into_iter().map(unchained).collect())
        }
        ExprKind::Operator(inner, both) if is_bound(symbol) && is_bound(inner) => {
            let middle = both[1].clone();
            let earlier = unchained(std::mem::replace(&mut args[0], middle));
            ExprKind::Operator("ALL OF", vec![earlier, Expr { kind: ExprKind::Operator(symbol, args), span }])
        }
        _ => return constraint,
    };
    Expr { kind, span }
}
