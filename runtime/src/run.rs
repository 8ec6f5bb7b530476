//! One run of a generated program: its arguments, its input files and its output.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use rqc_values::output::{Chunk, Format, Printer, Shape, Style};
use rqc_values::{FromValue, List, Type, Value};

use crate::failure::{SOURCE, fail};
use crate::package::DATABASE;
use crate::parallel::{self, Part, Queue, lock};
use crate::state::Rows;
use crate::storage::{Array, Open};
use crate::{memory, read_parameter};

/// Whether remarks are printed. The kernels that make them have no [`Run`] at hand.
static REMARKS: AtomicBool = AtomicBool::new(false);
static QUIET: AtomicBool = AtomicBool::new(false);
static SEED: AtomicU64 = AtomicU64::new(0);

pub struct Run {
    /// Each input's path, and its contents once it is mapped.
    inputs: Mutex<HashMap<String, (PathBuf, Option<Array>)>>,
    parameters: HashMap<String, &'static str>,
    printer: Mutex<Printer>,
    /// Print each pipeline's rows and time in place of the results.
    analyze: bool,
}

/// What a program that brings its own data runs with.
pub struct Setup {
    pub arrays: Vec<(String, Array)>,
    pub parameters: Vec<(String, String)>,
    /// The query file's name, for messages.
    pub source: String,
    pub printer: Printer,
    pub threads: Option<usize>,
    pub memory_limit: Option<usize>,
    pub database: Option<PathBuf>,
    pub quiet: bool,
    pub seed: u64,
}

/// A result that is being printed, one chunk per part.
pub struct Output<'a> {
    run: &'a Run,
    shape: Shape,
    queue: Queue,
    rows: Mutex<usize>,
}

fn usage(word: &str) -> ! {
    eprintln!("error: cannot use the argument `{word}`; this program is started by `rqc run`");
    std::process::exit(2)
}

fn number(word: &str) -> usize {
    word.parse().unwrap_or_else(|_| usage(word))
}

fn set_limits(threads: Option<usize>, memory: Option<usize>) {
    parallel::set_threads(threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)));
    memory::set_limit(memory);
}

impl Run {
    pub fn new(setup: Setup) -> Run {
        let Setup { arrays, parameters, source, printer, threads, memory_limit, database, quiet, seed } = setup;
        SEED.store(seed, Relaxed);
        database.into_iter().for_each(|folder| drop(DATABASE.set(folder)));
        QUIET.store(quiet, Relaxed);
        let _ = SOURCE.set(source);
        set_limits(threads, memory_limit);
        let inputs = arrays.into_iter().map(|(name, array)| (name, (PathBuf::new(), Some(array)))).collect();
        let parameters = parameters.into_iter().map(|(name, text)| (name, &*text.leak())).collect();
        Run { inputs: Mutex::new(inputs), parameters, printer: Mutex::new(printer), analyze: false }
    }

    /// All of a program that `rqc run` starts. The run is dropped here, so that no program compiles the code for that.
    pub fn main(queries: fn(&Run)) {
        queries(&Run::start());
    }

