//! Binds `SELECT ONLINE`: its aggregates become estimates, each followed by its interval.

use rqc_runtime::prelude::{Statistic, Target};
use rqc_values::{Type, Value};

use crate::bind::Binder;
use crate::bind::aggregate::{BoundAggregate, Operands};
use crate::bind::coerce::convert;
use crate::error::{Error, Result};
use crate::plan::{Aggregate, Column, Estimate, Expr, Online, Plan, Reducer, Walk};
use crate::source::{Span, printable};
use crate::syntax::ast;

/// What the binder keeps for a SELECT ONLINE.
pub struct Estimating {
    target: Vec<(&'static str, Expr)>,
    /// One for each of the frame's aggregates, which hold their arguments.
    estimates: Vec<Estimate>,
    span: Span,
}

impl Binder<'_> {
    pub(in crate::bind) fn estimating(&mut self, select: &ast::Select) -> Result<Option<Estimating>> {
        let ast::Accuracy { online: Some(span), time, error, confidence, interval } = &select.accuracy else {
            return Ok(None);
        };
        let refused = [
            ("ASSUMING", !select.assuming.is_empty()),
            ("COMPARE", select.compare.is_some()),
            ("several grouping sets", matches!(&select.group_by, Some(ast::GroupBy::Sets(sets)) if sets.len() > 1)),
        ];
        if let Some((clause, _)) = refused.into_iter().find(|(_, is_used)| *is_used) {
            return Err(Error::unsupported(*span, &format!("ONLINE with {clause}")));
        }
        type Setter = fn(&mut Target) -> &mut Option<f64>;
        let clauses: [(_, _, Setter); 4] = [
            ("time", time, |target| &mut target.time),
            ("error", error, |target| &mut target.error),
            ("confidence", confidence, |target| &mut target.confidence),
            ("interval", interval, |target| &mut target.interval),
        ];
        let mut target = Vec::new();
        for (name, limit, field) in clauses {
            let Some(limit) = limit else { continue };
            let (value, mut alone) = (self.limit(limit)?, Target::default());
            if let Some(Value::Float(number)) = value.as_literal() {
                *field(&mut alone) = Some(number);
            }
            alone.fault().map_or(Ok(()), |fault| Err(Error::at(limit.span, fault)))?;
            target.push((name, value));
        }
        Ok(Some(Estimating { target, estimates: Vec::new(), span: *span }))
    }

    pub(in crate::bind) fn limit(&mut self, limit: &ast::Limit) -> Result<Expr> {
        let value = self.lone(&limit.value, Type::Double, "this clause")?;
        let is_number = value.is_constant() && !value.is_nullable(&|_| true);
        if is_number { Ok(value) } else { Err(Error::at(limit.span, "this clause takes a number or a parameter")) }
    }
}

impl Estimating {
    /// The estimate of an aggregate, by its main name. `known` gains its argument.
    pub fn add(&mut self, name: &str, operands: Operands, span: Span, known: &mut Vec<BoundAggregate>) -> Result<Expr> {
        let Operands { mut args, distinct, filter, .. } = operands;
        let statistic = match name {
            _ if distinct => return Err(Error::unsupported(span, "DISTINCT within an aggregate of SELECT ONLINE")),
            "count" => Statistic::Count,
            "sum" | "count_if" => Statistic::Sum,
            "avg" => Statistic::Avg,
            "var_samp" => Statistic::VarSamp,
            "var_pop" => Statistic::VarPop,
            "stddev_samp" => Statistic::StddevSamp,
            "stddev_pop" => Statistic::StddevPop,
            _ => {
                let error = Error::unsupported(span, &format!("{name} in SELECT ONLINE"));
                return Err(error.help("walks estimate sum, count, avg, variance and stddev"));
            }
        };
        let (one, mut tests) = (Expr::integer(1), Vec::from_iter(filter));
        let value = match (args.pop(), args.len()) {
            (counted, 0) if statistic == Statistic::Count => {
                tests.extend(counted.map(|arg| arg.null_test().negation()));
                one
            }
            (Some(arg), 0) if arg.ty.is_numeric() => arg,
            (Some(arg), 0) if matches!(arg.ty, Type::Boolean | Type::Null) => convert(arg, Type::Integer, span)?,
            _ => return Err(Error::at(span, format!("in SELECT ONLINE, {name} takes one number"))),
        };
        let null = Expr::null(value.ty);
        let value = if tests.is_empty() { value } else { Expr::all(tests).choose(value, null) };
        let aggregate = Aggregate::new(Reducer::Sum, vec![value], span);
        let mut both = self.estimates.iter().zip(&*known);
        if let Some((same, _)) =
            both.find(|(estimate, bound)| estimate.statistic == statistic && bound.aggregate == aggregate)
        {
            return Ok(same.columns[0].into());
        }
        let columns = [name, &format!("{name}_ci")].map(|name| Column::new(name, Type::Double));
        self.estimates.push(Estimate { statistic, title: span.on_one_line(), columns });
        known.push(BoundAggregate { column: columns[0], aggregate, distinct: false, order: Vec::new() });
        Ok(columns[0].into())
    }

    /// For each item that is an estimate, its position and the item of its interval.
    pub fn intervals(&mut self, items: &[(String, Expr)]) -> Result<Vec<(usize, (String, Expr))>> {
        let mut intervals = Vec::new();
        for (at, (title, expr)) in items.iter().enumerate() {
            let Some(estimate) = self.estimates.iter_mut().find(|estimate| expr.uses_any(&estimate.columns)) else {
                continue;
            };
            if expr.as_column().is_none() {
                let error = Error::at(
                    self.span,
                    format!("ONLINE has no interval for `{title}`, which computes with an aggregate"),
                );
                return Err(error.help("select the aggregate alone, and compute with it in a query around this one"));
            }
            estimate.title = printable(title).replace('\n', " ");
            intervals.push((at, (format!("{title}_ci"), estimate.columns[1].into())));
        }
        if intervals.is_empty() {
            let error = Error::at(self.span, "SELECT ONLINE needs an aggregate, such as sum(x)");
            return Err(error.help("if `online` is a column, write AS before its alias"));
        }
        Ok(intervals)
    }

    /// The plan, and the columns of its keys.
    pub fn plan(self, mut rows: Plan, keys: &[Column], aggregates: &[BoundAggregate]) -> Result<(Plan, Vec<Column>)> {
        let values = aggregates.iter().map(|bound| rows.define("value", bound.aggregate.args[0].clone()));
        let columns = keys.iter().copied().chain(values).collect();
        if !rows.free_columns().is_empty() {
            return Err(Error::unsupported(self.span, "SELECT ONLINE that uses the columns of an enclosing query"));
        }
        let (Estimating { target, estimates, span }, keys): (_, Vec<Column>) =
            (self, keys.iter().map(|key| key.renewed()).collect());
        let walks = vec![Walk { plan: rows, columns, cost: 0.0, widest: 1.0 }];
        let online = Online { walks, keys: keys.clone(), estimates, target, may_be_exact: false, span };
        Ok((Plan::Online(Box::new(online)), keys))
    }
}
