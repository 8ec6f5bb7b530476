//! Loads files into stored tables, all of them or none.

use std::path::PathBuf;

use rqc_store::{Catalog, Schema, Transaction, same_name};
use rqc_values::Column;

use super::read::{Contents, Files, located};
use crate::console::counted;
use crate::error::{Error, Result};
use crate::session::tables::schema::no_rows;
use crate::session::{Context, Session};

/// Whether the user has said anything of a table's form, so that it must keep it.
fn has_declarations(schema: &Schema) -> bool {
    !schema.is_inferred || !schema.named_indexes.is_empty()
}

/// The files of each table. A table comes after those that it refers to, as it does in the catalog.
fn by_table<'a>(
    sources: &'a [(String, PathBuf)],
    options: &[(String, String)],
    catalog: &Catalog,
    replace: bool,
) -> Result<Vec<(&'a str, Files)>> {
    let mut tables: Vec<(&str, Files)> = Vec::new();
    for (name, _) in sources {
        if catalog.view(name).is_some() {
            return Err(Error::new(format!("`{name}` is a view, not a table")).help("name another with NAME=PATH"));
        }
        if tables.iter().all(|(known, _)| !same_name(known, name)) {
            let named = sources.iter().filter(|(table, _)| same_name(table, name));
            let mut files = Files::given(named.map(|(_, path)| path.as_path()), options)?;
            if catalog.table(name).is_some_and(|table| has_declarations(&table.schema)) {
                files.options.declared();
                if replace {
                    files.options.require_names();
                }
            }
            tables.push((name, files));
        }
    }
    tables.sort_by_key(|(name, _)| catalog.tables.iter().position(|table| same_name(&table.schema.name, name)));
    Ok(tables)
}

/// Loads one table, and gives the number of its new rows.
fn load(transaction: &mut Transaction, name: &str, files: &Files, replace: bool, context: Context) -> Result<usize> {
    let mut kept = transaction.catalog.table(name).map(|table| table.schema.clone());
    let mut contents = files.read(name, kept.as_ref().map(|schema| &schema.fields[..]), context);
    if contents.is_err() && kept.take_if(|schema| replace && !has_declarations(schema)).is_some() {
        contents = files.read(name, None, context);
        if let Ok(Contents { notes, .. }) = &mut contents {
            notes.push(format!("the file does not fit the columns that `{name}` had, so the table has the file's now"));
        }
    }
    if replace && kept.is_some() {
        let fix = format!("--replace keeps the columns of `{name}`; to give it others, drop the table first");
        contents = contents.map_err(|error| error.help(fix));
    }
    let Contents { schema, columns, notes, origins } = contents?;
    notes
        .iter()
        .chain(schema.fields.iter().flat_map(|field| &field.unreadable))
        .for_each(|note| context.console.note(note));
    let rows = columns.first().map_or(0, Column::len);
    let _spinner = context.console.spinner(&format!("storing {name}"));
    let stored = match kept {
        Some(_) if replace => transaction.replace(name, columns),
        Some(_) => transaction.append(name, columns),
        None => transaction.create(Schema { is_inferred: true, ..schema }, columns),
    };
    stored.map(|()| rows).map_err(|error| located(error, &origins))
}

impl Session<'_> {
    /// With `replace`, the files' rows take the place of the tables' own.
    pub fn load(mut self, sources: &[(String, PathBuf)], options: &[(String, String)], replace: bool) -> Result<()> {
        let (context, database) = (self.context, self.databases.for_new(false)?);
        let change = |transaction: &mut Transaction| {
            let tables = by_table(sources, options, &transaction.catalog, replace)?;
            // Rows that are about to go must not hold on to the keys that they refer to.
            for (name, _) in tables.iter().rev().filter(|_| replace) {
                if let Some(table) = transaction.catalog.table(name).filter(|table| !table.schema.references.is_empty())
                {
                    transaction.replace(name, no_rows(&table.schema))?;
                }
            }
            let loaded =
                tables.iter().map(|(name, files)| Ok((*name, load(transaction, name, files, replace, context)?)));
            loaded.collect::<Result<Vec<_>>>()
        };
        for (name, rows) in context.console.timed("load", || self.databases.write(database, change))? {
            context.console.done(&format!("loaded {} into {name}", counted(rows, "row")));
        }
        Ok(())
    }
}
