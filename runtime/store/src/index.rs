//! Builds fragment indexes.

use std::borrow::Cow;

use crate::coding::Codes;
use crate::encode::{choose, encode, encode_offsets, encode_wide};
use crate::{Encoding, Error, Index, IndexKey, Stored, Table, Transaction, same_name};

/// The rows in the order of dense columns, each given with its NULL code; `None` if they are in that order already.
/// Tied rows keep their places.
pub fn order_by(columns: &[(&Codes, usize)]) -> Option<Vec<u32>> {
    let rows = columns[0].0.len();
    let ordered = |row: usize| {
        let pairs = columns.iter().map(|(codes, _)| codes.get(row - 1).cmp(&codes.get(row)));
        pairs.into_iter().find(|order| order.is_ne()).is_none_or(|order| order.is_lt())
    };
    if (1..rows).all(ordered) {
        return None;
    }
    let mut order: Option<Vec<u32>> = None;
    for (codes, null) in columns.iter().rev() {
        if order.is_none() && codes.iter().is_sorted() {
            continue;
        }
        let mut starts = vec![0u32; null + 2];
        codes.iter().for_each(|code| starts[code + 1] += 1);
        (1..starts.len()).for_each(|code| starts[code] += starts[code - 1]);
        let mut sorted = vec![0; rows];
        for place in 0..rows {
            let row = order.as_ref().map_or(place as u32, |order| order[place]);
            let start = &mut starts[codes.get(row as usize)];
            sorted[*start as usize] = row;
            *start += 1;
        }
        order = Some(sorted);
    }
    order
}

/// A table's rows in the order of an index.
pub struct Arrangement {
    order: Option<Vec<u32>>,
    /// The key column, sorted.
    keys: Vec<u32>,
    /// The mean number of rows in a fragment.
    pub run: f64,
    distinct: bool,
}

impl Arrangement {
    /// `columns` are the key's one or two columns, each with its NULL code.
    pub fn new(columns: &[(&Codes, usize)]) -> Arrangement {
        let order = order_by(columns);
        let arranged = |codes: &Codes| match &order {
            Some(order) => codes.gather(order).iter().map(|code| code as u32).collect(),
            None => codes.iter().map(|code| code as u32).collect::<Vec<u32>>(),
        };
        let keys = arranged(columns[0].0);
        let then = columns.get(1).map(|(codes, _)| arranged(codes));
        let differs = |row: usize| keys[row] != keys[row - 1] || then.as_ref().is_some_and(|t| t[row] != t[row - 1]);
        let distinct = (1..keys.len()).all(differs);
        let run = keys.len() as f64 / keys.chunk_by(u32::eq).count().max(1) as f64;
        Arrangement { order, keys, run, distinct }
    }

    pub fn arrange(&self, codes: &Codes) -> Option<Codes> {
        self.order.as_ref().map(|order| codes.gather(order))
    }
}

impl Transaction<'_> {
    /// Stores codes. With no `encoding`, it is chosen for reading in fragments of `run` rows; with no `run` either,
    /// it is the plain array, which scans fastest.
    pub(crate) fn store(&self, codes: &Codes, encoding: Option<Encoding>, run: Option<f64>) -> Result<Stored, Error> {
        Ok(match codes {
            _ if encoding.is_none() && codes.are_positions() => Stored::Position,
            Codes::Narrow(codes) => {
                let encoding = encoding.or(run.map(|run| choose(codes, run))).unwrap_or(Encoding::Ua);
                let (bytes, bits) = encode(codes, encoding);
                Stored::Codes { file: self.put(&bytes)?, encoding, bits }
            }
            Codes::Wide(codes) => {
                Stored::Codes { file: self.put(&encode_wide(codes))?, encoding: Encoding::Ua, bits: 64 }
            }
        })
    }

    /// Stores the offsets of an index whose key has the NULL code `null`.
    pub(crate) fn store_offsets(&self, arrangement: &Arrangement, null: usize) -> Result<Stored, Error> {
        if arrangement.keys.iter().copied().eq(0..null as u32) {
            return Ok(Stored::Position);
        }
        let (bytes, bits) = encode_offsets(&arrangement.keys, null + 1);
        Ok(Stored::Offsets { file: self.put(&bytes)?, bits })
    }

    /// Makes sure that a table has an index on `key` that holds `columns`.
    pub fn ensure_index(&mut self, name: &str, key: IndexKey, columns: &[usize]) -> Result<(), Error> {
        let found = self.catalog.tables.iter().position(|table| same_name(&table.schema.name, name));
        let changed = || Error::new(format!("{name} was changed by another process; run the query again"));
        let position = found.ok_or_else(changed)?;
        let table = &self.catalog.tables[position];
        let is_key = |column: usize| table.statistics.get(column).is_some_and(|statistics| statistics.dense);
        if !is_key(key.first) || !key.then.is_none_or(is_key) || columns.iter().any(|c| *c >= table.columns.len()) {
            return Err(changed());
        }
        let index = self.index(table, key, columns, &|column| self.database.codes(table, column).map(Cow::Owned))?;
        let indexes = &mut self.catalog.tables[position].indexes;
        match indexes.iter_mut().find(|other| other.key == index.key) {
            Some(older) => *older = index,
            None => indexes.push(index),
        }
        Ok(())
    }

    /// The table's index on `key`, made or extended to hold `columns`. `read` gives a column in the table's order.
    pub(crate) fn index<'c>(
        &self,
        table: &Table,
        key: IndexKey,
        columns: &[usize],
        read: &dyn Fn(usize) -> Result<Cow<'c, Codes>, Error>,
    ) -> Result<Index, Error> {
        let key = table.index(key).map_or(key, |index| index.key);
        let null = |column: usize| table.domains[column].codes();
        let arrangement = {
            let (first, then) = (read(key.first)?, key.then.map(read).transpose()?);
            let then = then.as_deref().zip(key.then.map(null));
            Arrangement::new(&[(&*first, null(key.first))].into_iter().chain(then).collect::<Vec<_>>())
        };
        let mut index = match table.index(key) {
            Some(index) => index.clone(),
            None => {
                let offsets = self.store_offsets(&arrangement, null(key.first))?;
                let in_table_order = arrangement.order.is_none();
                // A fragment is read from any row on, which a group's map does not allow.
                let is_shared = |stored: &Stored| in_table_order && !matches!(stored, Stored::Member { .. });
                let mut columns: Vec<_> = table.columns.iter().map(|stored| Some(*stored).filter(is_shared)).collect();
                columns[key.first].get_or_insert(offsets);
                Index { key, offsets, columns, declared: false, distinct: arrangement.distinct, in_table_order }
            }
        };
        for &column in columns.iter().chain(&key.then) {
            if index.columns[column].is_none() {
                let codes = read(column)?;
                let arranged = arrangement.arrange(&codes).map_or(codes, Cow::Owned);
                let encoding = table.schema.fields[column].encoding;
                index.columns[column] = Some(self.store(&arranged, encoding, Some(arrangement.run))?);
            }
        }
        Ok(index)
    }
}
