//! Binds `moving(f, n, x)`: any aggregate over the last rows.
//!
//! Where `f` only combines plain aggregates, each of them moves. Any other function is a subquery over the list of the
//! frame's values.

use rqc_values::Type;

use super::vector::last_rows;
use crate::bind::Binder;
use crate::bind::aggregate::{Operands, reduce};
use crate::bind::assembly::assemble;
use crate::bind::clauses::Clauses;
use crate::bind::frame::{Frame, OrderUse};
use crate::bind::function::function;
use crate::bind::operator::arithmetic;
use crate::bind::scope::{Entry, Scope};
use crate::bind::subquery::Attachment;
use crate::error::{Error, Result};
use crate::plan::{self, Column, Expr, JoinKind, Plan};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

impl Binder<'_> {
    pub(in crate::bind) fn moving(&mut self, args: &[ast::Expr], span: Span) -> Result<Expr> {
        let [ast::Expr { kind: ast::ExprKind::Column { table: None, name }, .. }, width, operands @ ..] = args else {
            let error = Error::at(span, "moving takes the name of an aggregate, a width and a vector");
            return Err(error.help("for example: moving(median, 5, price)"));
        };
        let bind = |binder: &mut Self| args[1..].iter().map(|arg| binder.expr(arg)).collect::<Result<Vec<_>>>();
        let mut values = self.without_windows("a function on vectors", bind)?;
        let rows = values.remove(0);
        if self.frame().is_vector(&rows) {
            return Err(Error::at(width.span, "the width of moving must be a scalar; it comes before the vector"));
        }
        let frame = last_rows(rows, width.span)?;

        // The function sees a column in the place of each vector.
        let (mut scope, mut vectors, mut passed) = (Scope::default(), Vec::new(), Vec::new());
        for (at, (written, value)) in operands.iter().zip(values).enumerate() {
            if value.is_constant() && at > 0 {
                passed.push(written.clone());
                continue;
            }
            let (name, column) = (Name { text: format!("vector {at}"), span }, Column::new("item", value.ty));
            scope.0.push(Entry::new("", &name.text, column));
            passed.push(ast::Expr { kind: ast::ExprKind::Column { table: None, name }, span: written.span });
            vectors.push((column, value));
        }
        let call = ast::Expr::call(&name.text.to_ascii_lowercase(), passed, span);
        let (result, inner) = self.within(scope, |binder| {
            binder.frame().order = OrderUse::Assumed;
            binder.expr(&call)
        })?;
        if inner.is_vector(&result) || inner.aggregates.is_empty() {
            return Err(Error::at(name.span, format!("moving needs an aggregate, but {} is none", name.text)));
        }
        let results: Vec<Column> = inner.aggregates.iter().map(|bound| bound.column).collect();
        let is_nested = inner.aggregates.iter().flat_map(|bound| bound.inputs()).any(|input| input.uses_any(&results));
        if is_nested || !inner.vectors.is_empty() || !inner.attachments.is_empty() {
            return self.over_lists(result, inner, vectors, &frame, span);
        }
        let mut parts = inner.aggregates;
        parts.iter_mut().flat_map(|part| part.inputs_mut()).for_each(|input| input.inline(&vectors));
        self.frame().over(result, parts, &frame)
    }

    fn over_lists(
        &mut self,
        result: Expr,
        inner: Frame,
        vectors: Vec<(Column, Expr)>,
        frame: &plan::Frame,
        span: Span,
    ) -> Result<Expr> {
        let (index, mut items, mut count) = (Column::new("index", Type::BigInt), Vec::new(), Expr::integer(0));
        for (column, value) in vectors {
            let mut parts = Vec::new();
            let list = reduce("list", Operands::of(vec![value]), span, &mut parts)?;
            let list = self.frame().over(list, parts, frame)?;
            let position = arithmetic("+", vec![index.into(), Expr::integer(1)], span)?;
            count = function("len", vec![list.clone()], span)?.or_else(Expr::integer(0));
            items.push((column, function("list_extract", vec![list, position], span)?));
        }
        let rows = Some(Plan::Series { input: Box::new(Plan::unit()), column: index, count }.map(items));
        let clauses = Clauses { items: vec![("moving".into(), result)], ..Clauses::default() };
        let (query, _) = assemble(clauses, Frame { rows, ..inner }, span)?;
        let (needs, result) = (query.plan.free_columns(), query.outputs[0].1);
        let frame = self.frame();
        frame.attachments.push(Attachment { kind: JoinKind::Inner, plan: query.plan, conditions: Vec::new(), result });
        // It is a vector as long as its lists.
        let lists = needs.into_iter().map(|list| Expr::from(list).null_test());
        Ok(Expr::any(lists.collect()).choose(Expr::null(result.ty), result.into()))
    }
}
