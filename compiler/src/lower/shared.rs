//! Queries that are run once and read many times.

use super::aggregate::Grouped;
use super::row::Row;
use super::scope::Scope;
use crate::loops::Term;
use crate::physical::Split;
use crate::plan::Column;

/// Where the result of a shared query is.
#[derive(Clone)]
pub enum Stored {
    List(Term, Row),
    Groups(Grouped),
}

impl Stored {
    /// Loops over its rows. Each of `columns` names one of the `outputs`.
    pub fn read(&self, scope: &mut Scope, outputs: &[Column], columns: &[(Column, usize)], split: Option<Split>) {
        match self {
            Stored::List(list, row) => {
                let each = scope.body.each_row(list.clone(), 0.into(), split);
                for (column, output) in columns {
                    row.0[*output].form.unpack(scope, *column, each.clone().field(row.0[*output].name));
                }
            }
            Stored::Groups(grouped) => {
                grouped.read(scope, split);
                scope.slots = columns.iter().map(|(column, output)| (*column, scope.slot(outputs[*output]))).collect();
            }
        }
    }
}
