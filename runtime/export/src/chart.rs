//! A chart of a result, as SVG or as an HTML page that needs no other file.

mod bars;
mod canvas;
mod choose;
mod columns;
mod points;
mod scale;

use std::path::{Path, PathBuf};

use rqc_disk::Target;
use rqc_values::output::RowReader;

use crate::Error;
use crate::destination::open_target;
use canvas::{Canvas, Escaped};
use columns::{Table, Unit};

/// What is drawn, with no thought yet of pixels.
struct Chart {
    title: String,
    /// What the picture leaves out.
    notes: Vec<String>,
    form: Form,
    /// Each has an axis of values to itself.
    panels: Vec<Panel>,
}

enum Form {
    /// A point's x is the position of its label.
    Bars {
        labels: Vec<String>,
    },
    Points {
        x_name: String,
        x_unit: Unit,
        is_joined: bool,
    },
}

struct Panel {
    unit: Unit,
    title: String,
    series: Vec<Series>,
}

struct Series {
    name: String,
    colour: usize,
    /// A y that is NaN is missing.
    points: Vec<(f64, f64)>,
}

impl Panel {
    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.series.iter().flat_map(|series| series.points.iter().copied()).filter(|(_, y)| !y.is_nan())
    }
}

impl Chart {
    fn svg(&self) -> String {
        let mut canvas = Canvas::under_heading(&self.title, &self.notes);
        if self.panels.iter().all(|panel| panel.points().next().is_none()) {
            canvas.placard("Nothing to draw");
            return canvas.finish(&self.title);
        }
        if self.panels.iter().any(|panel| panel.series.len() > 1 || panel.series[0].name != panel.title) {
            let mut keys: Vec<_> = self.panels.iter().flat_map(|panel| &panel.series).collect();
            keys.sort_by_key(|series| series.colour);
            keys.dedup_by_key(|series| series.colour);
            canvas.legend(keys.iter().map(|series| (&*series.name, series.colour)));
        }
        match &self.form {
            Form::Bars { labels } => bars::draw(&mut canvas, labels, &self.panels),
            Form::Points { x_name, x_unit, is_joined } => {
                points::draw(&mut canvas, x_name, *x_unit, *is_joined, &self.panels)
            }
        }
        canvas.finish(&self.title)
    }

    fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{}</title>\n\
             <style>body {{ margin: 2em auto; max-width: 1100px }} svg {{ width: 100%; height: auto }}</style>\n\
             </head>\n<body>\n{}</body>\n</html>\n",
            Escaped(&self.title),
            self.svg()
        )
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|actual| extensions.iter().any(|extension| actual.eq_ignore_ascii_case(extension)))
}

pub fn checked_path(path: PathBuf) -> Result<PathBuf, &'static str> {
    if has_extension(&path, &["svg", "html", "htm"]) { Ok(path) } else { Err("a chart's name ends in .svg or .html") }
}

/// What a chart shows. Rows are as a program hands them over.
pub enum Subject {
    Result(Vec<u8>),
    Trends { points: Option<Vec<u8>>, notes: Vec<String> },
}

/// The file of a chart, and the subject that it will show unless another follows.
pub struct Plot {
    pub target: Target,
    is_svg: bool,
    pub subject: Option<Subject>,
}

impl Plot {
    pub fn open(path: &Path) -> Result<Plot, Error> {
        Ok(Plot { target: open_target(path)?, is_svg: has_extension(path, &["svg"]), subject: None })
    }

    /// Writes the chart, and gives its file to be committed.
    pub fn draw(mut self) -> Result<Target, Error> {
        let read = |rows: Vec<u8>| Table::read(RowReader::open(&rows)?);
        let chart = match self.subject {
            None => return Err(Error::new("cannot draw a chart: no statement gave a result")),
            Some(Subject::Result(rows)) => choose::chart(read(rows)?)?,
            Some(Subject::Trends { points, notes }) => choose::trends(points.map(read).transpose()?, notes)?,
        };
        let text = if self.is_svg { chart.svg() } else { chart.html() };
        self.target.write_all(text.as_bytes()).map_err(|cause| Error::writing(Some(&self.target.path), cause))?;
        Ok(self.target)
    }
}
