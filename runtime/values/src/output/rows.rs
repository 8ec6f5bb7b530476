//! The binary form in which a program hands over a result: the names and types of its columns, then for each value a
//! tag and its bytes, then [`END`].

use std::fmt;

use crate::{Column, Interval, Mark, Type, Value, format, keep_list, keep_value};

const NULL: u8 = 0;
const INT: u8 = 1;
const WIDE: u8 = 2;
const FLOAT: u8 = 3;
const TEXT: u8 = 4;
const LIST: u8 = 5;
const COLUMNS: u8 = 6;
/// Tells a whole result from that of a program that stopped early.
pub const END: u8 = 0xff;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RowsError {
    Damaged,
    /// A number that can be printed but not stored. A COUNT is a BIGINT, yet it may pass 64 bits.
    Overflow {
        column: String,
        value: String,
        ty: Type,
    },
}

impl RowsError {
    #[cold]
    pub fn overflow(column: &str, number: i128, ty: Type) -> RowsError {
        let mut value = String::new();
        format::write(&mut value, Value::Int(number), ty);
        RowsError::Overflow { column: column.into(), value, ty }
    }
}

impl fmt::Display for RowsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RowsError::Damaged => f.write_str("the rows that the query's program handed back are cut short or damaged"),
            RowsError::Overflow { column, value, ty } => {
                write!(f, "overflow: {value} in column `{column}` does not fit in {ty}; cast it to DOUBLE or TEXT")
            }
        }
    }
}

pub fn header(names: &[impl AsRef<str>], types: &[Type]) -> Vec<u8> {
    let mut out = Vec::new();
    word(&mut out, COLUMNS, names.len() as u64);
    for (name, ty) in names.iter().zip(types) {
        text(&mut out, name.as_ref());
        text(&mut out, &ty.to_string());
    }
    out
}

pub fn row(out: &mut Vec<u8>, values: &[Value]) {
    for &value in values {
        match value {
            Value::Null => out.push(NULL),
            Value::Bool(flag) => whole(out, flag.into()),
            Value::Int(number) => whole(out, number),
            Value::Interval(interval) => whole(out, interval.to_bits()),
            Value::Float(number) => word(out, FLOAT, number.to_bits()),
            Value::Text(held) => text(out, held),
            Value::List(items) => {
                word(out, LIST, items.len() as u64);
                row(out, items);
            }
        }
    }
}

