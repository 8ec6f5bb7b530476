//! Reads CSV and Parquet files into typed columns.
//!
//! A file is read as it was meant, or a message names the doubt and the option that settles it: see docs/files.md.

mod columns;
mod csv;
mod encoding;
mod error;
mod names;
mod options;
mod origins;
mod parquet;
mod source;
mod typing;

use std::path::PathBuf;

use rqc_values::{Column, Type};

pub use encoding::decode_text;
pub use error::Error;
pub use options::{OptionValue, Options};
pub use origins::Origins;
pub use source::expand;

use source::Format;

pub struct Request<'a> {
    /// The files of one table. Their columns are matched by name.
    pub paths: &'a [PathBuf],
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
}

pub fn read(request: &Request) -> Result<Loaded, Error> {
    let (first, others) = request.paths.split_first().ok_or_else(|| Error::new("there is no file to read"))?;
    let format = Format::of(first, request.options)?;
    for other in others {
        if Format::of(other, request.options)? != format {
            let problem = format!("it is not in the format of {}; read CSV and Parquet files apart", first.display());
            return Err(Error::at(other.display(), problem));
        }
    }
    match format {
        Format::Csv => csv::read(request),
        Format::Parquet => parquet::read(&Request {
            options: &Options { expected: Vec::new(), ..request.options.clone() },
            ..*request
        }),
    }
}
