//! Reads a program's tables from files or from a database, into the one layout that it was compiled for.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;
use rqc_formats::{Loaded, OptionValue, Options, Request};
use rqc_runtime::storage::Array;
use rqc_store::{Database, Durability, same_name, uniform};
use rqc_values::{Column, Type, cast};

use crate::arguments::Data;
use crate::{Input, Setting, Table};

type Result<T> = std::result::Result<T, String>;

/// The number of rows, and the needed columns in their order.
type Contents = (usize, Vec<Column>);

pub fn read_tables(tables: &[Table], data: &Data, threads: Option<usize>) -> Result<Vec<(String, Array)>> {
    let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global();
    let database = data.db.as_deref().map(open).transpose()?;
    let mut arrays = Vec::new();
    for table in tables {
        let given: Vec<&str> =
            data.tables.iter().filter(|(name, _)| same_name(name, table.name)).map(|(_, path)| &**path).collect();
        let stored = database.as_ref().and_then(|database| Some((database, database.catalog().table(table.name)?)));
        let (rows, columns) = match stored {
            _ if !given.is_empty() => from_files(table, &given, data.quiet),
            Some((database, stored)) => from_database(table, database, stored),
            None if !table.paths.is_empty() => from_files(table, table.paths, data.quiet),
            None => {
                let absent = if database.is_some() { "is not in the database" } else { "is needed" };
                return Err(format!("the table `{0}` {absent}; give it with --table {0}=PATH or --db DIR", table.name));
            }
        }
        .map_err(|cause| format!("the table `{}`: {cause}", table.name))?;
        let coded: Vec<(Array, Array)> = columns.into_par_iter().map(uniform::arrays).collect();
        let of = |position: usize| {
            table.needed().zip(&coded).find(|((needed, _), _)| *needed == position).map(|(_, both)| *both)
        };
        for (name, input) in table.inputs {
            let array = match *input {
                Input::Rows => Some(uniform::extent(rows)?),
                Input::Codes(position) => of(position).map(|(codes, _)| codes),
                Input::Dictionary(position) => of(position).map(|(_, dictionary)| dictionary),
            };
            arrays.extend(array.map(|array| ((*name).to_owned(), array)));
        }
    }
    Ok(arrays)
}

fn open(folder: &Path) -> Result<Database> {
    if !Database::exists(folder) {
        return Err(format!("there is no database at {}", folder.display()));
    }
    Database::open(folder, Durability::Synced).map_err(|error| error.to_string())
}

/// The place of a column among some names.
fn place(wanted: &str, names: &[&str], source: &str) -> Result<usize> {
    let found =
        names.iter().position(|name| *name == wanted).or_else(|| names.iter().position(|name| same_name(name, wanted)));
    found.ok_or_else(|| format!("{source} has no column `{wanted}`; its columns are {}", names.join(", ")))
}

fn from_database(table: &Table, database: &Database, stored: &rqc_store::Table) -> Result<Contents> {
    let names: Vec<&str> = stored.schema.fields.iter().map(|field| &*field.name).collect();
    let read = |(_, wanted): (usize, &crate::Column)| {
        let position = place(wanted.name, &names, "in the database it")?;
        if let Some(why) = &stored.schema.fields[position].unreadable {
            return Err(why.clone());
        }
        convert(database.values(stored, position).map_err(|error| error.to_string())?, wanted)
    };
    Ok((stored.rows, table.needed().map(read).collect::<Result<_>>()?))
}

/// A column in the type that the queries were compiled for, unless that would change a value.
fn convert(column: Column, wanted: &crate::Column) -> Result<Column> {
    let (name, from, to) = (wanted.name, column.ty, wanted.ty);
    let wrong = |detail: &str| format!("its column `{name}` is {from}, but must be {to}{detail}");
    let may_round = to != Type::Double && (matches!(from, Type::Double | Type::Timestamp) || from.scale() > to.scale());
    let is_alike = from == to
        || from.is_numeric() && to.is_numeric()
        || [from, to].iter().all(|ty| matches!(ty, Type::Date | Type::Timestamp));
    if !is_alike && to != Type::Text && (0..column.len()).any(|row| !column.is_null(row)) {
        return Err(wrong(""));
    }
    if !is_alike && to != Type::Text {
        let mut nulls = Column::new(to);
        (0..column.len()).for_each(|_| nulls.push(rqc_values::Value::Null));
        return Ok(nulls);
    }
    let original = (may_round && is_alike && from != to).then(|| column.clone());
    let converted =
        cast::column(column, to).map_err(|(row, fault)| wrong(&format!(": in row {}, {fault}", row + 1)))?;
    let is_changed =
        |original: &Column, row: usize| cast::value(converted.get(row), to, from).ok() != Some(original.get(row));
    match original.and_then(|original| (0..original.len()).find(|row| is_changed(&original, *row))) {
        Some(row) => Err(wrong(&format!(": row {} would be rounded", row + 1))),
        None => Ok(converted),
    }
}

fn options(table: &Table) -> Result<Options> {
    let mut options = Options::default();
    for (name, setting) in table.options {
        let value = match setting {
            Setting::Flag => OptionValue::Flag,
            Setting::Text(text) => OptionValue::Text((*text).into()),
            Setting::List(items) => OptionValue::List(items.iter().map(|item| (*item).into()).collect()),
            Setting::Map(pairs) => {
                OptionValue::Map(pairs.iter().map(|(key, value)| ((*key).into(), (*value).into())).collect())
            }
        };
        options.set(name, value)?;
    }
    options.expect(table.needed().map(|(_, column)| (column.name.into(), column.ty)).collect());
    Ok(options)
}

fn from_files(table: &Table, patterns: &[&str], quiet: bool) -> Result<Contents> {
    let (mut paths, options) = (Vec::new(), options(table)?);
    for pattern in patterns {
        let found = rqc_formats::expand(Path::new(pattern));
        if found.is_empty() {
            return Err(format!("there is no file `{pattern}`; name one with --table {}=PATH", table.name));
        }
        paths.extend(found);
    }
    let read = |target| rqc_formats::read(&Request { paths: &paths, options: &options, target, progress: &|_, _| {} });
    let mut loaded = read(None).map_err(|error| error.to_string())?;
    // The columns of a file without a header go by position.
    let all: Vec<(String, Type)> = table.columns.iter().map(|column| (column.name.into(), column.ty)).collect();
    if loaded.fields.iter().enumerate().all(|(at, field)| field.name == format!("column{at}")) {
        loaded = read(Some(&all)).map_err(|error| error.to_string())?;
    }
    let Loaded { mut fields, rows, notes, .. } = loaded;
    for note in notes.iter().filter(|_| !quiet) {
        let _ = writeln!(std::io::stderr(), "note: {note}");
    }
    let take = |(_, wanted): (usize, &crate::Column)| {
        let position =
            place(wanted.name, &fields.iter().map(|field| &*field.name).collect::<Vec<_>>(), &patterns.join(", "))?;
        convert(std::mem::replace(&mut fields[position].column, Ok(Column::new(Type::Null)))?, wanted)
    };
    Ok((rows, table.needed().map(take).collect::<Result<_>>()?))
}