/// One whole result as [`super::Format::Rows`].
pub fn write_rows<'v>(columns: &[(&str, Type)], rows: &[impl AsRef<[Value<'v>]>]) -> Vec<u8> {
    let (names, types): (Vec<&str>, Vec<Type>) = columns.iter().copied().unzip();
    let mut out = header(&names, &types);
    rows.iter().for_each(|values| row(&mut out, values.as_ref()));
    out.push(END);
    out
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

/// Reads the first result of a [`super::Format::Rows`] stream, row by row.
pub struct RowReader<'a> {
    columns: Vec<(&'a str, Type)>,
    bytes: &'a [u8],
    row: Vec<Value<'a>>,
    has_ended: bool,
}

impl<'a> RowReader<'a> {
    pub fn open(mut bytes: &'a [u8]) -> Result<RowReader<'a>, RowsError> {
        let columns = read_header(&mut bytes).filter(|columns| !columns.is_empty()).ok_or(RowsError::Damaged)?;
        Ok(RowReader { row: vec![Value::Null; columns.len()], columns, bytes, has_ended: false })
    }

    pub fn columns(&self) -> &[(&'a str, Type)] {
        &self.columns
    }

    /// Each value is NULL or of its column's kind, though a whole number may be beyond the limits of its type.
    #[inline]
    pub fn next_row(&mut self) -> Result<Option<&[Value<'a>]>, RowsError> {
        if let (false, [END, rest @ ..]) = (self.has_ended, self.bytes) {
            (self.has_ended, self.bytes) = (true, rest);
        }
        if self.has_ended {
            return Ok(None);
        }
        for (value, &(_, ty)) in self.row.iter_mut().zip(&self.columns) {
            let Some(read) = read_value(&mut self.bytes, ty) else { return Err(RowsError::Damaged) };
            *value = read;
        }
        Ok(Some(&self.row))
    }

    /// What has not been read: after the last row, the results that follow.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes
    }
}

/// Reads a stream of one result into columns of these types. A list becomes its text.
pub fn read_rows(bytes: &[u8], types: &[Type]) -> Result<Vec<Column>, RowsError> {
    let mut rows = RowReader::open(bytes)?;
    let fits = |(&(_, written), &ty): (&(&str, Type), &Type)| written == ty || written == Type::Null;
    if rows.columns.len() != types.len() || !rows.columns.iter().zip(types).all(fits) {
        return Err(RowsError::Damaged);
    }
    let columns = rows.fill(types)?;
    if rows.has_ended && rows.rest().is_empty() { Ok(columns) } else { Err(RowsError::Damaged) }
}

impl RowReader<'_> {
    /// The rows up to the end of the result, or of the bytes.
    fn fill(&mut self, types: &[Type]) -> Result<Vec<Column>, RowsError> {
        let written = self.columns.clone();
        let mut columns: Vec<_> = types.iter().map(|&ty| Column::new(ty)).collect();
        while !self.bytes.is_empty()
            && let Some(row) = self.next_row()?
        {
            for ((column, &value), &(name, ty)) in columns.iter_mut().zip(row).zip(&written) {
                match value {
                    Value::Int(number) if !ty.holds(number) => return Err(RowsError::overflow(name, number, ty)),
                    Value::List(_) => {
                        let mut text = String::new();
                        format::write(&mut text, value, ty);
                        column.push(Value::Text(&text));
                    }
                    _ => column.push(value),
                }
            }
        }
        Ok(columns)
    }
}

/// Reads results as they arrive, in pieces that end between two rows.
#[derive(Default)]
pub struct BatchReader {
    /// The header of the result that has begun.
    open: Option<Vec<(String, Type)>>,
}

/// Consecutive rows of a result.
pub struct Batch {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub is_last: bool,
}

impl BatchReader {
    /// Takes the rows of one result from the start of `bytes`. `held_as` gives the type of column for each type.
    pub fn read(&mut self, bytes: &mut &[u8], held_as: fn(Type) -> Type) -> Result<Batch, RowsError> {
        let header = match self.open.take() {
            Some(header) => header,
            None => read_header(bytes).ok_or(RowsError::Damaged)?.iter().map(|&(name, ty)| (name.into(), ty)).collect(),
        };
        let columns = header.iter().map(|(name, ty)| (name.as_str(), *ty)).collect();
        let mut rows = RowReader { columns, bytes, row: vec![Value::Null; header.len()], has_ended: false };
        let mark = Mark::now();
        let columns = rows.fill(&header.iter().map(|(_, ty)| held_as(*ty)).collect::<Vec<_>>());
        let (left, is_last) = (rows.bytes.len(), rows.has_ended);
        if header.iter().any(|(_, ty)| matches!(ty, Type::List(_))) {
            // SAFETY: the columns hold copies of the lists that were read.
            unsafe { mark.release() };
        }
        *bytes = &bytes[bytes.len() - left..];
        let names = header.iter().map(|(name, _)| name.clone()).collect();
        self.open = (!is_last).then_some(header);
        Ok(Batch { names, columns: columns?, is_last })
    }
}

fn read_header<'a>(bytes: &mut &'a [u8]) -> Option<Vec<(&'a str, Type)>> {
    let count = (take(bytes)? == [COLUMNS]).then(|| read_length(bytes))??;
    let mut word = || (take(bytes)? == [TEXT]).then(|| read_text(bytes))?;
    (0..count).map(|_| Some((word()?, Type::parse(word()?).ok()?))).collect()
}

#[inline]
fn read_value<'a>(bytes: &mut &'a [u8], ty: Type) -> Option<Value<'a>> {
    let whole = match (*bytes.split_off_first()?, ty) {
        (NULL, _) => return Some(Value::Null),
        (INT, _) => i64::from_le_bytes(take(bytes)?).into(),
        (WIDE, _) => i128::from_le_bytes(take(bytes)?),
        (FLOAT, Type::Double) => return Some(Value::Float(f64::from_le_bytes(take(bytes)?))),
        (TEXT, Type::Text) => return read_text(bytes).map(Value::Text),
        (LIST, Type::List(element)) => return read_list(bytes, *element),
        _ => return None,
    };
    match ty {
        Type::Boolean => Some(Value::Bool(whole != 0)),
        Type::Interval => Some(Value::Interval(Interval::from_bits(whole))),
        Type::Null | Type::Double | Type::Text | Type::List(_) => None,
        _ => Some(Value::Int(whole)),
    }
}

fn read_list(bytes: &mut &[u8], element: Type) -> Option<Value<'static>> {
    let items = (0..read_length(bytes)?).map(|_| read_value(bytes, element).map(keep_value));
    Some(Value::List(keep_list(items.collect::<Option<_>>()?)))
}

#[inline]
fn read_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = read_length(bytes)?;
    str::from_utf8(bytes.split_off(..length)?).ok()
}

#[inline]
fn read_length(bytes: &mut &[u8]) -> Option<usize> {
    u64::from_le_bytes(take(bytes)?).try_into().ok()
}

#[inline]
fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}
