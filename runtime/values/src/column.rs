//! A column of plain values in memory: what the importer makes and the store encodes.

use bitvec::vec::BitVec;

use crate::{Interval, Type, Value};

#[derive(Clone, Debug)]
pub struct Column {
    pub ty: Type,
    /// A NULL's place holds 0 or the empty text.
    pub values: Values,
    /// A set bit marks a NULL. It may be shorter than the column: rows past its end are not NULL.
    pub nulls: BitVec,
}

#[derive(Clone, Debug)]
pub enum Values {
    /// BOOLEAN, integers up to BIGINT, DECIMAL up to 18 digits, DATE and TIMESTAMP.
    Int(Vec<i64>),
    /// HUGEINT, wider DECIMAL, and INTERVAL as [`Interval::to_bits`] gives it.
    Wide(Vec<i128>),
    Float(Vec<f64>),
    Text(Texts),
}

/// Many strings in one allocation.
#[derive(Clone, Debug, Default)]
pub struct Texts {
    ends: Vec<usize>,
    text: String,
}

impl Texts {
    #[inline]
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.ends.push(self.text.len());
    }

    #[inline]
    pub fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.ends.iter().scan(0, |start, end| Some(end - std::mem::replace(start, *end)))
    }

    pub fn append(&mut self, other: &Texts) {
        let shift = self.text.len();
        self.text.push_str(&other.text);
        self.ends.extend(other.ends.iter().map(|end| end + shift));
    }
}

impl Column {
    /// An empty column. A list is held as its text.
    pub fn new(ty: Type) -> Column {
        let values = match ty {
            Type::HugeInt | Type::Interval | Type::Decimal { precision: 19.., .. } => Values::Wide(Vec::new()),
            Type::Double => Values::Float(Vec::new()),
            Type::Text | Type::List(_) => Values::Text(Texts::default()),
            _ => Values::Int(Vec::new()),
        };
        Column { ty, values, nulls: BitVec::new() }
    }

    pub fn len(&self) -> usize {
        match &self.values {
            Values::Int(values) => values.len(),
            Values::Wide(values) => values.len(),
            Values::Float(values) => values.len(),
            Values::Text(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        row < self.nulls.len() && self.nulls[row]
    }

    /// Adds a NULL, or a value that is already of the column's type.
    pub fn push(&mut self, value: Value) {
        if matches!(value, Value::Null) {
            self.nulls.resize(self.len(), false);
            self.nulls.push(true);
        }
        let whole = match value {
            Value::Bool(flag) => flag.into(),
            Value::Int(number) => number,
            Value::Interval(interval) => interval.to_bits(),
            Value::Null | Value::Float(_) | Value::Text(_) | Value::List(_) => 0,
        };
        match &mut self.values {
            Values::Int(values) => values.push(whole as i64),
            Values::Wide(values) => values.push(whole),
            Values::Float(values) => values.push(if let Value::Float(number) = value { number } else { 0.0 }),
            Values::Text(values) => values.push(if let Value::Text(text) = value { text } else { "" }),
        }
    }

    pub fn get(&self, row: usize) -> Value<'_> {
        match &self.values {
            _ if self.is_null(row) => Value::Null,
            Values::Int(values) if self.ty == Type::Boolean => Value::Bool(values[row] != 0),
            Values::Int(values) => values[row].into(),
            Values::Wide(values) if self.ty == Type::Interval => Interval::from_bits(values[row]).into(),
            Values::Wide(values) => values[row].into(),
            Values::Float(values) => values[row].into(),
            Values::Text(values) => values.get(row).into(),
        }
    }
}
