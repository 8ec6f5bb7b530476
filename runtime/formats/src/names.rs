//! Column names: making them usable, and matching a file's columns to a table's.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use rqc_values::Type;
use unicode_normalization::UnicodeNormalization;

use crate::error::{counted, did_you_mean};
use crate::{Error, Request, partitions};

pub const MOST_COLUMNS: usize = 20_000;

pub(crate) fn too_many_columns() -> String {
    format!("it has too many columns: the limit is {MOST_COLUMNS}")
}

/// What two spellings of one name have in common.
pub(crate) fn key(name: &str) -> String {
    name.trim().to_lowercase().nfc().collect()
}

/// A name as it is written, but for a blank one, which is named by its position as in DuckDB.
fn spelled(position: usize, name: &str) -> String {
    if name.trim().is_empty() { format!("column{position}") } else { name.trim().nfc().collect() }
}

/// The `a` of `a_1`.
fn unnumbered(name: &str) -> &str {
    name.rsplit_once('_').filter(|(_, number)| number.parse::<u16>().is_ok()).map_or(name, |(stem, _)| stem)
}

/// A column of the result.
pub(crate) struct Slot {
    pub name: String,
    /// Its name in the files, which lacks the number of a repeated name.
    spelled: String,
    /// The type that the table or the options ask for.
    pub wanted: Option<Type>,
    pub is_named: bool,
    /// A workbook's text cell that looks like a value, and keeps the column text.
    pub text_cell: Option<String>,
}

/// The result's columns, gathered from one file after another.
pub(crate) struct Schema<'a> {
    request: &'a Request<'a>,
    pub slots: Vec<Slot>,
    /// Each file with the slots that it fills.
    files: Vec<(&'a Path, Vec<usize>)>,
    /// The keys of the columns that folders give, which the files need not have.
    partitions: Vec<String>,
    notes: Vec<String>,
}

