//! Runs a file in a process of its own, with a current folder and a database that are thrown away afterwards.
//!
//! The process is started with this one's arguments, so every option reaches it. Two variables name its file and
//! its sandbox.

use std::collections::HashMap;
use std::path::{Path, PathBuf, absolute};
use std::process::{Command, Output};
use std::sync::OnceLock;
use std::{env, fs};

use rqc_export::OutputOptions;
use rqc_export::parsers::parameter;
use rqc_store::{Database, Durability};

use super::cases::{SCHEMA, comments};
use crate::commands::arguments::Script;
use crate::console::Console;
use crate::driver::{self, Cache, Scratch};
use crate::error::{Error, Result};
use crate::session::{Connection, Context, Purpose, Settings};

const FILE_VARIABLE: &str = "RQC_INTERNAL_TEST_FILE";
const SANDBOX_VARIABLE: &str = "RQC_INTERNAL_TEST_SANDBOX";
/// The exit status of a case that ran out of time, as that of `timeout` is.
pub const TIMED_OUT: u8 = 124;
/// The two folders of a sandbox.
const DATABASE: &str = "db";
const CURRENT: &str = "current";

pub struct Sandboxes<'a> {
    cache: &'a Cache,
    /// The database of `--db`.
    given: Option<Database>,
    /// Each schema file runs once, for the first case that needs it.
    schemas: HashMap<PathBuf, OnceLock<std::result::Result<Seeded, String>>>,
}

/// The database that a schema file left.
struct Seeded {
    database: Database,
    _sandbox: Scratch,
}

impl<'a> Sandboxes<'a> {
    pub fn new(cases: &[PathBuf], db: Option<&Path>, cache: &'a Cache) -> Result<Sandboxes<'a>> {
        if let Some(db) = db.filter(|db| !Database::exists(db)) {
            return Err(Error::new(format!("there is no database in {}", db.display())));
        }
        let given = db.map(|db| Database::open(db, Durability::Synced)).transpose()?;
        let schemas = cases.iter().map(|case| case.with_file_name(SCHEMA)).filter(|schema| schema.exists());
        Ok(Sandboxes { cache, given, schemas: schemas.map(|schema| (schema, OnceLock::new())).collect() })
    }

    /// What a case prints, on the tables that its schema file makes.
    pub fn run(&self, case: &Path) -> std::result::Result<Output, String> {
        let schema = case.with_file_name(SCHEMA);
        let start = match self.schemas.get(&schema).map(|once| once.get_or_init(|| self.prepare(&schema))) {
            Some(prepared) => Some(&prepared.as_ref()?.database),
            None => self.given.as_ref(),
        };
        self.start(case, start).map(|(output, _)| output).map_err(|error| error.to_string())
    }

    fn prepare(&self, schema: &Path) -> std::result::Result<Seeded, String> {
        let (output, sandbox) = self.start(schema, self.given.as_ref()).map_err(|error| error.to_string())?;
        if output.status.code() == Some(i32::from(TIMED_OUT)) {
            return Err(format!("{} ran for longer than --timeout", schema.display()));
        }
        if !output.status.success() {
            return Err(format!("{} fails:\n{}", schema.display(), String::from_utf8_lossy(&output.stderr)));
        }
        let database = Database::open(&sandbox.path().join(DATABASE), Durability::Unsynced);
        Ok(Seeded { database: database.map_err(|error| error.to_string())?, _sandbox: sandbox })
    }

    fn start(&self, file: &Path, database: Option<&Database>) -> Result<(Output, Scratch)> {
        let sandbox = self.cache.scratch()?;
        database.map(|database| database.shadow(&sandbox.path().join(DATABASE))).transpose()?;
        let rqc = env::current_exe().map_err(|cause| Error::new(format!("cannot find rqc's own file: {cause}")))?;
        let mut command = Command::new(rqc);
        command.args(env::args_os().skip(1)).env(FILE_VARIABLE, file).env(SANDBOX_VARIABLE, sandbox.path());
        Ok((driver::output(&mut command)?, sandbox))
    }
}

/// What the process in a sandbox is to do.
pub struct Assignment {
    file: PathBuf,
    sandbox: PathBuf,
}

impl Assignment {
    pub fn received() -> Option<Assignment> {
        Some(Assignment { file: env::var_os(FILE_VARIABLE)?.into(), sandbox: env::var_os(SANDBOX_VARIABLE)?.into() })
    }

    pub fn carry_out(self, mut settings: Settings, cache: &Cache, console: &Console) -> Result<()> {
        let started_in = absolute(".").map_err(|cause| Error::io("read", Path::new("."), cause))?;
        let (source, folder) = Script { file: Some(self.file), text: None }.read()?;
        for stated in comments(&source.text, "param") {
            let unreadable = |problem| Error::new(format!("cannot use the comment `-- param: {stated}`: {problem}"));
            settings.parameters.push(parameter(stated).map_err(unreadable)?);
        }
        settings.tables.iter_mut().for_each(|(_, path)| *path = started_in.join(&*path));
        settings.db = Some(self.sandbox.join(DATABASE));
        let (folder, current) = (started_in.join(folder), self.sandbox.join(CURRENT));
        settings.started_in = Some(started_in);
        let entered = fs::create_dir(&current).and_then(|()| env::set_current_dir(&current));
        entered.map_err(|cause| Error::io("use", &current, cause))?;
        let context = Context { settings: &settings, console, cache, purpose: Purpose::Run };
        let mut connection = Connection::default();
        let outcome = connection.session(context, &folder, OutputOptions::plain(None).open()?.into())?.run(source);
        outcome.map_err(|error| if connection.executor.flags.is_cancelled() { Error::silent(TIMED_OUT) } else { error })
    }
}
