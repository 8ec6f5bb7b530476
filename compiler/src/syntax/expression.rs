//! Builds the trees of expressions. Special spellings, such as `EXTRACT(year FROM d)`, become plain calls here.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};
use rqc_values::Type;

use super::Rule;
use super::aquery::{iso_date, widened};
use super::ast::*;
use super::node::Node;
use super::query::{condition, order_by, query};
use super::window::{ignores_nulls, over};
use crate::error::{Error, Result};
use crate::source::Span;

/// Every stage recurses over an expression. AND and OR do not count: their chains are kept flat.
const MOST_OPERATORS: usize = 1000;

static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::OR))
        .op(left(Rule::AND))
        .op(left(Rule::any_of))
        .op(left(Rule::all_of))
        .op(Op::prefix(Rule::NOT))
        .op(Op::postfix(Rule::is_test) | left(Rule::is_distinct))
        .op(left(Rule::compare))
        .op(left(Rule::between) | left(Rule::like) | Op::postfix(Rule::in_test))
        .op(left(Rule::ESCAPE))
        .op(left(Rule::other_operator))
        .op(left(Rule::sum))
        .op(left(Rule::product))
        .op(left(Rule::power))
        .op(Op::prefix(Rule::negate) | Op::prefix(Rule::plus))
        .op(Op::postfix(Rule::cast_suffix) | Op::postfix(Rule::subscript))
});

pub fn exprs(node: &Node) -> Result<Vec<Expr>> {
    node.all(Rule::expr).map(expr).collect()
}

pub fn expr(node: Node) -> Result<Expr> {
    let (source, mut chain) = (node.source, 0);
    for part in node.pair.clone().into_inner() {
        chain =
            if matches!(part.as_rule(), Rule::AND | Rule::OR | Rule::all_of | Rule::any_of) { 0 } else { chain + 1 };
        if chain > 2 * MOST_OPERATORS {
            return Err(Error::at(node.span(), format!("too many operators in a row: the limit is {MOST_OPERATORS}")));
        }
    }
    // The bracket that closes a subquery belongs to no operand.
    let parts = node.pair.into_inner().filter(|part| part.as_rule() != Rule::close);
    PRECEDENCE
        .map_primary(|pair| primary(Node { pair, source }))
        .map_prefix(|pair, operand| Ok(prefix(&Node { pair, source }, operand?)))
        .map_postfix(|operand, pair| postfix(operand?, &Node { pair, source }))
        .map_infix(|left, pair, right| infix(left?, &Node { pair, source }, right?))
        .parse(parts)
}

pub fn type_name(parent: &Node) -> Result<Type> {
    const COMMON: [&str; 10] =
        ["BOOLEAN", "SMALLINT", "INTEGER", "BIGINT", "DOUBLE", "DECIMAL", "TEXT", "VARCHAR", "DATE", "TIMESTAMP"];
    let node = parent.get(Rule::type_name);
    let ty = Type::parse(node.text()).map_err(|message| match message.contains("no type") {
        true => Error::at(node.span(), message).suggest(node.text(), COMMON),
        false => Error::at(node.span(), message),
    })?;
    Ok(if node.source.is_aquery() { widened(ty) } else { ty })
}

fn operator(symbol: &'static str, args: Vec<Expr>, span: Span) -> Expr {
    Expr { kind: ExprKind::Operator(symbol, args), span }
}

fn negated_if(negated: bool, expr: Expr) -> Expr {
    let span = expr.span;
    if negated { operator("NOT", vec![expr], span) } else { expr }
}

fn cast(expr: Expr, ty: Type, or_null: bool, span: Span) -> Expr {
    Expr { kind: ExprKind::Cast { expr: Box::new(expr), ty, or_null }, span }
}

fn number(value: i32, span: Span) -> Expr {
    Expr { kind: ExprKind::Number(value.to_string()), span }
}

fn prefix(node: &Node, operand: Expr) -> Expr {
    let span = node.span().to(operand.span);
    match (node.rule(), &operand.kind) {
        (Rule::NOT, _) => operator("NOT", vec![operand], span),
        (Rule::negate, ExprKind::Number(digits)) if !digits.starts_with('-') => {
            Expr { kind: ExprKind::Number(format!("-{digits}")), span }
        }
        (Rule::negate, _) => operator("-", vec![operand], span),
        _ => operand,
    }
}

