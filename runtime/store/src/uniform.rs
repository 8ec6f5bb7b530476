//! The one layout that holds any table of given types, for a program that is compiled before its data is known.
//!
//! A column of floats is their bits. Any other is 32-bit codes into a dictionary, with a code for NULL that no
//! dictionary reaches. Nothing is dense or indexed, and nothing is known of the values beyond their type.

use rqc_runtime::storage::Array;
use rqc_values::{Column, Type, Values};
use xxhash_rust::xxh3::xxh3_128;

use crate::coding::{Coded, Codes, Meaning, dictionary_file};
use crate::encode::{encode_plain, encode_wide};
use crate::table::MOST_ROWS;
use crate::{Domain, Encoding, Entries, FileId, Schema, Statistics, Stored, Table};

const NULL: u32 = u32::MAX - 1;
/// A sample with fewer rows is planned for as if it had this many.
const EXPECTED_ROWS: usize = 1 << 20;

/// What stands for a file of a table that is not there yet.
fn stand_in(identity: &str, part: &str, column: usize) -> FileId {
    FileId(xxh3_128(format!("{identity}\0{part}\0{column}").as_bytes()).to_be_bytes())
}

/// What stands for the file that gives the number of rows.
pub fn extent_file(identity: &str) -> FileId {
    stand_in(identity, "rows", 0)
}

/// Any table with the columns of `sample`. Its rows and its distinct values are only guesses, taken from the sample.
/// `identity` tells it from the program's other tables.
pub fn table(sample: &Table, identity: &str) -> Table {
    let rows = sample.rows.max(EXPECTED_ROWS);
    let schema = Schema { name: sample.schema.name.clone(), fields: sample.schema.fields.clone(), ..Schema::default() };
    let mut table = Table {
        schema,
        rows,
        domains: Vec::new(),
        statistics: Vec::new(),
        columns: Vec::new(),
        groups: Vec::new(),
        indexes: Vec::new(),
        order: Vec::new(),
    };
    for (position, (field, seen)) in sample.schema.fields.iter().zip(&sample.statistics).enumerate() {
        let dictionary = |entries| Domain::Dictionary {
            file: stand_in(identity, "values", position),
            codes: NULL as usize,
            entries,
        };
        let (domain, bits) = match Column::new(field.ty).values {
            Values::Float(_) => (Domain::Float, 64),
            Values::Int(_) => (dictionary(Entries::Int), 32),
            Values::Wide(_) => (dictionary(Entries::Wide), 32),
            Values::Text(_) => (dictionary(Entries::Text), 32),
        };
        let grows = seen.distinct * 8 >= sample.rows;
        let distinct = if grows { seen.distinct.max(1) * rows / sample.rows.max(8) } else { seen.distinct.max(1) };
        let mean_repeats = seen.mean_repeats.max(rows as f64 / distinct as f64);
        table.domains.push(domain);
        table.columns.push(Stored::Codes { file: stand_in(identity, "codes", position), encoding: Encoding::Ua, bits });
        table.statistics.push(Statistics {
            nulls: seen.nulls.max(2),
            distinct,
            most_repeats: MOST_ROWS,
            mean_repeats,
            bounds: field.ty.limits(),
            ..Statistics::default()
        });
    }
    table
}

fn array(bytes: &[u8]) -> Array {
    Array::copy_of(bytes).expect("the bytes were assembled just now")
}

pub fn extent(rows: usize) -> Result<Array, String> {
    if rows > MOST_ROWS {
        return Err(format!("a table cannot have more than {MOST_ROWS} rows"));
    }
    Ok(array(&Array::assemble(rows, 0, [&[]; Array::SECTIONS])))
}

/// A column's codes and its dictionary.
pub fn arrays(column: Column) -> (Array, Array) {
    let mut entries = Column::new(column.ty);
    let Coded { ty, meaning, codes } = Coded::new(column, !matches!(entries.values, Values::Float(_)));
    let null = meaning.codes();
    let codes = match codes {
        Codes::Wide(bits) if ty == Type::Double => encode_wide(&bits),
        codes => {
            encode_plain(&codes.iter().map(|code| if code == null { NULL } else { code as u32 }).collect::<Vec<_>>())
        }
    };
    match meaning {
        Meaning::Dictionary(dictionary)
            if std::mem::discriminant(&dictionary.values) == std::mem::discriminant(&entries.values) =>
        {
            entries = dictionary
        }
        Meaning::Float => {}
        other => (0..null).for_each(|code| entries.push(other.value(code))),
    }
    (array(&codes), array(&dictionary_file(&entries).1))
}
