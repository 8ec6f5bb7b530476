//! What the compiler writes down about a program.

use rqc_runtime::storage::Array;
use rqc_values::Type;

use crate::arguments::Data;

pub struct Description {
    /// The query file's name, and its text.
    pub file: &'static str,
    pub source: &'static str,
    /// A parameter is listed once for each type that it is used as.
    pub parameters: &'static [(&'static str, Type)],
    /// The data files within the program, by the names that its queries ask for, and the tables that they are of.
    pub embedded: &'static [(&'static str, &'static [u8])],
    pub embedded_tables: &'static [&'static str],
    /// The tables that are read when it runs.
    pub tables: &'static [Table],
    /// Only a program that has such tables names the reader, and so only that one links the file formats.
    pub reader: Option<Reader>,
    /// From [`crate::features`].
    pub features: &'static [(&'static str, bool)],
}

/// Takes the tables, the options and the number of threads, and gives each input.
type Read = fn(&[Table], &Data, Option<usize>) -> Result<Vec<(String, Array)>, String>;

#[derive(Clone, Copy)]
pub struct Reader(pub Read);

/// The bytes of a data file, placed as its readers need.
#[repr(C, align(64))]
pub struct Aligned<Bytes: ?Sized>(pub Bytes);

pub struct Table {
    pub name: &'static str,
    /// The files that the query names, which are read unless the user gives others, and how to read either.
    pub paths: &'static [&'static str],
    pub options: &'static [(&'static str, Setting)],
    /// All its columns, in their order.
    pub columns: &'static [Column],
    /// What the queries ask for, by name.
    pub inputs: &'static [(&'static str, Input)],
}

pub struct Column {
    pub name: &'static str,
    pub ty: Type,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Rows,
    /// Of the column at this position.
    Codes(usize),
    Dictionary(usize),
}

/// The value of an option for reading files.
pub enum Setting {
    Flag,
    Text(&'static str),
    List(&'static [&'static str]),
    Map(&'static [(&'static str, &'static str)]),
}

impl Table {
    /// The columns that the queries use, with their positions.
    pub(crate) fn needed(&self) -> impl Iterator<Item = (usize, &Column)> {
        let is_needed =
            |at: usize| self.inputs.iter().any(|(_, input)| [Input::Codes(at), Input::Dictionary(at)].contains(input));
        self.columns.iter().enumerate().filter(move |(at, _)| is_needed(*at))
    }
}
