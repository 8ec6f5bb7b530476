//! The variables of EXEC ARRAYS, each a column of the temporary table that holds its query's result.

use rqc_store::same_name;
use rqc_values::Type;

use crate::bind::Binder;
use crate::bind::aggregate::{Operands, reduce};
use crate::bind::function::{function, provided};
use crate::bind::operator::arithmetic;
use crate::bind::scope::Scope;
use crate::bind::subquery::Attachment;
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, JoinKind, Plan, Query};
use crate::source::Span;
use crate::syntax::ast::{self, ARRAYS, Name};

impl Binder<'_> {
    /// The last result that has a column of this name, and that column.
    fn variable(&mut self, name: &Name) -> Result<Option<(Plan, Scope, Column)>> {
        let place = |table: String| Some((table.strip_prefix(ARRAYS)?.parse::<usize>().ok()?, table));
        let mut tables: Vec<(usize, String)> = self.tables.names().into_iter().filter_map(place).collect();
        // A result that is kept as a view must not find itself.
        tables.retain(|(_, table)| !self.views.contains(table));
        tables.sort();
        for (_, text) in tables.into_iter().rev() {
            let (plan, scope) = self.named(&Name { text, span: name.span }, "arrays")?;
            if let Some(column) =
                scope.0.iter().find(|entry| same_name(&entry.name, &name.text)).map(|entry| entry.column)
            {
                return Ok(Some((plan, scope, column)));
            }
        }
        Ok(None)
    }

    /// A variable of one value is a scalar. A longer one is matched with the rows by position, or gives a query that
    /// has no FROM its rows.
    pub(in crate::bind) fn variable_value(&mut self, name: &Name, span: Span) -> Result<Option<Expr>> {
        let Some((plan, scope, result)) = self.variable(name)? else { return Ok(None) };
        if plan.most_rows() <= 1.0 {
            let attachment = Attachment { kind: JoinKind::Left, plan, conditions: Vec::new(), result };
            self.frame().attachments.push(attachment);
            return Ok(Some(result.into()));
        }
        self.use_order(&format!("the variable {}", name.text), span)?;
        let frame = self.frame();
        if frame.rows.as_ref().is_some_and(Plan::is_unit) {
            (frame.rows, frame.scope) = (Some(plan), scope);
            return Ok(Some(result.into()));
        }
        let mut parts = Vec::new();
        let list = reduce("list", Operands::of(vec![result.into()]), span, &mut parts)?;
        let (result, aggregates) = (parts[0].column, parts.into_iter().map(|part| (part.column, part.aggregate)));
        let plan = plan.aggregate(Vec::new(), aggregates.collect());
        frame.attachments.push(Attachment { kind: JoinKind::Inner, plan, conditions: Vec::new(), result });
        let differ = function("len", vec![list.clone()], span)?.compare(Comparison::NotEqual, frame.size(span));
        let position = arithmetic("+", vec![frame.position(span)?, Expr::integer(1)], span)?;
        let cause = format!("the variable {} has another length than the rows that it is used with", name.text);
        function("list_extract", vec![list, provided(differ, &cause, position, span)?], span).map(Some)
    }

    /// `value IN name`, of a variable or of a list.
    pub(in crate::bind) fn in_name(&mut self, value: &ast::Expr, set: &ast::Expr, span: Span) -> Result<Expr> {
        if let ast::ExprKind::Column { table: None, name } = &set.kind
            && let Some((plan, _, column)) = self.variable(name)?
        {
            let values = self.row(value)?;
            return self.any(
                values,
                Comparison::Equal,
                Query { plan, outputs: vec![(name.text.clone(), column)] },
                span,
            );
        }
        match self.expr(set)? {
            list @ Expr { ty: Type::List(_), .. } => function("list_contains", vec![list, self.expr(value)?], span),
            other => Err(Error::at(set.span, format!("IN needs a variable or a list, but this is {}", other.ty))),
        }
    }
}
