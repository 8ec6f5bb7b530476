//! Creates, fills and drops tables.

use std::borrow::Cow;

use rayon::prelude::*;
use rqc_values::Column;

use crate::coding::{Coded, Codes, Meaning, dictionary_file};
use crate::constraints::{check_key, check_not_null, check_reference};
use crate::index::Arrangement;
use crate::statistics::observe;
use crate::{Domain, Error, Index, IndexKey, Layout, Schema, Table, Transaction, order, same_name};

/// Rows are numbered in 32 bits, with room for a block of padding.
pub const MOST_ROWS: usize = 4_000_000_000;

impl Schema {
    /// Whether a column needs dense codes: it is part of a key, or has an encoding of 32-bit codes.
    fn needs_dense(&self, column: usize) -> bool {
        let indexed = self.named_indexes.iter().map(|(_, columns, _)| columns);
        let referring = self.references.iter().map(|reference| &reference.columns);
        self.keys().chain(indexed).chain(referring).any(|columns| columns.contains(&column))
            || self.fields[column].encoding.is_some_and(|encoding| encoding != crate::Encoding::Ua)
    }

    /// One index per foreign key. Its fragments are sorted by the next, so that they compress and intersect well.
    fn relationship_indexes(&self) -> Vec<IndexKey> {
        let mut keys: Vec<IndexKey> = Vec::new();
        for reference in &self.references {
            let first = reference.columns[0];
            let others = reference.columns.iter().chain(self.references.iter().map(|other| &other.columns[0]));
            if keys.iter().all(|key| key.first != first) {
                keys.push(IndexKey { first, then: others.copied().find(|column| *column != first) });
            }
        }
        keys
    }
}

