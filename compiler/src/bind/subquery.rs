//! Binds subqueries in expressions. Each becomes a join onto the enclosing query, which may depend on its rows.

use rqc_values::Type;

use super::Binder;
use super::operator::compare_rows;
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, JoinKind, Plan, Query};
use crate::source::Span;
use crate::syntax::ast;

/// A join that waits for its left side.
#[derive(Clone)]
pub struct Attachment {
    pub kind: JoinKind,
    pub plan: Plan,
    pub conditions: Vec<Expr>,
    /// The column that stands for the subquery in the expression.
    pub result: Column,
}

impl Attachment {
    /// The columns that the left side must give.
    pub fn needs(&self) -> Vec<Column> {
        let given = self.plan.columns();
        let tested = self.conditions.iter().flat_map(Expr::columns).filter(|column| !given.contains(column));
        tested.chain(self.plan.free_columns()).collect()
    }
}

pub fn attach(plan: Plan, attachments: Vec<Attachment>) -> Plan {
    attachments.into_iter().fold(plan, |plan, next| plan.join(next.kind, next.plan, next.conditions))
}

/// Takes out the subqueries that give `needed`, with those that they use.
pub fn take_needed(attachments: &mut Vec<Attachment>, mut needed: Vec<Column>) -> Vec<Attachment> {
    for attachment in attachments.iter().rev() {
        if needed.contains(&attachment.result) {
            needed.extend(attachment.needs());
        }
    }
    attachments.extract_if(.., |attachment| needed.contains(&attachment.result)).collect()
}

/// Filters a plan, once it has the subqueries that the conditions use.
pub fn filter(plan: Plan, conditions: Vec<Expr>, attachments: &mut Vec<Attachment>) -> Plan {
    let needed = take_needed(attachments, conditions.iter().flat_map(Expr::columns).collect());
    attach(plan, needed).filter(conditions.into_iter().flat_map(Expr::conjuncts).collect())
}

/// Whether a plan always has exactly one row.
fn is_one_row(plan: &Plan) -> bool {
    match plan {
        Plan::Map { input, .. } => is_one_row(input),
        Plan::Aggregate { keys, .. } => keys.is_empty(),
        _ => plan.is_unit(),
    }
}

impl Binder<'_> {
    pub(super) fn scalar_subquery(&mut self, query: &ast::Query, span: Span) -> Result<Expr> {
        if let Some(select) = self.over_package(query) {
            return self.package_value(select, span);
        }
        let Query { plan, outputs } = self.query(query)?;
        let [(_, result)] = outputs[..] else {
            return Err(Error::at(span, format!("this subquery must give one column, but gives {}", outputs.len())));
        };
        let kind = if is_one_row(&plan) { JoinKind::Inner } else { JoinKind::Single(span) };
        self.frame().attachments.push(Attachment { kind, plan, conditions: Vec::new(), result });
        Ok(result.into())
    }

    pub(super) fn exists(&mut self, query: &ast::Query) -> Result<Expr> {
        if let Some(select) = self.over_package(query) {
            return self.package_has_row(select, query.span);
        }
        let plan = self.query(query)?.plan;
        Ok(self.mark(plan, Vec::new()))
    }

    fn mark(&mut self, plan: Plan, conditions: Vec<Expr>) -> Expr {
        let result = Column::new("found", Type::Boolean);
        self.frame().attachments.push(Attachment { kind: JoinKind::Mark(result), plan, conditions, result });
        result.into()
    }

    /// `values <comparison> ANY (query)`: true if some row passes, else NULL if some row's test is NULL, else false.
    ///
    /// The NULL cases are joins of their own, so that the main one keeps its keys. They cost nothing where NULL
    /// counts as false or cannot occur: the rules drop them.
    pub(super) fn any(
        &mut self,
        values: Vec<Expr>,
        comparison: Comparison,
        mut query: Query,
        span: Span,
    ) -> Result<Expr> {
        let columns = query.output_columns();
        let test = compare_rows(values, comparison, columns.iter().map(|column| (*column).into()).collect(), span)?;
        query.plan.share_if_large();
        let mut unknown = Vec::new();
        let copy_where = |binder: &mut Self, condition: Option<Expr>| {
            let (plan, renaming) = query.plan.copy();
            binder.mark(plan, condition.iter().map(|condition| renaming.expr(condition)).collect())
        };
        match test.args() {
            [value, other] if columns.len() == 1 => {
                if other.is_nullable(&|column| query.plan.is_nullable(column)) {
                    unknown.push(copy_where(self, Some(other.clone().null_test())));
                }
                unknown.push(Expr::all(vec![value.clone().null_test(), copy_where(self, None)]));
            }
            _ => unknown.push(copy_where(self, Some(test.clone().null_test()))),
        }
        let found = self.mark(query.plan, test.conjuncts());
        Ok(Expr::any(vec![found, Expr::all(vec![Expr::any(unknown), Expr::null(Type::Boolean)])]))
    }
}
