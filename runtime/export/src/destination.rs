//! Where results go: standard output, or a file that is written whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use rqc_values::output::{Printer, RowReader, Style};
use rqc_values::{Type, Value};

use crate::target::Target;
use crate::{Error, Kind};

const ROWS_PER_CHUNK: usize = 1 << 12;

pub struct Destination {
    style: Style,
    /// How many results it has been given.
    results: usize,
    file: Option<Target>,
}

impl Destination {
    /// Without a path, it is standard output. `style` gives the options of a text format, and `kind` the format.
    pub fn open(path: Option<&Path>, kind: Kind, style: Style) -> Result<Destination, Error> {
        let Kind::Text(format) = kind;
        Ok(Destination { style: Style { format, ..style }, results: 0, file: path.map(Target::open).transpose()? })
    }

    /// How a program may print straight to [`Self::writer`]. With `None`, it must go through [`Self::take_rows`].
    pub fn direct_style(&self) -> Option<Style> {
        Some(self.style)
    }

    pub fn is_standard_output(&self) -> bool {
        self.file.is_none()
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::writing(self.file.as_ref().map(|target| &*target.path), cause)
    }

    /// The open file, or `None` for standard output.
    pub fn handle(&self) -> Result<Option<File>, Error> {
        self.file.as_ref().map(|target| target.file.try_clone()).transpose().map_err(|cause| self.failed(cause))
    }

    pub fn writer(&self) -> Result<Box<dyn Write + Send>, Error> {
        Ok(match self.handle()? {
            Some(file) => Box::new(file),
            None => Box::new(io::stdout()),
        })
    }

    /// Counts results that a program prints by itself, and gives the number of those before them.
    pub fn count_results(&mut self, results: usize) -> usize {
        self.results += results;
        self.results - results
    }

    /// Writes any number of results, which a program has handed over as [`rqc_values::output::Format::Rows`].
    pub fn take_rows(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        while !bytes.is_empty() {
            let mut rows = RowReader::open(bytes)?;
            self.print(&mut rows)?;
            bytes = rows.rest();
        }
        Ok(())
    }

    fn print(&mut self, rows: &mut RowReader) -> Result<(), Error> {
        let mut printer = Printer::new(self.style, self.writer()?, self.count_results(1));
        let shape = printer.begin(rows.columns());
        let mut chunk = shape.chunk();
        while let Some(row) = rows.next_row()? {
            chunk.row(row);
            if chunk.len() == ROWS_PER_CHUNK {
                printer.write(std::mem::replace(&mut chunk, shape.chunk())).map_err(|cause| self.failed(cause))?;
            }
        }
        printer.write(chunk).and_then(|()| printer.end()).map_err(|cause| self.failed(cause))
    }

    /// Writes a result that needs no program.
    pub fn write_rows<'v>(&mut self, columns: &[(&str, Type)], rows: &[impl AsRef<[Value<'v>]>]) -> Result<(), Error> {
        self.take_rows(&rqc_values::output::write_rows(columns, rows))
    }

    pub fn write_text(&mut self, text: &str) -> Result<(), Error> {
        let (mut out, gap) = (self.writer()?, if self.count_results(1) > 0 { "\n" } else { "" });
        write!(out, "{gap}{text}").and_then(|()| out.flush()).map_err(|cause| self.failed(cause))
    }

    pub fn commit(self) -> Result<(), Error> {
        self.file.map_or(Ok(()), Target::commit)
    }
}
