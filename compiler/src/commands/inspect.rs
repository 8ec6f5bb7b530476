//! `rqc inspect --db`: what a database holds, and the room that each part takes.

use std::collections::BTreeSet;
use std::path::Path;

use rqc_export::Destination;
use rqc_store::{Database, Durability, FileId, Index, Layout, Stored, Table};
use rqc_values::{Type, Value, keep};

use crate::console::{Console, counted};
use crate::error::{Error, Result};

const TABLES: [(&str, Type); 7] = [
    ("table", Type::Text),
    ("kind", Type::Text),
    ("rows", Type::BigInt),
    ("indexes", Type::BigInt),
    ("bytes", Type::BigInt),
    ("ratio", Type::Decimal { precision: 18, scale: 1 }),
    ("order", Type::Text),
];
const COLUMNS: [(&str, Type); 6] = [
    ("table", Type::Text),
    ("part", Type::Text),
    ("column", Type::Text),
    ("type", Type::Text),
    ("encoding", Type::Text),
    ("bytes", Type::BigInt),
];
const GROUPS: [(&str, Type); 6] = [
    ("table", Type::Text),
    ("group", Type::BigInt),
    ("columns", Type::Text),
    ("tuples", Type::BigInt),
    ("encoding", Type::Text),
    ("bytes", Type::BigInt),
];

fn number(count: usize) -> Value<'static> {
    Value::Int(count as i128)
}

/// The size of some files. One that is named twice counts once.
fn bytes(database: &Database, files: impl IntoIterator<Item = FileId>) -> Result<i128> {
    let size = |file| {
        let path = database.path(file);
        path.metadata().map(|found| i128::from(found.len())).map_err(|cause| Error::io("read", &path, cause))
    };
    BTreeSet::from_iter(files).into_iter().map(size).sum()
}

fn encoding(stored: Stored) -> String {
    match stored {
        Stored::Position => "position".into(),
        Stored::Codes { encoding, bits, .. } => format!("{} ({bits}-bit codes)", encoding.name()),
        Stored::Member { bits, .. } => format!("per tuple ({bits}-bit codes)"),
        Stored::Offsets { bits, .. } => format!("offsets ({bits}-bit steps)"),
    }
}

fn index_name(table: &Table, index: &Index) -> String {
    let key = [index.key.first].into_iter().chain(index.key.then);
    let names: Vec<&str> = key.map(|column| table.schema.fields[column].name.as_str()).collect();
    format!("{}index ({})", if index.declared { "" } else { "automatic " }, names.join(", "))
}

/// The order that a table's rows are known to have, as ORDER BY would spell it.
fn order(table: &Table) -> Value<'static> {
    let spell = |&(column, descending): &(usize, bool)| {
        format!("{}{}", table.schema.fields[column].name, if descending { " DESC" } else { "" })
    };
    let keys: Vec<String> = table.order.iter().map(spell).collect();
    if keys.is_empty() { Value::Null } else { Value::Text(keep(&keys.join(", "))) }
}

/// How many times smaller a table of column groups is than its values at 8 bytes each, in tenths.
fn ratio(table: &Table, bytes: i128) -> Value<'static> {
    let plain = (table.rows * table.columns.len()) as i128 * 8;
    if table.schema.layout == Layout::Cla && bytes > 0 {
        Value::Int((plain * 10 + bytes / 2) / bytes)
    } else {
        Value::Null
    }
}

fn groups<'a>(database: &Database, table: &'a Table) -> Result<Vec<[Value<'a>; 6]>> {
    let mut rows = Vec::new();
    for (at, group) in table.groups.iter().enumerate() {
        let names: Vec<&str> = group.columns.iter().map(|column| table.schema.fields[*column].name.as_str()).collect();
        let members = group.columns.iter().filter_map(|column| table.columns[*column].file());
        rows.push([
            Value::Text(&table.schema.name),
            number(at + 1),
            Value::Text(keep(&names.join(", "))),
            number(group.tuples),
            group.encoding.name().into(),
            Value::Int(bytes(database, members.chain([group.map, group.counts]))?),
        ]);
    }
    Ok(rows)
}

