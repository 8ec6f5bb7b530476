//! Hive partitions: folders such as `year=2024`, which stand for a column that the files leave out.

use std::collections::BTreeMap;
use std::path::Path;

use rqc_values::{Column, Type, Value, format, parse};

use crate::error::quoted;
use crate::names::key;
use crate::typing::{Fits, Habits, Rules};
use crate::{Error, Field, Input, Loaded, Request, columns};

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The name and the value of each such folder above a file.
pub(crate) fn of(path: &Path) -> Vec<(String, String)> {
    let folders = path.parent().into_iter().flatten().filter_map(|folder| folder.to_str()?.split_once('='));
    let folders = folders.filter(|(name, value)| !name.is_empty() && !value.contains('='));
    folders.map(|(name, value)| (unescaped(name), unescaped(value))).collect()
}

/// `a%20b` as `a b`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let code = piece.get(..2).filter(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let (byte, rest) = code.and_then(|code| u8::from_str_radix(code, 16).ok()).map_or((b'%', 0), |byte| (byte, 2));
        bytes.push(byte);
        bytes.extend(piece[rest..].bytes());
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.into())
}

fn value<'a>(input: &'a Input, name: &str) -> Option<&'a str> {
    input.partitions().iter().rfind(|(partition, _)| key(partition) == key(name)).map(|(_, value)| value.as_str())
}

/// The names in the folders of any file, sorted as DuckDB sorts them, each with a file that lacks it.
fn mentioned<'a>(request: &Request<'a>) -> impl Iterator<Item = (&'a str, Option<&'a Input>)> {
    let paths = if request.options.hive_partitioning == Some(false) { &[] } else { request.paths };
    let names: BTreeMap<String, &str> =
        paths.iter().rev().flat_map(Input::partitions).map(|(name, _)| (key(name), name.as_str())).collect();
    names.into_values().map(|name| (name, paths.iter().find(|input| value(input, name).is_none())))
}

/// The columns that the folders give.
pub(crate) fn names<'a>(request: &Request<'a>) -> Vec<&'a str> {
    let is_asked_for = request.options.hive_partitioning == Some(true);
    mentioned(request).filter(|(_, lacking)| is_asked_for || lacking.is_none()).map(|(name, _)| name).collect()
}

/// Adds those columns. In one that the files or the table have already, the folders fill the NULLs.
pub(crate) fn add(loaded: &mut Loaded, request: &Request) -> Result<(), Error> {
    let (names, options) = (names(request), request.options);
    for (name, lacking) in mentioned(request).filter(|(name, _)| !names.contains(name)) {
        loaded.notes.extend(lacking.map(|input| {
            format!(
                "{}: it lies in no folder `{name}=`, as other files do, so there is no column `{name}`; \
                hive_partitioning = true adds it",
                input.display()
            )
        }));
    }
    for name in names {
        let position = loaded.fields.iter().position(|field| key(&field.name) == key(name));
        match position.map(|at| (at, &loaded.fields[at].column)) {
            Some((at, Ok(stored))) if stored.nulls.any() => {
                let (folders, mut filled) = (column(loaded, name, stored.ty, request)?, Column::new(stored.ty));
                (0..stored.len())
                    .for_each(|row| filled.push(if stored.is_null(row) { &folders } else { stored }.get(row)));
                loaded.fields[at].column = Ok(filled);
            }
            None if request.target.is_none() => {
                let ty = options.type_of(loaded.fields.len(), name).unwrap_or_else(|| guess(request.paths, name));
                let column = Ok(column(loaded, name, ty, request)?);
                loaded.fields.push(Field { name: name.into(), column, caveat: None, spelling: None });
            }
            _ => {}
        }
    }
    Ok(())
}

/// The type that gives each value back as it is written.
fn guess(paths: &[Input], name: &str) -> Type {
    let texts = || paths.iter().filter_map(|input| value(input, name)).filter(|text| !matches!(*text, NULL | "NULL"));
    let keeps = |ty, text| parse::value(text, ty).is_ok_and(|value| format::text(value, ty) == text);
    let is_kept = |&ty: &Type| texts().next().is_some() && texts().all(|text| keeps(ty, text));
    [Type::BigInt, Type::Date, Type::Timestamp].into_iter().find(is_kept).unwrap_or(Type::Text)
}

fn column(loaded: &Loaded, name: &str, ty: Type, request: &Request) -> Result<Column, Error> {
    let (rules, mut column) = (Rules::new(request.options), Column::new(ty));
    let reading = rules.choose(Fits::POINT | Fits::MOMENT, Some(ty), Habits::default());
    for file in &loaded.origins.files {
        let value = match value(&file.input, name) {
            None | Some(NULL) => Value::Null,
            Some(text) => rules.value(text, &reading).ok_or_else(|| {
                let problem = format!("its folder gives `{name}` the value {}, which is no {ty}", quoted(text));
                Error::at(file.input.display(), format_args!("{problem}; hive_partitioning = false ignores folders"))
            })?,
        };
        (0..file.rows).for_each(|_| column.push(value));
    }
    let dropped = &loaded.origins.dropped;
    Ok(if dropped.is_empty() { column } else { columns::without(&column, dropped) })
}
