//! Cuts a result into batches of columns, which the Parquet and Arrow writers share.

use std::collections::HashSet;

use rqc_values::output::{RowReader, RowsError};
use rqc_values::{Type, Value};

use crate::Error;

/// DuckDB reads one row group per thread, and writes groups of this size.
const MOST_ROWS: usize = 122_880;
const MOST_VALUES: usize = 1 << 22;
const MOST_BYTES: usize = 1 << 27;

/// A column as a file holds it.
pub struct Field {
    pub name: String,
    pub ty: Type,
}

/// Readers find columns by name, in any case, so a second `x` becomes `x_1`.
pub fn fields(columns: &[(&str, Type)]) -> Vec<Field> {
    let given: HashSet<String> = columns.iter().map(|(name, _)| name.to_lowercase()).collect();
    let mut taken = HashSet::new();
    let field = |&(title, ty): &(&str, Type)| {
        let (mut name, mut number) = (title.to_owned(), 0);
        while (number > 0 && given.contains(&name.to_lowercase())) || !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{title}_{number}");
        }
        Field { name, ty: written_type(ty) }
    };
    columns.iter().map(field).collect()
}

/// Neither format has a 128-bit integer, and few readers take a column of no type.
fn written_type(ty: Type) -> Type {
    match ty {
        Type::Null => Type::Integer,
        Type::HugeInt => Type::Decimal { precision: Type::MAX_PRECISION, scale: 0 },
        Type::List(element) => Type::list_of(written_type(*element)),
        other => other,
    }
}

fn check(value: Value, ty: Type, name: &str) -> Result<(), RowsError> {
    match value {
        Value::Int(number) if !ty.holds(number) => Err(RowsError::overflow(name, number, ty)),
        Value::List(items) => items.iter().try_for_each(|item| check(*item, ty.element(), name)),
        _ => Ok(()),
    }
}

/// Gives `write` the values of each column, batch by batch. No batch is empty, and each number fits its field.
pub fn for_each<'a>(
    rows: &mut RowReader<'a>,
    fields: &[Field],
    mut write: impl FnMut(&[Vec<Value<'a>>]) -> Result<(), Error>,
) -> Result<(), Error> {
    let most_rows = (MOST_VALUES / fields.len()).clamp(1, MOST_ROWS);
    let mut columns = vec![Vec::new(); fields.len()];
    loop {
        let unread = rows.rest().len();
        while columns[0].len() < most_rows && unread - rows.rest().len() < MOST_BYTES {
            let Some(row) = rows.next_row()? else { break };
            for ((column, &value), field) in columns.iter_mut().zip(row).zip(fields) {
                check(value, field.ty, &field.name)?;
                column.push(value);
            }
        }
        if columns[0].is_empty() {
            return Ok(());
        }
        write(&columns)?;
        columns.iter_mut().for_each(Vec::clear);
    }
}

/// The whole number that stands for a value, and 0 for NULL.
pub fn whole(value: Value) -> i128 {
    if let Value::Int(number) = value { number } else { 0 }
}

/// Both formats count the bytes of a text and the items of a list in 31 bits.
pub fn length(length: usize, column: &str) -> Result<i32, Error> {
    length
        .try_into()
        .map_err(|_| Error::new(format!("a value in column `{column}` is too long to write: 2 GB at most")))
}
