//! A compiled program with what it must be given, and the cache that lets a later run start it without planning.
//!
//! Planning takes as long as a short query runs. A cached launch holds no result: it is filed under all that planning
//! looks at, and names the program and its files.

use rqc_runtime::entry::Request;
use rqc_store::{FileId, Stamp};
use rqc_values::Type;
use serde::{Deserialize, Serialize};

use super::parameters;
use crate::bind::parameter_type;
use crate::driver::{Binary, Executor, Sink, key};
use crate::error::Result;
use crate::loops::Program;
use crate::plan::Query;
use crate::session::{Context, Purpose, Session};
use crate::source::{Source, printable};
use crate::tuning;

#[derive(Serialize, Deserialize)]
pub struct Launch {
    binary: Binary,
    /// Each by its name, with its database.
    inputs: Vec<(String, usize, FileId)>,
    /// Each by its name as the program spells it, with its type.
    parameters: Vec<(String, String)>,
    pub results: usize,
}

impl Launch {
    /// What runs the program, once its request and its sink are settled.
    pub fn runner(&self, executor: &Executor, context: Context) -> impl FnOnce(Request, Sink) -> Result<()> {
        move |request, sink| {
            let run = || executor.run(&context.driver(), &self.binary, &request, context.settings.time_limit, sink);
            context.console.timed("run", run)
        }
    }
}

impl Session<'_> {
    /// Compiles the program of some queries.
    pub(crate) fn compile(&self, queries: &[Query], program: &Program) -> Result<Launch> {
        let inputs = program.inputs().into_iter().map(|input| (input.name.clone(), input.database, input.file));
        let uses = parameters::needed(queries, self.context.settings)?;
        Ok(Launch {
            binary: self.context.driver().binary(program)?,
            inputs: inputs.collect(),
            parameters: uses.into_iter().map(|(name, ty)| (name.into(), ty)).collect(),
            results: queries.len(),
        })
    }

    /// What a program is to run on. Its files are checked here.
    pub(crate) fn request(&self, launch: &Launch) -> Result<Request> {
        let (Context { settings, console, .. }, mut inputs) = (self.context, Vec::new());
        for same in launch.inputs.chunk_by(|a, b| a.1 == b.1) {
            let database = self.databases.get(same[0].1);
            database.verify(same.iter().map(|(.., file)| *file))?;
            inputs.extend(same.iter().map(|(name, _, file)| (name.clone(), database.path(*file))));
        }
        let given =
            |(name, _): &(String, _)| (name.clone(), parameters::text(settings, name).unwrap_or_default().into());
        Ok(Request {
            inputs,
            parameters: launch.parameters.iter().map(given).collect(),
            source: printable(self.source_name),
            threads: settings.threads,
            memory_limit: settings.memory_limit,
            database: self.databases.main_folder().map(Into::into),
            seed: settings.seed,
            quiet: console.is_quiet(),
            ..Request::default()
        })
    }

    /// The key of a file's launch, if that may be cached: the file is run, and names no data file and no function in C.
    pub(crate) fn launch_key(&self, source: &Source) -> Option<String> {
        let Context { settings, purpose, .. } = self.context;
        if purpose != Purpose::Run || self.output.has_plot() || settings.no_cache {
            return None;
        }
        let types: Vec<_> = settings.parameters.iter().map(|(name, text)| (name, parameter_type(text))).collect();
        let compiler = (Stamp::of(&std::env::current_exe().ok()?).ok()?, self.context.driver().fingerprint()?);
        let databases = self.databases.fingerprint()?;
        Some(key((
            compiler,
            &source.text,
            source.is_aquery(),
            databases,
            types,
            &settings.disabled_rules,
            std::env::var_os(tuning::VARIABLE),
        )))
    }

    pub(crate) fn remember(&self, key: &str, launch: &Launch) {
        self.context.cache.keep_record(key, launch);
    }

    /// There is none if anything is amiss, so that planning says what.
    pub(crate) fn recall(&self, key: &str) -> Option<Launch> {
        let launch: Launch = self.context.cache.record(key)?;
        let is_given = |(name, ty): &(String, String)| {
            let given = parameters::text(self.context.settings, name).zip(Type::parse(ty).ok());
            given.is_some_and(|(text, ty)| ty == Type::Null || rqc_runtime::read_parameter(text, ty).is_ok())
        };
        let fits = launch.results == 1 || self.output.is_streamed();
        (fits && launch.parameters.iter().all(is_given) && launch.binary.is_whole()).then_some(launch)
    }
}
