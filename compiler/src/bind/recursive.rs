//! Binds a query of WITH RECURSIVE.

use rqc_values::Type;

use super::Binder;
use super::coerce::convert;
use super::query::rename;
use super::set::combine;
use crate::error::{Error, Result};
use crate::plan::{Column, Latest, Plan, Query, Recursion};
use crate::syntax::ast::{self, Body, SetOperator};

/// The queries that a chain of one kind of UNION unites.
fn terms(body: &Body, is_all: bool) -> Vec<&Body> {
    match body {
        Body::Set { operator: SetOperator::Union, all, by_name: false, left, right, .. } if *all == is_all => {
            [terms(left, is_all), vec![right]].concat()
        }
        other => vec![other],
    }
}

fn reads(query: &Query, mark: Column) -> bool {
    let mut found = false;
    query.visit(&mut |node| found |= matches!(node, Plan::Latest(latest) if latest.mark == mark));
    found
}

impl Binder<'_> {
    /// `None` if the query does not read itself.
    pub(super) fn recursive(&mut self, cte: &ast::Cte) -> Result<Option<Query>> {
        let outer = self.ctes.len();
        let result = self.with(&cte.query.with).and_then(|()| self.recursion(cte));
        self.ctes.truncate(outer);
        result
    }

    fn recursion(&mut self, cte: &ast::Cte) -> Result<Option<Query>> {
        let Body::Set { all, span, .. } = cte.query.body else { return Ok(None) };
        let (terms, mark) = (terms(&cte.query.body, all), Column::new(&cte.name.text, Type::Null));
        let unite = |left, right| combine(left, SetOperator::Union, true, false, right, span);
        let (mut seed, mut steps) = (self.body(terms[0], span)?, Vec::new());
        rename(&mut seed.outputs, &cte.columns)?;
        for term in &terms[1..] {
            let bound = self.step(term, cte, &seed, mark)?;
            if !reads(&bound, mark) {
                seed = unite(seed, bound)?;
                continue;
            }
            // A column of NULLs takes its type from the step. Any other keeps that of the seed, as in DuckDB.
            for ((name, column), (_, later)) in
                seed.outputs.iter_mut().zip(&bound.outputs).filter(|((_, column), _)| column.ty == Type::Null)
            {
                *column = seed.plan.define(name, convert((*column).into(), later.ty, span)?);
            }
            steps.push(term);
        }
        let mut united = None;
        for term in steps {
            let mut step = self.step(term, cte, &seed, mark)?;
            for ((name, column), (_, wanted)) in step.outputs.iter_mut().zip(&seed.outputs) {
                *column = step.plan.define(name, convert((*column).into(), wanted.ty, span)?);
            }
            united = Some(match united {
                Some(earlier) => unite(earlier, step)?,
                None => step,
            });
        }
        let Some(step) = united else { return Ok(None) };
        if !cte.query.order.is_empty() || cte.query.limit.is_some() || cte.query.offset.is_some() {
            let error = Error::at(cte.name.span, "a recursive query takes no ORDER BY, LIMIT or OFFSET of its own");
            return Err(error.help("put them in the query that reads it"));
        }
        if !seed.plan.free_columns().is_empty() || !step.plan.free_columns().is_empty() {
            return Err(Error::unsupported(
                cte.name.span,
                "a recursive query that uses a column of an enclosing query",
            ));
        }
        let (inputs, outputs) = ([seed.output_columns(), step.output_columns()], renewed(&seed));
        let (columns, span) = (outputs.iter().map(|(_, column)| *column).collect(), cte.name.span);
        let recursion = Recursion {
            seed: seed.plan,
            step: step.plan,
            inputs,
            columns,
            is_distinct: !all,
            mark,
            enough: None,
            span,
        };
        Ok(Some(Query { plan: Plan::Recursion(recursion.into()), outputs }))
    }

    /// A term in which the query's name means the latest rows, with the columns of `seed`.
    fn step(&mut self, term: &Body, cte: &ast::Cte, seed: &Query, mark: Column) -> Result<Query> {
        let outputs = renewed(seed);
        let plan = Plan::Latest(Latest::after(&seed.plan, mark, outputs.iter().map(|(_, column)| *column).collect()));
        self.ctes.push((cte.name.text.clone(), Query { plan, outputs }));
        let step = self.body(term, cte.query.span);
        self.ctes.pop();
        let (step, width) = (step?, seed.outputs.len());
        if step.outputs.len() != width {
            let problem =
                format!("`{}` starts with {width} columns, and goes on with {}", cte.name.text, step.outputs.len());
            return Err(Error::at(cte.name.span, problem));
        }
        Ok(step)
    }
}

fn renewed(query: &Query) -> Vec<(String, Column)> {
    query.outputs.iter().map(|(name, column)| (name.clone(), Column::new(name, column.ty))).collect()
}