impl Transaction<'_> {
    fn existing(&self, name: &str) -> Result<Table, Error> {
        self.catalog.table(name).cloned().ok_or_else(|| Error::new(format!("there is no table {name}")))
    }

    /// Makes a table, in place of any of that name. `columns` has one column per field, of the field's type.
    pub fn create(&mut self, schema: Schema, columns: Vec<Column>) -> Result<(), Error> {
        check_size(&schema, columns.first().map_or(0, Column::len))?;
        let code = |(position, column)| Coded::new(column, schema.needs_dense(position));
        let coded = columns.into_par_iter().enumerate().map(code).collect();
        self.put_table(schema, coded)?;
        Ok(())
    }

    /// Gives a table new rows in place of its own.
    pub fn replace(&mut self, name: &str, columns: Vec<Column>) -> Result<(), Error> {
        self.create(self.existing(name)?.schema, columns)
    }

    pub fn append(&mut self, name: &str, columns: Vec<Column>) -> Result<(), Error> {
        let table = self.existing(name)?;
        self.extend(table, columns)
    }

    /// Changes a table's keys or indexes, and keeps its rows.
    pub fn alter(&mut self, name: &str, change: impl FnOnce(&mut Schema)) -> Result<(), Error> {
        let mut table = self.existing(name)?;
        change(&mut table.schema);
        let nothing = table.schema.fields.iter().map(|field| Column::new(field.ty)).collect();
        self.extend(table, nothing)
    }

    fn extend(&mut self, table: Table, columns: Vec<Column>) -> Result<(), Error> {
        if !table.schema.fields.iter().map(|field| field.ty).eq(columns.iter().map(|column| column.ty)) {
            return Err(Error::new(format!("{} was changed by another process; try again", table.schema.name)));
        }
        if table.rows == 0 {
            return self.create(table.schema, columns);
        }
        check_size(&table.schema, table.rows + columns.first().map_or(0, Column::len))?;
        let append = |(position, more)| {
            Ok(self.database.column(&table, position)?.append(more, table.schema.needs_dense(position)))
        };
        let coded = columns.into_par_iter().enumerate().map(append).collect::<Result<_, Error>>()?;
        let of_new_rows = |error: Error| Error { row: error.row.and_then(|row| row.checked_sub(table.rows)), ..error };
        self.put_table(table.schema.clone(), coded).map_err(of_new_rows)
    }

    pub fn drop_table(&mut self, name: &str) -> Result<(), Error> {
        self.catalog.tables.retain(|table| !same_name(&table.schema.name, name));
        let refers = |table: &&Table| table.schema.references.iter().any(|other| same_name(&other.table, name));
        match self.catalog.tables.iter().find(refers) {
            Some(other) => Err(Error::new(format!("{0} refers to {name}: drop {0} first", other.schema.name))),
            None => Ok(()),
        }
    }

    fn put_table(&mut self, schema: Schema, mut columns: Vec<Coded>) -> Result<(), Error> {
        check_not_null(&schema, &columns)?;
        schema.keys().try_for_each(|key| check_key(&schema, key, &columns))?;
        self.follow_references(&schema, &mut columns)?;
        self.check_referrers(&schema, &columns)?;
        let table = self.write_table(schema, columns)?;
        match self.catalog.tables.iter_mut().find(|other| same_name(&other.schema.name, &table.schema.name)) {
            Some(older) => *older = table,
            None => self.catalog.tables.push(table),
        }
        Ok(())
    }

    /// Checks each foreign key, and gives it the codes of the key that it refers to, so that joins need no lookup.
    fn follow_references(&self, schema: &Schema, columns: &mut [Coded]) -> Result<(), Error> {
        for reference in &schema.references {
            let stored: Vec<Coded>;
            let referenced: Vec<&Coded> = if same_name(&reference.table, &schema.name) {
                reference.referenced.iter().map(|column| &columns[*column]).collect()
            } else {
                let table = self.existing(&reference.table)?;
                stored =
                    reference.referenced.iter().map(|c| self.database.column(&table, *c)).collect::<Result<_, _>>()?;
                stored.iter().collect()
            };
            let referring: Vec<&Coded> = reference.columns.iter().map(|column| &columns[*column]).collect();
            check_reference(schema, reference, &referring, &referenced)?;
            if let ([column], [key]) = (&reference.columns[..], &referenced[..]) {
                let (meaning, recoded) = (key.meaning.clone(), &mut columns[*column]);
                let (map, null) = (recoded.meaning.translate(&meaning), meaning.codes() as u32);
                let recode = |code: usize| map.get(code).copied().flatten().unwrap_or(null);
                *recoded =
                    Coded { ty: recoded.ty, meaning, codes: Codes::Narrow(recoded.codes.iter().map(recode).collect()) };
            }
        }
        Ok(())
    }

    /// Checks that the tables that refer to this one still find their rows.
    fn check_referrers(&self, schema: &Schema, columns: &[Coded]) -> Result<(), Error> {
        for other in self.catalog.tables.iter().filter(|other| !same_name(&other.schema.name, &schema.name)) {
            for reference in other.schema.references.iter().filter(|r| same_name(&r.table, &schema.name)) {
                let referring: Vec<Coded> =
                    reference.columns.iter().map(|c| self.database.column(other, *c)).collect::<Result<_, _>>()?;
                let referenced: Vec<&Coded> = reference.referenced.iter().map(|column| &columns[*column]).collect();
                check_reference(&other.schema, reference, &referring.iter().collect::<Vec<_>>(), &referenced)
                    .map_err(|error| Error::new(format!("after this change, {error}")))?;
            }
        }
        Ok(())
    }

    fn write_table(&self, schema: Schema, mut columns: Vec<Coded>) -> Result<Table, Error> {
        // A table with foreign keys is its indexes alone: the first one's order becomes the table's own.
        let relationships = schema.relationship_indexes();
        let mut first_index = None;
        if let Some(key) = relationships.first() {
            let by = [key.first].into_iter().chain(key.then).map(|c| (&columns[c].codes, columns[c].meaning.codes()));
            let arrangement = Arrangement::new(&by.collect::<Vec<_>>());
            for column in &mut columns {
                if let Some(arranged) = arrangement.arrange(&column.codes) {
                    column.codes = arranged;
                }
            }
            let offsets = self.store_offsets(&arrangement, columns[key.first].meaning.codes())?;
            first_index = Some((key.first, offsets, arrangement.run));
        }
        let may_group = |position: &usize| {
            schema.layout == Layout::Cla
                && schema.fields[*position].encoding.is_none()
                && first_index.is_none_or(|(key, ..)| key != *position)
                && !columns[*position].codes.are_positions()
        };
        let (groups, members) = self.store_groups(&columns, &Vec::from_iter((0..columns.len()).filter(may_group)))?;
        let write = |(position, column): (usize, &Coded)| {
            let stored = match (members[position], first_index) {
                (Some(member), _) => member,
                (_, Some((key, offsets, _))) if key == position => offsets,
                _ => self.store(&column.codes, schema.fields[position].encoding, first_index.map(|(.., run)| run))?,
            };
            Ok((stored, (self.store_domain(column)?, observe(column, schema.needs_dense(position)))))
        };
        let written: Vec<_> = columns.par_iter().enumerate().map(write).collect::<Result<_, Error>>()?;
        let (stored, (domains, statistics)) = written.into_iter().unzip();
        let rows = columns.first().map_or(0, |column| column.codes.len());
        let order = order::find(&columns, rows);
        let mut table =
            Table { schema, rows, domains, statistics, columns: stored, groups, indexes: Vec::new(), order };

        let all: Vec<usize> = (0..columns.len()).collect();
        let named =
            table.schema.named_indexes.iter().map(|(_, key, _)| IndexKey { first: key[0], then: key.get(1).copied() });
        let wanted: Vec<_> =
            relationships.into_iter().map(|key| (key, &all[..])).chain(named.map(|key| (key, &[][..]))).collect();
        for (key, held) in wanted {
            if table.index(key).is_none() && table.statistics[key.first].dense {
                let index = self.index(&table, key, held, &|column| Ok(Cow::Borrowed(&columns[column].codes)))?;
                table.indexes.push(Index { declared: true, ..index });
            }
        }
        Ok(table)
    }

    fn store_domain(&self, column: &Coded) -> Result<Domain, Error> {
        Ok(match &column.meaning {
            Meaning::Range { base, codes } => Domain::Range { base: *base, codes: *codes },
            Meaning::Float => Domain::Float,
            Meaning::Dictionary(values) => {
                let (entries, bytes) = dictionary_file(values);
                Domain::Dictionary { file: self.put(&bytes)?, codes: values.len(), entries }
            }
        })
    }
}

fn check_size(schema: &Schema, rows: usize) -> Result<(), Error> {
    if rows > MOST_ROWS {
        return Err(Error::new(format!("{} would have {rows} rows; the limit is {MOST_ROWS}", schema.name)));
    }
    Ok(())
}
