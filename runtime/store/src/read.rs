//! Reads stored columns back into memory, to append to them, check them or index them.

use bitvec::vec::BitVec;
use rqc_runtime::prelude::BLOCK;
use rqc_runtime::storage::{
    self, Array, Bb, Bca, Decode, Dictionary, Frames, Gaps, Huffman, Mapping, Numbers, Open, Runs, Ua,
};
use rqc_values::{Column, Texts, Type, Values};

use crate::coding::{Coded, Codes, Meaning};
use crate::{Database, Domain, Encoding, Entries, Error, FileId, Stored, Table};

fn decode_all<C: Decode + Open>(mapping: &Mapping) -> Codes {
    // SAFETY: the codes are copied out.
    let array = unsafe { mapping.array() };
    let (column, mut codes) = (C::open(array), vec![0; array.len.next_multiple_of(BLOCK)]);
    codes.as_chunks_mut().0.iter_mut().enumerate().for_each(|(block, codes)| column.decode(block, codes));
    codes.truncate(array.len);
    Codes::Narrow(codes)
}

fn entries<D: Dictionary + Open>(array: Array) -> impl Iterator<Item = D::Value> {
    let dictionary = D::open(array);
    (0..array.len as u32).map(move |code| dictionary.value(code))
}

fn decode(mapping: &Mapping, encoding: Encoding, bits: u32) -> Codes {
    match (encoding, bits) {
        (Encoding::Ua, ..=8) => decode_all::<Ua<u8>>(mapping),
        (Encoding::Ua, 9..=16) => decode_all::<Ua<u16>>(mapping),
        (Encoding::Ua, 17..=32) => decode_all::<Ua<u32>>(mapping),
        (Encoding::Ua, _) => {
            // SAFETY: the codes are copied out.
            let array = unsafe { mapping.array() };
            Codes::Wide((0..array.len).map(|row| Ua::open(array).get(row)).collect())
        }
        (Encoding::Bca, _) => decode_all::<Bca>(mapping),
        (Encoding::Frames, _) => decode_all::<Frames>(mapping),
        (Encoding::Gaps, _) => decode_all::<Gaps>(mapping),
        (Encoding::Bb, _) => decode_all::<Bb>(mapping),
        (Encoding::Huffman, _) => decode_all::<Huffman>(mapping),
    }
}

/// Decodes a column each time that it is called, from files that are mapped once.
pub type Decoder = Box<dyn Fn() -> Codes + Sync>;

impl Database {
    pub(crate) fn decoder(&self, table: &Table, column: usize) -> Result<Decoder, Error> {
        let rows = table.rows;
        Ok(match table.columns[column] {
            Stored::Position => Box::new(move || Codes::Narrow((0..rows as u32).collect())),
            Stored::Offsets { file, bits } => {
                let mapping = self.map(file)?;
                Box::new(move || match bits {
                    8 => decode_all::<Runs<u8>>(&mapping),
                    16 => decode_all::<Runs<u16>>(&mapping),
                    _ => decode_all::<Runs<u32>>(&mapping),
                })
            }
            Stored::Codes { file, encoding, bits } => {
                let mapping = self.map(file)?;
                Box::new(move || decode(&mapping, encoding, bits))
            }
            Stored::Member { group, file, bits } => {
                let (codes, map) = (self.member_codes(file, bits)?, self.tuple_map(&table.groups[group])?);
                Box::new(move || codes.gather(&map.decode_all(rows)))
            }
        })
    }

    /// A grouped column's code in each tuple.
    pub(crate) fn member_codes(&self, file: FileId, bits: u32) -> Result<Codes, Error> {
        Ok(decode(&self.map(file)?, Encoding::Ua, bits))
    }

    /// A column's codes, in the table's own order.
    pub(crate) fn codes(&self, table: &Table, column: usize) -> Result<Codes, Error> {
        Ok(self.decoder(table, column)?())
    }

    /// A column's values, in the table's own order.
    pub fn values(&self, table: &Table, column: usize) -> Result<Column, Error> {
        let Coded { ty, meaning, codes } = self.column(table, column)?;
        Ok(meaning.values(ty, &codes))
    }

    pub(crate) fn column(&self, table: &Table, column: usize) -> Result<Coded, Error> {
        let ty = table.schema.fields[column].ty;
        Ok(Coded { ty, meaning: self.meaning(table, column)?, codes: self.codes(table, column)? })
    }

    pub(crate) fn meaning(&self, table: &Table, column: usize) -> Result<Meaning, Error> {
        let ty = table.schema.fields[column].ty;
        Ok(match table.domains[column] {
            Domain::Range { base, codes } => Meaning::Range { base, codes },
            Domain::Float => Meaning::Float,
            Domain::Dictionary { file, entries: kind, .. } => {
                let mapping = self.map(file)?;
                // SAFETY: the entries are copied out.
                let array = unsafe { mapping.array() };
                let values = match kind {
                    Entries::Int => Values::Int(entries::<Numbers<i64>>(array).collect()),
                    Entries::Wide => Values::Wide(entries::<Numbers<i128>>(array).collect()),
                    Entries::Float => Values::Float(entries::<Numbers<f64>>(array).collect()),
                    Entries::Text => {
                        let mut texts = Texts::default();
                        entries::<storage::Texts>(array).for_each(|text| texts.push(text));
                        Values::Text(texts)
                    }
                };
                let ty = if kind == Entries::Int { Type::BigInt } else { ty };
                Meaning::Dictionary(Column { ty, values, nulls: BitVec::new() })
            }
        })
    }
}