impl<'a> Schema<'a> {
    pub fn new(request: &'a Request<'a>) -> Schema<'a> {
        let slot = |(name, ty): &(String, Type)| Slot {
            name: name.clone(),
            spelled: name.clone(),
            wanted: Some(*ty),
            is_named: true,
            text_cell: None,
        };
        let slots = request.target.unwrap_or_default().iter().map(slot).collect();
        let partitions = partitions::names(request).into_iter().map(key).collect();
        Schema { request, slots, files: Vec::new(), partitions, notes: Vec::new() }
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
            None => self.extend(path, &names),
        };
        self.files.push((path, slots.clone()));
        Ok(slots)
    }

    /// The slot of each name. The closest spellings are paired first, so that `a` and `A` keep their own slots.
    fn find(&self, names: &[String]) -> Vec<Option<usize>> {
        let mut found = vec![None; names.len()];
        let mut pair = |of_slot: fn(&Slot) -> String, of_name: &dyn Fn(&str) -> Option<String>| {
            let taken: HashSet<usize> = found.iter().flatten().copied().collect();
            let mut free: HashMap<String, Vec<usize>> = HashMap::new();
            for (index, slot) in self.slots.iter().enumerate().rev().filter(|(index, _)| !taken.contains(index)) {
                free.entry(of_slot(slot)).or_default().push(index);
            }
            for (slot, name) in found.iter_mut().zip(names).filter(|(slot, _)| slot.is_none()) {
                *slot = of_name(name).and_then(|name| free.get_mut(&name)?.pop());
            }
        };
        pair(|slot| slot.spelled.clone(), &|name| Some(name.into()));
        pair(|slot| key(&slot.spelled), &|name| Some(key(name)));
        pair(|slot| key(&slot.name), &|name| Some(key(name)));
        if self.request.target.is_some() {
            // A table that was made from such a file has a number after each repeated name.
            let is_repeated = |name: &str| names.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() > 1;
            pair(|slot| unnumbered(&slot.name).into(), &|name| is_repeated(name).then(|| name.into()));
            pair(|slot| key(unnumbered(&slot.name)), &|name| is_repeated(name).then(|| key(name)));
        }
        found
    }

    fn is_partition(&self, name: &str) -> bool {
        self.partitions.contains(&key(name))
    }

    fn extend(&mut self, path: &Path, written: &[String]) -> Vec<usize> {
        let names: Vec<String> = written.iter().enumerate().map(|(position, name)| spelled(position, name)).collect();
        let in_file: HashSet<String> = written.iter().map(|name| key(name)).collect();
        let mut taken: HashSet<String> = self.slots.iter().map(|slot| key(&slot.name)).collect();
        let (found, mut slots) = (self.find(&names), Vec::new());
        for (position, (spelled, known)) in names.into_iter().zip(found).enumerate() {
            slots.push(known.unwrap_or(self.slots.len()));
            if known.is_some() {
                continue;
            }
            let mut name = spelled.clone();
            for number in 1.. {
                let is_anothers = key(&name) != key(&written[position]) && in_file.contains(&key(&name));
                if !is_anothers && taken.insert(key(&name)) {
                    break;
                }
                name = format!("{spelled}_{number}");
            }
            if name != spelled && self.slots.iter().all(|slot| slot.spelled != spelled) {
                let path = path.display();
                self.notes.push(format!("{path}: its column `{spelled}` is called `{name}`, as names ignore case"));
            }
            let (wanted, is_named) =
                (self.request.options.type_of(position, &name), !written[position].trim().is_empty());
            self.slots.push(Slot { name, spelled, wanted, is_named, text_cell: None });
        }
        slots
    }

    fn match_target(&mut self, path: &Path, written: &[String]) -> Result<Vec<usize>, String> {
        let options = self.request.options;
        let names: Vec<String> = written.iter().enumerate().map(|(position, name)| spelled(position, name)).collect();
        let found = self.find(&names);
        let has_header = written.iter().any(|name| !name.trim().is_empty());
        if options.is_positional || !has_header || found.iter().all(Option::is_none) {
            let is_filled =
                |slot: &usize| names.len() == self.slots.len() || !self.is_partition(&self.slots[*slot].name);
            let slots: Vec<usize> = (0..self.slots.len()).filter(is_filled).collect();
            let table: Vec<&str> = slots.iter().map(|&slot| self.slots[slot].name.as_str()).collect();
            let (table, file) = (table.join(", "), names.join(", "));
            let owner = if options.is_positional { "the column list" } else { "the table" };
            if names.len() != slots.len() {
                let (count, listed) =
                    (counted(names.len(), "column"), if has_header { format!(" ({file})") } else { String::new() });
                return Err(format!("it has {count}{listed}, but {owner} has {} ({table})", slots.len()));
            }
            let path = path.display();
            if has_header && found.iter().zip(&slots).any(|(named, slot)| named.is_some_and(|named| named != *slot)) {
                self.notes.push(format!(
                    "{path}: its columns ({file}) fill those of the list ({table}) by position, not by name"
                ));
            } else if has_header && options.header.is_none() && found.iter().all(Option::is_none) {
                if options.needs_names {
                    return Err(format!(
                        "its columns ({file}) are not the table's ({table}); set header = true to take them by position"
                    ));
                }
                self.notes.push(format!(
                    "{path}: its column names ({file}) are not the table's ({table}), so they go by position"
                ));
            }
            return Ok(slots);
        }
        let lacking = (0..self.slots.len()).filter(|&slot| !found.contains(&Some(slot)));
        let lacking = lacking.filter(|&slot| !self.is_partition(&self.slots[slot].name));
        let lacking: Vec<&str> = lacking.map(|slot| self.slots[slot].name.as_str()).collect();
        match (found.iter().position(Option::is_none).map(|extra| &names[extra]), lacking.first()) {
            (Some(extra), None) => Err(format!("its column `{extra}` is not in the table")),
            (Some(extra), Some(lacked)) => {
                let hint = did_you_mean(extra, lacking.iter().copied());
                let hint = if hint.is_empty() { format!(", and it lacks the table's `{lacked}`") } else { hint };
                Err(format!("its column `{extra}` is not in the table{hint}"))
            }
            (None, Some(lacked)) => Err(format!("it lacks the table's column `{lacked}`")),
            (None, None) => Ok(found.into_iter().flatten().collect()),
        }
    }

    /// Checks what only all the files together can show, and adds the notes.
    pub fn finish(mut self, notes: &mut Vec<String>) -> Result<Vec<Slot>, Error> {
        let is_there =
            |name: &str| self.is_partition(name) || self.slots.iter().any(|slot| key(&slot.name) == key(name));
        if let Some((name, _)) = self.request.options.types_by_name.iter().find(|(name, _)| !is_there(name)) {
            let hint = did_you_mean(name, self.slots.iter().map(|slot| slot.name.as_str()));
            let problem = format!("`types` names the column `{name}`, which is not there{hint}");
            return Err(Error::at(self.request.paths[0].display(), problem));
        }
        notes.append(&mut self.notes);
        notes.extend((0..self.slots.len()).filter_map(|index| self.lack(index)));
        Ok(self.slots)
    }

    /// What to say of a column that only some files have. The others may have it under another name.
    fn lack(&self, index: usize) -> Option<String> {
        let mut lacking = self.files.iter().filter(|(_, slots)| !slots.contains(&index));
        let ((path, present), name) = (lacking.next()?, &self.slots[index].name);
        let (other, others) = self.files.iter().find(|(_, slots)| slots.contains(&index))?;
        let (path, other) = (path.display(), other.display());
        let mut note = format!("{path}: there is no column `{name}`, which {other} has; it is NULL there");
        if let more @ 1.. = lacking.count() {
            note += &format!(" and in {}", counted(more, "more file"));
        }
        let instead = present.iter().filter(|slot| !others.contains(slot)).take(5);
        let instead: Vec<String> = instead.map(|&slot| format!("`{}`", self.slots[slot].name)).collect();
        if !instead.is_empty() {
            note += &format!(". It has {}, which {other} lacks; `names` renames columns", instead.join(", "));
        }
        (!self.is_partition(name)).then_some(note)
    }
}