/// Each stored part of a table: where it belongs, its column, its encoding and its file.
fn parts(table: &Table) -> Vec<(String, usize, String, Option<FileId>)> {
    let part = |place: &str, column, stored: Stored| (place.to_owned(), column, encoding(stored), stored.file());
    let mut parts = Vec::new();
    // A table with foreign keys is stored as its indexes alone, unless it has groups, which no index holds.
    let own_index = table.indexes.first().filter(|_| !table.schema.references.is_empty() && table.groups.is_empty());
    let own_name = own_index.map_or_else(|| "table".into(), |index| index_name(table, index));
    parts.extend(table.columns.iter().enumerate().map(|(column, stored)| match stored {
        Stored::Member { group, .. } => part(&format!("group {}", group + 1), column, *stored),
        Stored::Position | Stored::Codes { .. } | Stored::Offsets { .. } => part(&own_name, column, *stored),
    }));
    for index in table.indexes.iter().filter(|index| own_index.is_none_or(|stored| stored.key != index.key)) {
        let name = index_name(table, index);
        parts.push(part(&name, index.key.first, index.offsets));
        let held = index.columns.iter().enumerate().filter_map(|(column, stored)| Some((column, (*stored)?)));
        let is_shared = |column: usize, stored: Stored| index.in_table_order && stored == table.columns[column];
        let added = held.filter(|(column, stored)| *column != index.key.first && !is_shared(*column, *stored));
        parts.extend(added.map(|(column, stored)| part(&name, column, stored)));
    }
    for (column, domain) in table.domains.iter().enumerate().filter(|(_, domain)| domain.file().is_some()) {
        parts.push(("dictionary".into(), column, counted(domain.codes(), "value"), domain.file()));
    }
    parts
}

pub fn inspect(folder: &Path, verify: bool, mut destination: Destination, console: &Console) -> Result<()> {
    if !Database::exists(folder) {
        let error = Error::new(format!("there is no database at {}", folder.display()));
        return Err(error.help("`rqc load` and `rqc run` make one"));
    }
    let database = Database::open(folder, Durability::Synced)?;
    let catalog = database.catalog();
    if verify {
        let spinner = console.spinner("reading every file");
        console.timed("verify", || database.verify_all())?;
        drop(spinner);
        let files = BTreeSet::from_iter(catalog.files()).len();
        console.note(&format!("the checksums of the catalog and of {} are right", counted(files, "data file")));
    }
    let (mut tables, mut columns, mut grouped) = (Vec::new(), Vec::new(), Vec::new());
    for table in &catalog.tables {
        let name = Value::Text(&table.schema.name);
        let size = bytes(&database, table.files())?;
        let (rows, indexes) = (number(table.rows), number(table.indexes.len()));
        tables.push([name, "table".into(), rows, indexes, Value::Int(size), ratio(table, size), order(table)]);
        grouped.extend(groups(&database, table)?);
        for (place, column, encoding, file) in parts(table) {
            let field = &table.schema.fields[column];
            let texts = [&place, &field.name, &field.ty.to_string(), &encoding];
            let [place, column, ty, encoding] = texts.map(|text| Value::Text(keep(text)));
            columns.push([name, place, column, ty, encoding, Value::Int(bytes(&database, file)?)]);
        }
    }
    let rowless = |name, kind| std::array::from_fn(|at| [name, kind].get(at).copied().map_or(Value::Null, Value::Text));
    tables.extend(catalog.views.iter().map(|view| rowless(&view.name, "view")));
    tables.extend(catalog.functions.iter().map(|function| rowless(&function.name, "function")));
    tables.extend(catalog.models.iter().map(|model| rowless(&model.name, "model")));
    tables.extend(catalog.graphs.iter().map(|graph| rowless(&graph.name, "graph")));
    destination.write_rows(&TABLES, &tables)?;
    destination.write_rows(&COLUMNS, &columns)?;
    if !grouped.is_empty() {
        destination.write_rows(&GROUPS, &grouped)?;
    }
    Ok(destination.commit()?)
}
