//! Arrow IPC, as a file (Feather) or as a stream.

use std::io::Cursor;

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, RecordBatchReader, types as of};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, DataType, IntervalUnit, SchemaRef, TimeUnit};
use rqc_values::{Column, Interval, Type, Value};

use crate::error::guarded;
use crate::source::Bytes;
use crate::typed::values::{duration, timestamp, widened};
use crate::typed::{Content, Failure, Typed};
use crate::{Error, Input};

pub(crate) struct Batches {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

impl Batches {
    fn of(reader: impl RecordBatchReader) -> Result<Batches, ArrowError> {
        Ok(Batches { schema: reader.schema(), batches: reader.collect::<Result<_, _>>()? })
    }
}

impl Typed for Batches {
    fn open(input: &Input) -> Result<(Batches, Vec<(String, Content)>), Error> {
        let bytes = Bytes::open(input)?;
        let read = || match Cursor::new(&*bytes) {
            cursor if bytes.starts_with(b"ARROW1") => Batches::of(FileReader::try_new(cursor, None)?),
            cursor => Batches::of(StreamReader::try_new(cursor, None)?),
        };
        let damaged = |reason| Error::at(input.display(), format_args!("it is not a whole Arrow file ({reason})"));
        let file = guarded(read).map_err(damaged)?;
        let fields = file.schema.fields().iter();
        let columns = fields.map(|field| (field.name().clone(), content(field.data_type()))).collect();
        Ok((file, columns))
    }

    fn rows(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn column(&self, position: usize, advance: &dyn Fn(usize)) -> Result<Column, Failure> {
        let mut column = Column::new(content(self.schema.field(position).data_type()).map_err(Failure::Unsupported)?);
        for batch in &self.batches {
            append(&mut column, batch.column(position)).map_err(|problem| Failure::Unsupported(problem.into()))?;
            advance(batch.num_rows());
        }
        Ok(column)
    }
}

fn content(stored: &DataType) -> Content {
    use DataType::*;
    Ok(match stored {
        Null => Type::Null,
        Boolean => Type::Boolean,
        Int8 => Type::TinyInt,
        Int16 | UInt8 => Type::SmallInt,
        Int32 | UInt16 => Type::Integer,
        Int64 | UInt32 => Type::BigInt,
        UInt64 => Type::HugeInt,
        Float16 | Float32 | Float64 => Type::Double,
        Decimal32(digits, scale) | Decimal64(digits, scale) | Decimal128(digits, scale) => {
            let name = format!("DECIMAL({digits},{scale})");
            Type::parse(&name).map_err(|_| name)?
        }
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Type::Text,
        Date32 | Date64 => Type::Date,
        Timestamp(..) => Type::Timestamp,
        Duration(_) | Interval(_) => Type::Interval,
        Dictionary(_, values) => content(values)?,
        Time32(_) | Time64(_) => return Err("a TIME".into()),
        List(_) | LargeList(_) | ListView(_) | LargeListView(_) | FixedSizeList(..) => {
            return Err("a nested LIST".into());
        }
        Struct(_) | Union(..) => return Err("a nested STRUCT".into()),
        Map(..) => return Err("a nested MAP".into()),
        Decimal256(..) | FixedSizeBinary(_) | RunEndEncoded(..) => return Err(format!("Arrow's {stored}")),
    })
}

type Converted<'a> = Result<Value<'a>, &'static str>;

fn push_all<'a, T>(
    column: &mut Column,
    values: impl IntoIterator<Item = Option<T>>,
    convert: impl Fn(T) -> Converted<'a>,
) -> Result<(), &'static str> {
    values.into_iter().try_for_each(|value| value.map_or(Ok(Value::Null), &convert).map(|value| column.push(value)))
}

fn interval(months: i32, days: i32, micros: i64) -> Converted<'static> {
    Ok(Value::Interval(Interval { months, days, micros }))
}

