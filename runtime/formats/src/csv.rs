//! Delimited text.
//!
//! A column's type comes from all of its cells, yet most files are read only once. The first rows foretell a reading
//! for each column, and every cell is parsed by it. If one does not fit, that column is read again as text, surveyed
//! whole, and converted.

mod footer;
mod frame;
mod header;
mod layout;
mod records;
mod scan;
mod sniff;
mod split;
mod text_cells;
mod units;

use rayon::prelude::*;
use rqc_values::{Column, Type};

use crate::encoding::Text;
use crate::error::counted;
use crate::format::Format;
use crate::names::{Schema, Slot};
use crate::origins::{Origin, Places};
use crate::rejects::{self, Reject};
use crate::settle::Survey;
use crate::typing::{Fits, Reading, Rules};
use crate::{Error, Input, Loaded, Origins, Request, columns};
pub(crate) use layout::Layout;
use scan::Sink;
use text_cells::TextCells;

struct Import<'a> {
    request: &'a Request<'a>,
    rules: Rules<'a>,
    /// One for each column of the result.
    sinks: Vec<Sink>,
    /// What the first cells of each column fit.
    samples: Vec<Fits>,
    text_cells: Vec<TextCells>,
    origins: Origins,
    /// For each file, the sink of each of its columns.
    placements: Vec<Vec<usize>>,
    rejects: Vec<Reject<'a>>,
    notes: Vec<String>,
}

pub(crate) fn read(request: &Request) -> Result<Loaded, Error> {
    let mut import = Import {
        request,
        rules: Rules::new(request.options),
        sinks: Vec::new(),
        samples: Vec::new(),
        text_cells: Vec::new(),
        origins: Origins::new(request.options),
        placements: Vec::new(),
        rejects: Vec::new(),
        notes: Vec::new(),
    };
    let mut schema = Schema::new(request);
    let sizes: Vec<u64> = request.paths.iter().map(|path| path.metadata().map_or(0, |file| file.len())).collect();
    let (total, mut done) = (sizes.iter().sum(), 0);
    for (path, size) in request.paths.iter().zip(sizes) {
        import.read_file(path, &mut schema, &|share| (request.progress)(done + (size as f64 * share) as u64, total))?;
        done += size;
    }
    let mut slots = schema.finish(&mut import.notes)?;
    for (slot, cells) in slots.iter_mut().zip(import.text_cells.drain(..)) {
        slot.text_cell = cells.deciding().filter(|_| slot.wanted.is_none());
    }
    if slots.is_empty() {
        return Err(Error::at(request.paths[0].display(), "the file is empty"));
    }
    import.sinks.extend(slots.iter().skip(import.sinks.len()).map(|_| Sink::new(Reading::TEXT)));
    import.samples.resize(slots.len(), Fits::all());
    import.read_misfits_as_text()?;
    let loaded = import.finish(slots)?;
    (request.progress)(total, total);
    Ok(loaded)
}

