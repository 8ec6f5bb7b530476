//! GROUP BY and DISTINCT.

mod accumulator;
mod groups;
mod lane;
mod packing;
pub mod pull;
pub mod sets;
pub mod tile;

pub use accumulator::{Accumulator, Input};
pub use groups::{Filled, Grouped, Grouping, group_record, hashed_entry};

use super::assembler::Assembler;
use super::scope::Scope;
use crate::error::{Error, Result};
use crate::physical::{Aggregation, GroupMethod};

pub fn grouping(aggregation: &Aggregation) -> Grouping<'_> {
    Grouping { keys: &aggregation.keys, aggregates: &aggregation.aggregates, most_rows: aggregation.most_rows }
}

/// Adds the current row to its stored group.
pub fn fill(assembler: &mut Assembler, scope: &mut Scope, aggregation: &Aggregation) -> Result<Filled> {
    let grouping = grouping(aggregation);
    Ok(match &aggregation.method {
        GroupMethod::Total => grouping.fill_total(assembler, scope),
        GroupMethod::Hash => grouping.fill_table(assembler, scope),
        GroupMethod::Array { codings, filling } => {
            let codes = grouping.keys.iter().zip(codings).map(|(key, coding)| scope.code_by(*key, coding));
            let codes = codes.collect::<Result<Vec<_>>>()?;
            grouping.fill_array(assembler, scope, &codes, *filling)
        }
        GroupMethod::Tiles { .. } => return Err(Error::bug("tiles of groups are to be stored")),
    })
}
