//! Binds `unnest` and FLATTEN, which make a row of each item of a list.

use rqc_values::Type;

use super::Binder;
use super::from::derived;
use super::function::{function, provided};
use super::operator::arithmetic;
use super::scope::Scope;
use super::subquery::{Attachment, attach};
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, JoinKind, Plan, Query};
use crate::source::Span;
use crate::syntax::ast;

/// The rows of `input`, each with every item of the list, and the items' column.
fn items(input: Plan, list: Expr, span: Span) -> Result<(Plan, Column)> {
    if !matches!(list.ty, Type::List(_)) {
        return Err(Error::at(span, format!("a list is needed here, but this is {}", list.ty)));
    }
    let index = Column::new("index", Type::BigInt);
    let count = function("len", vec![list.clone()], span)?.or_else(Expr::integer(0));
    let position = arithmetic("+", vec![index.into(), Expr::integer(1)], span)?;
    let mut plan = Plan::Series { input: Box::new(input), column: index, count };
    let item = plan.define("unnest", function("list_extract", vec![list, position], span)?);
    Ok((plan, item))
}

fn only(args: &[ast::Expr], span: Span) -> Result<&ast::Expr> {
    if let [list] = args { Ok(list) } else { Err(Error::at(span, "unnest takes one list")) }
}

impl Binder<'_> {
    pub(super) fn unnest_table(&mut self, args: &[ast::Expr], span: Span) -> Result<Query> {
        let list = only(args, span)?;
        let (bound, frame) =
            self.within(Scope::default(), |binder| binder.without_aggregates("FROM", |b| b.value(list)))?;
        let (plan, item) = items(attach(Plan::unit(), frame.attachments), bound, list.span)?;
        Ok(Query { plan, outputs: vec![("unnest".into(), item)] })
    }

    /// The lists of each row side by side, with its other columns repeated. A list that is NULL gives NULLs.
    pub(super) fn flatten(&mut self, args: &[ast::Expr], span: Span) -> Result<(Plan, Scope)> {
        let (plan, mut scope) = match args.iter().map(|arg| &arg.kind).collect::<Vec<_>>()[..] {
            [ast::ExprKind::Column { table: None, name }] => self.named(name, &name.text)?,
            [ast::ExprKind::Subquery(query)] => derived(self.query(query)?, "flatten"),
            _ => return Err(Error::at(span, "FLATTEN takes the name of a table, or a query in brackets")),
        };
        let lists: Vec<_> = scope.0.iter_mut().filter(|entry| matches!(entry.column.ty, Type::List(_))).collect();
        let lengths = lists.iter().map(|entry| function("len", vec![entry.column.into()], span));
        let lengths = lengths.collect::<Result<Vec<_>>>()?;
        if lengths.is_empty() {
            return Ok((plan, scope));
        }
        let longest = function("greatest", lengths.clone(), span)?;
        let differ = function("least", lengths, span)?.compare(Comparison::NotEqual, longest.clone());
        let count = provided(differ, "FLATTEN needs the lists of a row to have one length", longest, span)?;
        let index = Column::new("index", Type::BigInt);
        let position = arithmetic("+", vec![index.into(), Expr::integer(1)], span)?;
        let mut plan = Plan::Series { input: Box::new(plan), column: index, count };
        for entry in lists {
            let item = function("list_extract", vec![entry.column.into(), position.clone()], span)?;
            entry.column = plan.define(&entry.name, item);
        }
        Ok((plan, scope))
    }

    /// An item of a select list, which may be a call of `unnest`.
    pub(super) fn selected(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let call = match &expr.kind {
            ast::ExprKind::Call(call) if call.name.text == "unnest" && !call.is_qualified() => call,
            _ => return self.value(expr),
        };
        if std::mem::replace(&mut self.frame().unnests, true) {
            return Err(Error::unsupported(expr.span, "a second unnest in one select list"));
        }
        let list = only(&call.args, expr.span)?;
        let (plan, result) = items(Plan::unit(), self.value(list)?, list.span)?;
        self.frame().attachments.push(Attachment { kind: JoinKind::Inner, plan, conditions: Vec::new(), result });
        Ok(result.into())
    }
}
