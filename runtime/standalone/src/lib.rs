//! What surrounds the queries in a program of `rqc build`: its options, its help and its data.
//!
//! This crate is always built for the oldest processor of its kind, so it can refuse one that the queries do not fit.

mod arguments;
mod description;
mod processor;
mod tables;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use arguments::Arguments;
pub use description::{Aligned, Column, Description, Input, Reader, Setting, Table};
use rqc_export::Destination;
use rqc_runtime::prelude::Run;
use rqc_runtime::storage::Array;
use rqc_runtime::{Setup, read_parameter};
use rqc_values::output::{Format, Printer, Style};
pub use tables::read_tables;

/// A failing query ends the process without unwinding, so the file that is half written is kept where an exit finds it.
static DESTINATION: Mutex<Option<Destination>> = Mutex::new(None);
/// The results, while they wait to become a format that is not text, or a chart.
static ROWS: Mutex<Vec<u8>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

extern "C" fn abandon_destination() {
    drop(DESTINATION.try_lock().map(|mut destination| destination.take()));
}

struct Kept;

impl Write for Kept {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&ROWS).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn stop(cause: impl Display) -> ! {
    let _ = writeln!(io::stderr(), "error: {cause}");
    std::process::exit(1)
}

fn written<T>(outcome: Result<T, rqc_export::Error>) -> T {
    outcome.unwrap_or_else(|error| if error.is_closed_pipe() { std::process::exit(0) } else { stop(error) })
}

fn parameters(description: &Description, given: &[(String, String)]) -> Result<Vec<(String, String)>, String> {
    let value = |(name, ty): &(&str, _)| {
        let found = given.iter().rev().find(|(own, _)| rqc_store::same_name(own, name));
        let (_, text) =
            found.ok_or_else(|| format!("the parameter `{name}` has no value; give it with -p {name}=VALUE"))?;
        read_parameter(text, *ty).map_err(|fault| format!("the parameter `{name}`: {fault}"))?;
        Ok(((*name).to_owned(), text.clone()))
    };
    description.parameters.iter().map(value).collect()
}

pub fn main(description: &Description, queries: fn(&Run)) {
    let start = Instant::now();
    let Arguments { data, output, threads, memory_limit, seed, timing, .. } = Arguments::of(description);
    processor::check(description.features).unwrap_or_else(|cause| stop(cause));
    let parameters = parameters(description, &data.parameters).unwrap_or_else(|cause| stop(cause));
    let destination = written(output.open());
    let (style, out) = match destination.direct_style() {
        Some(style) => (style, written(destination.writer())),
        None => (Style::new(Format::Rows), Box::new(Kept) as _),
    };
    *lock(&DESTINATION) = Some(destination);
    // SAFETY: the function is plain code that lives as long as the process.
    unsafe { libc::atexit(abandon_destination) };

    let embedded = |(name, bytes): &(&str, &'static [u8])| {
        ((*name).to_owned(), Array::of(bytes).unwrap_or_else(|| stop("the data within this program is damaged")))
    };
    let mut arrays: Vec<(String, Array)> = description.embedded.iter().map(embedded).collect();
    if let Some(Reader(read)) = description.reader {
        arrays.extend(read(description.tables, &data, threads).unwrap_or_else(|cause| stop(cause)));
    }
    let (loaded, printer) = (start.elapsed(), Printer::new(style, out, 0));
    let (source, database, quiet) = (description.file.into(), data.db, data.quiet);
    queries(&Run::new(Setup { arrays, parameters, source, printer, threads, memory_limit, database, quiet, seed }));

    let Some(mut destination) = lock(&DESTINATION).take() else { return };
    let taken = if style.format == Format::Rows { destination.take_rows(&lock(&ROWS)) } else { Ok(()) };
    written(taken.and_then(move |()| destination.commit()));
    if timing {
        let [load, total] = [loaded, start.elapsed()].map(|time| time.as_secs_f64() * 1e3);
        let _ = writeln!(io::stderr(), "timing: load {load:.2} ms, run {:.2} ms, total {total:.2} ms", total - load);
    }
}
