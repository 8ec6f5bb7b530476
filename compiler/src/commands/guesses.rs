//! `rqc inspect FILE`: how a file is read.

use rqc_export::Destination;
use rqc_formats::{Field, Loaded};
use rqc_values::{Type, Value, format, keep};

use crate::error::Result;
use crate::session::{Context, Files};

const SETTINGS: [(&str, Type); 3] = [("file", Type::Text), ("option", Type::Text), ("value", Type::Text)];
const COLUMNS: [(&str, Type); 6] = [
    ("column", Type::Text),
    ("type", Type::Text),
    ("spelling", Type::Text),
    ("nulls", Type::BigInt),
    ("first", Type::Text),
    ("remark", Type::Text),
];

fn describe(Field { name, column, caveat, spelling }: &Field) -> [Value<'_>; 6] {
    let column = match column {
        Ok(column) => column,
        Err(why) => return [Value::Text(name), Value::Null, Value::Null, Value::Null, Value::Null, Value::Text(why)],
    };
    let first = (0..column.len()).find(|row| !column.is_null(*row));
    [
        Value::Text(name),
        Value::Text(keep(&column.ty.to_string())),
        spelling.map_or(Value::Null, Value::Text),
        Value::Int(column.nulls.count_ones() as i128),
        first.map_or(Value::Null, |row| Value::Text(format::text(column.get(row), column.ty))),
        caveat.as_deref().map_or(Value::Null, Value::Text),
    ]
}

pub fn show(files: &Files, mut destination: Destination, context: Context) -> Result<()> {
    let Loaded { fields, notes, origins, .. } = files.load("the file", None, context)?;
    notes.iter().for_each(|note| context.console.note(note));
    let settings = origins
        .settings()
        .map(|(path, option, value)| [&*path.to_string_lossy(), option, &value].map(|text| Value::Text(keep(text))));
    destination.write_rows(&SETTINGS, &settings.collect::<Vec<_>>())?;
    destination.write_rows(&COLUMNS, &fields.iter().map(describe).collect::<Vec<_>>())?;
    Ok(destination.commit()?)
}
