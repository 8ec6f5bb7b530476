//! The databases that a session has open, and which of them a name means.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rqc_store::{Database, Durability, Function, Graph, Model, Transaction, same_name};

use crate::bind::{Named, Tables};
use crate::driver::{Entry, Scratch};
use crate::error::{Error, Result};
use crate::plan::Relation;
use crate::session::queries::parameters;
use crate::session::standalone::open::OpenTables;
use crate::session::{Context, Purpose};
use crate::syntax::ast::{self, Name};

/// The folder of a database within a scratch folder.
const IN_SCRATCH: &str = "db";

pub struct Databases<'a> {
    pub context: Context<'a>,
    /// Where paths in queries are looked for first.
    pub folder: PathBuf,
    opened: Vec<Opened>,
    /// The database of `--db`, or the one that stands in for it once a table is made.
    main: Option<usize>,
    temporary: Option<usize>,
    /// Where those two go when the session ends.
    attached: &'a mut Attached,
    /// Whether a statement has named a data file, or used a function in C.
    pub names_files: bool,
    /// The tables of `--table`.
    given: Vec<(String, usize)>,
    /// The files that have been read as tables, by their keys in the cache. Each has a database to itself.
    pub imports: Vec<(String, usize)>,
    /// The files that COPY TO would have written if this were no rehearsal, as empty tables.
    pub unwritten: Vec<(PathBuf, usize)>,
    /// While a program is built without its data.
    pub open: Option<OpenTables>,
    /// The tables and views that were there when a CREATE TABLE AS of a built program became a view. It would see a later
    /// change to them.
    pub frozen: Vec<String>,
}

/// The databases that outlast a session.
#[derive(Default)]
pub struct Attached {
    main: Option<Opened>,
    temporary: Option<Opened>,
}

struct Opened {
    database: Database,
    writable: bool,
    home: Home,
}

/// Where a database lives, and what keeps it there.
pub enum Home {
    User,
    Cache { _entry: Entry },
    Scratch { _folder: Scratch },
    Shadow { _folder: Scratch, _original: Box<Database> },
}

impl<'a> Databases<'a> {
    pub fn open(context: Context<'a>, folder: &Path, attached: &'a mut Attached) -> Result<Databases<'a>> {
        let mut databases = Databases {
            context,
            folder: folder.into(),
            opened: Vec::new(),
            main: None,
            temporary: None,
            attached,
            names_files: false,
            given: Vec::new(),
            imports: Vec::new(),
            unwritten: Vec::new(),
            frozen: Vec::new(),
            open: (context.purpose == Purpose::Build { embed: false }).then(OpenTables::default),
        };
        let [main, temporary] = [databases.attached.main.take(), databases.attached.temporary.take()];
        (databases.main, databases.temporary) =
            (main.map(|main| databases.push(main)), temporary.map(|temporary| databases.push(temporary)));
        let may_make = !context.purpose.is_rehearsal();
        if let Some(main) = databases.main {
            databases.opened[main].database.refresh()?;
        } else if let Some(db) = context.settings.db.as_ref().filter(|db| may_make || Database::exists(db)) {
            databases.main = Some(databases.add(Database::open(db, Durability::Synced)?, Home::User));
        }
        for (name, path) in &context.settings.tables {
            let database = databases.import_path(path)?;
            databases.given.insert(0, (name.clone(), database));
        }
        Ok(databases)
    }

    pub fn add(&mut self, database: Database, home: Home) -> usize {
        self.push(Opened { writable: database.is_writable(), database, home })
    }

    fn push(&mut self, opened: Opened) -> usize {
        self.opened.push(opened);
        self.opened.len() - 1
    }

    pub fn add_scratch(&mut self) -> Result<usize> {
        let folder = self.context.cache.scratch()?;
        Ok(self.add(
            Database::open(&folder.path().join(IN_SCRATCH), Durability::Unsynced)?,
            Home::Scratch { _folder: folder },
        ))
    }

    /// The folder of `--db`.
    pub fn main_folder(&self) -> Option<&Path> {
        let main = &self.opened[self.main?];
        matches!(main.home, Home::User).then(|| main.database.folder())
    }

    /// All that a plan depends on, unless a statement has named a file.
    pub fn fingerprint(&self) -> Option<impl std::hash::Hash> {
        let each = self.opened.iter().map(|opened| Some((opened.database.fingerprint()?, opened.writable)));
        let catalogs = each.collect::<Option<Vec<_>>>().filter(|_| !self.names_files)?;
        Some((catalogs, self.main, self.temporary, &self.given))
    }

    pub fn get(&self, database: usize) -> &Database {
        &self.opened[database].database
    }

    /// The database that new tables and views go to.
    pub fn for_new(&mut self, temporary: bool) -> Result<usize> {
        let existing = if temporary { self.temporary } else { self.main };
        let database = existing.map_or_else(|| self.add_scratch(), Ok)?;
        Ok(*if temporary { &mut self.temporary } else { &mut self.main }.insert(database))
    }

    /// The databases that statements define things in. A name in the first hides the same in the second.
    pub fn defined(&self) -> impl Iterator<Item = usize> + use<> {
        self.temporary.into_iter().chain(self.main)
    }

    /// The database that takes the writes to `database`, which in a rehearsal is its shadow.
    pub fn for_writing(&mut self, database: usize) -> Result<&mut Database> {
        self.context.start_threads();
        let opened = &mut self.opened[database];
        if matches!(opened.home, Home::User) && self.context.purpose.is_rehearsal() {
            let folder = self.context.cache.scratch()?;
            let shadow = opened.database.shadow(&folder.path().join(IN_SCRATCH))?;
            let original = Box::new(std::mem::replace(&mut opened.database, shadow));
            opened.home = Home::Shadow { _folder: folder, _original: original };
        } else if !opened.writable {
            return Err(Error::io("write to", opened.database.folder(), "the database is read-only"));
        }
        Ok(&mut opened.database)
    }

    /// Commits all of `change`, or none of it.
    pub fn write<T>(&mut self, database: usize, change: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        // The store's errors have no place for a span or a hint, so the whole error goes round it.
        let mut failure = None;
        let outcome = self.for_writing(database)?.write(|transaction| {
            change(transaction).map_err(|error| rqc_store::Error::new(failure.insert(error).to_string()))
        });
        outcome.map_err(|error| failure.unwrap_or_else(|| error.into()))
    }

    fn relation(&self, database: usize, table: &rqc_store::Table) -> Rc<Relation> {
        Rc::new(Relation { database, table: table.clone(), writable: self.opened[database].writable, extent: None })
    }

    /// A table as queries see it.
    fn seen(&mut self, relation: Rc<Relation>, name: &str, file: Option<&ast::File>) -> Rc<Relation> {
        match &mut self.open {
            Some(open) => open.relation(relation, name, file.cloned()),
            None => relation,
        }
    }

    fn stored(&self, name: &str) -> Option<Named> {
        self.defined().find_map(|database| {
            let catalog = self.get(database).catalog();
            let table = catalog.table(name).map(|table| Named::Table(self.relation(database, table)));
            table.or_else(|| catalog.view(name).cloned().map(Named::View))
        })
    }

    fn only_table(&self, database: usize) -> Option<Rc<Relation>> {
        Some(self.relation(database, self.get(database).catalog().tables.first()?))
    }

    fn given(&self, name: &str) -> Option<usize> {
        self.given.iter().find(|(given, _)| same_name(given, name)).map(|(_, database)| *database)
    }

    pub fn refuse_given(&self, name: &Name) -> Result<()> {
        if self.given(&name.text).is_some() {
            let error = Error::at(name.span, format!("`{}` is a file that --table names", name.text));
            return Err(error.help("a file is only read; copy it to a table of another name with CREATE TABLE AS"));
        }
        Ok(())
    }

    /// The table that a statement is to change.
    pub fn target(&mut self, name: &Name) -> Result<Rc<Relation>> {
        self.refuse_given(name)?;
        match self.stored(&name.text) {
            Some(Named::Table(relation)) => Ok(relation),
            Some(Named::View(_)) => Err(Error::at(name.span, format!("`{}` is a view, not a table", name.text))),
            None => {
                let error = Error::at(name.span, format!("there is no table `{}`", name.text));
                let error = error.help("make it with CREATE TABLE, or name its database with --db");
                Err(error.suggest(&name.text, self.names().iter().map(String::as_str)))
            }
        }
    }
}

