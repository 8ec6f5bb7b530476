//! What a compiled query is to run on, and the bytes in which that reaches a library or a child process.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use rqc_values::output::{Format, Style};

pub struct Request {
    /// The file of each input.
    pub inputs: Vec<(String, PathBuf)>,
    pub parameters: Vec<(String, String)>,
    /// The query file's name, for messages.
    pub source: String,
    pub style: Style,
    /// How many results the same place has been given already.
    pub results_before: usize,
    /// By default, one per core.
    pub threads: Option<usize>,
    pub memory_limit: Option<usize>,
    /// The database's folder, where the solver keeps partitionings.
    pub database: Option<PathBuf>,
    pub seed: u64,
    pub quiet: bool,
    /// Give each pipeline's rows and time in place of the results.
    pub analyze: bool,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            inputs: Vec::new(),
            parameters: Vec::new(),
            source: "the query".into(),
            style: Style::new(Format::Csv),
            results_before: 0,
            threads: None,
            memory_limit: None,
            database: None,
            seed: 0,
            quiet: false,
            analyze: false,
        }
    }
}

/// Numbers take eight bytes, and other fields follow their lengths. No serialiser is used, since each machine builds
/// this crate before its first query.
struct Writer(Vec<u8>);
struct Reader<'a>(&'a [u8]);

impl Writer {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u64).to_le_bytes());
    }

    fn field(&mut self, field: impl AsRef<OsStr>) {
        self.number(field.as_ref().len());
        self.0.extend(field.as_ref().as_bytes());
    }

    fn pairs(&mut self, pairs: &[(String, impl AsRef<OsStr>)]) {
        self.number(pairs.len());
        for (name, value) in pairs {
            self.field(name);
            self.field(value);
        }
    }
}

impl Reader<'_> {
    fn word(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    fn number(&mut self) -> Option<usize> {
        self.word()?.try_into().ok()
    }

    fn path(&mut self) -> Option<PathBuf> {
        let length = self.number()?;
        Some(OsStr::from_bytes(self.0.split_off(..length)?).into())
    }

    fn text(&mut self) -> Option<String> {
        self.path()?.into_os_string().into_string().ok()
    }

    fn pairs<T>(&mut self, value: fn(&mut Self) -> Option<T>) -> Option<Vec<(String, T)>> {
        (0..self.number()?).map(|_| Some((self.text()?, value(self)?))).collect()
    }
}

impl Request {
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut out, Style { format, spreadsheet_safe, header, delimiter }) = (Writer(Vec::new()), self.style);
        out.pairs(&self.inputs);
        out.pairs(&self.parameters);
        out.field(&self.source);
        out.field(format.to_string());
        out.0.extend([spreadsheet_safe, header, self.quiet, self.analyze, delimiter.is_some()].map(u8::from));
        out.0.push(delimiter.unwrap_or(0));
        for number in [self.results_before, self.threads.unwrap_or(0), self.memory_limit.unwrap_or(0)] {
            out.number(number);
        }
        out.field(self.database.clone().unwrap_or_default());
        out.0.extend(self.seed.to_le_bytes());
        out.0
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Request> {
        let mut from = Reader(bytes);
        let (inputs, parameters) = (from.pairs(Reader::path)?, from.pairs(Reader::text)?);
        let (source, format) = (from.text()?, from.text()?.parse().ok()?);
        let flags: [u8; 5] = from.0.split_off(..5)?.try_into().ok()?;
        let [spreadsheet_safe, header, quiet, analyze, has_delimiter] = flags.map(|flag| flag != 0);
        let delimiter = has_delimiter.then_some(*from.0.split_off_first()?);
        Some(Request {
            inputs,
            parameters,
            source,
            style: Style { format, spreadsheet_safe, header, delimiter },
            results_before: from.number()?,
            threads: Some(from.number()?).filter(|threads| *threads > 0),
            memory_limit: Some(from.number()?).filter(|bytes| *bytes > 0),
            database: Some(from.path()?).filter(|folder| !folder.as_os_str().is_empty()),
            seed: from.word()?,
            quiet,
            analyze,
        })
    }
}