impl<'a> Import<'a> {
    fn read_file(&mut self, path: &'a Input, schema: &mut Schema<'a>, progress: &dyn Fn(f64)) -> Result<(), Error> {
        let options = self.request.options;
        let file = Text::open(path, options)?;
        let text = file.as_str();
        self.notes.extend(file.notes.iter().map(|guess| format!("{}: {guess}", path.display())));
        let Some((layout, names)) = Layout::find(path, text, self.request, &mut self.notes)? else {
            self.notes.push(format!("{}: the file is empty", path.display()));
            return Ok(());
        };
        let placement = schema.admit(path, names)?;
        let is_sheet = options.format == Some(Format::Workbook);
        if is_sheet {
            self.text_cells.resize(schema.slots.len(), TextCells::default());
            TextCells::gather(&mut self.text_cells, &placement, &file, &layout, options);
        }
        let sample = sniff::sample(&text[..layout.body.end], layout.body.start, layout.dialect);
        for (index, slot) in schema.slots.iter().enumerate().skip(self.sinks.len()) {
            let position = placement.iter().position(|&placed| placed == index);
            let rows = sample.iter().filter(|line| {
                !line.cells.is_empty() && matches!(layout.judge(Ok(()), &line.cells), layout::Verdict::Row)
            });
            let fits = self
                .rules
                .survey_cells(rows.filter_map(|line| layout.content(line.cells.get(position?), options)), slot.wanted);
            self.sinks.push(Sink::new(if is_sheet { Reading::TEXT } else { self.rules.foresee(fits, slot.wanted) }));
            self.samples.push(fits);
        }

        let mut sinks = placed(&mut self.sinks, &placement, self.origins.rows(), |_| true);
        let tally = scan::scan(&file, &layout, &mut sinks, options, &|at| progress(at as f64 / text.len() as f64));
        self.rejects.extend(rejects::locate(path, &file, tally.rejects, options)?);
        if tally.empty_rows > 0 {
            let count = counted(tally.empty_rows, "row");
            self.notes.push(format!(
                "{}: skipped {count} with no values; keep_empty_rows = true keeps such rows",
                path.display()
            ));
        }
        if let Some((start, lines)) = tally.swallowed.filter(|_| !is_sheet && options.quote.is_none()) {
            self.notes.push(format!(
                "{}, line {}: one quoted cell holds {lines} lines, which may be rows; if quotes are plain text in \
                this file, set quote = ''",
                path.display(),
                1 + file.line_ends(0..start)
            ));
        }
        if tally.null_lines > 0 && options.keep_empty_rows.is_none() {
            let count = counted(tally.null_lines, if layout.cells == 1 { "empty line" } else { "empty row" });
            self.notes
                .push(format!("{}: read {count} as NULL; keep_empty_rows = false skips such lines", path.display()));
        }
        let (input, settings) = (path.clone(), layout.settings(&file));
        self.origins.files.push(Origin { input, rows: tally.rows, places: Places::Delimited(layout), settings });
        self.placements.push(placement);
        Ok(())
    }

    fn read_misfits_as_text(&mut self) -> Result<(), Error> {
        let is_misfit: Vec<bool> = self.sinks.iter().map(|sink| sink.column.is_none()).collect();
        self.sinks.iter_mut().filter(|sink| sink.column.is_none()).for_each(|sink| *sink = Sink::new(Reading::TEXT));
        let mut rows = 0;
        for (file, placement) in self.origins.files.iter().zip(&self.placements) {
            if let Places::Delimited(layout) = &file.places
                && placement.iter().any(|&index| is_misfit[index])
            {
                let options = self.request.options;
                let mut sinks = placed(&mut self.sinks, placement, rows, |index| is_misfit[index]);
                if scan::scan(&file.reopen(options)?, layout, &mut sinks, options, &|_| ()).rows != file.rows {
                    return Err(Error::at(file.input.display(), "it changed while it was read"));
                }
            }
            rows += file.rows;
        }
        Ok(())
    }

    fn finish(self, slots: Vec<Slot>) -> Result<Loaded, Error> {
        let Import { rules, sinks, samples, origins, rejects, notes, .. } = self;
        let survey = |((sink, sample), slot): ((Sink, Fits), &Slot)| {
            let mut column = sink.column.unwrap_or_else(|| Column::new(Type::Text));
            columns::pad(&mut column, origins.rows());
            let fits = if column.ty == Type::Text { rules.survey(&column, slot.wanted) } else { sample };
            (column, fits)
        };
        let surveyed: Vec<(Column, Fits)> = sinks.into_par_iter().zip(samples).zip(&slots).map(survey).collect();
        let delimiter = origins.files.iter().find_map(|file| match &file.places {
            Places::Delimited(layout) => Some(layout.dialect.delimiter),
            Places::Counted | Places::Listed(_) => None,
        });
        Survey { columns: surveyed, slots, delimiter, origins, rejects, notes }.settle()
    }
}

/// The `chosen` sinks in the order of a file's columns, each filled up to the `rows` of the files before it.
fn placed<'s>(
    sinks: &'s mut [Sink],
    placement: &[usize],
    rows: usize,
    chosen: impl Fn(usize) -> bool,
) -> Vec<Option<&'s mut Sink>> {
    let mut sinks: Vec<Option<&mut Sink>> = sinks.iter_mut().map(Some).collect();
    let mut placed: Vec<_> = placement.iter().map(|&index| sinks[index].take().filter(|_| chosen(index))).collect();
    placed.iter_mut().flatten().flat_map(|sink| &mut sink.column).for_each(|column| columns::pad(column, rows));
    placed
}
