//! Finds the files that a statement names, and reads them into columns.

use std::path::Path;

use rqc_formats::{Input, Loaded, OptionValue, Options, Origins, Request};
use rqc_store::{Field, Schema};
use rqc_values::{Column, Type, Value};

use crate::error::{Error, Result};
use crate::session::Context;
use crate::syntax::ast;

/// The files of one table, and how to read them.
pub struct Files {
    pub paths: Vec<Input>,
    pub options: Options,
    /// Whether reading them writes a file of the rows that were left out.
    writes_rejects: bool,
}

/// What was read, ready to be stored.
pub struct Contents {
    pub schema: Schema,
    pub columns: Vec<Column>,
    pub notes: Vec<String>,
    pub origins: Origins,
}

/// The name that a file has as a table: its own, without extensions.
pub fn table_name(path: &Path) -> String {
    if path == Path::new("-") {
        return "stdin".into();
    }
    path.file_prefix().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files that a path or a glob names in the first of `folders` that has any.
fn expand(pattern: &Path, folders: &[&Path]) -> Result<Vec<Input>> {
    let within = |folder: &Path| if pattern == Path::new("-") { pattern.into() } else { folder.join(pattern) };
    let mut found = folders.iter().map(|&folder| {
        let top = if pattern.is_absolute() { Path::new("") } else { folder };
        rqc_formats::expand(&within(folder)).into_iter().map(|input| input.within(top)).collect()
    });
    found.find(|paths: &Vec<_>| !paths.is_empty() && !pattern.as_os_str().is_empty()).ok_or_else(|| {
        let shown = pattern.to_string_lossy();
        if shown.contains("://") {
            return Error::new(format!("reading {shown} is not supported yet")).help("download it, and name the file");
        }
        let above = pattern.parent().unwrap_or(Path::new(""));
        let listings = folders.iter().flat_map(|folder| Path::new(".").join(folder).join(above).read_dir());
        let names: Vec<_> = listings.flatten().flatten().flat_map(|entry| entry.file_name().into_string()).collect();
        let wrong = pattern.file_name().unwrap_or_default().to_string_lossy();
        Error::new(format!("there is no file `{shown}`")).suggest(&wrong, names.iter().map(String::as_str))
    })
}

impl Files {
    /// The files of a query, which are looked for in `folder` and then in the current one.
    pub fn named(file: &ast::File, folder: &Path, context: Context) -> Result<Files> {
        let mut files = Files { paths: Vec::new(), options: Options::default(), writes_rejects: false };
        for (name, value) in &file.options {
            let is_rejects = name.text.eq_ignore_ascii_case("rejects");
            if !is_rejects || !context.purpose.is_rehearsal() {
                files.options.set(&name.text, value.clone()).map_err(|problem| Error::at(name.span, problem))?;
                files.writes_rejects |= is_rejects;
            }
        }
        let folders: Vec<_> =
            [folder, Path::new("")].into_iter().chain(context.settings.started_in.as_deref()).collect();
        for path in &file.paths {
            let found = expand(Path::new(&path.text), &folders);
            files.paths.extend(found.map_err(|error| error.or_at(path.span))?);
        }
        Ok(files)
    }

    /// The files of the command line.
    pub fn given<'p>(patterns: impl IntoIterator<Item = &'p Path>, given: &[(String, String)]) -> Result<Files> {
        let paths = patterns.into_iter().map(|pattern| expand(pattern, &[Path::new("")]));
        let paths = paths.collect::<Result<Vec<_>>>()?.concat();
        let mut options = Options::default();
        for (name, value) in given {
            options.set(name, OptionValue::Text(value.clone())).map_err(Error::new)?;
        }
        Ok(Files { paths, options, writes_rejects: given.iter().any(|(name, _)| name.eq_ignore_ascii_case("rejects")) })
    }

    /// Whether an import of them holds for a later run. The file of rejects is to be written by each.
    pub fn may_be_kept(&self) -> bool {
        !self.writes_rejects && !self.paths.iter().any(Input::is_stream)
    }

    /// With `target`, the columns are those and have their types.
    pub fn load(&self, name: &str, target: Option<&[Field]>, context: Context) -> Result<Loaded> {
        context.start_threads();
        let bar = context.console.bar(&format!("reading {name}"));
        let progress = |done, total| {
            bar.set_length(total);
            bar.set_position(done);
        };
        let target = target.map(|fields| fields.iter().map(|field| (field.name.clone(), field.ty)).collect::<Vec<_>>());
        let Files { paths, options, .. } = self;
        let request = Request { paths, options, target: target.as_deref(), progress: &progress };
        rqc_formats::read(&request).map_err(|error| Error::new(error.to_string()))
    }

    /// The same as the table `name`, ready to be stored.
    pub fn read(&self, name: &str, target: Option<&[Field]>, context: Context) -> Result<Contents> {
        let Loaded { fields, rows, notes, origins } = self.load(name, target, context)?;
        let (mut schema, mut columns) = (Schema { name: name.into(), ..Schema::default() }, Vec::new());
        for rqc_formats::Field { name, column, caveat, .. } in fields {
            let (column, unreadable) = match column {
                Ok(column) => (column, None),
                Err(why) if target.is_some() => return Err(Error::new(why)),
                Err(why) => (repeated(Value::Null, Type::Text, rows), Some(why)),
            };
            schema.fields.push(Field { caveat, unreadable, ..Field::new(name, column.ty) });
            columns.push(column);
        }
        Ok(Contents { schema, columns, notes, origins })
    }
}

pub fn repeated(value: Value, ty: Type, rows: usize) -> Column {
    let mut column = Column::new(ty);
    (0..rows).for_each(|_| column.push(value));
    column
}

/// Says where the row that broke a key or a reference came from.
pub fn located(error: rqc_store::Error, origins: &Origins) -> Error {
    match error.row {
        Some(row) => Error::new(format!("{}: {error}", origins.describe(row))),
        None => error.into(),
    }
}
