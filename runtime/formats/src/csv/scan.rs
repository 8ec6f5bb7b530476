//! One pass over a file's rows, from cells straight to typed columns.

use std::ops::Range;

use rayon::prelude::*;
use rqc_values::{Column, Value};

use super::layout::{Layout, Verdict};
use super::records::Records;
use super::split::Splitter;
use crate::encoding::Text;
use crate::typing::{Reading, Rules};
use crate::{Options, columns};

const PIECE_BYTES: usize = 1 << 20;

/// A column being filled.
pub(super) struct Sink {
    pub reading: Reading,
    /// `None` once a cell has not fitted the reading.
    pub column: Option<Column>,
}

impl Sink {
    pub fn new(reading: Reading) -> Sink {
        Sink { reading, column: Some(Column::new(reading.ty)) }
    }
}

#[derive(Default)]
pub(super) struct Tally {
    pub rows: usize,
    /// The rows of bare separators that were skipped.
    pub empty_rows: usize,
    /// The lines with no values that were kept, as rows of NULLs.
    pub null_lines: usize,
    /// The start of the first record in which a stray quote may have joined rows, and the lines of that cell.
    pub swallowed: Option<(usize, usize)>,
    /// Each record that is no row, with the reason. Unless errors are skipped, the first ends the pass.
    pub rejects: Vec<(Range<usize>, String)>,
}

/// Appends each column of the file to its sink, where it has one. `advance` hears of the bytes read.
pub(super) fn scan(
    text: &Text,
    layout: &Layout,
    sinks: &mut [Option<&mut Sink>],
    options: &Options,
    advance: &dyn Fn(usize),
) -> Tally {
    let Layout { dialect, cells, ref body, .. } = *layout;
    let mut splitter =
        Splitter { text: &text.as_str()[..body.end], dialect, cells, piece_bytes: PIECE_BYTES, at: body.start };
    let mut total = Tally::default();
    while options.skip_errors || total.rejects.is_empty() {
        let from = splitter.at;
        let open =
            |sink: &Option<&mut Sink>| sink.as_ref().filter(|sink| sink.column.is_some()).map(|sink| sink.reading);
        let readings: Vec<Option<Reading>> = sinks.iter().map(open).collect();
        let Some(pieces) = splitter.next_pieces(|records, limit| piece(records, limit, layout, &readings, options))
        else {
            break;
        };
        sinks.par_iter_mut().enumerate().for_each(|(position, sink)| {
            let Some(sink) = sink else { return };
            for (columns, _) in &pieces {
                match (&mut sink.column, &columns[position].column) {
                    (Some(column), Some(more)) => columns::append(column, more),
                    _ => sink.column = None,
                }
            }
        });
        for (_, tally) in pieces {
            total.rows += tally.rows;
            total.empty_rows += tally.empty_rows;
            total.null_lines += tally.null_lines;
            total.swallowed = total.swallowed.or(tally.swallowed);
            total.rejects.extend(tally.rejects);
        }
        text.release(from..splitter.at);
        advance(splitter.at);
    }
    total
}

fn piece(
    records: &mut Records,
    limit: usize,
    layout: &Layout,
    readings: &[Option<Reading>],
    options: &Options,
) -> (Vec<Sink>, Tally) {
    let rules = Rules::new(options);
    let mut sinks: Vec<Sink> = readings
        .iter()
        .map(|reading| reading.map_or(Sink { reading: Reading::TEXT, column: None }, Sink::new))
        .collect();
    let mut tally = Tally::default();
    let mut cells = Vec::new();
    while records.at < limit {
        let start = records.at;
        match layout.judge(records.read(&mut cells), &cells) {
            Verdict::Row => {
                for (position, sink) in sinks.iter_mut().enumerate() {
                    let Some(column) = &mut sink.column else { continue };
                    match layout.content(cells.get(position), options) {
                        Some(text) if rules.push(column, text, &sink.reading) => {}
                        Some(_) => sink.column = None,
                        None => column.push(Value::Null),
                    }
                }
                tally.rows += 1;
                tally.null_lines += usize::from(cells.iter().all(|cell| cell.text.is_empty() && !cell.is_quoted));
                if records.at - start > layout.long_row && tally.swallowed.is_none() {
                    tally.swallowed =
                        cells.iter().find_map(|cell| layout.swallowed_lines(cell)).map(|swallowed| (start, swallowed));
                }
            }
            Verdict::BlankLine => {}
            Verdict::EmptyRow => tally.empty_rows += 1,
            Verdict::Reject(reason) if options.skip_errors || tally.rejects.is_empty() => {
                tally.rejects.push((start..records.at, reason))
            }
            Verdict::Reject(_) => {}
        }
    }
    (sinks, tally)
}
