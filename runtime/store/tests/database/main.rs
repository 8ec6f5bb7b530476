//! The database folder, written through the store and read back as a generated program reads it.

mod constraints;
mod faults;
mod files;
mod groups;
mod indexes;
mod order;
mod reading;
mod values;

use rqc_store::{Database, Durability, Field, Reference, Schema};
use rqc_values::{Column, Type, Value};
use tempfile::TempDir;

fn new_database() -> (TempDir, Database) {
    let folder = TempDir::new().unwrap();
    let database = Database::open(folder.path(), Durability::Unsynced).unwrap();
    (folder, database)
}

fn schema(name: &str, fields: &[(&str, Type)]) -> Schema {
    let fields = fields.iter().map(|(name, ty)| Field::new(*name, *ty)).collect();
    Schema { name: name.into(), fields, ..Schema::default() }
}

fn reference(columns: &[usize], table: &str) -> Reference {
    Reference { columns: columns.into(), table: table.into(), referenced: (0..columns.len()).collect() }
}

fn column<'a>(ty: Type, values: impl IntoIterator<Item: Into<Value<'a>>>) -> Column {
    let mut column = Column::new(ty);
    values.into_iter().for_each(|value| column.push(value.into()));
    column
}

fn integers(values: impl IntoIterator<Item = i64>) -> Column {
    column(Type::BigInt, values)
}

/// Makes a table of one column, `id`, which is its primary key.
fn create_entity(database: &mut Database, name: &str, ids: Column) {
    let schema = Schema { primary_key: vec![0], ..schema(name, &[("id", ids.ty)]) };
    database.write(|transaction| transaction.create(schema, vec![ids])).unwrap();
}
