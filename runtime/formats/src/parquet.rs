//! Parquet files: each column is read on its own thread, straight into its place.

mod decode;
mod unify;

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use rayon::prelude::*;
use rqc_values::{Column, Type};

use crate::names::{Schema, Slot};
use crate::origins::Origin;
use crate::source::unreadable;
use crate::{Error, Field, Loaded, Origins, Request, columns};
use decode::{Failure, Leaf};

struct Part<'a> {
    path: &'a Path,
    metadata: ParquetMetaData,
    rows: usize,
    /// Each column with its slot in the result, or what it holds that cannot be read.
    leaves: Vec<(usize, Result<Leaf, String>)>,
}

pub(crate) fn read(request: &Request) -> Result<Loaded, Error> {
    let mut schema = Schema::new(request);
    let parts: Vec<Part> = request.paths.iter().map(|path| Part::open(path, &mut schema)).collect::<Result<_, _>>()?;
    let mut notes = Vec::new();
    let slots = schema.finish(&mut notes)?;
    let files = parts.iter().map(|part| Origin { path: part.path.to_owned(), rows: part.rows, layout: None }).collect();
    let origins = Origins { files, dropped: Vec::new() };

    let total =
        parts.iter().map(|part| part.rows.saturating_mul(part.leaves.len()) as u64).fold(0, u64::saturating_add);
    let done = AtomicU64::new(0);
    let advance = |rows: usize| (request.progress)(done.fetch_add(rows as u64, Ordering::Relaxed) + rows as u64, total);
    let field = |(index, slot): (usize, &Slot)| {
        let column = match gather(&parts, index, slot, request, &advance) {
            Ok(column) => Ok(column),
            Err(Failure::Unsupported(reason)) if request.target.is_none() => Err(reason),
            Err(Failure::Unsupported(reason) | Failure::Fatal(reason)) => return Err(Error::new(reason)),
        };
        Ok(Field { name: slot.name.clone(), column, caveat: None })
    };
    // Collected in order first, so that the error reported is the same on every run.
    let fields: Vec<_> = slots.par_iter().enumerate().with_max_len(1).map(field).collect();
    let fields = fields.into_iter().collect::<Result<_, _>>()?;
    (request.progress)(total, total);
    Ok(Loaded { fields, rows: origins.rows(), notes, origins })
}

impl<'a> Part<'a> {
    fn open(path: &'a Path, schema: &mut Schema<'a>) -> Result<Part<'a>, Error> {
        let file = File::open(path).map_err(|error| unreadable(path, error))?;
        let damaged = |reason| Error::at(path.display(), format_args!("it is not a whole Parquet file ({reason})"));
        let metadata = decode::guarded(|| ParquetMetaDataReader::new().parse_and_finish(&file)).map_err(damaged)?;
        let rows = metadata
            .row_groups()
            .iter()
            .try_fold(0u32, |rows, group| rows.checked_add(group.num_rows().try_into().ok()?));
        let rows = rows.ok_or_else(|| Error::at(path.display(), "it claims more rows than can be read into memory"))?;
        let (names, leaves): (Vec<_>, Vec<_>) = Leaf::all(metadata.file_metadata().schema_descr()).unzip();
        let leaves = schema.admit(path, names)?.into_iter().zip(leaves).collect();
        Ok(Part { path, metadata, rows: rows as usize, leaves })
    }

    fn leaf(&self, slot: usize) -> Option<&Result<Leaf, String>> {
        self.leaves.iter().find(|(filled, _)| *filled == slot).map(|(_, leaf)| leaf)
    }
}

/// Reads one column of the result from all the files.
fn gather(
    parts: &[Part],
    index: usize,
    slot: &Slot,
    request: &Request,
    advance: &dyn Fn(usize),
) -> Result<Column, Failure> {
    let about = |part: &Part, problem: &str| format!("{}: column `{}` {problem}", part.path.display(), slot.name);
    let mut common = Type::Null;
    for part in parts {
        match part.leaf(index) {
            Some(Err(what)) => {
                return Err(Failure::Unsupported(about(part, &format!("is {what}, which is not supported yet"))));
            }
            Some(Ok(leaf)) if slot.wanted.is_none() => {
                let clash =
                    || Failure::Unsupported(about(part, &format!("is {}, but {common} in earlier files", leaf.ty)));
                common = unify::common(common, leaf.ty).ok_or_else(clash)?;
            }
            Some(Ok(_)) | None => {}
        }
    }
    let ty = slot.wanted.unwrap_or(if common == Type::Null { Type::Text } else { common });
    let mut column = Column::new(ty);
    let mut rows = 0;
    for part in parts {
        if let Some(Ok(leaf)) = part.leaf(index) {
            let own = leaf
                .read(part.path, &part.metadata, part.rows, advance)
                .map_err(|failure| failure.map(|problem| about(part, problem)))?;
            let own = unify::convert(own, ty, request.options).map_err(|(row, problem)| {
                Failure::Fatal(format!("{}, row {}, column `{}`: {problem}", part.path.display(), row + 1, slot.name))
            })?;
            if rows == 0 { column = own } else { columns::append(&mut column, &own) }
        }
        rows += part.rows;
        columns::pad(&mut column, rows);
    }
    Ok(column)
}
