//! A compiled program with what it must be given, and the notes that let a later run start it without planning.
//!
//! Planning takes as long as a short query runs. A note holds no result: it is filed under all that planning looks at,
//! and names the program and its files.

use std::path::PathBuf;
use std::process::Command;

use rqc_store::FileId;
use rqc_values::Type;
use serde::{Deserialize, Serialize};

use super::{Context, Purpose, Session, parameters};
use crate::bind::parameter_type;
use crate::driver::{Driver, Invocation, Stamp, key};
use crate::error::Result;
use crate::loops::Program;
use crate::plan::Query;
use crate::source::{Source, printable};

#[derive(Serialize, Deserialize)]
pub struct Launch {
    binary: PathBuf,
    /// Each by its name, with its database.
    inputs: Vec<(String, usize, FileId)>,
    /// Each by its name as the program spells it, with its type.
    parameters: Vec<(String, String)>,
    pub results: usize,
    needs_solver: bool,
    takes_interrupt: bool,
}

impl Session<'_> {
    pub(super) fn driver(&self) -> Driver<'_> {
        let Context { settings, console, cache, .. } = self.context;
        Driver { cache, console, reuse: !settings.no_cache }
    }

    /// Compiles the program of some queries.
    pub(super) fn compile(&self, queries: &[Query], program: &Program) -> Result<Launch> {
        let inputs = program.inputs().into_iter().map(|own| (own.name.clone(), own.database, own.file));
        let uses = parameters::needed(queries, self.context.settings)?;
        Ok(Launch {
            binary: self.driver().binary(program)?,
            inputs: inputs.collect(),
            parameters: uses.into_iter().map(|(name, ty)| (name.into(), ty)).collect(),
            results: queries.len(),
            needs_solver: program.needs_solver,
            takes_interrupt: program.takes_interrupt,
        })
    }

    /// The command that runs a program on its data.
    pub(super) fn invocation(&self, launch: &Launch) -> Result<Invocation> {
        let (Context { settings, console, .. }, mut command) = (self.context, Command::new(&launch.binary));
        for same in launch.inputs.chunk_by(|a, b| a.1 == b.1) {
            let database = self.databases.get(same[0].1);
            database.verify(same.iter().map(|(.., file)| *file))?;
            for (name, _, file) in same {
                command.args(["--input", name]).arg(database.path(*file));
            }
        }
        for (name, _) in &launch.parameters {
            command.args(["--param", name, parameters::text(settings, name).unwrap_or_default()]);
        }
        command.args(["--source", &printable(self.source_name)]);
        command.args(settings.threads.iter().flat_map(|threads| ["--threads".into(), threads.to_string()]));
        command.args(settings.memory_limit.iter().flat_map(|bytes| ["--memory-limit".into(), bytes.to_string()]));
        if launch.needs_solver {
            command.args(self.databases.main_folder().iter().flat_map(|folder| ["--db".as_ref(), folder.as_os_str()]));
        }
        command.args(["--seed", &settings.seed.to_string()]).args(console.is_quiet().then_some("--quiet"));
        command.stderr(console.for_program());
        Ok(Invocation { command, takes_interrupt: launch.takes_interrupt })
    }

    pub(super) fn command(&self, queries: &[Query], program: &Program) -> Result<Invocation> {
        self.invocation(&self.compile(queries, program)?)
    }

    /// The name of a file's note, if the file could have one: it is run, and reads the tables of `--db` alone.
    pub(super) fn note_name(&self, source: &Source) -> Option<String> {
        let Context { settings, purpose, .. } = self.context;
        let is_plain =
            matches!(purpose, Purpose::Run { .. }) && !self.destination.has_plot() && !self.databases.calls_native;
        let database = self.databases.only_main().filter(|_| is_plain && !settings.no_cache)?;
        let types: Vec<_> = settings.parameters.iter().map(|(name, text)| (name, parameter_type(text))).collect();
        let compiler = (Stamp::of(&std::env::current_exe().ok()?)?, self.driver().fingerprint()?);
        Some(key((
            compiler,
            &source.text,
            source.is_aquery(),
            database,
            types,
            &settings.disabled_rules,
            std::env::var_os(crate::tuning::VARIABLE),
        )))
    }

    pub(super) fn remember(&self, name: &str, launch: &Launch) {
        self.context.cache.keep_note(name, launch);
    }

    /// There is none if anything is amiss, so that planning says what.
    pub(super) fn recall(&self, name: &str) -> Option<Launch> {
        let launch: Launch = self.context.cache.note(name)?;
        let is_given = |(name, ty): &(String, String)| {
            let given = parameters::text(self.context.settings, name).zip(Type::parse(ty).ok());
            given.is_some_and(|(text, ty)| ty == Type::Null || rqc_runtime::read_parameter(text, ty).is_ok())
        };
        let fits = launch.results == 1 || self.destination.direct_style().is_some();
        (fits && launch.parameters.iter().all(is_given) && self.driver().is_whole(&launch.binary)).then_some(launch)
    }
}
