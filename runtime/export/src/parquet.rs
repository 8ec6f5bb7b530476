//! A result as a Parquet file, compressed with Snappy.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type as Node, TypePtr};
use rqc_values::output::RowReader;
use rqc_values::{Interval, Type, Value, format};

use crate::Error;
use crate::batches::{self, Field, whole};

/// `failed` words a failure of `out`.
pub fn write(rows: &mut RowReader, out: impl Write + Send, failed: &dyn Fn(io::Error) -> Error) -> Result<(), Error> {
    let failed = |error| match error {
        ParquetError::External(cause) => failed(cause.downcast().map_or_else(io::Error::other, |cause| *cause)),
        other => failed(io::Error::other(other)),
    };
    let fields = batches::fields(rows.columns());
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let file = schema(&fields).and_then(|schema| SerializedFileWriter::new(out, schema, Arc::new(properties)));
    let mut file = file.map_err(failed)?;
    batches::for_each(rows, &fields, |columns| {
        let mut group = file.next_row_group().map_err(failed)?;
        for (values, field) in columns.iter().zip(&fields) {
            let leaves = Leaves::of(values, field)?;
            if let Some(mut column) = group.next_column().map_err(failed)? {
                leaves.write(column.untyped()).and_then(|_| column.close()).map_err(failed)?;
            }
        }
        group.close().map(drop).map_err(failed)
    })?;
    file.close().map(drop).map_err(failed)
}

fn schema(fields: &[Field]) -> Result<TypePtr, ParquetError> {
    let nodes = fields.iter().map(|field| node(&field.name, field.ty)).collect::<Result<_, _>>()?;
    Node::group_type_builder("schema").with_fields(nodes).build().map(Arc::new)
}

