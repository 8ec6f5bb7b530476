//! Parquet's types as SQL's, and the reading of one column of one file.
//!
//! This uses the column readers and not Arrow, which would copy every value once more, drop an interval's months, and
//! wrap INT96 times past the year 2262.

use std::sync::Arc;

use arrow_schema::{DataType as Arrow, Schema, TimeUnit as Unit};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};
use rqc_values::{Column, Interval, Type, Value, Values};

use crate::error::guarded;
use crate::source::Reader;
use crate::typed::Failure;
use crate::typed::values::{duration, timestamp, widened};

const BATCH: usize = 4096;

/// What the stored values stand for, where the physical type does not say.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Timestamp(Unit),
    Duration(Unit),
    Uuid,
    Half,
}

/// A column that can be read.
pub(super) struct Leaf {
    index: usize,
    pub ty: Type,
    meaning: Meaning,
}

impl Leaf {
    /// Each top-level column's name, and its leaf or a name for what it holds instead.
    pub fn all(
        schema: &SchemaDescriptor,
        arrow: Option<&Schema>,
    ) -> impl Iterator<Item = (String, Result<Leaf, String>)> {
        schema.root_schema().get_fields().iter().enumerate().map(move |(root, field)| {
            let index = (0..schema.num_columns()).find(|&leaf| schema.get_column_root_idx(leaf) == root);
            let leaf = match (index, field.get_basic_info().converted_type()) {
                (Some(index), _) if field.is_primitive() && schema.column(index).max_rep_level() == 0 => {
                    let original = arrow.and_then(|arrow| arrow.field_with_name(field.name()).ok());
                    let unit = original.and_then(|original| duration_unit(original.data_type()));
                    classify(&schema.column(index)).map(|found| match (found, unit) {
                        ((Type::BigInt, Meaning::Plain), Some(unit)) => {
                            Leaf { index, ty: Type::Interval, meaning: Meaning::Duration(unit) }
                        }
                        ((ty, meaning), _) => Leaf { index, ty, meaning },
                    })
                }
                (_, ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE) => Err("a nested MAP".into()),
                (_, converted) if converted == ConvertedType::LIST || field.is_primitive() => {
                    Err("a nested LIST".into())
                }
                _ => Err("a nested STRUCT".into()),
            };
            (field.name().to_owned(), leaf)
        })
    }