fn postfix(operand: Expr, node: &Node) -> Result<Expr> {
    let span = operand.span.to(node.span());
    let test = match node.rule() {
        Rule::cast_suffix => cast(operand, type_name(node)?, false, span),
        Rule::subscript if node.has(Rule::slice_end) => {
            let first = node.find(Rule::expr).map(expr).transpose()?.unwrap_or_else(|| number(1, span));
            let last = condition(node, Rule::slice_end)?.unwrap_or_else(|| number(-1, span));
            Expr::call("list_slice", vec![operand, first, last], span)
        }
        Rule::subscript => Expr::call("list_extract", vec![operand, expr(node.get(Rule::expr))?], span),
        Rule::is_test if !node.has(Rule::TRUE) && !node.has(Rule::FALSE) => {
            negated_if(node.has(Rule::NOTNULL), operator("IS NULL", vec![operand], span))
        }
        Rule::is_test => {
            let truth = Expr { kind: ExprKind::Boolean(node.has(Rule::TRUE)), span };
            operator("IS NOT DISTINCT FROM", vec![cast(operand, Type::Boolean, false, span), truth], span)
        }
        _ if node.has(Rule::column) => operator("IN NAME", vec![operand, primary(node.get(Rule::column))?], span),
        _ => match node.find(Rule::query) {
            Some(found) => {
                let any = ExprKind::Quantified { all: false, query: Box::new(query(found)?) };
                operator("=", vec![operand, Expr { kind: any, span: node.span() }], span)
            }
            None => {
                let items = exprs(&node.find(Rule::list).unwrap_or_else(|| node.get(Rule::row)))?;
                operator("IN", std::iter::once(operand).chain(items).collect(), span)
            }
        },
    };
    Ok(negated_if(node.has(Rule::NOT), test))
}

fn infix(left: Expr, node: &Node, right: Expr) -> Result<Expr> {
    let span = left.span.to(right.span);
    let result = match node.rule() {
        Rule::AND | Rule::OR | Rule::all_of | Rule::any_of => {
            let word = match node.rule() {
                Rule::AND => "AND",
                Rule::all_of => "ALL OF",
                _ => "OR",
            };
            let mut args = match left.kind {
                ExprKind::Operator(same, args) if same == word => args,
                _ => vec![left],
            };
            args.push(right);
            operator(word, args, span)
        }
        Rule::is_distinct => {
            return Ok(negated_if(!node.has(Rule::NOT), operator("IS NOT DISTINCT FROM", vec![left, right], span)));
        }
        Rule::between => operator("BETWEEN", vec![left, expr(node.get(Rule::operand_chain))?, right], span),
        Rule::ESCAPE => operator("ESCAPE", vec![left, right], span),
        Rule::like => {
            let names = [(Rule::ILIKE, "ilike"), (Rule::SIMILAR, "similar_to")];
            let name = names.into_iter().find(|(rule, _)| node.has(*rule)).map_or("like", |(_, name)| name);
            let pattern = if let ExprKind::Operator("ESCAPE", both) = right.kind { both } else { vec![right] };
            Expr::call(name, std::iter::once(left).chain(pattern).collect(), span)
        }
        _ => match node.text() {
            "**" | "^" => Expr::call("pow", vec![left, right], span),
            "~" => Expr::call("regexp_full_match", vec![left, right], span),
            "!~" => negated_if(true, Expr::call("regexp_full_match", vec![left, right], span)),
            "==" => operator("=", vec![left, right], span),
            "<>" => operator("!=", vec![left, right], span),
            symbol => operator(symbol, vec![left, right], span),
        },
    };
    Ok(negated_if(node.has(Rule::NOT), result))
}

fn primary(node: Node) -> Result<Expr> {
    let span = node.span();
    let subquery = || query(node.get(Rule::query)).map(Box::new);
    let kind = match node.rule() {
        Rule::number | Rule::signed_number => ExprKind::Number(node.text().replace('_', "")),
        Rule::string
            if node.source.is_aquery()
                && let Some(date) = iso_date(&node.name().text) =>
        {
            return Ok(cast(Expr { kind: ExprKind::Text(date), span }, Type::Date, false, span));
        }
        Rule::string => ExprKind::Text(node.name().text),
        Rule::parameter => ExprKind::Parameter(node.text()[1..].into()),
        Rule::NULL => ExprKind::Null,
        Rule::TRUE | Rule::FALSE => ExprKind::Boolean(node.rule() == Rule::TRUE),
        Rule::query => return Ok(Expr { kind: ExprKind::Subquery(Box::new(query(node)?)), span: span.bracketed() }),
        Rule::exists => ExprKind::Exists(subquery()?),
        Rule::quantified if node.has(Rule::expr) => {
            let items = Table::of(TableKind::Function(Name { text: "unnest".into(), span }, exprs(&node)?), span);
            ExprKind::Quantified { all: node.has(Rule::ALL), query: Box::new(Query::all_of(items)) }
        }
        Rule::quantified => ExprKind::Quantified { all: node.has(Rule::ALL), query: subquery()? },
        Rule::row => match <[Expr; 1]>::try_from(exprs(&node)?) {
            Ok([only]) => only.kind,
            Err(several) => ExprKind::Row(several),
        },
        Rule::column => {
            let first = node.get(Rule::name).name();
            match node.children().nth(1) {
                Some(second) => ExprKind::Column { table: Some(first), name: second.name() },
                None => ExprKind::Column { table: None, name: first },
            }
        }
        Rule::case => {
            let branch = |when: Node| exprs(&when).map(|mut both| (both.remove(0), both.remove(0)));
            ExprKind::Case {
                operand: node.find(Rule::expr).map(expr).transpose()?.map(Box::new),
                branches: node.all(Rule::when).map(branch).collect::<Result<_>>()?,
                otherwise: condition(&node, Rule::otherwise)?.map(Box::new),
            }
        }
        Rule::cast => return Ok(cast(expr(node.get(Rule::expr))?, type_name(&node)?, node.has(Rule::TRY_CAST), span)),
        Rule::typed_string => {
            let ty = Type::parse(node.get(Rule::time_type).text()).map_err(|message| Error::at(span, message))?;
            return Ok(cast(primary(node.get(Rule::string))?, ty, false, span));
        }
        Rule::interval => return interval(&node),
        Rule::call => return call(&node),
        _ => return special_call(&node),
    };
    Ok(Expr { kind, span })
}

