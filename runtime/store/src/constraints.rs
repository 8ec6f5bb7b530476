//! Checks NOT NULL, keys and references on coded columns.

use hashbrown::HashSet;
use rqc_values::Type;

use crate::coding::Coded;
use crate::index::order_by;
use crate::{Error, Reference, Schema};

fn broken(row: usize, message: String) -> Result<(), Error> {
    Err(Error { message, row: Some(row) })
}

/// Such as `(a, b) = (1, 'x')`.
fn describe(schema: &Schema, positions: &[usize], columns: &[&Coded], row: usize) -> String {
    let list = |items: Vec<String>| if items.len() == 1 { items.concat() } else { format!("({})", items.join(", ")) };
    let names = list(positions.iter().map(|column| schema.fields[*column].name.clone()).collect());
    format!("{names} = {}", list(columns.iter().map(|column| column.describe(row)).collect()))
}

fn has_null(columns: &[&Coded], row: usize) -> bool {
    columns.iter().any(|column| column.codes.get(row) == column.meaning.codes())
}

pub fn check_not_null(schema: &Schema, columns: &[Coded]) -> Result<(), Error> {
    for (position, (field, column)) in schema.fields.iter().zip(columns).enumerate() {
        if (field.not_null || schema.primary_key.contains(&position))
            && let Some(row) = column.codes.iter().position(|code| code == column.meaning.codes())
        {
            return broken(
                row,
                format!("{}.{} is NOT NULL, but this row has no value for it", schema.name, field.name),
            );
        }
    }
    Ok(())
}

pub fn check_key(schema: &Schema, key: &[usize], columns: &[Coded]) -> Result<(), Error> {
    // Equal intervals, such as a month and thirty days, have different codes.
    if let Some(field) = key.iter().map(|column| &schema.fields[*column]).find(|field| field.ty == Type::Interval) {
        return Err(Error::new(format!("the INTERVAL {}.{} as a key is not supported yet", schema.name, field.name)));
    }
    let columns: Vec<&Coded> = key.iter().map(|column| &columns[*column]).collect();
    let order = order_by(&columns.iter().map(|column| (&column.codes, column.meaning.codes())).collect::<Vec<_>>());
    let row_at = |place: usize| order.as_ref().map_or(place, |order| order[place] as usize);
    let repeats = |place: &usize| {
        columns.iter().all(|column| column.codes.get(row_at(*place)) == column.codes.get(row_at(place - 1)))
    };
    match (1..columns[0].codes.len()).filter(repeats).map(row_at).filter(|row| !has_null(&columns, *row)).min() {
        Some(row) => {
            let value = describe(schema, key, &columns, row);
            broken(row, format!("the key of {} is repeated: an earlier row has {value} too", schema.name))
        }
        None => Ok(()),
    }
}

/// Checks that each row of `referring` without a NULL is a row of `referenced`.
pub fn check_reference(
    schema: &Schema,
    reference: &Reference,
    referring: &[&Coded],
    referenced: &[&Coded],
) -> Result<(), Error> {
    let maps: Vec<_> =
        referring.iter().zip(referenced).map(|(column, other)| column.meaning.translate(&other.meaning)).collect();
    let mut rows = (0..referring[0].codes.len()).filter(|row| !has_null(referring, *row));
    let orphan = if let ([column], [other]) = (referring, referenced) {
        // A dictionary that is shared with a third table may hold values that this one lacks.
        let mut present = vec![false; other.meaning.codes() + 1];
        other.codes.iter().for_each(|code| present[code] = true);
        rows.find(|row| maps[0][column.codes.get(*row)].is_none_or(|code| !present[code as usize]))
    } else {
        let key = |row| referenced.iter().map(|column| Some(column.codes.get(row) as u32)).collect::<Vec<_>>();
        let present: HashSet<_> = (0..referenced[0].codes.len()).map(key).collect();
        rows.find(|row| {
            !present.contains(
                &referring.iter().zip(&maps).map(|(column, map)| map[column.codes.get(*row)]).collect::<Vec<_>>(),
            )
        })
    };
    orphan.map_or(Ok(()), |row| {
        let value = describe(schema, &reference.columns, referring, row);
        broken(row, format!("{} has {value}, which refers to no row of {}", schema.name, reference.table))
    })
}
