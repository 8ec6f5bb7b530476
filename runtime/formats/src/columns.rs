//! Whole-column edits.

use rqc_values::{Column, Value, Values};

/// Adds the rows of `more`, which has the same type.
pub(crate) fn append(column: &mut Column, more: &Column) {
    if !more.nulls.is_empty() {
        column.nulls.resize(column.len(), false);
        column.nulls.extend_from_bitslice(&more.nulls);
    }
    match (&mut column.values, &more.values) {
        (Values::Int(values), Values::Int(more)) => values.extend_from_slice(more),
        (Values::Wide(values), Values::Wide(more)) => values.extend_from_slice(more),
        (Values::Float(values), Values::Float(more)) => values.extend_from_slice(more),
        (Values::Text(values), Values::Text(more)) => values.append(more),
        _ => unreachable!("{} appended to {}", more.ty, column.ty),
    }
}

/// Adds NULLs until the column has `rows` rows.
pub(crate) fn pad(column: &mut Column, rows: usize) {
    (column.len()..rows).for_each(|_| column.push(Value::Null));
}

/// The column without the `dropped` rows, which are sorted.
pub(crate) fn without(column: &Column, dropped: &[usize]) -> Column {
    let mut kept = Column::new(column.ty);
    let mut dropped = dropped.iter().peekable();
    (0..column.len()).filter(|row| dropped.next_if_eq(&row).is_none()).for_each(|row| kept.push(column.get(row)));
    kept
}

/// The rows of a text column that are not NULL, with their positions.
pub(crate) fn texts(column: &Column) -> impl Iterator<Item = (usize, &str)> + Clone {
    (0..column.len()).filter_map(|row| if let Value::Text(text) = column.get(row) { Some((row, text)) } else { None })
}
