//! Queries that are run once and read many times.

use std::rc::Rc;

use super::Lowering;
use super::aggregate::Grouped;
use super::nest::Nest;
use super::row::Row;
use crate::error::Result;
use crate::loops::{Arrangement, Name, Term};
use crate::plan::{Column, Plan, Query};

/// Where the result of a shared query is.
#[derive(Clone)]
pub enum Kept {
    Listed(Name, Row),
    /// An aggregation is read where it was made.
    Grouped(Grouped),
}

impl Lowering {
    pub fn shared(&mut self, query: &Rc<Query>, columns: &[(Column, usize)]) -> Result<Nest> {
        let known = self.kept.iter().find(|(other, _)| Rc::ptr_eq(other, query)).map(|(_, kept)| kept.clone());
        let kept = known.clone().map_or_else(|| self.keep(query), Ok)?;
        self.kept.extend(known.is_none().then(|| (query.clone(), kept.clone())));
        let mut nest = Nest::new();
        match kept {
            Kept::Listed(state, row) => {
                let each = nest.each_row(Term::Var(state), 0.into(), query.plan.rows());
                for (column, output) in columns {
                    row.0[*output].form.unpack(&mut nest, *column, each.clone().field(row.0[*output].name));
                }
            }
            Kept::Grouped(grouped) => {
                nest = grouped.read(query.plan.rows());
                let slots = columns.iter().map(|(column, output)| (*column, nest.slot(query.outputs[*output].1)));
                (nest.slots, nest.factor) = (slots.collect(), None);
            }
        }
        Ok(nest)
    }

    fn keep(&mut self, query: &Query) -> Result<Kept> {
        if let Plan::Aggregate { input, keys, aggregates } = &query.plan {
            let grouping = self.grouping(input, keys, aggregates)?;
            return Ok(Kept::Grouped(self.group(grouping)));
        }
        let outputs = query.output_columns();
        let mut input = self.produce(&query.plan, &outputs.iter().copied().collect())?;
        let row = Row::of(&mut input, &outputs);
        let (name, fields) = (self.record("Row", row.fields(), Vec::new()), row.pack(&input, &outputs));
        Ok(Kept::Listed(self.buffer(input, name, fields, Arrangement::Kept), row))
    }
}
