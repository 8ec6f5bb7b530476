//! What surrounds the queries in a program of `rqc build`: its options, its help and its data.
//!
//! This crate is always built for the oldest processor of its kind, so it can refuse one that the queries do not fit.

mod arguments;
mod description;
mod processor;
mod tables;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;

use arguments::Arguments;
pub use description::{Aligned, Column, Description, Input, Reader, Setting, Table};
use rqc_runtime::entry::{Request, Terminal};
use rqc_runtime::prelude::Run;
use rqc_runtime::read_parameter;
use rqc_runtime::storage::Array;
use rqc_values::output::{Format, Style};
pub use tables::read_tables;

/// Reports a failure, and gives the exit status.
fn failed(cause: impl Display) -> u8 {
    let _ = writeln!(io::stderr(), "error: {cause}");
    1
}

fn unwritten(error: rqc_export::Error) -> u8 {
    if error.is_closed_pipe() { 0 } else { failed(error) }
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

pub fn main(description: &Description, queries: fn(&Run)) -> ExitCode {
    rqc_export::signals::allow();
    run(description, queries).err().unwrap_or(0).into()
}

fn run(description: &Description, queries: fn(&Run)) -> Result<(), u8> {
    let start = Instant::now();
    let Arguments { data, output, threads, memory_limit, seed, timing, .. } = Arguments::of(description);
    processor::check(description.features).map_err(failed)?;
    let parameters = parameters(description, &data.parameters).map_err(failed)?;
    let mut destination = output.open().map_err(unwritten)?;

    let embedded = |(name, bytes): &(&str, &'static [u8])| Some(((*name).to_owned(), Array::of(bytes)?));
    let arrays: Option<Vec<(String, Array)>> = description.embedded.iter().map(embedded).collect();
    let mut arrays = arrays.ok_or_else(|| failed("the data within this program is damaged"))?;
    if let Some(Reader(read)) = description.reader {
        arrays.extend(read(description.tables, &data, threads).map_err(failed)?);
    }
    let loaded = start.elapsed();
    let style = destination.direct_style().unwrap_or(Style::new(Format::Rows));
    let (source, database, quiet) = (description.file.into(), data.db, data.quiet);
    let request =
        Request { parameters, source, style, threads, memory_limit, database, quiet, seed, ..Request::default() };

    // Results wait here to become a format that is not text, or a chart.
    let (mut rows, mut writer) = (Vec::new(), destination.writer().map_err(unwritten)?);
    let out: &mut (dyn Write + Send) = if style.format == Format::Rows { &mut rows } else { &mut writer };
    Terminal::run(&request, arrays, out, &queries)?;
    destination.take_rows(&rows).and_then(move |()| destination.commit()).map_err(unwritten)?;
    if timing {
        let [load, total] = [loaded, start.elapsed()].map(|time| time.as_secs_f64() * 1e3);
        let _ = writeln!(io::stderr(), "timing: load {load:.2} ms, run {:.2} ms, total {total:.2} ms", total - load);
    }
    Ok(())
}
