//! Builds the trees of AQuery's own clauses and statements. Most are other spellings of SQL's.

use rqc_formats::OptionValue;
use rqc_store::Layout;
use rqc_values::Type;

use super::Rule;
use super::ast::*;
use super::expression::expr;
use super::function::add_argument;
use super::node::Node;
use super::query::query;
use crate::error::Result;

pub fn assuming(node: &Node) -> Result<Vec<OrderItem>> {
    let item = |item: Node| {
        Ok(OrderItem { expr: Some(expr(item.get(Rule::expr))?), descending: item.has(Rule::DESC), nulls_first: false })
    };
    node.all(Rule::assuming).flat_map(|clause| clause.all(Rule::assumed)).map(item).collect()
}

pub fn vector_function(node: &Node) -> Result<Function> {
    let mut arguments = Vec::new();
    for name in node.get(Rule::vectors).all(Rule::name) {
        add_argument(&mut arguments, Some(name.name()), Type::Null)?;
    }
    let step = |step: Node| Ok((step.get(Rule::name).name(), expr(step.get(Rule::expr))?));
    let steps = node.all(Rule::step).map(step).collect::<Result<_>>()?;
    let body = FunctionBody::Vector { steps, result: expr(node.get(Rule::expr))? };
    Ok(Function { name: node.get(Rule::function).name(), arguments, result: Type::Null, strict: false, body })
}

/// FUNCTION, as a statement.
pub fn define(node: &Node) -> Result<StatementKind> {
    let function = vector_function(node)?;
    Ok(StatementKind::CreateFunction { target: for_this_file(function.name.clone()), function })
}

pub fn exec_arrays(node: &Node) -> Result<StatementKind> {
    let span = node.get(Rule::EXEC).span().to(node.get(Rule::ARRAYS).span());
    let target = for_this_file(Name { text: format!("{ARRAYS}{}", span.start), span });
    Ok(StatementKind::CreateTableAs {
        target,
        columns: Vec::new(),
        query: query(node.get(Rule::query))?,
        layout: Layout::Columns,
    })
}

fn for_this_file(name: Name) -> Creation {
    Creation { name, temporary: true, if_present: IfPresent::Replace }
}

pub fn load_data(node: &Node) -> StatementKind {
    // A header that is never read cannot rearrange the columns.
    let dates = node.source.is_aquery().then_some(("dateformat", "%m/%d/%Y"));
    let file = delimited(node, &[("header", "false"), ("skip", "1")].into_iter().chain(dates).collect::<Vec<_>>());
    StatementKind::CopyFrom { table: node.get(Rule::name).name(), columns: Vec::new(), file }
}

/// The file of LOAD DATA or INTO OUTFILE, which is delimited text whatever its name.
pub fn delimited(node: &Node, more: &[(&str, &str)]) -> File {
    let path = node.get(Rule::any_string).name();
    let option = |name: &str, value: &str, span| (Name { text: name.into(), span }, OptionValue::Text(value.into()));
    let fixed = [("format", "csv")].iter().chain(more).map(|(name, value)| option(name, value, path.span));
    let terminator = node.find(Rule::terminator).map(|clause| clause.get(Rule::any_string).name());
    let delimiter = terminator.map(|written| option("delimiter", &written.text.replace("\\t", "\t"), written.span));
    File { options: fixed.chain(delimiter).collect(), paths: vec![path] }
}

/// `12/31/2014` as `2014-12-31`.
pub fn iso_date(text: &str) -> Option<String> {
    let [month, day, year] = text.splitn(3, '/').collect::<Vec<_>>()[..] else { return None };
    let is_number = |part: &str, least, most| {
        (least..=most).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
    };
    (is_number(month, 1, 2) && is_number(day, 1, 2) && is_number(year, 4, 4))
        .then(|| format!("{year}-{month:0>2}-{day:0>2}"))
}

/// What a type's name means in a `.a` file, where INT has 64 bits.
pub fn widened(ty: Type) -> Type {
    match ty {
        Type::Integer => Type::BigInt,
        Type::List(item) => Type::list_of(widened(*item)),
        other => other,
    }
}
