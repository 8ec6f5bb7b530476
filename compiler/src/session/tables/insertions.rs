//! Stores runs of INSERTs together, since a write costs about as much for one row as for thousands.
//!
//! The outcome is that of storing them one by one: those before the first that breaks a constraint are kept.

use std::collections::HashSet;

use rqc_store::{Catalog, Reference, Transaction, same_name};
use rqc_values::{Column, Value, format};

use crate::bind::stored_type;
use crate::error::{Error, Result};
use crate::plan::{Expr, ExprKind, Plan, Query};
use crate::session::queries::parameters;
use crate::session::{Context, Session};
use crate::source::Span;

/// An insertion of so many rows is worth a write of its own.
const LARGE: usize = 1 << 16;

pub struct Insertion {
    pub table: String,
    pub columns: Vec<Column>,
    pub span: Span,
    /// Where each row is written, if they come from VALUES.
    pub rows: Vec<Span>,
}

#[derive(Default)]
pub struct Insertions {
    database: usize,
    waiting: Vec<Insertion>,
    /// The keys that waiting rows refer to. A row that brings one of them comes too late, and must not be seen by them.
    referenced: HashSet<String>,
}

/// The rows of a query that holds nothing but literals and parameters, for which no program is needed.
pub fn literal_rows(query: &Query, context: Context) -> Result<Option<Vec<Column>>> {
    let (input, definitions) = match &query.plan {
        Plan::Map { input, definitions } => (&**input, &definitions[..]),
        other => (other, &[][..]),
    };
    let Plan::Values { columns, rows } = input else { return Ok(None) };
    let mut result = Vec::new();
    for (_, output) in &query.outputs {
        let mut column = Column::new(stored_type(output.ty));
        let position = columns.iter().position(|column| column == output);
        let defined = definitions.iter().find(|(column, _)| column == output).map(|(_, expr)| expr);
        for row in rows {
            match position.map(|position| &row[position]).or(defined) {
                Some(Expr { kind: ExprKind::Literal(value), .. }) => push(&mut column, *value),
                Some(&Expr { kind: ExprKind::Parameter(name, span), ty }) if context.purpose.runs_queries() => {
                    push(&mut column, parameters::value(context.settings, name, ty, span)?);
                }
                _ => return Ok(None),
            }
        }
        result.push(column);
    }
    Ok(Some(result))
}

/// A column holds a list as its text.
fn push(column: &mut Column, value: Value) {
    if let Value::List(_) = value {
        let mut text = String::new();
        format::write(&mut text, value, column.ty);
        return column.push(Value::Text(&text));
    }
    column.push(value);
}

impl Insertion {
    fn len(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    /// Each row's values in some columns, as a key of what `reference` refers to.
    fn keys(&self, columns: &[usize], reference: &Reference) -> impl Iterator<Item = String> {
        (0..self.len()).map(move |row| {
            let values: Vec<Value> = columns.iter().map(|column| self.columns[*column].get(row)).collect();
            format!("{:?}", (&reference.table, &reference.referenced, values))
        })
    }

    fn blamed(&self, error: rqc_store::Error) -> Error {
        let row = error.row.and_then(|row| self.rows.get(row));
        Error::at(*row.unwrap_or(&self.span), error.message)
    }
}

impl Insertions {
    fn brings_referenced_key(&self, insertion: &Insertion, catalog: &Catalog) -> bool {
        let references = catalog.tables.iter().flat_map(|table| &table.schema.references);
        let to_it = references.filter(|reference| same_name(&reference.table, &insertion.table));
        let mut keys = to_it.flat_map(|reference| insertion.keys(&reference.referenced, reference));
        !self.referenced.is_empty() && keys.any(|key| self.referenced.contains(&key))
    }
}

/// One append per table, in the catalog's order, which has each table after those that it refers to.
fn append_together(transaction: &mut Transaction, insertions: &[Insertion]) -> Result<()> {
    let mut sorted: Vec<&Insertion> = insertions.iter().collect();
    let tables = &transaction.catalog.tables;
    sorted.sort_by_cached_key(|insertion| {
        tables.iter().position(|table| same_name(&table.schema.name, &insertion.table))
    });
    for same in sorted.chunk_by(|a, b| a.table == b.table) {
        let mut columns = same[0].columns.clone();
        for later in &same[1..] {
            for (column, more) in columns.iter_mut().zip(&later.columns) {
                (0..more.len()).for_each(|row| column.push(more.get(row)));
            }
        }
        transaction.append(&same[0].table, columns).map_err(|error| same[0].blamed(error))?;
    }
    Ok(())
}

impl Session<'_> {
    pub(crate) fn add_insertion(&mut self, database: usize, mut insertion: Insertion) -> Result<()> {
        if insertion.len() >= LARGE {
            self.store_insertions()?;
            let columns = std::mem::take(&mut insertion.columns);
            let append = |transaction: &mut Transaction| {
                transaction.append(&insertion.table, columns).map_err(|error| insertion.blamed(error))
            };
            return self.context.console.timed("store", || self.databases.write(database, append));
        }
        let catalog = self.databases.get(database).catalog();
        let references = catalog.table(&insertion.table).map(|table| table.schema.references.clone());
        if database != self.insertions.database || self.insertions.brings_referenced_key(&insertion, catalog) {
            self.store_insertions()?;
        }
        for reference in references.iter().flatten() {
            self.insertions.referenced.extend(insertion.keys(&reference.columns, reference));
        }
        self.insertions.database = database;
        self.insertions.waiting.push(insertion);
        Ok(())
    }

    pub(crate) fn store_insertions(&mut self) -> Result<()> {
        let Insertions { database, waiting, .. } = std::mem::take(&mut self.insertions);
        if waiting.is_empty() { Ok(()) } else { self.context.console.timed("store", || self.store(database, &waiting)) }
    }

    /// Stores all of them at once or, failing that, finds the first at fault by halving.
    fn store(&mut self, database: usize, insertions: &[Insertion]) -> Result<()> {
        // A commit that fails may still have taken effect, so it is never tried again.
        let mut is_refused = false;
        let append =
            |transaction: &mut Transaction| append_together(transaction, insertions).inspect_err(|_| is_refused = true);
        match self.databases.write(database, append) {
            Err(_) if is_refused && insertions.len() > 1 => {
                let (earlier, later) = insertions.split_at(insertions.len() / 2);
                self.store(database, earlier)?;
                self.store(database, later)
            }
            outcome => outcome,
        }
    }
}