fn node(name: &str, ty: Type) -> Result<TypePtr, ParquetError> {
    let leaf = |physical, logical| Node::primitive_type_builder(name, physical).with_logical_type(logical);
    let builder = match ty {
        Type::List(element) => {
            let items = Node::group_type_builder("list").with_repetition(Repetition::REPEATED);
            let items = items.with_fields(vec![node("element", *element)?]).build()?;
            let list = Node::group_type_builder(name).with_repetition(Repetition::OPTIONAL);
            return list
                .with_logical_type(Some(LogicalType::List))
                .with_fields(vec![items.into()])
                .build()
                .map(Arc::new);
        }
        Type::Boolean => leaf(Physical::BOOLEAN, None),
        Type::TinyInt => leaf(Physical::INT32, Some(LogicalType::integer(8, true))),
        Type::SmallInt => leaf(Physical::INT32, Some(LogicalType::integer(16, true))),
        Type::Integer | Type::Null => leaf(Physical::INT32, None),
        Type::BigInt => leaf(Physical::INT64, None),
        Type::Decimal { .. } | Type::HugeInt => {
            let precision = if let Type::Decimal { precision, .. } = ty { precision } else { Type::MAX_PRECISION };
            let logical = Some(LogicalType::decimal(ty.scale().into(), precision.into()));
            let builder = match precision {
                ..=9 => leaf(Physical::INT32, logical),
                10..=18 => leaf(Physical::INT64, logical),
                _ => leaf(Physical::FIXED_LEN_BYTE_ARRAY, logical).with_length(16),
            };
            builder.with_precision(precision.into()).with_scale(ty.scale().into())
        }
        Type::Double => leaf(Physical::DOUBLE, None),
        Type::Text => leaf(Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Type::Date => leaf(Physical::INT32, Some(LogicalType::Date)),
        Type::Timestamp => leaf(Physical::INT64, Some(LogicalType::timestamp(false, TimeUnit::MICROS))),
        Type::Interval => {
            leaf(Physical::FIXED_LEN_BYTE_ARRAY, None).with_length(12).with_converted_type(ConvertedType::INTERVAL)
        }
    };
    builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
}

/// A column with its lists flattened: the values that are not NULL, and Parquet's levels, which say where they stand.
#[derive(Default)]
struct Leaves<'a> {
    values: Vec<Value<'a>>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl<'a> Leaves<'a> {
    fn of(values: &[Value<'a>], field: &Field) -> Result<Leaves<'a>, Error> {
        let mut leaves = Leaves::default();
        values.iter().for_each(|value| leaves.add(*value, 0, 0));
        for &value in &leaves.values {
            match value {
                Value::Text(text) => drop(batches::length(text.len(), &field.name)?),
                Value::Interval(interval) if interval_parts(interval).is_none() => {
                    return Err(Error::new(format!(
                        "Parquet cannot hold the interval {} in column `{}`: its intervals are not negative, and \
                         their time is whole milliseconds, under 1193 hours; cast it to TEXT, or write Arrow",
                        format::text(value, Type::Interval),
                        field.name
                    )));
                }
                _ => {}
            }
        }
        Ok(leaves)
    }

    /// Each of the `depth` lists around a value counts for two levels of definition: it is there, and it has an item.
    fn add(&mut self, value: Value<'a>, depth: i16, repetition: i16) {
        match value {
            Value::List([first, others @ ..]) => {
                self.add(*first, depth + 1, repetition);
                return others.iter().for_each(|item| self.add(*item, depth + 1, depth + 1));
            }
            Value::Null | Value::List([]) => {}
            _ => self.values.push(value),
        }
        self.definitions.push(2 * depth + i16::from(!matches!(value, Value::Null)));
        self.repetitions.push(repetition);
    }

    fn write(&self, column: &mut ColumnWriter) -> Result<usize, ParquetError> {
        let values = self.values.iter().copied();
        match column {
            ColumnWriter::BoolColumnWriter(typed) => self.put(typed, values.map(|value| value == Value::Bool(true))),
            ColumnWriter::Int32ColumnWriter(typed) => self.put(typed, values.map(|value| whole(value) as i32)),
            ColumnWriter::Int64ColumnWriter(typed) => self.put(typed, values.map(|value| whole(value) as i64)),
            ColumnWriter::DoubleColumnWriter(typed) => {
                self.put(typed, values.map(|value| if let Value::Float(number) = value { number } else { 0.0 }))
            }
            ColumnWriter::ByteArrayColumnWriter(typed) => self.put(typed, self.byte_arrays()),
            ColumnWriter::FixedLenByteArrayColumnWriter(typed) => self.put(typed, self.byte_arrays().map(Into::into)),
            ColumnWriter::Int96ColumnWriter(_) | ColumnWriter::FloatColumnWriter(_) => {
                Err(ParquetError::General("no SQL type is written as INT96 or FLOAT".into()))
            }
        }
    }

    fn put<T: DataType>(
        &self,
        column: &mut ColumnWriterImpl<T>,
        values: impl Iterator<Item = T::T>,
    ) -> Result<usize, ParquetError> {
        column.write_batch(&values.collect::<Vec<_>>(), Some(&self.definitions), Some(&self.repetitions))
    }

    /// Texts, wide decimals or intervals, as slices of one allocation.
    fn byte_arrays(&self) -> impl Iterator<Item = ByteArray> {
        let (mut bytes, mut places) = (Vec::new(), Vec::with_capacity(self.values.len()));
        for &value in &self.values {
            let start = bytes.len();
            match value {
                Value::Text(text) => bytes.extend_from_slice(text.as_bytes()),
                Value::Interval(span) => {
                    bytes.extend(interval_parts(span).iter().flatten().flat_map(|n| n.to_le_bytes()))
                }
                _ => bytes.extend_from_slice(&whole(value).to_be_bytes()),
            }
            places.push((start, bytes.len() - start));
        }
        let bytes = ByteArray::from(bytes);
        places.into_iter().map(move |(start, length)| bytes.slice(start, length))
    }
}

/// Months, days and milliseconds, if they say the interval exactly.
fn interval_parts(Interval { months, days, micros }: Interval) -> Option<[u32; 3]> {
    let millis = (micros % 1000 == 0).then_some(micros / 1000)?;
    Some([months.try_into().ok()?, days.try_into().ok()?, millis.try_into().ok()?])
}