fn append(column: &mut Column, array: &dyn Array) -> Result<(), &'static str> {
    use {DataType as D, TimeUnit::*};
    let ty = column.ty;
    let whole =
        |number: i128| Some(Value::Int(number)).filter(|_| ty.holds(number)).ok_or("holds a number out of range");
    let text =
        |bytes| str::from_utf8(bytes).map(Value::Text).or(Err("holds binary data (BLOB), which is not supported yet"));
    macro_rules! each {
        ($stored:ident) => {
            each!($stored, |number| whole(number.into()))
        };
        ($stored:ident, $convert:expr) => {
            push_all(column, array.as_primitive::<of::$stored>(), $convert)
        };
    }
    match *array.data_type() {
        D::Boolean => push_all(column, array.as_boolean(), |flag| Ok(Value::Bool(flag))),
        D::Int8 => each!(Int8Type),
        D::Int16 => each!(Int16Type),
        D::Int32 => each!(Int32Type),
        D::Int64 => each!(Int64Type),
        D::UInt8 => each!(UInt8Type),
        D::UInt16 => each!(UInt16Type),
        D::UInt32 => each!(UInt32Type),
        D::UInt64 => each!(UInt64Type),
        D::Decimal32(..) => each!(Decimal32Type),
        D::Decimal64(..) => each!(Decimal64Type),
        D::Decimal128(..) => each!(Decimal128Type, whole),
        D::Float16 => each!(Float16Type, |number| Ok(Value::Float(widened(number.into())))),
        D::Float32 => each!(Float32Type, |number| Ok(Value::Float(widened(number)))),
        D::Float64 => each!(Float64Type, |number| Ok(Value::Float(number))),
        D::Utf8 => push_all(column, array.as_string::<i32>(), |text| Ok(Value::Text(text))),
        D::LargeUtf8 => push_all(column, array.as_string::<i64>(), |text| Ok(Value::Text(text))),
        D::Utf8View => push_all(column, array.as_string_view(), |text| Ok(Value::Text(text))),
        D::Binary => push_all(column, array.as_binary::<i32>(), text),
        D::LargeBinary => push_all(column, array.as_binary::<i64>(), text),
        D::BinaryView => push_all(column, array.as_binary_view(), text),
        D::Date32 => each!(Date32Type),
        D::Date64 => each!(Date64Type, |millis| whole(millis.div_euclid(86_400_000).into())),
        D::Timestamp(Second, _) => each!(TimestampSecondType, |count| timestamp(count, Second).map(Value::from)),
        D::Timestamp(unit @ Millisecond, _) => {
            each!(TimestampMillisecondType, |count| timestamp(count, unit).map(Value::from))
        }
        D::Timestamp(Microsecond, _) => each!(TimestampMicrosecondType),
        D::Timestamp(unit @ Nanosecond, _) => {
            each!(TimestampNanosecondType, |count| timestamp(count, unit).map(Value::from))
        }
        D::Duration(unit @ Second) => each!(DurationSecondType, |count| interval(0, 0, duration(count, unit)?)),
        D::Duration(unit @ Millisecond) => {
            each!(DurationMillisecondType, |count| interval(0, 0, duration(count, unit)?))
        }
        D::Duration(Microsecond) => each!(DurationMicrosecondType, |count| interval(0, 0, count)),
        D::Duration(unit @ Nanosecond) => each!(DurationNanosecondType, |count| interval(0, 0, duration(count, unit)?)),
        D::Interval(IntervalUnit::YearMonth) => each!(IntervalYearMonthType, |months| interval(months, 0, 0)),
        D::Interval(IntervalUnit::DayTime) => {
            each!(IntervalDayTimeType, |span| interval(0, span.days, i64::from(span.milliseconds) * 1000))
        }
        D::Interval(IntervalUnit::MonthDayNano) => {
            each!(IntervalMonthDayNanoType, |span| interval(span.months, span.days, span.nanoseconds / 1000))
        }
        D::Dictionary(..) if array.null_count() < array.len() => {
            let (coded, mut values) = (array.as_any_dictionary(), Column::new(ty));
            append(&mut values, coded.values())?;
            let keys = coded.normalized_keys().into_iter().enumerate();
            push_all(column, keys.map(|(row, key)| coded.is_valid(row).then_some(key)), |key| Ok(values.get(key)))
        }
        // Of the types that `content` admits, only those with no value in any row are left.
        _ => push_all(column, (0..array.len()).map(|_| None), Ok),
    }
}
