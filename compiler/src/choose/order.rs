//! Chooses how rows are sorted, cut and numbered.

use super::draft::Draft;
use super::sharing::Sink;
use crate::physical::{Limit, Representation, Sort, SortMethod, Source};
use crate::plan::{Column, Order, Plan};

pub fn sort<'t>(input: Draft<'t>, order: &Order, carried: Vec<Column>, expected: f64) -> Draft<'t> {
    let method = match order {
        _ if !order.per.is_empty() => SortMethod::EachGroup,
        _ if order.keys.is_empty() => SortMethod::Arrival,
        Order { limit: Some(_), .. } => SortMethod::Top,
        _ => SortMethod::Full,
    };
    let mut draft = Draft::looping(input.tuning, expected);
    // Splitting an inner loop would shuffle the rows.
    draft.sharing.is_open = false;
    draft.columns.copy(&input.columns, &carried);
    let limit = Limit { count: order.limit.clone(), offset: order.offset.clone() };
    let input = if method == SortMethod::Arrival { input.finish_early(limit.clone()) } else { input.finish(Sink::Any) };
    let (per, keys) = (order.per.clone(), order.keys.clone());
    draft.with_source(Source::Sort(Sort { input, per, keys, limit, carried, method }.into()))
}

/// `input` gives the rows of `plan`.
pub fn numbered<'t>(mut input: Draft<'t>, plan: &Plan, column: Column, carried: Vec<Column>) -> Draft<'t> {
    let mut draft = match input.scan_at(0).filter(|_| plan.is_one_table()) {
        Some(scan) => {
            scan.row_number = Some(column);
            input
        }
        None => {
            input.keep_order();
            let mut draft = Draft::looping(input.tuning, plan.rows());
            draft.columns.copy(&input.columns, &carried);
            draft.with_source(Source::Numbered { input: input.finish(Sink::Any).into(), carried, column })
        }
    };
    draft.columns.set(column, Representation::plain(column.ty.limits(), false));
    draft
}