fn interval(node: &Node) -> Result<Expr> {
    let span = node.span();
    let amount = primary(node.children().nth(1).unwrap_or_else(|| node.clone()))?;
    let Some(unit) = node.find(Rule::unit) else { return Ok(cast(amount, Type::Interval, false, span)) };
    let unit = unit.text().to_ascii_lowercase();
    Ok(match amount.kind {
        ExprKind::Text(amount) | ExprKind::Number(amount) => {
            cast(Expr { kind: ExprKind::Text(format!("{amount} {unit}")), span }, Type::Interval, false, span)
        }
        _ => Expr::call(&format!("to_{}s", unit.trim_end_matches('s')), vec![amount], span),
    })
}

fn call(node: &Node) -> Result<Expr> {
    let mut name = node.get(Rule::function).name();
    name.text.make_ascii_lowercase();
    if let Some(star) = node.find(Rule::all_rows).filter(|_| !matches!(&*name.text, "count" | "package")) {
        return Err(Error::at(star.span(), format!("`*` is an argument of count only, not of {}", name.text)));
    }
    let (mut args, mut order) = (exprs(node)?, order_by(node)?);
    if let Some(all) = node.find(Rule::all_rows)
        && let Some(table) = all.find(Rule::name)
    {
        let span = all.span();
        let star = Name { text: "*".into(), span: node.source.span(span.end - 1, span.end) };
        args.push(Expr { kind: ExprKind::Column { table: Some(table.name()), name: star }, span });
    }
    if let Some(within) = node.find(Rule::within_group) {
        match (&order_by(&within)?[..], name.text.strip_prefix("percentile").or(name.text.strip_prefix("mode"))) {
            ([OrderItem { expr: Some(ordered), descending: false, .. }], Some(suffix)) => {
                args.insert(0, ordered.clone());
                name.text = if suffix.is_empty() { "mode".into() } else { format!("quantile{suffix}") };
            }
            (_, Some(_)) => return Err(Error::unsupported(within.span(), "WITHIN GROUP with DESC or several keys")),
            (items, None) => order = items.to_vec(),
        }
    }
    let (distinct, filter) = (node.has(Rule::DISTINCT), condition(node, Rule::filter)?);
    let call = Call { name, args, distinct, order, filter, nulls: ignores_nulls(node)?, over: over(node)? };
    Ok(Expr { kind: ExprKind::Call(Box::new(call)), span: node.span() })
}

fn special_call(node: &Node) -> Result<Expr> {
    let mut args = exprs(node)?;
    let name = match node.rule() {
        Rule::extract => {
            let part = node.children().nth(1).unwrap_or_else(|| node.clone()).name();
            args.insert(0, Expr { kind: ExprKind::Text(part.text), span: part.span });
            "date_part"
        }
        Rule::position => {
            args.push(expr(node.get(Rule::operand_chain))?);
            "strpos"
        }
        Rule::trim => {
            if node.has(Rule::FROM) {
                args.reverse();
            }
            let sides = [(Rule::LEADING, "ltrim"), (Rule::TRAILING, "rtrim")];
            sides.into_iter().find(|(rule, _)| node.has(*rule)).map_or("trim", |(_, name)| name)
        }
        Rule::substring => {
            if node.has(Rule::FOR) && args.len() == 2 {
                args.insert(1, number(1, node.span()));
            }
            "substring"
        }
        _ => "list_value",
    };
    Ok(Expr::call(name, args, node.span()))
}
