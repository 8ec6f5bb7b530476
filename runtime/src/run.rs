//! One run of a generated program: its parameters, its input files and its output.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use rqc_values::output::{Chunk, Printer, Shape};
use rqc_values::{FromValue, Type, Value, keep_owned};

use crate::cancel;
use crate::entry::{Channel, Request, Status, current};
use crate::failure::fail;
use crate::parallel::{Part, Queue, lock};
use crate::read_parameter;
use crate::state::Rows;
use crate::storage::{Array, Mapping, Open};

pub struct Run<'a> {
    request: &'a Request,
    inputs: Mutex<BTreeMap<String, Input<'a>>>,
    printer: Mutex<Printer>,
}

enum Input<'a> {
    File(&'a Path),
    Mapped(Mapping),
    InMemory(Array),
}

/// Hands the results to the host.
struct ToHost;

impl Write for ToHost {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_taken = !cancel::is_stopping() && current().is_some_and(|run| run.host.write(Channel::Result, bytes));
        if is_taken { Ok(bytes.len()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A result that is being printed, one chunk per part.
pub struct Output<'a> {
    printer: &'a Mutex<Printer>,
    shape: Shape,
    queue: Queue,
    rows: Mutex<usize>,
}

fn unknown(name: &str) -> ! {
    cancel::stop(Status::Crashed, &["it was not given `", name, "`"])
}

impl<'a> Run<'a> {
    pub(crate) fn new(request: &'a Request, arrays: Vec<(String, Array)>) -> Run<'a> {
        let files = request.inputs.iter().map(|(name, path)| (name.clone(), Input::File(path)));
        let inputs = files.chain(arrays.into_iter().map(|(name, array)| (name, Input::InMemory(array)))).collect();
        let out: Box<dyn Write + Send> = if request.analyze { Box::new(io::sink()) } else { Box::new(ToHost) };
        let printer = Printer::new(request.style, out, request.results_before);
        Run { request, inputs: Mutex::new(inputs), printer: Mutex::new(printer) }
    }

    /// A column, index or dictionary of the database.
    #[inline]
    pub fn input<T: Open>(&self, name: &str) -> T {
        T::open(self.array(name))
    }

    fn array(&self, name: &str) -> Array {
        let mut inputs = lock(&self.inputs);
        let Some(input) = inputs.get_mut(name) else { unknown(name) };
        loop {
            *input = match input {
                Input::InMemory(array) => return *array,
                // SAFETY: the run keeps the mapping until its queries have ended.
                Input::Mapped(mapping) => return unsafe { mapping.array() },
                Input::File(path) => match Mapping::open(path) {
                    Ok(mapping) => Input::Mapped(mapping),
                    Err(cause) => fail(&format!("cannot read {}: {cause}", path.display()), ""),
                },
            }
        }
    }

    #[inline]
    pub fn parameter<T: FromValue>(&self, name: &str, ty: Type) -> T {
        T::from_value(self.parameter_value(name, ty)).unwrap_or_else(|| unknown(name))
    }

    fn parameter_value(&self, name: &str, ty: Type) -> Value<'static> {
        let given = self.request.parameters.iter().find(|(given, _)| given == name);
        let Some((_, text)) = given else { fail(&format!("${name} has no value"), "") };
        read_parameter(keep_owned(text.clone()).as_str(), ty)
            .unwrap_or_else(|fault| fail(&format!("${name}: {}", fault.0), ""))
    }

    /// Runs one pipeline, and reports on it for `rqc explain --analyze`.
    #[inline]
    pub fn pipeline<S: Rows>(&self, name: &str, pipeline: impl FnOnce() -> S) -> S {
        let start = Instant::now();
        let state = pipeline();
        if self.request.analyze {
            report(name, state.rows(), start);
        }
        state
    }

    pub fn output(&self, columns: &[(&str, Type)]) -> Output<'_> {
        let shape = lock(&self.printer).begin(columns);
        Output { printer: &self.printer, shape, queue: Queue::default(), rows: Mutex::new(0) }
    }
}

fn report(name: &str, rows: usize, start: Instant) {
    written(ToHost.write_all(format!("{name} {rows} {}\n", start.elapsed().as_nanos()).as_bytes()));
}

/// Adds a line of prose to the report for `rqc explain --analyze`. Any other run ignores it.
pub(crate) fn remark(text: &dyn Display) {
    if current().is_some_and(|run| run.request.analyze) {
        written(ToHost.write_all(format!("# {text}\n").as_bytes()));
    }
}

pub(crate) fn seed() -> u64 {
    current().map_or(0, |run| run.request.seed)
}

pub(crate) fn is_quiet() -> bool {
    current().is_none_or(|run| run.request.quiet)
}

/// Shows text beside the result.
pub(crate) fn show(text: &str) {
    if let Some(run) = current().filter(|run| !run.request.quiet) {
        run.host.write(Channel::Message, text.as_bytes());
    }
}

pub(crate) fn warn(warning: &str) {
    show(&format!("note: {warning}\n"));
}

/// The host knows why it took no more.
fn written(result: io::Result<()>) {
    if result.is_err() {
        cancel::stop(Status::Refused, &[]);
    }
}

impl Output<'_> {
    pub fn chunk(&self) -> Chunk {
        self.shape.chunk()
    }

    pub fn add(&self, part: Part, chunk: Chunk) {
        self.queue.add(part.index, Box::new(chunk), &|chunk| {
            if let Ok(chunk) = chunk.downcast::<Chunk>() {
                self.write(*chunk);
            }
        });
    }

    /// Prints a chunk that has grown large, if all the earlier parts are printed. One part may hold most of a result.
    #[inline]
    pub fn relieve(&self, part: Part, chunk: &mut Chunk) {
        if chunk.len().is_multiple_of(1 << 16) {
            self.write_early(part, chunk);
        }
    }

    fn write_early(&self, part: Part, chunk: &mut Chunk) {
        if self.queue.is_turn_of(part.index, chunk.len() >= 1 << 19) {
            self.write(std::mem::replace(chunk, self.chunk()));
        }
    }

    fn write(&self, chunk: Chunk) {
        *lock(&self.rows) += chunk.len();
        written(lock(self.printer).write(chunk));
    }

    /// Ends the result, and gives its number of rows.
    pub fn finish(self) -> usize {
        written(lock(self.printer).end());
        *lock(&self.rows)
    }
}
