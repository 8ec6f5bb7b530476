//! Delimited text.
//!
//! A column's type comes from all of its cells, yet most files are read only once. The first rows foretell a reading
//! for each column, and every cell is parsed by it. If one does not fit, that column is read again as text, surveyed
//! whole, and converted.

mod header;
mod layout;
mod records;
mod rejects;
mod scan;
mod settle;
mod sniff;
mod split;

use std::path::Path;

use rayon::prelude::*;
use rqc_values::{Column, Type};

use crate::error::counted;
use crate::names::{Schema, Slot};
use crate::origins::Origin;
use crate::typing::{Fits, Habits, Reading, Rules};
use crate::{Error, Field, Loaded, Origins, Request, columns};
pub(crate) use layout::Layout;
use rejects::Reject;
use scan::Sink;

const SKIP_MEND: &str = "on_error = 'skip' leaves such rows out";

struct Import<'a> {
    request: &'a Request<'a>,
    rules: Rules<'a>,
    /// One for each column of the result.
    sinks: Vec<Sink>,
    /// What the first cells of each column fit.
    samples: Vec<Fits>,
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
        origins: Origins::default(),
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
    let slots = schema.finish(&mut import.notes)?;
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
    fn read_file(&mut self, path: &'a Path, schema: &mut Schema<'a>, progress: &dyn Fn(f64)) -> Result<(), Error> {
        let options = self.request.options;
        let file = layout::open(path, options.encoding)?;
        let text = file.as_str();
        self.notes.extend(file.guess.iter().map(|guess| format!("{}: {guess}", path.display())));
        let Some((layout, names)) = Layout::find(path, text, self.request, &mut self.notes)? else {
            self.notes.push(format!("{}: the file is empty", path.display()));
            return Ok(());
        };
        let placement = schema.admit(path, names)?;
        let sample = sniff::sample(&text[..layout.body.end], layout.body.start, layout.dialect);
        for (index, slot) in schema.slots.iter().enumerate().skip(self.sinks.len()) {
            let position = placement.iter().position(|&placed| placed == index);
            let rows = sample.iter().filter(|line| {
                !line.cells.is_empty() && matches!(layout.judge(Ok(()), &line.cells), layout::Verdict::Row)
            });
            let fits = self
                .rules
                .survey_cells(rows.filter_map(|line| layout.content(line.cells.get(position?), options)), slot.wanted);
            self.sinks.push(Sink::new(self.rules.foresee(fits, slot.wanted)));
            self.samples.push(fits);
        }

        let mut sinks = placed(&mut self.sinks, &placement, self.origins.rows(), |_| true);
        let tally = scan::scan(&file, &layout, &mut sinks, options, &|at| progress(at as f64 / text.len() as f64));
        self.rejects.extend(rejects::locate(path, text, tally.rejects));
        if let Some(reject) = self.rejects.first().filter(|_| !options.skip_errors) {
            return Err(Error::new(format!(
                "{}, line {}: {}; {SKIP_MEND}",
                path.display(),
                reject.line,
                reject.reason
            )));
        }
        if tally.empty_rows > 0 {
            let count = counted(tally.empty_rows, "row");
            self.notes.push(format!(
                "{}: skipped {count} with no values; keep_empty_rows = true keeps such rows",
                path.display()
            ));
        }
        if tally.null_lines > 0 && options.keep_empty_rows.is_none() && layout.cells == 1 {
            let count = counted(tally.null_lines, "empty line");
            self.notes
                .push(format!("{}: read {count} as NULL; keep_empty_rows = false skips such lines", path.display()));
        }
        self.origins.files.push(Origin { path: path.to_owned(), rows: tally.rows, layout: Some(layout) });
        self.placements.push(placement);
        Ok(())
    }

    fn read_misfits_as_text(&mut self) -> Result<(), Error> {
        let is_misfit: Vec<bool> = self.sinks.iter().map(|sink| sink.column.is_none()).collect();
        self.sinks.iter_mut().filter(|sink| sink.column.is_none()).for_each(|sink| *sink = Sink::new(Reading::TEXT));
        let mut rows = 0;
        for (file, placement) in self.origins.files.iter().zip(&self.placements) {
            if let Some(layout) = file.layout.as_ref().filter(|_| placement.iter().any(|&index| is_misfit[index])) {
                let mut sinks = placed(&mut self.sinks, placement, rows, |index| is_misfit[index]);
                if scan::scan(&layout.reopen(&file.path)?, layout, &mut sinks, self.request.options, &|_| ()).rows
                    != file.rows
                {
                    return Err(Error::at(file.path.display(), "it changed while it was read"));
                }
            }
            rows += file.rows;
        }
        Ok(())
    }

    fn finish(self, slots: Vec<Slot>) -> Result<Loaded, Error> {
        let Import { request, rules, sinks, samples, mut origins, rejects, mut notes, .. } = self;
        let options = request.options;
        let survey = |((sink, sample), slot): ((Sink, Fits), &Slot)| {
            let mut column = sink.column.unwrap_or_else(|| Column::new(Type::Text));
            columns::pad(&mut column, origins.rows());
            let fits = if column.ty == Type::Text { rules.survey(&column, slot.wanted) } else { sample };
            (column, fits)
        };
        let surveyed: Vec<(Column, Fits)> = sinks.into_par_iter().zip(samples).zip(&slots).map(survey).collect();
        let delimiter = origins.files.iter().find_map(|file| Some(file.layout.as_ref()?.dialect.delimiter));
        let mut habits = Habits { delimiter, ..Habits::default() };
        surveyed.iter().for_each(|&(_, fits)| habits.learn(fits));
        let settle = |((column, fits), slot)| settle::settle(column, fits, slot, habits, &origins, options);
        let mut settled: Vec<_> = surveyed.into_par_iter().zip(&slots).map(settle).collect();

        // A separator at the end of each line leaves a last column with no name and no values.
        let is_spare = |slot: &Slot, column: &Column| {
            !slot.is_named && column.ty == Type::Text && columns::texts(column).all(|(_, text)| text.trim().is_empty())
        };
        while settled.len() > 1 && is_spare(&slots[settled.len() - 1], &settled[settled.len() - 1].column) {
            settled.pop();
        }

        let (mut fields, mut misfits) = (Vec::new(), Vec::new());
        for (settled, slot) in settled.into_iter().zip(slots) {
            misfits.extend(
                settled.misfits.into_iter().map(|(row, reason)| (row, format!("column `{}`: {reason}", slot.name))),
            );
            notes.extend(settled.notes);
            fields.push(Field { name: slot.name, column: Ok(settled.column), caveat: settled.caveat });
        }
        misfits.sort_by_key(|(row, _)| *row);
        misfits.dedup_by_key(|(row, _)| *row);
        if let Some((row, reason)) = misfits.first().filter(|_| !options.skip_errors) {
            return Err(Error::new(format!("{}, {reason}", origins.describe(*row))));
        }
        let dropped: Vec<usize> = misfits.iter().map(|(row, _)| *row).collect();
        let rejects = rejects.into_iter().chain(rejects::locate_rows(&origins, misfits)?).collect();
        notes.extend(rejects::report(rejects, options)?);
        if !dropped.is_empty() {
            fields
                .par_iter_mut()
                .flat_map(|field| &mut field.column)
                .for_each(|column| *column = columns::without(column, &dropped));
        }
        origins.dropped = dropped;
        Ok(Loaded { fields, rows: origins.rows(), notes, origins })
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
