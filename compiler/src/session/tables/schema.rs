//! Turns the text of CREATE TABLE, or the columns of a result, into a schema.

use rqc_store::{Catalog, Encoding, Field, Reference, Schema, same_name};
use rqc_values::{Column, Type};

use crate::bind::{positions, stored_type};
use crate::console::counted;
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::syntax::ast::{ColumnDefinition, Constraint, Name};

pub fn no_rows(schema: &Schema) -> Vec<Column> {
    schema.fields.iter().map(|field| Column::new(field.ty)).collect()
}

/// The schema that holds a result. `names` rename its first columns, and a name that is repeated gets a number.
pub fn of_result(name: &str, query: &Query, names: &[Name]) -> Result<Schema> {
    if let Some(extra) = names.get(query.outputs.len()) {
        let columns = counted(query.outputs.len(), "column");
        return Err(Error::at(extra.span, format!("there are {} names for {columns}", names.len())));
    }
    let mut schema = Schema { name: name.into(), ..Schema::default() };
    for (at, (title, column)) in query.outputs.iter().enumerate() {
        let wanted = names.get(at).map_or(title, |name| &name.text);
        let mut spellings = std::iter::once(wanted.clone()).chain((1..).map(|number| format!("{wanted}_{number}")));
        let free = spellings.find(|spelling| schema.column(spelling).is_none()).unwrap_or_default();
        schema.fields.push(Field::new(free, stored_type(column.ty)));
    }
    Ok(schema)
}

/// `catalog` holds the tables that it may refer to.
pub fn declared(
    name: &Name,
    columns: &[ColumnDefinition],
    constraints: &[Constraint],
    catalog: &Catalog,
) -> Result<Schema> {
    let mut schema = Schema { name: name.text.clone(), ..Schema::default() };
    for ColumnDefinition { name, ty, not_null, encoding, default } in columns {
        if schema.column(&name.text).is_some() {
            return Err(Error::at(name.span, format!("the column `{}` is named twice", name.text)));
        }
        schema.fields.push(Field {
            not_null: *not_null,
            encoding: encoding.as_ref().map(named_encoding).transpose()?,
            default: default.as_ref().map(|expr| expr.span.stored()),
            ..Field::new(&name.text, stored_type(*ty))
        });
    }
    if schema.fields.is_empty() {
        return Err(Error::at(name.span, "a table needs at least one column"));
    }
    for constraint in constraints {
        match constraint {
            Constraint::PrimaryKey(names) if !schema.primary_key.is_empty() => {
                let error = Error::at(names[0].span, "a table has only one primary key");
                return Err(error.help("for a key of several columns, write PRIMARY KEY (a, b) after them"));
            }
            Constraint::PrimaryKey(names) => schema.primary_key = positions(&schema, names)?,
            Constraint::Unique(names) => schema.unique.push(positions(&schema, names)?),
            Constraint::References { .. } => {}
        }
    }
    // A table may refer to a key of its own that is declared later.
    for constraint in constraints {
        if let Constraint::References { columns, table, referenced } = constraint {
            let other = if same_name(&table.text, &schema.name) { &schema } else { referenced_table(table, catalog)? };
            let reference = reference(&schema, columns, other, referenced).map_err(|error| error.or_at(table.span))?;
            schema.references.push(reference);
        }
    }
    Ok(schema)
}

fn named_encoding(name: &Name) -> Result<Encoding> {
    Encoding::ALL.into_iter().find(|encoding| same_name(encoding.name(), &name.text)).ok_or_else(|| {
        let choices = Encoding::ALL.map(Encoding::name).join(", ");
        Error::at(name.span, format!("there is no encoding `{}`", name.text)).help(format!("use one of {choices}"))
    })
}

fn referenced_table<'a>(name: &Name, catalog: &'a Catalog) -> Result<&'a Schema> {
    catalog.table(&name.text).map(|table| &table.schema).ok_or_else(|| {
        Error::at(name.span, format!("there is no table `{}` to refer to", name.text))
            .help("create it first; the two tables must both be TEMP, or neither")
            .suggest(&name.text, catalog.tables.iter().map(|table| table.schema.name.as_str()))
    })
}

fn reference(schema: &Schema, columns: &[Name], other: &Schema, referenced: &[Name]) -> Result<Reference> {
    let referring = positions(schema, columns)?;
    let referenced = if referenced.is_empty() { other.primary_key.clone() } else { positions(other, referenced)? };
    if referenced.is_empty() {
        return Err(Error::new(format!("`{}` has no primary key to refer to", other.name)));
    }
    if referring.len() != referenced.len() {
        let (count, key) = (counted(referring.len(), "column"), referenced.len());
        return Err(Error::new(format!("this reference has {count}, and the key of `{}` has {key}", other.name)));
    }
    let is_same =
        |key: &Vec<usize>| key.len() == referenced.len() && key.iter().all(|position| referenced.contains(position));
    if !is_same(&other.primary_key) && !other.unique.iter().any(is_same) {
        let message = format!("a reference must name the primary key of `{}`, or columns that are UNIQUE", other.name);
        return Err(Error::new(message));
    }
    for ((name, position), key) in columns.iter().zip(&referring).zip(&referenced) {
        let (ty, key) = (schema.fields[*position].ty, &other.fields[*key]);
        if !are_held_alike(ty, key.ty) {
            let message =
                format!("`{}` is {ty}, but it refers to {}.{}, which is {}", name.text, other.name, key.name, key.ty);
            return Err(Error::at(name.span, message));
        }
    }
    Ok(Reference { columns: referring, table: other.name.clone(), referenced })
}

/// A foreign key shares the dictionary of its key, so equal values must be stored as equal bits.
fn are_held_alike(a: Type, b: Type) -> bool {
    let is_narrow = |ty: Type| ty.is_integer() && ty != Type::HugeInt;
    a == b || (is_narrow(a) && is_narrow(b))
}
