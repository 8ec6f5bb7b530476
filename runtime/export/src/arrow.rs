//! A result as an Arrow IPC file, which is also called Feather. It is not compressed, so readers can map it.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::types::{
    Date32Type, Decimal128Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, IntervalMonthDayNano,
    TimestampMicrosecondType,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, IntervalMonthDayNanoArray, ListArray, PrimitiveArray, RecordBatch,
    StringArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, Field, IntervalUnit, Schema, TimeUnit};
use rqc_values::output::RowReader;
use rqc_values::{Interval, Type, Value, format};

use crate::Error;
use crate::batches::{self, length, whole};

/// `failed` words a failure of `out`.
pub fn write(rows: &mut RowReader, out: impl Write, failed: &dyn Fn(io::Error) -> Error) -> Result<(), Error> {
    let failed = |error| match error {
        ArrowError::IoError(_, cause) => failed(cause),
        other => failed(io::Error::other(other)),
    };
    let fields = batches::fields(rows.columns());
    let described: Vec<Field> = fields.iter().map(|field| Field::new(&field.name, data_type(field.ty), true)).collect();
    let schema = Arc::new(Schema::new(described));
    let mut file = FileWriter::try_new_buffered(out, &schema).map_err(failed)?;
    batches::for_each(rows, &fields, |columns| {
        let arrays = columns.iter().zip(&fields).map(|(values, field)| array(values, field.ty, &field.name));
        let batch = RecordBatch::try_new(schema.clone(), arrays.collect::<Result<_, _>>()?);
        batch.and_then(|batch| file.write(&batch)).map_err(failed)
    })?;
    file.finish().map_err(failed)
}

fn data_type(ty: Type) -> DataType {
    match ty {
        Type::Boolean => DataType::Boolean,
        Type::TinyInt => DataType::Int8,
        Type::SmallInt => DataType::Int16,
        Type::Integer | Type::Null => DataType::Int32,
        Type::BigInt => DataType::Int64,
        Type::HugeInt => DataType::Decimal128(Type::MAX_PRECISION, 0),
        Type::Decimal { precision, scale } => DataType::Decimal128(precision, scale as i8),
        Type::Double => DataType::Float64,
        Type::Text => DataType::Utf8,
        Type::Date => DataType::Date32,
        Type::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, None),
        Type::Interval => DataType::Interval(IntervalUnit::MonthDayNano),
        Type::List(element) => DataType::new_list(data_type(*element), true),
    }
}

fn array(values: &[Value], ty: Type, column: &str) -> Result<ArrayRef, Error> {
    let each = values.iter().copied();
    Ok(match ty {
        Type::Boolean => {
            Arc::new(BooleanArray::from_iter(each.map(|value| is_present(value).then_some(value == Value::Bool(true)))))
        }
        Type::TinyInt => numbers::<Int8Type>(values, ty, |value| whole(value) as i8),
        Type::SmallInt => numbers::<Int16Type>(values, ty, |value| whole(value) as i16),
        Type::Integer | Type::Null => numbers::<Int32Type>(values, ty, |value| whole(value) as i32),
        Type::BigInt => numbers::<Int64Type>(values, ty, |value| whole(value) as i64),
        Type::HugeInt | Type::Decimal { .. } => numbers::<Decimal128Type>(values, ty, whole),
        Type::Double => {
            numbers::<Float64Type>(values, ty, |value| if let Value::Float(number) = value { number } else { 0.0 })
        }
        Type::Date => numbers::<Date32Type>(values, ty, |value| whole(value) as i32),
        Type::Timestamp => numbers::<TimestampMicrosecondType>(values, ty, |value| whole(value) as i64),
        Type::Interval => {
            Arc::new(each.map(|value| interval(value, column)).collect::<Result<IntervalMonthDayNanoArray, _>>()?)
        }
        Type::Text => {
            let texts = each.map(|value| if let Value::Text(text) = value { Some(text) } else { None });
            length(texts.clone().flatten().map(str::len).sum(), column)?;
            Arc::new(StringArray::from_iter(texts))
        }
        Type::List(element) => {
            let lists = each.map(|value| if let Value::List(items) = value { items } else { &[] });
            let items: Vec<Value> = lists.clone().flatten().copied().collect();
            length(items.len(), column)?;
            let field = Arc::new(Field::new_list_field(data_type(*element), true));
            let offsets = OffsetBuffer::from_lengths(lists.map(<[_]>::len));
            Arc::new(ListArray::new(field, offsets, array(&items, *element, column)?, Some(presence(values))))
        }
    })
}

fn is_present(value: Value) -> bool {
    !matches!(value, Value::Null)
}

fn presence(values: &[Value]) -> NullBuffer {
    values.iter().map(|value| is_present(*value)).collect()
}

fn numbers<T: ArrowPrimitiveType>(values: &[Value], ty: Type, number: impl Fn(Value) -> T::Native) -> ArrayRef {
    let numbers = values.iter().map(|value| number(*value)).collect();
    Arc::new(PrimitiveArray::<T>::new(numbers, Some(presence(values))).with_data_type(data_type(ty)))
}

fn interval(value: Value, column: &str) -> Result<Option<IntervalMonthDayNano>, Error> {
    let Value::Interval(Interval { months, days, micros }) = value else { return Ok(None) };
    let nanos = micros.checked_mul(1000).ok_or_else(|| {
        let text = format::text(value, Type::Interval);
        Error::new(format!("overflow: the interval {text} in column `{column}` is too long for Arrow; cast it to TEXT"))
    })?;
    Ok(Some(IntervalMonthDayNano::new(months, days, nanos)))
}
