//! Says what the order of a numbered input is made of, and sorts by that only where the order is used.
//!
//! The binder writes ASSUMING as a sort of all of FROM, whose rows are then numbered. Here the number gives way to the
//! sort keys, followed by the position of the row in each table. Joins and filters can then run in any order ahead of
//! the first reader of the order. Even with the rule off the tables are numbered, since that is what settles ties.
//!
//! ```text
//! window by row                       window by p.day, p.row, s.row
//!   number into row                     join
//!     order by p.day            →         number into p.row (scan p)
//!       join (scan p, scan s)             number into s.row (scan s)
//! ```

use std::collections::BTreeMap;

use rqc_values::Type;

use crate::plan::{Aggregate, Column, JoinKind, Plan, Query, Reducer, SortKey};

type Expansions = BTreeMap<Column, Vec<SortKey>>;

pub fn apply(query: &mut Query, may_delay: bool) {
    if !query.plan.has(&|node| matches!(node, Plan::Numbered { .. })) {
        return;
    }
    let (values, mut expansions) = (used_as_values(query), Expansions::new());
    query.plan.transform(&mut |node| match node {
        // These numbers are the positions in the table.
        Plan::Numbered { input, .. } if input.is_one_table() => {}
        Plan::Numbered { input, column } => {
            let keys = sequence(input);
            if may_delay && !values.contains(column) {
                expansions.insert(*column, keys);
                node.bypass();
            } else {
                input.update(|input| input.sort(keys));
            }
        }
        Plan::Order(order) => expand(&mut order.keys, &expansions),
        Plan::Window(window) => expand(&mut window.order, &expansions),
        Plan::Aggregate { aggregates, .. } => {
            for (column, aggregate) in std::mem::take(aggregates) {
                let Some(keys) = first_of(&aggregate).and_then(|number| expansions.get(&number)).cloned() else {
                    aggregates.push((column, aggregate));
                    continue;
                };
                let mut first = |key: SortKey| {
                    let column = key.column.renewed();
                    aggregates.push((column, Aggregate::new(Reducer::FIRST, vec![key.column.into()], aggregate.span)));
                    SortKey { column, ..key }
                };
                expansions.insert(column, keys.into_iter().map(&mut first).collect());
            }
        }
        _ => {}
    });
}

/// The column of which an aggregate takes the first value.
fn first_of(aggregate: &Aggregate) -> Option<Column> {
    let is_first = aggregate.reducer.without_nulls() == Reducer::FIRST.without_nulls() && aggregate.filter.is_none();
    aggregate.args.first().filter(|_| is_first)?.as_column()
}

/// The columns that are more than sort keys, either themselves or as the first of a group.
fn used_as_values(query: &Query) -> Vec<Column> {
    let mut values = query.output_columns();
    query.plan.visit(&mut |node| match node {
        Plan::Order(order) => values.extend(&order.per),
        Plan::Window(window) => {
            values.extend(&window.partition);
            values.extend(node.exprs().into_iter().flat_map(|expr| expr.columns()));
        }
        Plan::Aggregate { keys, aggregates, .. } => {
            values.extend(keys);
            for (column, aggregate) in aggregates {
                if first_of(aggregate).is_none() || values.contains(column) {
                    values.extend(aggregate.args.iter().chain(&aggregate.filter).flat_map(|expr| expr.columns()));
                }
            }
        }
        _ => values.extend(node.used()),
    });
    values
}

fn expand(keys: &mut Vec<SortKey>, expansions: &Expansions) {
    *keys = keys.iter().flat_map(|key| expansions.get(&key.column).cloned().unwrap_or_else(|| vec![*key])).collect();
}

/// The keys that put a plan's rows in its order. The sorts that made that order are taken out of it.
fn sequence(plan: &mut Plan) -> Vec<SortKey> {
    match plan {
        _ if plan.is_unit() => Vec::new(),
        Plan::Filter { input, .. } | Plan::Map { input, .. } => sequence(input),
        Plan::Window(window) => sequence(&mut window.input),
        Plan::Series { input, column, .. } => [sequence(input), vec![SortKey::rising(*column)]].concat(),
        Plan::Numbered { column, .. } => vec![SortKey::rising(*column)],
        Plan::Join(join) if matches!(join.kind, JoinKind::Inner | JoinKind::Left) => {
            [sequence(&mut join.left), sequence(&mut join.right)].concat()
        }
        Plan::Join(join) => sequence(&mut join.left),
        Plan::Order(order) if order.per.is_empty() && order.keeps_all() => {
            let keys = std::mem::take(&mut order.keys);
            plan.bypass();
            [keys, sequence(plan)].concat()
        }
        Plan::Aggregate { keys, .. } => keys.iter().copied().map(SortKey::rising).collect(),
        _ => {
            let name = plan.scan().map_or("row".into(), |scan| format!("{}.row", scan.alias));
            let column = Column::new(&name, Type::BigInt);
            plan.update(|plan| plan.numbered(column));
            vec![SortKey::rising(column)]
        }
    }
}
