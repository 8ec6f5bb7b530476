//! Reads stored columns with the runtime's readers alone.

use rqc_runtime::prelude::*;
use rqc_runtime::storage::TupleMap;
use rqc_store::{Database, Domain, Encoding, Entries, FileId, Group, GroupEncoding, Stored, Table};

fn map(database: &Database, file: FileId) -> Array {
    Array::copy_of(&std::fs::read(database.path(file)).unwrap()).unwrap()
}

fn decode<C: Decode + Open>(array: Array) -> Vec<usize> {
    let mut cursor = Cursor::new(C::open(array));
    (0..array.len).map(|row| cursor.get(row) as usize).collect()
}

/// Those of a grouped column are one per tuple.
pub fn codes(database: &Database, stored: Stored, rows: usize) -> Vec<usize> {
    let decode = match stored {
        Stored::Position => return (0..rows).collect(),
        Stored::Member { file, bits, .. } => {
            return codes(database, Stored::Codes { file, encoding: Encoding::Ua, bits }, rows);
        }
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

/// The tuple of each row, checked against the group's counts.
fn tuples(database: &Database, group: &Group, rows: usize) -> Vec<usize> {
    let array = map(database, group.map);
    let all = |map: TupleMap| map.decode_all(rows).into_iter().map(usize::from).collect();
    let tuples: Vec<usize> = match group.encoding {
        GroupEncoding::Ddc if group.tuples <= 256 => decode::<Ua<u8>>(array),
        GroupEncoding::Ddc => decode::<Ua<u16>>(array),
        GroupEncoding::Sdc => all(TupleMap::open_sdc(array)),
        GroupEncoding::Ole => all(TupleMap::open_ole(array, group.tuples)),
        GroupEncoding::Rle => all(TupleMap::open_rle(array, group.tuples)),
    };
    let mut counts = vec![0; group.tuples];
    tuples.iter().for_each(|tuple| counts[*tuple] += 1);
    assert_eq!(decode::<Ua<u32>>(map(database, group.counts)), counts);
    assert!(counts.iter().rev().is_sorted() && !counts.contains(&0));
    tuples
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
    let mut codes = codes(database, stored, table.rows);
    if let Stored::Member { group, .. } = stored {
        codes = tuples(database, &table.groups[group], table.rows).into_iter().map(|tuple| codes[tuple]).collect();
    }
    codes.into_iter().map(value).collect()
}

/// A column in the table's own order.
pub fn read(database: &Database, name: &str, column: usize) -> Vec<Value<'static>> {
    let table = database.catalog().table(name).unwrap();
    values(database, table, column, table.columns[column])
}
