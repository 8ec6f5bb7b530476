//! The values of a record batch, in Arrow's layout.

use rqc_values::{Interval, Type, Value, format};

use crate::Error;
use crate::batches::{length, whole};

#[derive(Default)]
pub struct Body {
    pub bytes: Vec<u8>,
    /// The numbers of values and of NULLs in each array. A list comes before its items.
    pub arrays: Vec<[usize; 2]>,
    /// Where each buffer starts in `bytes`, and its length.
    pub buffers: Vec<[usize; 2]>,
}

impl Body {
    pub fn add(&mut self, values: &[Value], ty: Type, column: &str) -> Result<(), Error> {
        let is_present = |value: Value| !matches!(value, Value::Null);
        let nulls = values.iter().filter(|value| !is_present(**value)).count();
        self.arrays.push([values.len(), nulls]);
        self.bits(if nulls == 0 { &[] } else { values }, is_present);
        let each = values.iter().copied();
        match ty {
            Type::Boolean => self.bits(values, |value| value == Value::Bool(true)),
            Type::TinyInt => self.buffer(each.map(|value| (whole(value) as i8).to_le_bytes())),
            Type::SmallInt => self.buffer(each.map(|value| (whole(value) as i16).to_le_bytes())),
            Type::Null | Type::Integer | Type::Date => {
                self.buffer(each.map(|value| (whole(value) as i32).to_le_bytes()))
            }
            Type::BigInt | Type::Timestamp => self.buffer(each.map(|value| (whole(value) as i64).to_le_bytes())),
            Type::HugeInt | Type::Decimal { .. } => self.buffer(each.map(|value| whole(value).to_le_bytes())),
            Type::Double => self
                .buffer(each.map(|value| if let Value::Float(number) = value { number.to_le_bytes() } else { [0; 8] })),
            Type::Interval => self.buffer(each.map(|value| interval(value, column)).collect::<Result<Vec<_>, _>>()?),
            Type::Text => {
                let texts = each.map(|value| if let Value::Text(text) = value { text } else { "" });
                self.offsets(texts.clone().map(str::len), column)?;
                self.buffer(texts);
            }
            Type::List(element) => {
                let lists = each.map(|value| if let Value::List(items) = value { items } else { &[] });
                self.offsets(lists.clone().map(<[_]>::len), column)?;
                self.add(&lists.flatten().copied().collect::<Vec<_>>(), *element, column)?;
            }
        }
        Ok(())
    }

    fn buffer(&mut self, pieces: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        let start = self.bytes.len();
        pieces.into_iter().for_each(|piece| self.bytes.extend_from_slice(piece.as_ref()));
        self.buffers.push([start, self.bytes.len() - start]);
        self.bytes.resize(self.bytes.len().next_multiple_of(16), 0);
    }

    fn bits(&mut self, values: &[Value], is_set: impl Fn(Value) -> bool) {
        self.buffer(
            values.chunks(8).map(|eight| [eight.iter().rfold(0, |byte, own| byte << 1 | u8::from(is_set(*own)))]),
        );
    }

    fn offsets(&mut self, lengths: impl Iterator<Item = usize>, column: &str) -> Result<(), Error> {
        let (mut end, mut offsets) = (0, vec![0]);
        for own in lengths {
            end += own;
            offsets.push(length(end, column)?);
        }
        self.buffer(offsets.into_iter().map(i32::to_le_bytes));
        Ok(())
    }
}

/// Months, days and nanoseconds.
fn interval(value: Value, column: &str) -> Result<[u8; 16], Error> {
    let Value::Interval(Interval { months, days, micros }) = value else { return Ok([0; 16]) };
    let nanos = micros.checked_mul(1000).ok_or_else(|| {
        let text = format::text(value, Type::Interval);
        Error::new(format!("overflow: the interval {text} in column `{column}` is too long for Arrow; cast it to TEXT"))
    })?;
    Ok((u128::from(months as u32) | u128::from(days as u32) << 32 | u128::from(nanos as u64) << 64).to_le_bytes())
}
