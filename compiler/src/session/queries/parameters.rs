//! Checks the values given for `$name` parameters, before a program meets them.

use std::collections::BTreeSet;

use rqc_store::same_name;
use rqc_values::{Type, Value};

use crate::error::{Error, Result, nearest};
use crate::plan::{Expr, ExprKind, Query};
use crate::session::{Context, Settings};
use crate::source::Span;
use crate::syntax::ast::{Statement, StatementKind};

/// The last value given for a parameter.
pub fn text<'a>(settings: &'a Settings, name: &str) -> Option<&'a str> {
    settings.parameters.iter().rev().find(|(given, _)| same_name(given, name)).map(|(_, text)| text.as_str())
}

fn required<'a>(settings: &'a Settings, name: &str, span: Span) -> Result<&'a str> {
    text(settings, name).ok_or_else(|| {
        let near = nearest(name, settings.parameters.iter().map(|(given, _)| given.as_str()));
        let near = near.map_or_else(String::new, |near| format!("; the command line has `{near}`"));
        Error::at(span, format!("the parameter ${name} has no value"))
            .help(format!("give it with -p {name}=VALUE{near}"))
    })
}

pub fn value<'a>(settings: &'a Settings, name: &str, ty: Type, span: Span) -> Result<Value<'a>> {
    let text = required(settings, name, span)?;
    rqc_runtime::read_parameter(text, ty).map_err(|fault| Error::at(span, format!("the parameter ${name}: {fault}")))
}

/// Refuses a file that lacks a value. Those of a view or a function are needed only when it is used.
pub fn require(statements: &[Statement], settings: &Settings) -> Result<()> {
    let running = statements.iter().filter(|statement| {
        !matches!(statement.kind, StatementKind::CreateView { .. } | StatementKind::CreateFunction { .. })
    });
    let mut spans = running.flat_map(|statement| &statement.parameters);
    spans.try_for_each(|span| required(settings, &span.text()[1..], *span).map(drop))
}

/// Each use of a parameter, with the type that it has there.
pub fn uses(query: &Query) -> Vec<(&'static str, Type, Span)> {
    fn collect(expr: &Expr, found: &mut Vec<(&'static str, Type, Span)>) {
        match &expr.kind {
            ExprKind::Parameter(name, span) => found.push((name, expr.ty, *span)),
            ExprKind::Call(_, args) => args.iter().for_each(|arg| collect(arg, found)),
            ExprKind::Column(_) | ExprKind::Literal(_) => {}
        }
    }
    let mut found = Vec::new();
    query.visit(&mut |plan| plan.exprs().into_iter().for_each(|expr| collect(expr, &mut found)));
    found
}

/// Checks that each value is of its type. A query that will not run may lack values.
pub fn check(query: &Query, context: Context) -> Result<()> {
    for (name, ty, span) in uses(query) {
        if ty != Type::Null && (context.purpose.runs_queries() || text(context.settings, name).is_some()) {
            value(context.settings, name, ty, span)?;
        }
    }
    Ok(())
}

/// The parameters of some queries, as they spell them, with each type that they have. Each must have a value.
pub fn needed(queries: &[Query], settings: &Settings) -> Result<BTreeSet<(&'static str, String)>> {
    let uses = queries.iter().flat_map(uses);
    uses.map(|(name, ty, span)| required(settings, name, span).map(|_| (name, ty.to_string()))).collect()
}
