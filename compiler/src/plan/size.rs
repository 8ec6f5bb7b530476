//! The limits on a plan's size. The planner looks through definitions and shared queries as if they were written out,
//! so a short query that uses each step twice in the next could keep it busy for ever.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Column, Expr, Plan, Query};
use crate::error::{Error, Result};

const MOST_PARTS: f64 = 100_000.0;
const MOST_OPERATORS: f64 = 200_000.0;

type Parts = BTreeMap<Column, f64>;

impl Expr {
    fn parts(&self, known: &Parts) -> f64 {
        let defined = self.as_column().and_then(|column| known.get(&column).copied());
        defined.unwrap_or(1.0) + self.args().iter().map(|arg| arg.parts(known)).sum::<f64>()
    }

    pub fn check_size(&self) -> Result<()> {
        check_parts(self.parts(&Parts::new()))
    }
}

fn check_parts(parts: f64) -> Result<()> {
    if parts <= MOST_PARTS {
        return Ok(());
    }
    let error = Error::new(format!(
        "an expression is too large once all that it uses is written out: the limit is {MOST_PARTS} parts"
    ));
    Err(error.help("store an earlier step with CREATE TEMP TABLE"))
}

fn note_parts(plan: &Plan, known: &mut Parts) -> Result<()> {
    plan.inputs().into_iter().try_for_each(|input| note_parts(input, known))?;
    let of = |column: Column, known: &Parts| Expr::from(column).parts(known);
    let largest = plan.used().into_iter().map(|column| of(column, known)).fold(1.0, f64::max);
    for (at, column) in plan.made().into_iter().enumerate() {
        let parts = match plan {
            Plan::Map { definitions, .. } => definitions[at].1.parts(known),
            Plan::Shared { query, columns } => of(query.outputs[columns[at].1].1, known),
            _ => largest,
        };
        check_parts(parts)?;
        known.insert(*column, parts);
    }
    Ok(())
}

impl Query {
    pub fn check_expressions(&self) -> Result<()> {
        let (mut known, shared) = (Parts::new(), self.shared());
        shared
            .into_iter()
            .map(|query| &query.plan)
            .chain([&self.plan])
            .try_for_each(|plan| note_parts(plan, &mut known))
    }

    pub fn check_operators(&self) -> Result<()> {
        let mut counts: BTreeMap<*const Query, f64> = BTreeMap::new();
        for query in self.shared().into_iter().map(Rc::as_ref).chain([self]) {
            let mut count = 0.0;
            query.plan.visit(&mut |node| {
                count += if let Plan::Shared { query, .. } = node { counts[&Rc::as_ptr(query)] } else { 1.0 };
            });
            if count > MOST_OPERATORS {
                let error = Error::new(format!(
                    "the query is too large once all that it reuses is written out: the limit is {MOST_OPERATORS} operators"
                ));
                return Err(error.help("store an earlier step with CREATE TEMP TABLE"));
            }
            counts.insert(query, count);
        }
        Ok(())
    }
}
