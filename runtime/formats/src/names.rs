//! Column names: making them usable, and matching a file's columns to a table's.

use std::collections::HashSet;
use std::path::Path;

use rqc_values::Type;
use unicode_normalization::UnicodeNormalization;

use crate::error::{counted, did_you_mean};
use crate::{Error, Request};

pub const MOST_COLUMNS: usize = 20_000;

pub(crate) fn too_many_columns() -> String {
    format!("it has too many columns: the limit is {MOST_COLUMNS}")
}

/// What two spellings of one name have in common.
pub(crate) fn key(name: &str) -> String {
    name.trim().to_lowercase().nfc().collect()
}

/// Names blank columns by their position, as DuckDB does, and numbers repeated names.
fn usable(names: &[String]) -> Vec<String> {
    let written: HashSet<String> = names.iter().map(|name| key(name)).collect();
    let mut taken = HashSet::new();
    let mut unique = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let stem = if name.trim().is_empty() { format!("column{position}") } else { name.trim().nfc().collect() };
        let mut candidate = stem.clone();
        for number in 1.. {
            let is_anothers = key(&candidate) != key(name) && written.contains(&key(&candidate));
            if !is_anothers && taken.insert(key(&candidate)) {
                break;
            }
            candidate = format!("{stem}_{number}");
        }
        unique.push(candidate);
    }
    unique
}

/// A column of the result.
pub(crate) struct Slot {
    pub name: String,
    /// The type that the table or the options ask for.
    pub wanted: Option<Type>,
    pub is_named: bool,
}

/// The result's columns, gathered from one file after another.
pub(crate) struct Schema<'a> {
    request: &'a Request<'a>,
    pub slots: Vec<Slot>,
    /// Each file with the slots that it fills.
    files: Vec<(&'a Path, Vec<usize>)>,
    notes: Vec<String>,
}

impl<'a> Schema<'a> {
    pub fn new(request: &'a Request<'a>) -> Schema<'a> {
        let slot = |(name, ty): &(String, Type)| Slot { name: name.clone(), wanted: Some(*ty), is_named: true };
        let slots = request.target.unwrap_or_default().iter().map(slot).collect();
        Schema { request, slots, files: Vec::new(), notes: Vec::new() }
    }

    /// Gives the slot of each column of a file. Without a header, all `names` are blank.
    pub fn admit(&mut self, path: &'a Path, mut names: Vec<String>) -> Result<Vec<usize>, Error> {
        let options = self.request.options;
        if names.len() > MOST_COLUMNS {
            return Err(Error::at(path.display(), too_many_columns()));
        }
        let described = options.names.len().max(options.types_by_position.len());
        if described > names.len() {
            let (asked, present) = (counted(described, "column"), names.len());
            return Err(Error::at(path.display(), format_args!("the options give {asked}, but it has {present}")));
        }
        names[..options.names.len()].clone_from_slice(&options.names);
        let slots = match self.request.target {
            Some(_) => self.match_target(path, &names).map_err(|problem| Error::at(path.display(), problem))?,
            None => self.extend(&names),
        };
        self.files.push((path, slots.clone()));
        Ok(slots)
    }

    fn find(&self, name: &str) -> Option<usize> {
        let wanted = key(name);
        self.slots
            .iter()
            .position(|slot| slot.name == name)
            .or_else(|| self.slots.iter().position(|slot| key(&slot.name) == wanted))
    }

    fn extend(&mut self, names: &[String]) -> Vec<usize> {
        let mut slots = Vec::new();
        for (position, name) in usable(names).into_iter().enumerate() {
            let known = if self.files.is_empty() { None } else { self.find(&name) };
            slots.push(known.unwrap_or(self.slots.len()));
            if known.is_none() {
                let wanted = self.request.options.type_of(position, &name);
                self.slots.push(Slot { name, wanted, is_named: !names[position].trim().is_empty() });
            }
        }
        slots
    }

    fn match_target(&mut self, path: &Path, written: &[String]) -> Result<Vec<usize>, String> {
        let names = usable(written);
        let found: Vec<Option<usize>> = names.iter().map(|name| self.find(name)).collect();
        let has_header = written.iter().any(|name| !name.trim().is_empty());
        if !has_header || found.iter().all(Option::is_none) {
            let table: Vec<&str> = self.slots.iter().map(|slot| slot.name.as_str()).collect();
            let (table, file) = (table.join(", "), names.join(", "));
            if names.len() != self.slots.len() {
                let (count, listed) =
                    (counted(names.len(), "column"), if has_header { format!(" ({file})") } else { String::new() });
                return Err(format!("it has {count}{listed}, but the table has {} ({table})", self.slots.len()));
            }
            if has_header && self.request.options.header.is_none() {
                let path = path.display();
                self.notes.push(format!(
                    "{path}: its column names ({file}) are not the table's ({table}), so they go by position"
                ));
            }
            return Ok((0..names.len()).collect());
        }
        let lacking = (0..self.slots.len()).filter(|&slot| !found.contains(&Some(slot)));
        let lacking: Vec<&str> = lacking.map(|slot| self.slots[slot].name.as_str()).collect();
        match (found.iter().position(Option::is_none).map(|extra| &names[extra]), lacking.first()) {
            (Some(extra), None) => Err(format!("its column `{extra}` is not in the table")),
            (Some(extra), Some(lacked)) => {
                let mend = did_you_mean(extra, lacking.iter().copied());
                let mend = if mend.is_empty() { format!(", and it lacks the table's `{lacked}`") } else { mend };
                Err(format!("its column `{extra}` is not in the table{mend}"))
            }
            (None, Some(lacked)) => Err(format!("it lacks the table's column `{lacked}`")),
            (None, None) => Ok(found.into_iter().flatten().collect()),
        }
    }

    /// Checks what only all the files together can show, and adds the notes.
    pub fn finish(mut self, notes: &mut Vec<String>) -> Result<Vec<Slot>, Error> {
        if let Some((name, _)) = self.request.options.types_by_name.iter().find(|(name, _)| self.find(name).is_none()) {
            let mend = did_you_mean(name, self.slots.iter().map(|slot| slot.name.as_str()));
            let problem = format!("`types` names the column `{name}`, which is not there{mend}");
            return Err(Error::at(self.request.paths[0].display(), problem));
        }
        notes.append(&mut self.notes);
        for (index, slot) in self.slots.iter().enumerate() {
            let mut lacking = self.files.iter().filter(|(_, slots)| !slots.contains(&index));
            if let Some((path, _)) = lacking.next() {
                let others = Some(lacking.count()).filter(|&others| others > 0);
                let others =
                    others.map_or_else(String::new, |others| format!(" and in {}", counted(others, "more file")));
                notes.push(format!("{}: there is no column `{}`; it is NULL there{others}", path.display(), slot.name));
            }
        }
        Ok(self.slots)
    }
}
