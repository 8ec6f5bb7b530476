//! Reads stored columns with the runtime's readers alone.

use rqc_runtime::prelude::*;
use rqc_store::{Database, Domain, Encoding, Entries, FileId, Stored, Table};

fn map(database: &Database, file: FileId) -> Array {
    Array::map(&database.path(file)).unwrap()
}

fn decode<C: Decode + Open>(array: Array) -> Vec<usize> {
    let mut cursor = Cursor::new(C::open(array));
    (0..array.len).map(|row| cursor.get(row) as usize).collect()
}

pub fn codes(database: &Database, stored: Stored, rows: usize) -> Vec<usize> {
    let decode = match stored {
        Stored::Position => return (0..rows).collect(),
        Stored::Member { .. } => panic!("a member is read through its group"),
        Stored::Offsets { bits: 8, .. } => decode::<Runs<u8>>,
        Stored::Offsets { bits: 16, .. } => decode::<Runs<u16>>,
        Stored::Offsets { .. } => decode::<Runs<u32>>,
        Stored::Codes { encoding, bits, .. } => match (encoding, bits) {
            (Encoding::Ua, ..=8) => decode::<Ua<u8>>,
            (Encoding::Ua, 9..=16) => decode::<Ua<u16>>,
            (Encoding::Ua, 17..=32) => decode::<Ua<u32>>,
            (Encoding::Ua, _) => {
                |array: Array| (0..array.len).map(|r| Ua::<u64>::open(array).get(r) as usize).collect()
            }
            (Encoding::Bca, _) => decode::<Bca>,
            (Encoding::Frames, _) => decode::<Frames>,
            (Encoding::Gaps, _) => decode::<Gaps>,
            (Encoding::Bb, _) => decode::<Bb>,
            (Encoding::Huffman, _) => decode::<Huffman>,
        },
    };
    decode(map(database, stored.file().unwrap()))
}

/// The values of a column, as it is `stored` in the table or in one of its indexes.
pub fn values(database: &Database, table: &Table, column: usize, stored: Stored) -> Vec<Value<'static>> {
    let (domain, ty) = (table.domains[column], table.schema.fields[column].ty);
    let dictionary = domain.file().map(|file| map(database, file));
    let value = |code: usize| match domain {
        _ if code == domain.codes() => Value::Null,
        Domain::Range { base, .. } if ty == Type::Boolean => Value::Bool(base + code as i64 == 1),
        Domain::Range { base, .. } => (base + code as i64).into(),
        Domain::Float => f64::from_bits(code as u64).into(),
        Domain::Dictionary { entries, .. } => {
            let (array, code) = (dictionary.unwrap(), code as u32);
            match entries {
                Entries::Int => Numbers::<i64>::open(array).value(code).into(),
                Entries::Wide if ty == Type::Interval => Interval::from_bits(Numbers::open(array).value(code)).into(),
                Entries::Wide => Numbers::<i128>::open(array).value(code).into(),
                Entries::Float => Numbers::<f64>::open(array).value(code).into(),
                Entries::Text => Texts::open(array).value(code).into(),
            }
        }
    };
    codes(database, stored, table.rows).into_iter().map(value).collect()
}

/// A column in the table's own order.
pub fn read(database: &Database, name: &str, column: usize) -> Vec<Value<'static>> {
    let table = database.catalog().table(name).unwrap();
    values(database, table, column, table.columns[column])
}