impl Drop for Databases<'_> {
    fn drop(&mut self) {
        for (at, opened) in self.opened.drain(..).enumerate() {
            if Some(at) == self.main {
                self.attached.main = Some(opened);
            } else if Some(at) == self.temporary {
                self.attached.temporary = Some(opened);
            }
        }
    }
}

impl Tables for Databases<'_> {
    fn named(&mut self, name: &str) -> Option<Named> {
        if let Some((name, database)) = self.given.iter().find(|(given, _)| same_name(given, name)).cloned() {
            return self.only_table(database).map(|relation| Named::Table(self.seen(relation, &name, None)));
        }
        Some(match self.stored(name)? {
            Named::Table(relation) => Named::Table(self.seen(relation.clone(), &relation.table.schema.name, None)),
            view => view,
        })
    }

    fn file(&mut self, file: &ast::File) -> Result<Rc<Relation>> {
        self.names_files = true;
        let database = self.stand_in(file).map_or_else(|| self.import(file), Ok)?;
        let relation = self.only_table(database).ok_or_else(|| Error::bug("an imported file has no table"))?;
        Ok(self.seen(relation.clone(), &relation.table.schema.name, Some(file)))
    }

    fn names(&self) -> Vec<String> {
        let defined = self.defined().map(|database| self.get(database).catalog()).flat_map(|catalog| {
            catalog.tables.iter().map(|table| &table.schema.name).chain(catalog.views.iter().map(|view| &view.name))
        });
        self.given.iter().map(|(name, _)| name).chain(defined).cloned().collect()
    }

    fn functions(&self) -> Vec<Function> {
        self.defined().flat_map(|database| self.get(database).catalog().functions.clone()).collect()
    }

    fn graphs(&self) -> Vec<Graph> {
        self.defined().flat_map(|database| self.get(database).catalog().graphs.clone()).collect()
    }

    fn model(&self, name: &str) -> Option<Model> {
        self.defined().find_map(|database| self.get(database).catalog().model(name).cloned())
    }

    fn model_names(&self) -> Vec<String> {
        let models = self.defined().flat_map(|database| &self.get(database).catalog().models);
        models.map(|model| model.name.clone()).collect()
    }

    fn native_source(&mut self, function: &str, written: &str, remembered: Option<&str>) -> Result<PathBuf> {
        self.find_native(function, written, remembered)
    }

    fn parameter(&self, name: &str) -> Option<&str> {
        parameters::text(self.context.settings, name)
    }
}
