//! The names in reach of an expression.

use rqc_store::same_name;

use crate::error::{Error, Result};
use crate::plan::{Column, Expr};
use crate::source::Span;
use crate::syntax::ast::Name;

#[derive(Clone)]
pub struct Entry {
    pub table: String,
    pub name: String,
    pub column: Column,
    /// A column that USING has merged is reached only through its table.
    pub hidden: bool,
    /// A table's `rowid`. No `*` shows it, and its bare name means it only where no column has that name.
    pub is_row_number: bool,
    /// Why the importer could not read it.
    pub unreadable: Option<String>,
    /// Why the importer left it as text.
    pub caveat: Option<String>,
}

#[derive(Clone, Default)]
pub struct Scope(pub Vec<Entry>);

impl Entry {
    pub fn new(table: &str, name: &str, column: Column) -> Entry {
        let (table, name) = (table.into(), name.into());
        Entry { table, name, column, hidden: false, is_row_number: false, unreadable: None, caveat: None }
    }

    pub fn expr(&self, span: Span) -> Result<Expr> {
        match &self.unreadable {
            Some(cause) => Err(Error::at(span, format!("cannot read the column `{}`: {cause}", self.name))),
            None => Ok(self.column.into()),
        }
    }
}

impl Scope {
    /// The position of the entry that a name means, if any does.
    pub fn find(&self, table: Option<&Name>, name: &Name) -> Result<Option<usize>> {
        let in_reach = |entry: &Entry| table.map_or(!entry.hidden, |table| same_name(&entry.table, &table.text));
        match self.find_among(name, in_reach)? {
            None if table.is_none() => self.find_among(name, |entry| entry.is_row_number),
            found => Ok(found),
        }
    }

    pub fn without_row_numbers(mut self) -> Scope {
        self.0.retain(|entry| !entry.is_row_number);
        self
    }

    fn find_among(&self, name: &Name, in_reach: impl Fn(&Entry) -> bool) -> Result<Option<usize>> {
        let mut found =
            self.0.iter().enumerate().filter(|(_, entry)| in_reach(entry) && same_name(&entry.name, &name.text));
        match (found.next(), found.next()) {
            (Some((_, first)), Some((_, second))) => {
                let error = Error::at(name.span, format!("the column `{}` is ambiguous", name.text));
                Err(error.help(match same_name(&first.table, &second.table) {
                    true => format!("`{}` is the name of two tables: give them different aliases", first.table),
                    false => format!("write `{0}.{2}` or `{1}.{2}`", first.table, second.table, name.text),
                }))
            }
            (only, _) => Ok(only.map(|(position, _)| position)),
        }
    }

    pub fn require(&self, name: &Name, place: &str) -> Result<usize> {
        self.find(None, name)?.ok_or_else(|| {
            let error = Error::at(name.span, format!("there is no column `{}` {place}", name.text));
            error.suggest(&name.text, self.0.iter().map(|entry| &*entry.name))
        })
    }
}
