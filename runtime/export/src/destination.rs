//! Where results go: standard output, or a file that is written whole or not at all.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use rqc_disk::{Disk, Target};
use rqc_values::output::{Printer, RowReader, Style};
use rqc_values::{Type, Value};

use crate::chart::{Plot, Subject};
use crate::{Error, Kind, arrow, parquet};

const ROWS_PER_CHUNK: usize = 1 << 12;

pub struct Destination {
    kind: Kind,
    style: Style,
    /// How many results it has been given.
    results: usize,
    file: Option<Target>,
    plot: Option<Plot>,
}

pub(crate) fn open_target(path: &Path) -> Result<Target, Error> {
    Disk::REAL.target(path).map_err(|cause| Error::writing(Some(path), cause))
}

fn commit_target(target: Target) -> Result<(), Error> {
    let path = target.path.clone();
    target.commit().map_err(|cause| Error::writing(Some(&path), cause))
}

impl Destination {
    /// Without a path, it is standard output. `style` gives the options of a text format, and `kind` the format.
    pub fn open(path: Option<&Path>, kind: Kind, style: Style) -> Result<Destination, Error> {
        let file = path.map(open_target).transpose()?;
        if !kind.is_text()
            && file.as_ref().map_or_else(|| io::stdout().is_terminal(), |target| target.file().is_terminal())
        {
            return Err(Error::new(format!("{kind} is binary, and not for a terminal; name a file with -o")));
        }
        let style = if let Kind::Text(format) = kind { Style { format, ..style } } else { style };
        Ok(Destination { kind, style, results: 0, file, plot: None })
    }

    pub(crate) fn plot_to(&mut self, path: &Path) -> Result<(), Error> {
        let plot = Plot::open(path)?;
        if self.file.as_ref().is_some_and(|file| file.path == plot.target.path) {
            return Err(Error::new(format!("-o and --plot both name {}", path.display())));
        }
        self.plot = Some(plot);
        Ok(())
    }

    pub fn has_plot(&self) -> bool {
        self.plot.is_some()
    }

    /// Has the chart show trends in place of the result that was just written. `points` is a result of (grouping, the
    /// trend's name, measure), as a program hands it over, or `None` if there are no trends.
    pub fn plot_trends(&mut self, points: Option<Vec<u8>>, notes: Vec<String>) {
        if let Some(plot) = &mut self.plot {
            plot.subject = Some(Subject::Trends { points, notes });
        }
    }

    /// Refuses so many more results if the format cannot hold them, which can be asked before they are computed.
    pub fn check_room(&self, results: usize) -> Result<(), Error> {
        if self.kind.is_text() || self.results + results <= 1 {
            return Ok(());
        }
        Err(Error::new(format!(
            "{} holds one result, and there are several; keep one query, or give each a file with COPY (...) TO",
            self.kind
        )))
    }

    /// How a program may print straight to [`Self::writer`]. With `None`, it must go through [`Self::take_rows`].
    pub fn direct_style(&self) -> Option<Style> {
        (self.kind.is_text() && self.plot.is_none()).then_some(self.style)
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::writing(self.file.as_ref().map(|target| &*target.path), cause)
    }

    pub fn writer(&self) -> Result<Box<dyn Write + Send>, Error> {
        Ok(match &self.file {
            Some(target) => Box::new(target.file().try_clone().map_err(|cause| self.failed(cause))?),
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
            match self.write_result(&mut rows) {
                // The chart is still wanted when the reader of the text has seen enough.
                Err(Error::ClosedPipe) if self.plot.is_some() => while rows.next_row()?.is_some() {},
                outcome => outcome?,
            }
            if let Some(plot) = &mut self.plot {
                plot.subject = Some(Subject::Result(bytes[..bytes.len() - rows.rest().len()].to_vec()));
            }
            bytes = rows.rest();
        }
        Ok(())
    }

    fn write_result(&mut self, rows: &mut RowReader) -> Result<(), Error> {
        self.check_room(1)?;
        let (before, out) = (self.count_results(1), self.writer()?);
        match self.kind {
            Kind::Text(_) => self.print(rows, Printer::new(self.style, out, before)),
            Kind::Parquet => parquet::write(rows, out, &|cause| self.failed(cause)),
            Kind::Arrow => arrow::write(rows, out, &|cause| self.failed(cause)),
        }
    }

    fn print(&self, rows: &mut RowReader, mut printer: Printer) -> Result<(), Error> {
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

    /// Draws the chart, and puts the files in place. If the chart cannot be drawn, neither file changes.
    pub fn commit(self) -> Result<(), Error> {
        if !self.kind.is_text() && self.results == 0 {
            return Err(Error::new(format!("cannot write {}: no statement gave a result", self.kind)));
        }
        let chart = self.plot.map(Plot::draw).transpose()?;
        self.file.into_iter().chain(chart).try_for_each(commit_target)
    }
}
