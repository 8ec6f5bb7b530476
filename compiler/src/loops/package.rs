//! A program with all that it needs to run by itself.

use rqc_formats::OptionValue;
use rqc_values::Type;

use super::Program;

pub struct Package {
    pub program: Program,
    /// The query file's name without its folder, and its text.
    pub file: String,
    pub source: &'static str,
    pub parameters: Vec<(&'static str, Type)>,
    /// The data files that it carries, and the tables that they are of.
    pub embedded: Vec<Embedded>,
    pub embedded_tables: Vec<String>,
    /// The tables that it reads when it runs.
    pub tables: Vec<OpenTable>,
}

pub struct Embedded {
    /// The name by which the program asks for it.
    pub input: String,
    /// Where the program's source expects it, and where it is now.
    pub name: String,
    pub path: std::path::PathBuf,
}

pub struct OpenTable {
    pub name: String,
    /// The files that the query names for it, if any.
    pub paths: Vec<String>,
    pub options: Vec<(String, OptionValue)>,
    pub columns: Vec<(String, Type)>,
    pub inputs: Vec<(String, Piece)>,
}

/// What an input is of its table.
#[derive(Clone, Copy)]
pub enum Piece {
    Rows,
    Codes(usize),
    Dictionary(usize),
}
