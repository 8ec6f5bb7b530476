//! The options of `read_csv` and COPY. Each one overrides a guess.

use std::path::PathBuf;

use encoding_rs::Encoding;
use rqc_values::{Type, parse};

use crate::error::{did_you_mean, quoted};
use crate::format::Format;
use crate::typing::Mark;

/// An option's value as the query spells it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum OptionValue {
    /// A bare word, as in COPY's `(HEADER)`.
    Flag,
    /// A string, a word, a number, `true` or `false`.
    Text(String),
    List(Vec<String>),
    Map(Vec<(String, String)>),
}

/// What is `None` or empty here is guessed from the file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub(crate) format: Option<Format>,
    pub(crate) sheet: Option<String>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    /// `Some(None)` says that the file has no quoting.
    pub(crate) quote: Option<Option<u8>>,
    /// `Some(None)` says that a quote is escaped by doubling it.
    pub(crate) escape: Option<Option<u8>>,
    pub(crate) header: Option<bool>,
    pub(crate) skip: Option<usize>,
    pub(crate) footer: Option<usize>,
    pub(crate) row_names: Option<bool>,
    pub(crate) hive_partitioning: Option<bool>,
    pub(crate) trim: Option<bool>,
    pub(crate) normalize: Option<bool>,
    pub(crate) nulls: Vec<String>,
    pub(crate) date_format: Option<String>,
    pub(crate) timestamp_format: Option<String>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) thousands: Option<char>,
    pub(crate) all_text: bool,
    pub(crate) names: Vec<String>,
    pub(crate) types_by_name: Vec<(String, Type)>,
    pub(crate) types_by_position: Vec<Type>,
    /// The types of those of these columns that a file has, unless its format has types of its own.
    pub(crate) expected: Vec<(String, Type)>,
    pub(crate) keep_empty_rows: Option<bool>,
    pub(crate) null_padding: bool,
    pub(crate) skip_errors: bool,
    pub(crate) rejects: Option<PathBuf>,
    pub(crate) verbatim: Option<bool>,
    pub(crate) is_positional: bool,
    pub(crate) needs_names: bool,
}

const NAMES: &str = "all_varchar auto_detect columns compression dateformat decimal_separator delim delimiter encoding \
    escape footer format header hive_partitioning hive_types ignore_errors keep_empty_rows names normalize null \
    null_padding nullstr on_error quote rejects row_names sample_size sep sheet skip thousands timestampformat trim \
    types union_by_name verbatim";

impl Options {
    /// Says which types some columns should have, if the files have those columns and no types.
    pub fn expect(&mut self, columns: Vec<(String, Type)>) {
        self.expected = columns;
    }

    /// Says that the rows are for a declared table, which makes `verbatim` the default.
    pub fn declared(&mut self) {
        self.verbatim.get_or_insert(true);
    }

    /// Refuses a header that has none of the table's names, unless `header` is given.
    pub fn require_names(&mut self) {
        self.needs_names = true;
    }

    /// Whether no guess may leave out a line that could be a row, or change a text.
    pub(crate) fn is_verbatim(&self) -> bool {
        self.verbatim == Some(true)
    }

    /// Says that the columns of a file fill the target's in order, whatever their names. JSON's have no order.
    pub fn positional(&mut self) {
        self.is_positional = true;
    }

    /// Sets an option by its name, in any case.
    pub fn set(&mut self, name: &str, value: OptionValue) -> Result<(), String> {
        let name = name.to_ascii_lowercase();
        match self.assign(&name, value) {
            Ok(true) => Ok(()),
            Ok(false) => Err(format!("there is no option `{name}`{}", did_you_mean(&name, NAMES.split(' ')))),
            Err(problem) => Err(format!("option `{name}`: {problem}")),
        }
    }

