//! Parquet's types.

use std::sync::Arc;

use parquet::data_type::{
    ByteArrayType, DataType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type, Int96, Int96Type,
};
use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;

use crate::{Import, file};

type Group<'a> = SerializedRowGroupWriter<'a, Vec<u8>>;

fn written(fields: &str, groups: usize, fill: impl Fn(&mut Group)) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    for _ in 0..groups {
        let mut group = writer.next_row_group().unwrap();
        fill(&mut group);
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn put<T: DataType>(group: &mut Group, values: &[T::T], levels: &[i16]) {
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(values, Some(levels), Some(&vec![0; levels.len()])).unwrap();
    column.close().unwrap();
}

/// A file of one optional column that holds `value` and then a NULL.
fn one<T: DataType>(field: &str, value: impl Into<T::T>) -> Vec<u8> {
    let values = [value.into()];
    written(&format!("optional {field};"), 1, |group| put::<T>(group, &values, &[1, 0]))
}

fn parquet(bytes: Vec<u8>) -> Import {
    file("a.parquet", bytes)
}

#[test]
fn logical_types() {
    let fixed = |field, bytes: &[u8]| one::<FixedLenByteArrayType>(field, bytes.to_vec());
    for (bytes, expected) in [
        (one::<Int32Type>("int32 v", -7), "INTEGER: -7"),
        (one::<Int32Type>("int32 v (INTEGER(32,false))", -1), "BIGINT: 4294967295"),
        (one::<Int64Type>("int64 v (UINT_64)", -1), "HUGEINT: 18446744073709551615"),
        (one::<Int32Type>("int32 v (DATE)", 2_932_896), "DATE: 9999-12-31"),
        (one::<Int64Type>("int64 v (DECIMAL(15,2))", -150), "DECIMAL(15,2): -1.50"),
        (one::<Int64Type>("int64 v (TIMESTAMP(MILLIS,false))", 1000), "TIMESTAMP: 1970-01-01 00:00:01"),
        (one::<Int64Type>("int64 v (TIMESTAMP(MICROS,true))", 1), "TIMESTAMP: 1970-01-01 00:00:00.000001"),
        (one::<Int64Type>("int64 v (TIMESTAMP(NANOS,true))", -1), "TIMESTAMP: 1969-12-31 23:59:59.999999"),
        (one::<Int96Type>("int96 v", Int96::from(vec![0, 0, 5_373_484])), "TIMESTAMP: 9999-12-31 00:00:00"),
        (one::<FloatType>("float v", 0.5), "DOUBLE: 0.5"),
        (one::<ByteArrayType>("binary v", "Köln"), "TEXT: Köln"),
        (fixed("fixed_len_byte_array(9) v (DECIMAL(20,1))", &[0xff; 9]), "DECIMAL(20,1): -0.1"),
        (fixed("fixed_len_byte_array(2) v (FLOAT16)", &[0, 0x3e]), "DOUBLE: 1.5"),
        (fixed("fixed_len_byte_array(16) v (UUID)", &[0xab; 16]), "TEXT: abababab-abab-abab-abab-abababababab"),
        (
            fixed("fixed_len_byte_array(12) v (INTERVAL)", &[1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]),
            "INTERVAL: 1 month 2 days",
        ),
    ] {
        parquet(bytes).gives(&[&format!("v {expected}|NULL")]);
    }
}

#[test]
fn an_unreadable_column_spares_the_others() {
    let fields =
        "optional group s { optional int32 x; } optional binary b; optional int32 t (TIME_MILLIS); optional int32 n;";
    let bytes = written(fields, 2, |group| {
        put::<Int32Type>(group, &[], &[0, 0]);
        put::<ByteArrayType>(group, &[vec![0xff].into()], &[0, 1]);
        put::<Int32Type>(group, &[], &[0, 0]);
        put::<Int32Type>(group, &[7], &[0, 1]);
    });
    let import =
        parquet(bytes).gives(&["s is unreadable", "b is unreadable", "t is unreadable", "n INTEGER: NULL|7|NULL|7"]);
    assert!(import.read().unwrap().origins.describe(3).ends_with("a.parquet, row 4"));
    import.into_table("s INT; b TEXT; t INT; n INT").fails("column `s` is a nested STRUCT");
}

#[test]
fn files_are_unified_and_fitted_without_rounding() {
    let both =
        || parquet(one::<Int32Type>("int32 v", 7)).and("b.parquet", one::<Int32Type>("int32 V (DECIMAL(4,1))", 15));
    both().gives(&["v DECIMAL(11,1): 7.0|NULL|1.5|NULL"]);
    both().into_table("v DOUBLE").gives(&["v DOUBLE: 7.0|NULL|1.5|NULL"]);
    both().into_table("v BIGINT").fails("b.parquet, row 1, column `v`: 1.5 does not fit BIGINT");
    parquet(one::<ByteArrayType>("binary v (STRING)", "2024-01-31"))
        .into_table("v DATE")
        .gives(&["v DATE: 2024-01-31|NULL"]);
}

#[test]
fn damaged_files_are_errors_not_panics() {
    let whole = one::<ByteArrayType>("binary v (STRING)", "text");
    parquet(whole[..whole.len() - 5].to_vec()).fails("not a whole Parquet file");
    for at in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x15;
        drop(parquet(damaged).read());
    }
}

