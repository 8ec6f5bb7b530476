//! Where results go: standard output, or a file that is written whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rqc_values::output::{Format, Printer, Style};
use rqc_values::{Type, Value};

use crate::driver::Temporary;
use crate::error::{Error, Result};

pub struct Destination {
    style: Style,
    /// How many results it has been given.
    results: usize,
    file: Option<Target>,
}

struct Target {
    path: PathBuf,
    file: File,
    /// What takes the place of `path` at the end. A device or a pipe has none, and is written directly.
    partial: Option<Temporary>,
}

/// The format that a file's name asks for, and CSV if it asks for none.
pub fn format_of(path: &Path) -> std::result::Result<Format, String> {
    match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
        kind @ ("parquet" | "arrow" | "feather" | "xlsx" | "gz" | "zst") => {
            Err(format!("writing .{kind} files is not supported yet; use .csv, .tsv, .json, .jsonl or .md"))
        }
        _ => Ok(Format::from_extension(path).unwrap_or(Format::Csv)),
    }
}

/// The format of a name, among those that are for users.
pub fn format_named(name: &str) -> std::result::Result<Format, String> {
    match name.parse()? {
        Format::Rows => Err(format!("there is no format `{name}`")),
        format => Ok(format),
    }
}

impl Target {
    fn open(path: &Path) -> io::Result<Target> {
        let present = fs::metadata(path).ok();
        let names_open_file = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|own| path.starts_with(own));
        if names_open_file || present.as_ref().is_some_and(|present| !present.is_file()) {
            return Ok(Target { path: path.into(), file: File::options().append(true).open(path)?, partial: None });
        }
        // A link stays a link, and a file that is replaced keeps its permissions.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().filter(|folder| folder.is_dir());
        let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
        let permissions = present.as_ref().map_or(Permissions::from_mode(0o666), fs::Metadata::permissions);
        let mut builder = tempfile::Builder::new();
        let (file, partial) =
            builder.prefix(".partial-").permissions(permissions.clone()).tempfile_in(folder)?.keep()?;
        let partial = Some(Temporary::new(partial));
        if present.is_some() {
            file.set_permissions(permissions)?;
        }
        Ok(Target { path, file, partial })
    }
}

impl Destination {
    pub fn standard_output(style: Style) -> Destination {
        Destination { style, results: 0, file: None }
    }

    pub fn file(path: &Path, style: Style) -> Result<Destination> {
        let file = Target::open(path).map_err(|cause| Error::io("write", path, cause))?;
        Ok(Destination { style, results: 0, file: Some(file) })
    }

    pub fn is_standard_output(&self) -> bool {
        self.file.is_none()
    }

    fn failed(&self, cause: io::Error) -> Error {
        match &self.file {
            _ if cause.kind() == ErrorKind::BrokenPipe => Error::silent(0),
            Some(target) => Error::io("write", &target.path, cause),
            None => Error::new(format!("cannot write the result: {cause}")),
        }
    }

    fn handle(&self) -> Result<Option<File>> {
        self.file.as_ref().map(|target| target.file.try_clone()).transpose().map_err(|cause| self.failed(cause))
    }

    fn writer(&self) -> Result<Box<dyn Write + Send>> {
        Ok(match self.handle()? {
            Some(file) => Box::new(file),
            None => Box::new(io::stdout()),
        })
    }

    /// Tells a program how to write its `results` here, and gives its standard output.
    pub fn admit(&mut self, program: &mut Command, results: usize) -> Result<Stdio> {
        let Style { format, spreadsheet_safe, header, delimiter } = self.style;
        program.args(["--format", &format.to_string(), "--results-before", &self.results.to_string()]);
        program.args(spreadsheet_safe.then_some("--spreadsheet-safe")).args((!header).then_some("--no-header"));
        program.args(delimiter.iter().flat_map(|byte| ["--delimiter".into(), byte.to_string()]));
        self.results += results;
        Ok(self.handle()?.map_or_else(Stdio::inherit, Stdio::from))
    }

    /// Writes a result that needs no program.
    pub fn write_rows<'v, Row: AsRef<[Value<'v>]>>(&mut self, columns: &[(&str, Type)], rows: &[Row]) -> Result<()> {
        let mut printer = Printer::new(self.style, self.writer()?, self.results);
        let mut chunk = printer.begin(columns).chunk();
        rows.iter().for_each(|row| chunk.row(row.as_ref()));
        self.results += 1;
        printer.write(chunk).and_then(|()| printer.end()).map_err(|cause| self.failed(cause))
    }

    pub fn write_text(&mut self, text: &str) -> Result<()> {
        let (mut out, gap) = (self.writer()?, if self.results > 0 { "\n" } else { "" });
        self.results += 1;
        write!(out, "{gap}{text}").and_then(|()| out.flush()).map_err(|cause| self.failed(cause))
    }

    pub fn commit(self) -> Result<()> {
        let Some(Target { path, file, partial: Some(partial) }) = &self.file else { return Ok(()) };
        file.sync_data().and_then(|()| fs::rename(partial.path(), path)).map_err(|cause| self.failed(cause))
    }
}
