//! Builds the tree of CREATE FUNCTION.

use rqc_store::same_name;
use rqc_values::Type;

use super::ast::*;
use super::expression::{expr, type_name};
use super::node::Node;
use super::query::query;
use super::{Rule, parse};
use crate::error::{Error, Result};

pub fn function(node: &Node) -> Result<Function> {
    let name = node.get(Rule::function).name();
    let mut arguments = Vec::new();
    for argument in node.get(Rule::arguments).all(Rule::argument) {
        let given = argument.find(Rule::name).map(|part| part.name());
        let ty = type_name(&argument).map_err(|error| match given {
            Some(_) => error,
            None => error.help("each argument has a name and a type, as in f(x DOUBLE)"),
        })?;
        add_argument(&mut arguments, given, ty)?;
    }
    let lacking =
        |what: &str, example: &str| Error::at(name.span, format!("`{}` has no {what}", name.text)).help(example);
    let returns = node.find(Rule::returns).ok_or_else(|| lacking("result type", "add one, as in RETURNS DOUBLE"))?;
    let written = node.find(Rule::function_body).ok_or_else(|| lacking("body", "add AS and an expression"))?;
    if let Some(second) = node.all(Rule::language).nth(1) {
        return Err(Error::at(second.span(), "LANGUAGE is given twice"));
    }
    let language = node.find(Rule::language).and_then(|clause| clause.children().last()).map(|word| word.name());
    let body = match language {
        Some(language) if same_name(&language.text, "c") => native_body(&written, &name)?,
        Some(language) if !same_name(&language.text, "sql") => {
            let error = Error::at(language.span, format!("LANGUAGE {} is not supported", language.text));
            return Err(error.help("a function is written in SQL or in C"));
        }
        _ => FunctionBody::Sql(sql_body(&written)?),
    };
    Ok(Function { name, arguments, result: type_name(&returns)?, strict: node.has(Rule::strict), body })
}

pub fn add_argument(arguments: &mut Vec<(Option<Name>, Type)>, name: Option<Name>, ty: Type) -> Result<()> {
    let is_taken = |new: &&Name| arguments.iter().flat_map(|other| &other.0).any(|o| same_name(&o.text, &new.text));
    if let Some(repeated) = name.as_ref().filter(is_taken) {
        return Err(Error::at(repeated.span, format!("the argument `{}` is named twice", repeated.text)));
    }
    arguments.push((name, ty));
    Ok(())
}

/// The string that is all that follows AS.
fn quoted(body: &Node) -> Option<Name> {
    let mut parts = body.find(Rule::expr).filter(|_| body.has(Rule::AS))?.children();
    parts.next().filter(|first| first.rule() == Rule::string && parts.next().is_none()).map(|only| only.name())
}

fn native_body(body: &Node, name: &Name) -> Result<FunctionBody> {
    let file = quoted(body).ok_or_else(|| {
        Error::at(body.span(), "a function in C names its source file").help("write LANGUAGE C AS 'file.c'")
    })?;
    let symbol = body.find(Rule::string).map_or_else(|| name.clone(), |symbol| symbol.name());
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    if !symbol.text.chars().all(is_letter) || !symbol.text.starts_with(|first: char| !first.is_ascii_digit()) {
        let error = Error::at(symbol.span, format!("`{}` cannot be the name of a C function", symbol.text));
        return Err(error.help("give its name in C after the file: AS 'file.c', 'name'"));
    }
    Ok(FunctionBody::C { file, symbol: symbol.text })
}

fn sql_body(body: &Node) -> Result<Expr> {
    let no_language = |span| Error::at(span, "this names a C file, but the function is in SQL").help("add LANGUAGE C");
    match (quoted(body), body.find(Rule::lone_value)) {
        _ if body.has(Rule::string) => Err(no_language(body.span())),
        (Some(text), _) => {
            if text.text.ends_with(".c") && !text.text.contains(' ') {
                return Err(no_language(text.span));
            }
            value(&parse(Rule::lone_body, super::within_quotes(text.span))?.get(Rule::lone_value))
        }
        (None, Some(inner)) => value(&inner),
        (None, None) => expr(body.get(Rule::expr)),
    }
}

/// An expression, or a query for its one value.
fn value(node: &Node) -> Result<Expr> {
    let Some(found) = node.find(Rule::query) else { return expr(node.get(Rule::expr)) };
    // `SELECT expression` alone needs no join.
    if let [select] = &found.children().collect::<Vec<_>>()[..]
        && let [word, item] = &select.children().collect::<Vec<_>>()[..]
        && word.rule() == Rule::SELECT
        && let Some(only) = item.find(Rule::expr).filter(|_| item.rule() == Rule::select_item)
    {
        return expr(only);
    }
    Ok(Expr { span: found.span(), kind: ExprKind::Subquery(Box::new(query(found)?)) })
}