    pub fn read(
        &self,
        file: Reader,
        metadata: &ParquetMetaData,
        rows: usize,
        advance: &dyn Fn(usize),
    ) -> Result<Column, Failure> {
        let file = Arc::new(file);
        let mut column = Column::new(self.ty);
        let reserved = match &mut column.values {
            Values::Int(values) => values.try_reserve_exact(rows),
            Values::Wide(values) => values.try_reserve_exact(rows),
            Values::Float(values) => values.try_reserve_exact(rows),
            Values::Text(_) => Ok(()),
        };
        reserved.map_err(|_| Failure::Fatal(format!("has {rows} rows, more than fit in memory")))?;
        for group in metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let rows = group.num_rows() as usize;
            let reader = guarded(|| {
                let chunk = with_true_start(group.column(self.index))?;
                let pages = SerializedPageReader::new(file.clone(), &chunk, rows, None)?;
                Ok::<_, ParquetError>(get_column_reader(chunk.column_descr_ptr(), Box::new(pages)))
            });
            self.read_group(reader.map_err(Failure::damaged)?, Sink { column: &mut column, rows })?;
            advance(rows);
        }
        Ok(column)
    }

    fn read_group(&self, reader: ColumnReader, sink: Sink) -> Result<(), Failure> {
        match (reader, self.meaning) {
            (ColumnReader::BoolColumnReader(reader), _) => sink.wholes(reader, |&flag| flag.into()),
            (ColumnReader::Int32ColumnReader(reader), Meaning::Unsigned) => {
                sink.wholes(reader, |&bits| (bits as u32).into())
            }
            (ColumnReader::Int32ColumnReader(reader), _) => sink.wholes(reader, |&number| number.into()),
            (ColumnReader::Int64ColumnReader(reader), Meaning::Unsigned) => {
                sink.values(reader, |&bits| Ok(Value::Int((bits as u64).into())))
            }
            (ColumnReader::Int64ColumnReader(reader), Meaning::Timestamp(Unit::Nanosecond)) => {
                sink.wholes(reader, |&nanos| timestamp(nanos, Unit::Nanosecond).unwrap_or(nanos))
            }
            (ColumnReader::Int64ColumnReader(reader), Meaning::Timestamp(unit)) => {
                sink.values(reader, |&count| timestamp(count, unit).map(Value::from))
            }
            (ColumnReader::Int64ColumnReader(reader), Meaning::Duration(unit)) => sink.values(reader, |&count| {
                Ok(Value::Interval(Interval { months: 0, days: 0, micros: duration(count, unit)? }))
            }),
            (ColumnReader::Int64ColumnReader(reader), _) => sink.wholes(reader, |&number| number),
            (ColumnReader::Int96ColumnReader(reader), _) => sink.wholes(reader, |time| time.to_micros()),
            (ColumnReader::FloatColumnReader(reader), _) => {
                sink.values(reader, |&number| Ok(Value::Float(widened(number))))
            }
            (ColumnReader::DoubleColumnReader(reader), _) => sink.values(reader, |&number| Ok(Value::Float(number))),
            (ColumnReader::ByteArrayColumnReader(reader), _) => sink.values(reader, |bytes| self.value(bytes.data())),
            (ColumnReader::FixedLenByteArrayColumnReader(reader), Meaning::Uuid) => {
                sink.batches(reader, |column, ids| {
                    ids.iter().for_each(|id| column.push(Value::Text(&uuid(id.data()))));
                    Ok(())
                })
            }
            (ColumnReader::FixedLenByteArrayColumnReader(reader), _) => {
                sink.values(reader, |bytes| self.value(bytes.data()))
            }
        }
    }

    #[inline]
    fn value<'a>(&self, bytes: &'a [u8]) -> Result<Value<'a>, &'static str> {
        match (self.ty, bytes.as_chunks::<4>().0) {
            (Type::Decimal { .. }, _) => {
                let sign = if bytes.first().is_some_and(|&byte| byte >= 0x80) { -1 } else { 0 };
                let number =
                    bytes.iter().try_fold(sign, |high: i128, &byte| Some(high.checked_mul(256)? | i128::from(byte)));
                number
                    .filter(|&number| self.ty.holds(number))
                    .map(Value::Int)
                    .ok_or("holds a DECIMAL with too many digits")
            }
            (Type::Interval, &[months, days, millis]) => Ok(Value::Interval(Interval {
                months: i32::from_le_bytes(months),
                days: i32::from_le_bytes(days),
                micros: i64::from(u32::from_le_bytes(millis)) * 1000,
            })),
            (Type::Double, _) => match bytes.try_into() {
                Ok(bits) => Ok(Value::Float(widened(half::f16::from_le_bytes(bits).to_f32()))),
                Err(_) => Err("holds a FLOAT16 of the wrong size"),
            },
            // Older writers do not mark their strings, so any bytes that are text count as text.
            _ => str::from_utf8(bytes)
                .map(Value::Text)
                .map_err(|_| "holds binary data (BLOB), which is not supported yet"),
        }
    }
}

/// Some writers give a dictionary offset of 0, where the file's magic number lies, to mean none.
fn with_true_start(chunk: &ColumnChunkMetaData) -> Result<ColumnChunkMetaData, ParquetError> {
    let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset >= 4);
    chunk.clone().into_builder().set_dictionary_page_offset(dictionary).build()
}

/// Parquet has no durations, so they are stored as bare counts.
fn duration_unit(original: &Arrow) -> Option<Unit> {
    match original {
        Arrow::Duration(unit) => Some(*unit),
        Arrow::Dictionary(_, values) => duration_unit(values),
        _ => None,
    }
}

