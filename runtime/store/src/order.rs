//! Finds an order that a table's rows already have, so that a query which wants it need not sort.

use std::cmp::Ordering;

use rayon::prelude::*;
use rqc_values::{Key, Type};

use crate::coding::{Coded, Meaning};

/// A column that is sorted within the runs of rows that agree so far.
struct Sorted {
    /// The runs that it adds.
    steps: usize,
    descending: bool,
}

/// Each link is the column that splits the runs so far the least, so that a coarse key comes before a fine one.
pub fn find(columns: &[Coded], rows: usize) -> Vec<(usize, bool)> {
    // A list is held as its text, which sorts differently.
    let mut candidates: Vec<usize> =
        (0..columns.len()).filter(|at| !matches!(columns[*at].ty, Type::List(_))).collect();
    // The rows that agree with the row before them. They are listed only once some column is sorted.
    let mut tied: Option<Vec<u32>> = None;
    let mut order = Vec::new();
    while tied.as_ref().is_none_or(|tied| !tied.is_empty()) {
        let judge = |at: &usize| match &tied {
            Some(tied) => (*at, sorted(&columns[*at], tied.iter().map(|row| *row as usize))),
            None => (*at, sorted(&columns[*at], 1..rows)),
        };
        let mut verdicts: Vec<_> = candidates.par_iter().map(judge).collect();
        // What is constant within these runs is so within finer ones.
        verdicts.retain(|(_, verdict)| verdict.as_ref().is_none_or(|verdict| verdict.steps > 0));
        let passed = verdicts.iter().filter_map(|(at, verdict)| Some((*at, verdict.as_ref()?)));
        let Some((best, link)) = passed.min_by_key(|(_, verdict)| verdict.steps) else { break };
        order.push((best, link.descending));
        candidates = verdicts.iter().map(|(at, _)| *at).filter(|at| *at != best).collect();
        let still_ties = |row: &u32| step(&columns[best], *row as usize).is_eq();
        tied = Some(match tied {
            Some(tied) => tied.into_iter().filter(still_ties).collect(),
            None => (1..rows as u32).filter(still_ties).collect(),
        });
    }
    order
}

/// Gives up at the first row that breaks the column's direction.
fn sorted(column: &Coded, tied: impl Iterator<Item = usize>) -> Option<Sorted> {
    let (null, mut steps, mut direction) = (column.meaning.codes(), 0, None);
    for row in tied {
        let step = step(column, row);
        if step.is_eq() {
            continue;
        }
        steps += 1;
        if column.codes.get(row - 1) == null || column.codes.get(row) != null && *direction.get_or_insert(step) != step
        {
            return None;
        }
    }
    Some(Sorted { steps, descending: direction == Some(Ordering::Greater) })
}

/// How the row before compares with this one.
#[inline]
fn step(column: &Coded, row: usize) -> Ordering {
    let (before, code) = (column.codes.get(row - 1), column.codes.get(row));
    let are_ranks = !matches!(column.meaning, Meaning::Float) && column.ty != Type::Interval;
    if are_ranks || before == code {
        before.cmp(&code)
    } else {
        column.meaning.value(before).order(column.meaning.value(code))
    }
}