#[test]
fn a_short_float_is_the_number_that_it_prints_as() {
    for text in ["0.3", "-24.95", "16777216.0", "1073741824.0", "1e-30", "3.4028235e+38", "inf"] {
        let bytes = one::<FloatType>("float v", text.parse::<f32>().unwrap());
        parquet(bytes).gives(&[&format!("v DOUBLE: {text}|NULL")]);
    }
}

#[test]
fn infinite_dates_are_refused_or_null() {
    for (bytes, ty, word) in [
        (one::<Int32Type>("int32 v (DATE)", i32::MAX), "DATE", "infinity"),
        (one::<Int32Type>("int32 v (DATE)", -i32::MAX), "DATE", "-infinity"),
        (one::<Int64Type>("int64 v (TIMESTAMP(MILLIS,false))", i64::MAX), "TIMESTAMP", "infinity"),
        (one::<Int64Type>("int64 v (TIMESTAMP(MICROS,false))", -i64::MAX), "TIMESTAMP", "-infinity"),
        (one::<Int64Type>("int64 v (TIMESTAMP(NANOS,false))", i64::MAX), "TIMESTAMP", "infinity"),
    ] {
        let import = parquet(bytes).gives(&["v is unreadable"]).into_table(&format!("v {ty}"));
        let import = import.fails(&format!("a.parquet: column `v` is '{word}' in row 1"));
        import.with("nullstr", word).gives(&[&format!("v {ty}: NULL|NULL")]);
    }
}

/// Written by pyarrow with `write_page_checksum=True` and no compression: the text `intact`, and 90 seconds as a
/// duration in each unit.
const BY_PYARROW: &[u8] = include_bytes!("by_pyarrow.parquet");

#[test]
fn durations_have_their_units() {
    parquet(BY_PYARROW.into()).gives(&[
        "word TEXT: intact",
        "s INTERVAL: 00:01:30",
        "ms INTERVAL: 00:01:30",
        "us INTERVAL: 00:01:30",
        "ns INTERVAL: 00:01:30",
    ]);
}

#[test]
fn a_page_must_match_its_checksum() {
    let mut damaged = BY_PYARROW.to_vec();
    damaged[BY_PYARROW.windows(6).position(|bytes| bytes == b"intact").unwrap()] = b'o';
    parquet(damaged).fails("a.parquet: column `word` is damaged").fails("checksum");
}

#[test]
fn a_dictionary_offset_of_zero_means_none() {
    let whole = bytes::Bytes::from(one::<Int32Type>("int32 v", 7));
    let mut metadata = ParquetMetaDataReader::new().parse_and_finish(&whole).unwrap().into_builder();
    let mut group = metadata.take_row_groups().remove(0);
    let (start, length) = group.column(0).byte_range();
    let chunk = group.column(0).clone().into_builder();
    group.columns_mut()[0] =
        chunk.set_dictionary_page_offset(Some(0)).set_data_page_offset(start as i64).build().unwrap();
    let mut bytes = whole[..(start + length) as usize].to_vec();
    ParquetMetaDataWriter::new(&mut bytes, &metadata.add_row_group(group).build()).finish().unwrap();
    parquet(bytes).gives(&["v INTEGER: 7|NULL"]);
}
