//! COPY, from files into a table and from a query into a file.

use std::path::Path;

use rqc_export::{Destination, Kind};
use rqc_formats::OptionValue;
use rqc_store::Field;
use rqc_values::output::{Format, Style};
use rqc_values::{Column, Type, Value, parse};

use super::read::{Contents, Files, located, repeated, table_name};
use crate::error::{Error, Result};
use crate::session::tables::change::listed;
use crate::session::tables::schema;
use crate::session::{Output, Purpose, Session};
use crate::syntax::ast::{self, Name};

const WRITING_OPTIONS: [&str; 4] = ["format", "header", "delimiter", "spreadsheet_safe"];

/// How COPY TO is to write the file at `path`.
fn style(path: &Name, options: &[(Name, OptionValue)]) -> Result<(Kind, Style)> {
    let (mut style, mut format) = (Style::new(Format::Csv), None);
    for (name, value) in options {
        let wrong = |problem: &str| Error::at(name.span, format!("option `{}`: {problem}", name.text));
        let text = match value {
            OptionValue::Flag => "true",
            OptionValue::Text(text) => text,
            OptionValue::List(_) | OptionValue::Map(_) => return Err(wrong("it takes one value")),
        };
        let flag = || parse::boolean(text).map_err(|_| wrong("it is true or false"));
        match &*name.text.to_ascii_lowercase() {
            "format" => format = Some(Kind::named(text).map_err(|problem| wrong(&problem))?),
            "header" => style.header = flag()?,
            "spreadsheet_safe" => style.spreadsheet_safe = flag()?,
            "delimiter" | "delim" | "sep" | "separator" => match text.as_bytes() {
                b"\\t" => style.delimiter = Some(b'\t'),
                &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => style.delimiter = Some(byte),
                _ => return Err(wrong("it takes one ASCII character, other than a quote or a line end")),
            },
            _ => {
                let error = Error::at(name.span, format!("COPY TO has no option `{}`", name.text));
                let error = error.help(format!("its options are {}", WRITING_OPTIONS.join(", ")));
                return Err(error.suggest(&name.text, WRITING_OPTIONS));
            }
        }
    }
    let format = format.map_or_else(|| Kind::of_path(Path::new(&path.text)), Ok);
    let kind = format.map_err(|problem| Error::at(path.span, problem))?;
    match options.iter().find(|(name, _)| !kind.is_text() && !name.text.eq_ignore_ascii_case("format")) {
        Some((name, _)) => Err(Error::at(name.span, format!("option `{}` is for text, not for {kind}", name.text))),
        None => Ok((kind, style)),
    }
}

impl Session<'_> {
    pub(crate) fn copy_from(&mut self, table: &Name, names: &[Name], file: &ast::File) -> Result<()> {
        let (context, relation) = (self.context, self.databases.target(table)?);
        let schema = &relation.table.schema;
        let targets = listed(schema, names)?;
        if self.databases.stand_in(file).is_some() {
            return Ok(());
        }
        let mut files = Files::named(file, &self.databases.folder, context)?;
        files.options.declared();
        if !names.is_empty() {
            files.options.positional();
        }
        if context.purpose == Purpose::Check {
            return Ok(());
        }
        context.console.timed("load", || {
            let fields: Vec<Field> = targets.iter().map(|position| schema.fields[*position].clone()).collect();
            let Contents { columns, notes, origins, .. } = files.read(&schema.name, Some(&fields), context)?;
            notes.iter().for_each(|note| context.console.note(note));
            let rows = columns.first().map_or(0, Column::len);
            let mut placed: Vec<(usize, Column)> = targets.iter().copied().zip(columns).collect();
            for (position, field) in
                schema.fields.iter().enumerate().filter(|(position, _)| !targets.contains(position))
            {
                let default = self.binder().default_of(field, table.span)?.as_literal().unwrap_or(Value::Null);
                placed.push((position, repeated(default, field.ty, rows)));
            }
            placed.sort_by_key(|(position, _)| *position);
            let columns = placed.into_iter().map(|(_, column)| column).collect();
            let _spinner = context.console.spinner(&format!("storing {}", schema.name));
            self.databases.write(relation.database, |transaction| {
                transaction.append(&schema.name, columns).map_err(|error| located(error, &origins))
            })
        })
    }

    pub(crate) fn copy_to(&mut self, query: &ast::Query, file: &ast::File) -> Result<()> {
        let [written] = &file.paths[..] else { return Err(Error::new("COPY TO writes one file")) };
        let (path, (kind, style)) = (Path::new(&written.text), style(written, &file.options)?);
        let query = self.plan(|binder| binder.query(query))?;
        if self.context.purpose.is_rehearsal() {
            let (schema, database) =
                (schema::of_result(&table_name(path), &query, &[])?, self.databases.add_scratch()?);
            let columns = schema::no_rows(&schema);
            self.databases.write(database, |transaction| Ok(transaction.create(schema, columns)?))?;
            // A list is not read back as a list, so later statements look for the real file.
            if !query.outputs.iter().any(|(_, column)| matches!(column.ty, Type::List(_))) {
                self.databases.unwritten.push((path.into(), database));
            }
            return if self.explains_changes { self.explain(query) } else { Ok(()) };
        }
        let destination =
            Destination::open(Some(path), kind, style).map_err(|error| Error::from(error).or_at(written.span))?;
        let (mut output, (launch, request)) = (Output::from(destination), self.launch(query)?);
        output.take(1, request, launch.runner(self.executor, self.context))?;
        output.commit()
    }
}
