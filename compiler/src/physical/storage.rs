//! How the columns of a scan are stored.

use std::rc::Rc;

use rqc_store::{Index, Stored, Table};

use super::Coding;
use crate::error::{Error, Result};
use crate::plan::Scan;

/// A table's rows in its own order or in that of an index.
#[derive(Clone, Copy)]
pub struct Storage<'a> {
    pub scan: &'a Scan,
    pub table: &'a Table,
    pub index: Option<&'a Index>,
}

/// Whether a column can be searched in its table's own order. A member of a group has no code per row to search.
pub fn can_seek(table: &Table, position: usize) -> bool {
    let known = &table.statistics[position];
    known.ascending && known.dense && !matches!(table.columns[position], Stored::Member { .. })
}

/// A name, quoted unless it is a plain word, so that no two inputs have one label.
fn quoted(name: &str) -> String {
    if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') { name.into() } else { format!("{name:?}") }
}

impl<'a> Storage<'a> {
    pub fn of(scan: &'a Scan) -> Result<Storage<'a>> {
        let table = &scan.relation.table;
        let holds = |index: &&Index| scan.columns.iter().all(|(_, position)| index.columns[*position].is_some());
        let index = |key| table.index(key).filter(holds).ok_or_else(|| Error::bug("an index is missing"));
        Ok(Storage { scan, table, index: scan.index.map(index).transpose()? })
    }

    pub fn field(self, position: usize) -> String {
        quoted(&self.table.schema.fields[position].name)
    }

    pub fn table_label(self) -> String {
        let (name, database) = (quoted(&self.table.schema.name), self.scan.relation.database);
        if database == 0 { name } else { format!("{name}#{database}") }
    }

    pub fn label(self) -> String {
        if self.index.is_none() {
            return self.table_label();
        }
        let keys: Vec<String> = self.key_positions().into_iter().map(|at| self.field(at)).collect();
        format!("{}[{}]", self.table_label(), keys.join(","))
    }

    /// The columns that the index is sorted by.
    pub fn key_positions(self) -> Vec<usize> {
        self.index.iter().flat_map(|index| [index.key.first].into_iter().chain(index.key.then)).collect()
    }

    pub fn stored(self, position: usize) -> Stored {
        self.index.and_then(|index| index.columns[position]).unwrap_or(self.table.columns[position])
    }

    /// Whether a row's code can be read without those before it.
    pub fn is_direct(self, position: usize) -> bool {
        matches!(self.stored(position), Stored::Codes { encoding, .. } if encoding.is_direct())
    }

    pub fn has_column_groups(self) -> bool {
        self.scan.columns.iter().any(|(_, position)| matches!(self.stored(*position), Stored::Member { .. }))
    }

    pub fn coding(self, position: usize) -> Rc<Coding> {
        let known = &self.table.statistics[position];
        Rc::new(Coding {
            domain: self.table.domains[position],
            database: self.scan.relation.database,
            label: format!("{}.{}", self.table_label(), self.field(position)),
            ty: self.table.schema.fields[position].ty,
            nullable: known.nulls > 0,
            dense: known.dense,
            bounds: known.bounds,
        })
    }
}