    /// Reads the arguments that `rqc run` passes.
    pub fn start() -> Run {
        let mut words = std::env::args_os().skip(1);
        let text = |word: Option<OsString>| word.unwrap_or_default().to_string_lossy().into_owned();
        let (mut inputs, mut parameters) = (HashMap::new(), HashMap::new());
        let (mut style, mut results_before, mut analyze) = (Style::new(Format::Csv), 0, false);
        let (mut threads, mut limit) = (None, None);
        while let Some(flag) = words.next() {
            match text(Some(flag)).as_str() {
                "--input" => {
                    inputs.insert(text(words.next()), (words.next().unwrap_or_default().into(), None));
                }
                "--param" => {
                    parameters.insert(text(words.next()), &*text(words.next()).leak());
                }
                "--source" => drop(SOURCE.set(text(words.next()))),
                "--format" => style.format = text(words.next()).parse().unwrap_or_else(|_| usage("--format")),
                "--delimiter" => style.delimiter = Some(number(&text(words.next())) as u8),
                "--no-header" => style.header = false,
                "--spreadsheet-safe" => style.spreadsheet_safe = true,
                "--results-before" => results_before = number(&text(words.next())),
                "--threads" => threads = Some(number(&text(words.next()))),
                "--memory-limit" => limit = Some(number(&text(words.next()))),
                "--db" => drop(DATABASE.set(words.next().unwrap_or_default().into())),
                "--quiet" => QUIET.store(true, Relaxed),
                "--seed" => SEED.store(number(&text(words.next())) as u64, Relaxed),
                "--analyze" => analyze = true,
                other => usage(other),
            }
        }
        set_limits(threads, limit);
        REMARKS.store(analyze, Relaxed);
        let out: Box<dyn Write + Send> = if analyze { Box::new(io::sink()) } else { Box::new(io::stdout()) };
        let printer = Mutex::new(Printer::new(style, out, results_before));
        Run { inputs: Mutex::new(inputs), parameters, printer, analyze }
    }

    /// A column, index or dictionary of the database.
    #[inline]
    pub fn input<T: Open>(&self, name: &str) -> T {
        T::open(self.array(name))
    }

    fn array(&self, name: &str) -> Array {
        let mut inputs = lock(&self.inputs);
        let Some((path, array)) = inputs.get_mut(name) else { usage(name) };
        *array.get_or_insert_with(|| {
            Array::map(path).unwrap_or_else(|error| fail(&format!("cannot read {}: {error}", path.display()), ""))
        })
    }

    #[inline]
    pub fn parameter<T: FromValue>(&self, name: &str, ty: Type) -> T {
        T::from_value(self.parameter_value(name, ty)).unwrap_or_else(|| usage(name))
    }

    fn parameter_value(&self, name: &str, ty: Type) -> Value<'static> {
        let Some(text) = self.parameters.get(name) else { fail(&format!("${name} has no value"), "") };
        read_parameter(text, ty).unwrap_or_else(|fault| fail(&format!("${name}: {}", fault.0), ""))
    }

    /// Runs one pipeline, and reports on it for `rqc explain --analyze`.
    #[inline]
    pub fn pipeline<S: Rows>(&self, name: &str, pipeline: impl FnOnce() -> S) -> S {
        let start = Instant::now();
        let state = pipeline();
        if self.analyze {
            report(name, state.rows(), start);
        }
        state
    }

    pub fn output(&self, columns: &[(&str, Type)]) -> Output<'_> {
        let shape = lock(&self.printer).begin(columns);
        Output { run: self, shape, queue: Queue::default(), rows: Mutex::new(0) }
    }
}

fn report(name: &str, rows: usize, start: Instant) {
    written(writeln!(io::stdout(), "{name} {rows} {}", start.elapsed().as_nanos()));
}

/// Adds a line of prose to the report for `rqc explain --analyze`. Any other run ignores it.
pub(crate) fn remark(text: &dyn Display) {
    if REMARKS.load(Relaxed) {
        written(writeln!(io::stdout(), "# {text}"));
    }
}

pub(crate) fn seed() -> u64 {
    SEED.load(Relaxed)
}

pub(crate) fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

/// Tells the user something beside the result.
pub(crate) fn note(text: &str) {
    if !is_quiet() {
        let _ = writeln!(io::stderr(), "note: {text}");
    }
}

fn written(result: io::Result<()>) {
    match result {
        Ok(()) => {}
        // The reader has seen enough. The status is the shell's for SIGPIPE, and tells rqc to stop quietly too.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(141),
        Err(error) => fail(&format!("cannot write the result: {error}"), ""),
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
        written(lock(&self.run.printer).write(chunk));
    }

    /// Ends the result, and gives its number of rows.
    pub fn finish(self) -> usize {
        written(lock(&self.run.printer).end());
        *lock(&self.rows)
    }
}

pub fn make_list(items: &[Value<'static>]) -> List {
    items.to_vec().leak()
}
