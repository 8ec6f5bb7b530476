//! Files that have types of their own. Each column is read on its own thread, straight into its place.

mod unify;
pub(crate) mod values;

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use rqc_values::{Column, Type};

use crate::names::{Schema, Slot};
use crate::origins::{Origin, Places};
use crate::{Error, Field, Input, Loaded, Origins, Request, columns};

/// A column's type, or a name for what it holds that cannot be read.
pub(crate) type Content = Result<Type, String>;

pub(crate) trait Typed: Sized + Sync {
    /// The file, with the name and the content of each column.
    fn open(input: &Input) -> Result<(Self, Vec<(String, Content)>), Error>;

    fn rows(&self) -> usize;

    /// Reads a column that has a type. `advance` hears of the rows that are done.
    fn column(&self, position: usize, advance: &dyn Fn(usize)) -> Result<Column, Failure>;
}

pub(crate) enum Failure {
    /// The column cannot be used, but the others can.
    Unsupported(String),
    Fatal(String),
}

impl Failure {
    fn map(self, reword: impl Fn(&str) -> String) -> Failure {
        match self {
            Failure::Unsupported(problem) => Failure::Unsupported(reword(&problem)),
            Failure::Fatal(problem) => Failure::Fatal(reword(&problem)),
        }
    }

    pub fn damaged(reason: impl std::fmt::Display) -> Failure {
        Failure::Fatal(format!("is damaged ({reason})"))
    }
}

struct Part<'a, T> {
    path: &'a Input,
    file: T,
    /// Each column with its slot in the result.
    contents: Vec<(usize, Content)>,
}

pub(crate) fn read<T: Typed>(request: &Request) -> Result<Loaded, Error> {
    let (mut schema, mut origins) = (Schema::new(request), Origins::new(request.options));
    let (mut parts, mut notes) = (Vec::new(), Vec::new());
    for path in request.paths {
        let (file, columns) = T::open(path)?;
        let (names, contents): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let (input, rows) = (path.clone(), file.rows());
        origins.files.push(Origin { input, rows, places: Places::Counted, settings: Vec::new() });
        parts.push(Part { path, file, contents: schema.admit(path, names)?.into_iter().zip(contents).collect() });
    }
    let slots = schema.finish(&mut notes)?;
    if slots.is_empty() {
        return Err(Error::at(origins.name(), "it has no columns"));
    }

    let cells = |part: &Part<T>| part.file.rows().saturating_mul(part.contents.len()) as u64;
    let (done, total) = (AtomicU64::new(0), parts.iter().map(cells).fold(0, u64::saturating_add));
    let advance = |rows: usize| (request.progress)(done.fetch_add(rows as u64, Ordering::Relaxed) + rows as u64, total);
    let field = |(index, slot): (usize, &Slot)| {
        let column = match gather(&parts, index, slot, request, &advance) {
            Ok(column) => Ok(column),
            Err(Failure::Unsupported(reason)) if request.target.is_none() => Err(reason),
            Err(Failure::Unsupported(reason) | Failure::Fatal(reason)) => return Err(Error::new(reason)),
        };
        Ok(Field { name: slot.name.clone(), column, caveat: None, spelling: None })
    };
    // Collected in order first, so that the error reported is the same on every run.
    let fields: Vec<_> = slots.par_iter().enumerate().with_max_len(1).map(field).collect();
    let fields = fields.into_iter().collect::<Result<_, _>>()?;
    (request.progress)(total, total);
    Ok(Loaded { fields, rows: origins.rows(), notes, origins })
}

impl<T> Part<'_, T> {
    /// The position and the content of the column that fills a slot.
    fn filling(&self, slot: usize) -> Option<(usize, &Content)> {
        self.contents.iter().position(|(filled, _)| *filled == slot).map(|at| (at, &self.contents[at].1))
    }
}

/// Reads one column of the result from all the files.
fn gather<T: Typed>(
    parts: &[Part<T>],
    index: usize,
    slot: &Slot,
    request: &Request,
    advance: &dyn Fn(usize),
) -> Result<Column, Failure> {
    let about = |part: &Part<T>, problem: &str| format!("{}: column `{}` {problem}", part.path.display(), slot.name);
    let mut common = Type::Null;
    for part in parts {
        match part.filling(index).map(|(_, content)| content) {
            Some(Err(what)) => {
                return Err(Failure::Unsupported(about(part, &format!("is {what}, which is not supported yet"))));
            }
            Some(Ok(ty)) if slot.wanted.is_none() => {
                let clash = || Failure::Unsupported(about(part, &format!("is {ty}, but {common} in earlier files")));
                common = unify::common(common, *ty).ok_or_else(clash)?;
            }
            Some(Ok(_)) | None => {}
        }
    }
    let ty = slot.wanted.unwrap_or(if common == Type::Null { Type::Text } else { common });
    let mut column = Column::new(ty);
    let mut rows = 0;
    for part in parts {
        if let Some((position, _)) = part.filling(index) {
            let piece = part.file.column(position, advance).and_then(|piece| values::finite(piece, request.options));
            let piece = piece.map_err(|failure| failure.map(|problem| about(part, problem)))?;
            let piece = unify::convert(piece, ty, request.options).map_err(|(row, problem)| {
                Failure::Fatal(format!("{}, row {}, column `{}`: {problem}", part.path.display(), row + 1, slot.name))
            })?;
            if rows == 0 { column = piece } else { columns::append(&mut column, &piece) }
        }
        rows += part.file.rows();
        columns::pad(&mut column, rows);
    }
    Ok(column)
}
