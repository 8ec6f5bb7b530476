//! Reads CSV, JSON, workbooks, Parquet and Arrow into typed columns.
//!
//! A file is read as it was meant, or a message names the doubt and the option that settles it: see docs/files.md.

mod arrow;
mod columns;
mod csv;
mod encoding;
mod error;
mod format;
mod json;
mod names;
mod options;
mod origins;
mod parquet;
mod partitions;
mod rejects;
mod settle;
mod source;
mod typed;
mod typing;
mod workbook;

use rqc_values::{Column, Type, Values};

pub use encoding::decode_text;
pub use error::Error;
pub use names::MOST_COLUMNS;
pub use options::{OptionValue, Options};
pub use origins::Origins;
pub use source::{Input, expand};

use format::Format;

const LONGEST_FIELD: usize = 64_000_000;

pub struct Request<'a> {
    /// The files of one table. Their columns are matched by name.
    pub paths: &'a [Input],
    pub options: &'a Options,
    /// The columns of an existing table. The fields then come in this order and with these types.
    pub target: Option<&'a [(String, Type)]>,
    /// Called with the work done and the total work, from any thread.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

#[derive(Debug)]
pub struct Loaded {
    pub fields: Vec<Field>,
    pub rows: usize,
    /// What was guessed or left out, for standard error.
    pub notes: Vec<String>,
    pub origins: Origins,
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    /// The values, or why they cannot be read, which is an error only if a query uses them.
    pub column: Result<Column, String>,
    /// Why the column stayed text, and what would change that.
    pub caveat: Option<String>,
    /// Which way its numbers or dates were read, where there are two.
    pub spelling: Option<&'static str>,
}

pub fn read(request: &Request) -> Result<Loaded, Error> {
    let (first, others) = request.paths.split_first().ok_or_else(|| Error::new("there is no file to read"))?;
    let format = Format::of(first, request.options)?;
    for other in others {
        if Format::of(other, request.options)? != format {
            let problem = format!("it is not in the format of {}; read each format apart", first.display());
            return Err(Error::at(other.display(), problem));
        }
    }
    let mut options = request.options.clone();
    match format {
        Format::Workbook => workbook::fix_dialect(&mut options),
        _ if options.sheet.is_some() => {
            return Err(Error::at(first.display(), "it is no workbook, so it has no `sheet`"));
        }
        Format::Parquet | Format::Arrow => options.expected.clear(),
        Format::Json => options.is_positional = false,
        Format::Csv => {}
    }
    options.format = Some(format);
    let request = &Request { options: &options, ..*request };
    let loaded = match format {
        Format::Csv | Format::Workbook => csv::read(request),
        Format::Json => json::read(request),
        Format::Parquet => typed::read::<parquet::File>(request),
        Format::Arrow => typed::read::<arrow::Batches>(request),
    };
    if let Some(input) = request.paths.iter().find(|input| input.has_changed()) {
        return Err(Error::at(input.display(), "it changed while it was read"));
    }
    let mut loaded = loaded?;
    partitions::add(&mut loaded, request)?;
    check_lengths(&loaded).map(|()| loaded)
}

fn check_lengths(loaded: &Loaded) -> Result<(), Error> {
    for Field { name, column, .. } in &loaded.fields {
        if let Ok(Column { values: Values::Text(texts), .. }) = column
            && let Some(row) = texts.lengths().position(|length| length > LONGEST_FIELD)
        {
            let problem = format!("the text in `{name}` is too long: the limit is {} MB", LONGEST_FIELD / 1_000_000);
            return Err(Error::at(loaded.origins.describe(row), problem));
        }
    }
    Ok(())
}
