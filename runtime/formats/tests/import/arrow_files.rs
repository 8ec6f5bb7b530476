//! Arrow IPC, as the format's own library writes it.

use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};

use crate::file;

fn batch() -> RecordBatch {
    let columns: [(&str, ArrayRef); 9] = [
        ("big", Arc::new(UInt64Array::from(vec![Some(u64::MAX), None]))),
        ("price", Arc::new(Decimal128Array::from(vec![1999, -5]).with_precision_and_scale(9, 2).unwrap())),
        ("day", Arc::new(Date64Array::from(vec![-86_400_000, 0]))),
        ("at", Arc::new(TimestampNanosecondArray::from(vec![1_500, -1]).with_timezone("+02:00"))),
        ("long", Arc::new(DurationSecondArray::from(vec![90, 0]))),
        ("view", Arc::new(StringViewArray::from(vec!["longer than twelve bytes", ""]))),
        ("kind", Arc::new([None, Some("b")].into_iter().collect::<DictionaryArray<Int32Type>>())),
        ("none", Arc::new(NullArray::new(2))),
        ("items", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)]), None]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

const COLUMNS: &[&str] = &[
    "big HUGEINT: 18446744073709551615|NULL",
    "price DECIMAL(9,2): 19.99|-0.05",
    "day DATE: 1969-12-31|1970-01-01",
    "at TIMESTAMP: 1970-01-01 00:00:00.000001|1969-12-31 23:59:59.999999",
    "long INTERVAL: 00:01:30|00:00:00",
    "view TEXT: longer than twelve bytes|",
    "kind TEXT: NULL|b",
    "none TEXT: NULL|NULL",
    "items is unreadable",
];

#[test]
fn files_and_streams_in_each_compression() {
    let batch = batch();
    for compression in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
        let mut whole = FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options.clone()).unwrap();
        let mut stream = StreamWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
        for row in 0..2 {
            whole.write(&batch.slice(row, 1)).unwrap();
            stream.write(&batch.slice(row, 1)).unwrap();
        }
        for bytes in [whole.into_inner().unwrap(), stream.into_inner().unwrap()] {
            file("data", &bytes).gives(COLUMNS);
            file("a.arrow", &bytes[..bytes.len() - 30]).fails("not a whole Arrow file");
        }
    }
}

#[test]
fn short_floats_and_infinite_dates() {
    let columns: [(&str, ArrayRef); 3] = [
        ("price", Arc::new(Float32Array::from(vec![2.7, 1e11]))),
        ("day", Arc::new(Date32Array::from(vec![0, i32::MAX]))),
        ("at", Arc::new(TimestampSecondArray::from(vec![-i64::MAX, 0]))),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut stream = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    stream.write(&batch).unwrap();
    file("a.arrow", stream.into_inner().unwrap()).gives(&[
        "price DOUBLE: 2.7|99999997952.0",
        "day is unreadable",
        "at is unreadable",
    ]);
}
