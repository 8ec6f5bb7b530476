//! Results as text. Worker threads format rows into [`Chunk`]s, and one [`Printer`] writes those in order.

mod delimited;
mod json;
mod markdown;
mod rows;
mod style;
mod table;

use std::io::{self, Write};
use std::sync::Arc;

pub use rows::{Batch, BatchReader, RowReader, RowsError, read_rows, write_rows};
pub use style::{Format, Style};

use crate::{Type, Value};
use delimited::Delimited;
use json::Objects;
use table::Excerpt;

/// The columns of a result and how they are written.
#[derive(Clone)]
pub struct Shape(Arc<Layout>);

struct Layout {
    names: Vec<String>,
    types: Vec<Type>,
    header: bool,
    encoding: Encoding,
}

enum Encoding {
    Table,
    Delimited(Delimited),
    Json(Objects),
    Jsonl(Objects),
    Markdown,
    Rows,
}

impl Shape {
    fn new(style: Style, columns: &[(&str, Type)]) -> Shape {
        let (names, types): (Vec<_>, _) = columns.iter().map(|&(name, ty)| (name.to_owned(), ty)).unzip();
        let delimited = |usual| Delimited::new(style.delimiter.unwrap_or(usual), style.spreadsheet_safe);
        let encoding = match style.format {
            Format::Table => Encoding::Table,
            Format::Csv => Encoding::Delimited(delimited(b',')),
            Format::Tsv => Encoding::Delimited(delimited(b'\t')),
            Format::Json => Encoding::Json(Objects::new(&names)),
            Format::Jsonl => Encoding::Jsonl(Objects::new(&names)),
            Format::Markdown => Encoding::Markdown,
            Format::Rows => Encoding::Rows,
        };
        Shape(Arc::new(Layout { names, types, header: style.header, encoding }))
    }

    pub fn chunk(&self) -> Chunk {
        Chunk { shape: self.clone(), rows: 0, text: String::new(), binary: Vec::new(), excerpt: Excerpt::default() }
    }
}

impl Layout {
    /// What stands before the first row.
    fn opening(&self) -> Vec<u8> {
        let mut out = String::new();
        match &self.encoding {
            Encoding::Delimited(delimited) if self.header => delimited.header(&mut out, &self.names),
            Encoding::Json(_) => out.push('['),
            Encoding::Markdown => markdown::header(&mut out, &self.names, &self.types),
            Encoding::Rows => return rows::header(&self.names, &self.types),
            Encoding::Table | Encoding::Delimited(_) | Encoding::Jsonl(_) => {}
        }
        out.into_bytes()
    }
}

/// Consecutive rows of a result, already formatted.
pub struct Chunk {
    shape: Shape,
    rows: usize,
    text: String,
    binary: Vec<u8>,
    excerpt: Excerpt,
}

impl Chunk {
    pub fn row(&mut self, values: &[Value]) {
        let (layout, out) = (&*self.shape.0, &mut self.text);
        match &layout.encoding {
            Encoding::Table => self.excerpt.row(values, &layout.types),
            Encoding::Delimited(delimited) => delimited.row(out, values, &layout.types),
            Encoding::Json(objects) => {
                // A chunk does not know whether it is the first, so the printer drops the first comma.
                out.push_str(",\n");
                objects.row(out, values, &layout.types);
            }
            Encoding::Jsonl(objects) => {
                objects.row(out, values, &layout.types);
                out.push('\n');
            }
            Encoding::Markdown => markdown::row(out, values, &layout.types),
            Encoding::Rows => rows::row(&mut self.binary, values),
        }
        self.rows += 1;
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }
}

/// Writes one result after another.
pub struct Printer {
    style: Style,
    out: io::BufWriter<Box<dyn Write + Send>>,
    results: usize,
    open: Option<Open>,
}

/// A result between `begin` and `end`.
struct Open {
    shape: Shape,
    has_rows: bool,
    excerpt: Excerpt,
}

impl Printer {
    /// `results_before` counts the results that others have already written to the same place.
    pub fn new(style: Style, out: Box<dyn Write + Send>, results_before: usize) -> Printer {
        // A larger buffer would lie in a huge page, and clearing that takes longer than a short query.
        Printer { style, out: io::BufWriter::with_capacity(1 << 14, out), results: results_before, open: None }
    }

    /// Starts a result. Nothing is written before its first row or its end, so a query that fails prints nothing.
    pub fn begin(&mut self, columns: &[(&str, Type)]) -> Shape {
        let shape = Shape::new(self.style, columns);
        self.open = Some(Open { shape: shape.clone(), has_rows: false, excerpt: Excerpt::default() });
        shape
    }

    pub fn write(&mut self, chunk: Chunk) -> io::Result<()> {
        let open = self.open.as_mut().ok_or_else(|| io::Error::other("rows came before their result began"))?;
        if chunk.is_empty() {
            return Ok(());
        }
        let first = !std::mem::replace(&mut open.has_rows, true);
        let layout = &chunk.shape.0;
        let bytes = match layout.encoding {
            Encoding::Table => {
                open.excerpt.append(chunk.excerpt);
                return Ok(());
            }
            Encoding::Rows => &chunk.binary,
            Encoding::Json(_) => &chunk.text.as_bytes()[usize::from(first)..],
            Encoding::Delimited(_) | Encoding::Jsonl(_) | Encoding::Markdown => chunk.text.as_bytes(),
        };
        if first {
            self.start(layout)?;
        }
        self.out.write_all(bytes)
    }

    /// Ends the result, and flushes.
    pub fn end(&mut self) -> io::Result<()> {
        if let Some(Open { shape: Shape(layout), has_rows, excerpt }) = self.open.take() {
            if !has_rows || matches!(layout.encoding, Encoding::Table) {
                self.start(&layout)?;
            }
            match layout.encoding {
                Encoding::Table => {
                    let names = layout.header.then_some(&*layout.names);
                    self.out.write_all(excerpt.render(names, &layout.types).as_bytes())?;
                }
                Encoding::Json(_) => self.out.write_all(if has_rows { b"\n]\n" } else { b"]\n" })?,
                Encoding::Rows => self.out.write_all(&[rows::END])?,
                Encoding::Delimited(_) | Encoding::Jsonl(_) | Encoding::Markdown => {}
            }
        }
        self.out.flush()
    }

    fn start(&mut self, layout: &Layout) -> io::Result<()> {
        if self.results > 0 && self.style.format != Format::Rows {
            self.out.write_all(b"\n")?;
        }
        self.results += 1;
        self.out.write_all(&layout.opening())
    }
}
