//! Columns in memory in their compressed form, as training reads them.

use std::borrow::Cow;

use rayon::prelude::*;
use rqc_runtime::storage::{SEGMENT, TupleMap};
use rqc_values::Column;

use super::cost::Shape;
use super::tuples::rank;
use super::{Encoded, Source};
use crate::coding::{Coded, Codes};
use crate::{Database, Error, Stored, Table};

/// The bytes of an uncompressed value in memory.
const VALUE: usize = 8;

/// Some columns in memory, in their compressed form. `columns` number them as the caller did.
pub enum Compressed {
    Group {
        columns: Vec<usize>,
        /// For each column, its value in each tuple. Two tuples may agree, and a tuple may have no row.
        values: Vec<Column>,
        map: TupleMap,
    },
    /// The fallback, for a column with too many distinct values.
    Plain { column: usize, values: Column },
}

impl Compressed {
    /// Only the rows `kept`, which rise, of the `rows` that it has.
    pub fn select(&self, rows: usize, kept: &[u32]) -> Compressed {
        match self {
            Compressed::Plain { column, values } => {
                Compressed::Plain { column: *column, values: gather(values, kept.iter().map(|row| *row as usize)) }
            }
            Compressed::Group { columns, values, map } => {
                let (mut of_row, mut decoded) = (Vec::with_capacity(kept.len()), vec![0; rows.min(SEGMENT)]);
                for in_segment in kept.chunk_by(|a, b| *a as usize / SEGMENT == *b as usize / SEGMENT) {
                    let segment = in_segment[0] as usize / SEGMENT;
                    map.decode(segment, &mut decoded[..SEGMENT.min(rows - segment * SEGMENT)]);
                    of_row.extend(in_segment.iter().map(|row| decoded[*row as usize % SEGMENT]));
                }
                let (order, counts) = rank(&mut of_row, values[0].len());
                Compressed::Group {
                    columns: columns.clone(),
                    values: values.iter().map(|values| gather(values, order.iter().copied())).collect(),
                    map: Shape::exact(&of_row, &counts, VALUE * columns.len()).encode(&of_row),
                }
            }
        }
    }

    /// Gives each column the number that `new` makes of its own.
    pub fn renumber(&mut self, new: impl Fn(usize) -> usize) {
        match self {
            Compressed::Group { columns, .. } => columns.iter_mut().for_each(|column| *column = new(*column)),
            Compressed::Plain { column, .. } => *column = new(*column),
        }
    }
}

fn gather(values: &Column, rows: impl Iterator<Item = usize>) -> Column {
    let mut gathered = Column::new(values.ty);
    rows.for_each(|row| gathered.push(values.get(row)));
    gathered
}

/// Compresses columns of equal length, and numbers them by their positions.
pub fn compress(columns: Vec<Column>) -> Vec<Compressed> {
    let rows = columns.first().map_or(0, Column::len);
    let coded: Vec<Coded> = columns.into_par_iter().map(|column| Coded::new(column, false)).collect();
    let read = |column: usize| Cow::Borrowed(&coded[column].codes);
    let values = |column: usize, codes: &Codes| coded[column].meaning.values(coded[column].ty, codes);
    plan(&Source { rows, widths: vec![VALUE; coded.len()], read: &read }, &values)
}

/// The groups of a source, and then its other columns. `values` says what some codes of a column stand for.
fn plan(source: &Source, values: &(dyn Fn(usize, &Codes) -> Column + Sync)) -> Vec<Compressed> {
    let (groups, mut is_plain) = (source.groups(), vec![true; source.widths.len()]);
    groups.iter().flat_map(|group| &group.members).for_each(|(column, _)| is_plain[*column] = false);
    let grouped = groups.into_par_iter().map(|Encoded { members, map, .. }| {
        let (columns, values) = members.into_iter().map(|(at, codes)| (at, values(at, &Codes::Wide(codes)))).unzip();
        Compressed::Group { columns, values, map }
    });
    let plain = |column| Compressed::Plain { column, values: values(column, &(source.read)(column)) };
    grouped.chain((0..is_plain.len()).into_par_iter().filter(|column| is_plain[*column]).map(plain)).collect()
}

impl Database {
    /// Some columns of a table, each once, numbered by their positions in it. Stored groups are read in place, and
    /// the other columns are compressed now.
    pub fn compressed(&self, table: &Table, columns: &[usize]) -> Result<Vec<Compressed>, Error> {
        let (mut members, mut others) = (vec![Vec::new(); table.groups.len()], Vec::new());
        for column in (0..table.columns.len()).filter(|column| columns.contains(column)) {
            match table.columns[column] {
                Stored::Member { group, file, bits } => members[group].push((column, file, bits)),
                Stored::Position | Stored::Codes { .. } | Stored::Offsets { .. } => others.push(column),
            }
        }
        let mut all = Vec::new();
        for (group, members) in table.groups.iter().zip(members).filter(|(_, members)| !members.is_empty()) {
            let (mut columns, mut values) = (Vec::new(), Vec::new());
            for (column, file, bits) in members {
                let ty = table.schema.fields[column].ty;
                columns.push(column);
                values.push(self.meaning(table, column)?.values(ty, &self.member_codes(file, bits)?));
            }
            all.push(Compressed::Group { columns, values, map: self.tuple_map(group)? });
        }
        let open = |column: &usize| Ok((self.decoder(table, *column)?, self.meaning(table, *column)?));
        let opened: Vec<_> = others.iter().map(open).collect::<Result<_, Error>>()?;
        let read = |at: usize| Cow::Owned(opened[at].0());
        let values = |at: usize, codes: &Codes| opened[at].1.values(table.schema.fields[others[at]].ty, codes);
        for mut part in plan(&Source { rows: table.rows, widths: vec![VALUE; others.len()], read: &read }, &values) {
            part.renumber(|at| others[at]);
            all.push(part);
        }
        Ok(all)
    }
}
