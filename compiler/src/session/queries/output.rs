//! Where a session's results go.

use std::io::{ErrorKind, Write};

use rqc_export::Destination;
use rqc_runtime::entry::Request;
use rqc_values::output::{Batch, BatchReader, Format, RowsError, Style, write_rows};
use rqc_values::{Type, Value};

use crate::bind::stored_type;
use crate::driver::Sink;
use crate::error::{Error, Result};

pub type Receiver<'a> = &'a mut (dyn FnMut(Batch) -> Result<()> + Send);

pub enum Output<'a> {
    /// To standard output or a file, in the format that the user chose.
    Written(Box<Destination>),
    /// To the caller, batch by batch as they are computed.
    Batches(Receiver<'a>),
    /// For a session that has no results.
    Nowhere,
}

impl From<Destination> for Output<'_> {
    fn from(destination: Destination) -> Self {
        Output::Written(Box::new(destination))
    }
}

pub fn unreadable(error: RowsError) -> Error {
    match error {
        RowsError::Damaged => Error::bug(error),
        RowsError::Overflow { .. } => Error::new(error.to_string()),
    }
}

/// All that a program gives, in the binary form.
pub fn collected(request: Request, run: impl FnOnce(Request, Sink) -> Result<()>) -> Result<Vec<u8>> {
    let mut all = Vec::new();
    run(Request { style: Style::new(Format::Rows), ..request }, &mut |bytes| {
        all.extend_from_slice(bytes);
        Ok(())
    })?;
    Ok(all)
}

fn pass_on(reader: &mut BatchReader, mut bytes: &[u8], receiver: Receiver) -> Result<()> {
    while !bytes.is_empty() {
        receiver(reader.read(&mut bytes, stored_type).map_err(unreadable)?)?;
    }
    Ok(())
}

impl Output<'_> {
    pub fn destination(&mut self) -> Option<&mut Destination> {
        if let Output::Written(destination) = self { Some(destination) } else { None }
    }

    pub fn has_plot(&self) -> bool {
        matches!(self, Output::Written(destination) if destination.has_plot())
    }

    /// Whether it takes results as they come. If not, a program that fails loses its earlier results too.
    pub fn is_streamed(&self) -> bool {
        !matches!(self, Output::Written(destination) if destination.direct_style().is_none())
    }

    pub fn check_room(&mut self, results: usize) -> Result<()> {
        Ok(self.destination().map_or(Ok(()), |destination| destination.check_room(results))?)
    }

    /// Takes so many `results` from a program, which `run` starts with the request in its final form.
    pub fn take(
        &mut self,
        results: usize,
        request: Request,
        run: impl FnOnce(Request, Sink) -> Result<()>,
    ) -> Result<()> {
        let destination = match self {
            Output::Written(destination) => destination,
            Output::Nowhere => return run(request, &mut |_| Ok(())),
            Output::Batches(receiver) => {
                let (mut reader, style) = (BatchReader::default(), Style::new(Format::Rows));
                return run(Request { style, ..request }, &mut |bytes| pass_on(&mut reader, bytes, *receiver));
            }
        };
        let Some(style) = destination.direct_style() else {
            return Ok(destination.take_rows(&collected(request, run)?)?);
        };
        let (results_before, mut out) = (destination.count_results(results), destination.writer()?);
        run(Request { style, results_before, ..request }, &mut |bytes| {
            out.write_all(bytes).and_then(|()| out.flush()).map_err(|cause| match cause.kind() {
                ErrorKind::BrokenPipe => Error::silent(0),
                _ => Error::new(format!("cannot write the result: {cause}")).placed(),
            })
        })
    }

    /// Takes a result that needs no program.
    pub fn write_rows<'v>(&mut self, columns: &[(&str, Type)], rows: &[impl AsRef<[Value<'v>]>]) -> Result<()> {
        match self {
            Output::Written(destination) => Ok(destination.write_rows(columns, rows)?),
            Output::Batches(receiver) => pass_on(&mut BatchReader::default(), &write_rows(columns, rows), *receiver),
            Output::Nowhere => Ok(()),
        }
    }

    pub fn commit(self) -> Result<()> {
        if let Output::Written(destination) = self { Ok(destination.commit()?) } else { Ok(()) }
    }
}
