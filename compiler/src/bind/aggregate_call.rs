//! Binds the call of an aggregate in the frame of its query.

use rqc_values::Type;

use super::Binder;
use super::aggregate::{Operands, main_name, reduce};
use super::frame::OrderUse;
use super::online::series::timeseries;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Sorting};
use crate::source::Span;
use crate::syntax::ast;

impl Binder<'_> {
    /// The result of an aggregate, or `None` if the function is not one.
    pub(super) fn aggregate(&mut self, call: &ast::Call, span: Span) -> Result<Option<Expr>> {
        let Some(name) = main_name(&call.name.text) else { return Ok(None) };
        if self.expansions.last().is_some_and(|call| call.home == Some(self.frames.len())) {
            self.use_order(name, span)?;
        }
        let frame = self.frame();
        if let Some(clause) = frame.bans_aggregates.filter(|_| frame.order < OrderUse::Used || !frame.sees_rows()) {
            let error = Error::at(span, format!("an aggregate cannot stand in {clause}"));
            return Err(if clause == "WHERE" { error.help("HAVING filters on aggregates") } else { error });
        }
        if call.nulls.is_some() {
            return Err(Error::at(span, "IGNORE NULLS and RESPECT NULLS need OVER"));
        }
        let mentions = frame.mentions.len();
        let mut operands = self.without_aggregates("another aggregate", |binder| binder.operands(call, span))?;
        let frame = self.frame();
        frame.mentions.truncate(mentions);
        let args = &operands.args;
        if name == "grouping" {
            let column = Column::new(name, Type::BigInt);
            frame.groupings.push((column, operands.args, span));
            return Ok(Some(column.into()));
        }
        let sources = frame
            .scope
            .0
            .iter()
            .map(|entry| entry.column)
            .chain(frame.attachments.iter().map(|attachment| attachment.result));
        let sources = sources.chain(frame.vectors.iter().map(|vector| vector.column));
        let local: Vec<Column> = sources.chain(frame.aggregates.iter().map(|bound| bound.column)).collect();
        if args.iter().any(|arg| !arg.is_constant()) && !args.iter().any(|arg| arg.uses_any(&local)) {
            return Err(Error::unsupported(span, "an aggregate of an enclosing query's columns alone"));
        }
        let inputs: Vec<Expr> = args.iter().chain(&operands.filter).cloned().collect();
        if let Some(mask) = frame.mask(&inputs, span)? {
            operands.filter = Some(Expr::all([mask].into_iter().chain(operands.filter).collect()));
        }
        Ok(Some(match &mut frame.online {
            Some(online) => online.add(name, operands, span, &mut frame.aggregates)?,
            None if name == "timeseries" => timeseries(operands, span, frame)?,
            None => reduce(name, operands, span, &mut frame.aggregates)?,
        }))
    }

    pub(super) fn operands(&mut self, call: &ast::Call, span: Span) -> Result<Operands> {
        let counted_row = match &call.args[..] {
            [ast::Expr { kind: ast::ExprKind::Row(items), .. }] if call.name.text == "count" && call.distinct => {
                Some(items)
            }
            _ => None,
        };
        let written = match &call.args[..] {
            [all] if all.is_all_rows() => self.all_rows(all).map(|()| &[][..])?,
            args => counted_row.map_or(args, Vec::as_slice),
        };
        let args = written.iter().map(|arg| self.value(arg)).collect::<Result<Vec<_>>>()?;
        let filter = call.filter.as_ref().map(|filter| self.condition(filter)).transpose()?;
        // A row counts even if it holds NULLs, so its values are keys and not arguments.
        let (args, order) = match counted_row {
            Some(_) => (Vec::new(), args.into_iter().map(Sorting::rising).collect()),
            None => (args, self.sortings(&call.order, span)?),
        };
        Ok(Operands { args, distinct: call.distinct, order, filter })
    }

    /// The keys of an ORDER BY that cannot name results.
    pub(super) fn sortings(&mut self, items: &[ast::OrderItem], span: Span) -> Result<Vec<Sorting>> {
        let key = |item: &ast::OrderItem| {
            let key = item.expr.as_ref().ok_or_else(|| Error::unsupported(span, "ORDER BY ALL within a call"))?;
            Ok(Sorting { expr: self.value(key)?, descending: item.descending, nulls_first: item.nulls_first })
        };
        items.iter().map(key).collect()
    }
}