fn classify(column: &ColumnDescriptor) -> Result<(Type, Meaning), String> {
    let plain = |ty| Ok((ty, Meaning::Plain));
    match column.logical_type_ref() {
        Some(LogicalType::Unknown) => return plain(Type::Null),
        Some(LogicalType::Uuid) => return Ok((Type::Text, Meaning::Uuid)),
        Some(LogicalType::Float16) => return Ok((Type::Double, Meaning::Half)),
        Some(LogicalType::Time(_)) => return Err("a TIME".into()),
        Some(LogicalType::Geometry(_) | LogicalType::Geography(_)) => return Err("a GEOMETRY".into()),
        Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS => {
            return Ok((Type::Timestamp, Meaning::Timestamp(Unit::Nanosecond)));
        }
        // The library gives every other logical type its older, converted type too.
        _ => {}
    }
    match column.converted_type() {
        ConvertedType::INT_8 => plain(Type::TinyInt),
        ConvertedType::INT_16 | ConvertedType::UINT_8 => plain(Type::SmallInt),
        ConvertedType::UINT_16 => plain(Type::Integer),
        ConvertedType::UINT_32 => Ok((Type::BigInt, Meaning::Unsigned)),
        ConvertedType::UINT_64 => Ok((Type::HugeInt, Meaning::Unsigned)),
        ConvertedType::DATE => plain(Type::Date),
        ConvertedType::TIMESTAMP_MILLIS => Ok((Type::Timestamp, Meaning::Timestamp(Unit::Millisecond))),
        ConvertedType::TIMESTAMP_MICROS => plain(Type::Timestamp),
        ConvertedType::INTERVAL => plain(Type::Interval),
        ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS => Err("a TIME".into()),
        ConvertedType::BSON => Err("BSON".into()),
        ConvertedType::DECIMAL => {
            let name = format!("DECIMAL({},{})", column.type_precision(), column.type_scale());
            Type::parse(&name).map_or(Err(name), plain)
        }
        _ => plain(match column.physical_type() {
            Physical::BOOLEAN => Type::Boolean,
            Physical::INT32 => Type::Integer,
            Physical::INT64 => Type::BigInt,
            Physical::INT96 => Type::Timestamp,
            Physical::FLOAT | Physical::DOUBLE => Type::Double,
            Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => Type::Text,
        }),
    }
}

fn uuid(bytes: &[u8]) -> String {
    let dash = |at| if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
    bytes.iter().enumerate().map(|(at, byte)| format!("{}{byte:02x}", dash(at))).collect()
}

/// The column that takes the next `rows` rows.
struct Sink<'a> {
    column: &'a mut Column,
    rows: usize,
}

impl Sink<'_> {
    fn wholes<T: DataType>(self, reader: ColumnReaderImpl<T>, whole: impl Fn(&T::T) -> i64) -> Result<(), Failure> {
        self.batches(reader, |column, stored| {
            match &mut column.values {
                Values::Int(values) => values.extend(stored.iter().map(&whole)),
                _ => stored.iter().for_each(|value| column.push(whole(value).into())),
            }
            Ok(())
        })
    }

    fn values<T: DataType>(
        self,
        reader: ColumnReaderImpl<T>,
        value: impl Fn(&T::T) -> Result<Value, &'static str>,
    ) -> Result<(), Failure> {
        self.batches(reader, |column, stored| stored.iter().try_for_each(|one| value(one).map(|one| column.push(one))))
    }

    /// Calls `add` for each run of values between NULLs.
    fn batches<T: DataType>(
        mut self,
        mut reader: ColumnReaderImpl<T>,
        add: impl Fn(&mut Column, &[T::T]) -> Result<(), &'static str>,
    ) -> Result<(), Failure> {
        let add = |column: &mut Column, run: &[T::T]| {
            add(column, run).map_err(|problem| Failure::Unsupported(problem.into()))
        };
        let (mut levels, mut stored) = (Vec::new(), Vec::new());
        while self.rows > 0 {
            levels.clear();
            stored.clear();
            let batch = guarded(|| reader.read_records(self.rows.min(BATCH), Some(&mut levels), None, &mut stored));
            let (rows, ..) = batch.map_err(Failure::damaged)?;
            let end = self.column.len() + rows;
            if stored.len() == rows {
                add(self.column, &stored)?;
            } else {
                let mut rest = stored.as_slice();
                for run in levels.chunk_by(|a, b| a == b) {
                    match run[0] {
                        0 => run.iter().for_each(|_| self.column.push(Value::Null)),
                        _ => add(self.column, rest.split_off(..run.len()).unwrap_or_default())?,
                    }
                }
            }
            if rows == 0 || self.column.len() != end {
                return Err(Failure::damaged("it has fewer values than the file has rows"));
            }
            self.rows -= rows;
        }
        Ok(())
    }
}
