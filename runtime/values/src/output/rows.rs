//! The binary form in which a program hands a result to rqc: for each value a tag and its bytes, then [`END`].

use crate::{Column, Fault, Type, Value, Values, format};

const NULL: u8 = 0;
const INT: u8 = 1;
const WIDE: u8 = 2;
const FLOAT: u8 = 3;
const TEXT: u8 = 4;
/// Tells a whole result from that of a program that stopped early.
pub const END: u8 = 0xff;

pub fn row(out: &mut Vec<u8>, values: &[Value], types: &[Type]) {
    for (&value, &ty) in values.iter().zip(types) {
        match value {
            Value::Null => out.push(NULL),
            Value::Bool(flag) => whole(out, flag.into()),
            Value::Int(number) => whole(out, number),
            Value::Interval(interval) => whole(out, interval.to_bits()),
            Value::Float(number) => word(out, FLOAT, number.to_bits()),
            Value::Text(held) => text(out, held),
            Value::List(_) => {
                let mut written = String::new();
                format::write(&mut written, value, ty);
                text(out, &written);
            }
        }
    }
}

#[inline]
fn word(out: &mut Vec<u8>, tag: u8, bits: u64) {
    let mut bytes = [tag; 9];
    bytes[1..].copy_from_slice(&bits.to_le_bytes());
    out.extend_from_slice(&bytes);
}

#[inline]
fn whole(out: &mut Vec<u8>, number: i128) {
    match i64::try_from(number) {
        Ok(narrow) => word(out, INT, narrow as u64),
        Err(_) => {
            out.push(WIDE);
            out.extend_from_slice(&number.to_le_bytes());
        }
    }
}

#[inline]
fn text(out: &mut Vec<u8>, text: &str) {
    word(out, TEXT, text.len() as u64);
    out.extend_from_slice(text.as_bytes());
}

/// Reads one result that was written as [`super::Format::Rows`]. A list becomes its text.
pub fn read_rows(mut bytes: &[u8], types: &[Type]) -> Result<Vec<Column>, Fault> {
    let mut columns: Vec<_> = types.iter().map(|&ty| Column::new(ty)).collect();
    while bytes != [END] {
        if columns.is_empty() || !columns.iter_mut().all(|column| read_value(&mut bytes, column).is_some()) {
            return Err(Fault::new("the rows that the query's program handed back are cut short or damaged"));
        }
    }
    Ok(columns)
}

#[inline]
fn read_value(bytes: &mut &[u8], column: &mut Column) -> Option<()> {
    match (*bytes.split_off_first()?, &mut column.values) {
        (NULL, _) => column.push(Value::Null),
        (INT, Values::Int(values)) => values.push(i64::from_le_bytes(take(bytes)?)),
        (INT, Values::Wide(values)) => values.push(i64::from_le_bytes(take(bytes)?).into()),
        (WIDE, Values::Wide(values)) => values.push(i128::from_le_bytes(take(bytes)?)),
        (FLOAT, Values::Float(values)) => values.push(f64::from_le_bytes(take(bytes)?)),
        (TEXT, Values::Text(values)) => {
            let length = u64::from_le_bytes(take(bytes)?).try_into().ok()?;
            values.push(str::from_utf8(bytes.split_off(..length)?).ok()?);
        }
        _ => return None,
    }
    Some(())
}

#[inline]
fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}