    /// Returns whether there is such an option.
    fn assign(&mut self, name: &str, value: OptionValue) -> Result<bool, String> {
        match name {
            "format" => {
                let format = value.text()?.to_ascii_lowercase();
                self.format = Format::named(&format)?;
                self.delimiter = self.delimiter.or((format == "tsv").then_some(b'\t'));
            }
            "sheet" => self.sheet = Some(value.text()?),
            "encoding" => self.encoding = Some(encoding(&value.text()?)?),
            "delim" | "delimiter" | "sep" | "separator" => {
                self.delimiter = Some(value.character()?.ok_or("it cannot be empty")?);
            }
            "quote" => self.quote = Some(value.character()?),
            "escape" => self.escape = Some(value.character()?),
            "header" => self.header = Some(value.flag()?),
            "skip" => self.skip = Some(value.count()?),
            "footer" => self.footer = Some(value.count()?),
            "row_names" => self.row_names = Some(value.flag()?),
            "hive_partitioning" => self.hive_partitioning = Some(value.flag()?),
            "verbatim" => self.verbatim = Some(value.flag()?),
            "trim" => self.trim = Some(value.flag()?),
            "normalize" => self.normalize = Some(value.flag()?),
            "null" | "nullstr" => self.nulls = value.list()?,
            "dateformat" | "date_format" => self.date_format = Some(value.pattern()?),
            "timestampformat" | "timestamp_format" => self.timestamp_format = Some(value.pattern()?),
            "decimal_separator" => {
                self.decimal = Some(match value.text()?.as_str() {
                    "." => Mark::Point,
                    "," => Mark::Comma,
                    _ => return Err("it is '.' or ','".into()),
                });
            }
            "thousands" => {
                self.thousands = match value.text()?.as_str() {
                    "" => None,
                    mark @ ("." | "," | " " | "'") => mark.chars().next(),
                    _ => return Err("it is a point, a comma, a space or an apostrophe".into()),
                };
            }
            "all_varchar" => self.all_text = value.flag()?,
            "names" | "column_names" => self.names = value.list()?,
            "types" | "dtypes" | "column_types" | "hive_types" => match value {
                OptionValue::Map(pairs) => self.types_by_name.splice(..0, typed(pairs)?).for_each(drop),
                list => {
                    self.types_by_position = list.list()?.iter().map(|ty| Type::parse(ty)).collect::<Result<_, _>>()?
                }
            },
            "columns" => match value {
                OptionValue::Map(pairs) => (self.names, self.types_by_position) = typed(pairs)?.into_iter().unzip(),
                _ => return Err("it takes names and types, such as {'id': 'INTEGER'}".into()),
            },
            "keep_empty_rows" => self.keep_empty_rows = Some(value.flag()?),
            "null_padding" => self.null_padding = value.flag()?,
            "ignore_errors" => self.skip_errors = value.flag()?,
            "on_error" => {
                self.skip_errors = match value.text()?.to_ascii_lowercase().as_str() {
                    "skip" | "ignore" => true,
                    "stop" | "error" => false,
                    _ => return Err("it is 'stop' or 'skip'".into()),
                };
            }
            "rejects" => self.rejects = Some(value.text()?.into()),
            // DuckDB needs these to do what is always done here.
            "auto_detect" | "union_by_name" => drop(value.flag()?),
            "sample_size" | "compression" => drop(value.text()?),
            _ => return Ok(false),
        }
        if self.decimal.is_some_and(|mark| Some(mark.symbol()) == self.thousands) {
            return Err("the decimal and the thousands separator must differ".into());
        }
        if self.delimiter.is_some() && self.quote == Some(self.delimiter) {
            return Err("the quote and the delimiter must differ".into());
        }
        Ok(true)
    }

    /// The type that the options give to a column, if any.
    pub(crate) fn type_of(&self, position: usize, name: &str) -> Option<Type> {
        let mut named = self.types_by_name.iter().chain(&self.expected);
        let by_name = named.find(|(known, _)| crate::names::key(known) == crate::names::key(name));
        let given = by_name.map(|(_, ty)| ty).or(self.types_by_position.get(position));
        given.copied().or(self.all_text.then_some(Type::Text))
    }
}

impl OptionValue {
    fn text(self) -> Result<String, String> {
        match self {
            OptionValue::Text(text) => Ok(text),
            OptionValue::Flag | OptionValue::List(_) | OptionValue::Map(_) => Err("it takes one value".into()),
        }
    }

    fn list(self) -> Result<Vec<String>, String> {
        match self {
            OptionValue::Text(text) => Ok(vec![text]),
            OptionValue::List(texts) => Ok(texts),
            OptionValue::Flag | OptionValue::Map(_) => Err("it takes a list, such as ['a', 'b']".into()),
        }
    }

    fn flag(self) -> Result<bool, String> {
        if self == OptionValue::Flag {
            return Ok(true);
        }
        parse::boolean(&self.text()?).map_err(|_| "it is true or false".into())
    }

    fn count(self) -> Result<usize, String> {
        self.text()?.parse().map_err(|_| "it takes a number of lines".into())
    }

    fn character(self) -> Result<Option<u8>, String> {
        let text = self.text()?;
        match text.as_bytes() {
            [] => Ok(None),
            b"\\t" => Ok(Some(b'\t')),
            &[byte] if !matches!(byte, b'\n' | b'\r') => Ok(Some(byte)),
            _ => Err(format!("it takes one ASCII character, not {}", quoted(&text))),
        }
    }

    fn pattern(self) -> Result<String, String> {
        let text = self.text()?;
        if text.contains('%') { Ok(text) } else { Err("it takes a pattern such as '%d/%m/%Y'".into()) }
    }
}

fn typed(pairs: Vec<(String, String)>) -> Result<Vec<(String, Type)>, String> {
    pairs.into_iter().map(|(name, ty)| Ok((name, Type::parse(&ty)?))).collect()
}

fn encoding(label: &str) -> Result<&'static Encoding, String> {
    let spellings = [label.to_owned(), label.replace('-', ""), label.replace('_', "-")];
    let known = spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known
        .ok_or_else(|| format!("{} is not known; some that are: 'utf-8', 'utf-16', 'latin-1', 'cp1251'", quoted(label)))
}
