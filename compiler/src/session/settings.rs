//! What a session is asked to do, and with what.

use std::path::PathBuf;
use std::time::Duration;

use crate::console::Console;
use crate::driver::{Cache, Driver};

#[derive(Clone, Default)]
pub struct Settings {
    pub db: Option<PathBuf>,
    /// The user's current folder, if the process has left it. Paths in queries are looked for there last.
    pub started_in: Option<PathBuf>,
    pub tables: Vec<(String, PathBuf)>,
    pub parameters: Vec<(String, String)>,
    pub threads: Option<usize>,
    pub memory_limit: Option<usize>,
    /// A compiled program that runs for longer is cancelled.
    pub time_limit: Option<Duration>,
    pub seed: u64,
    pub no_cache: bool,
    /// Whether functions in C may be compiled and run.
    pub allow_native: bool,
    pub disabled_rules: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Stage {
    /// The rules that changed the plan, in the order in which they first did
    Rules,
    /// The relational plan, after its rewrites
    Plan,
    /// How it runs: each choice of a method, a state and a division between threads
    Physical,
    /// The pipelines and their state
    Loops,
    /// The generated program
    Rust,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Run,
    /// Statements take effect on a shadow of the database, and no file is written.
    Explain {
        stage: Stage,
        analyze: bool,
    },
    /// Like `Explain`, but only definitions take effect, and nothing is compiled.
    Check,
    /// Like `Explain`, but the queries are kept for a standalone program. With `embed` it carries their data.
    Build {
        embed: bool,
    },
}

/// What all parts of a session consult.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub console: &'a Console,
    pub cache: &'a Cache,
    pub purpose: Purpose,
}

impl Purpose {
    pub(super) fn is_rehearsal(self) -> bool {
        self != Purpose::Run
    }

    pub(super) fn runs_queries(self) -> bool {
        matches!(self, Purpose::Run | Purpose::Explain { analyze: true, .. })
    }
}

impl<'a> Context<'a> {
    pub(super) fn driver(self) -> Driver<'a> {
        Driver { cache: self.cache, console: self.console, reuse: !self.settings.no_cache }
    }

    /// Sizes the threads that import and index. They cost time to start, so a run that only reads never does.
    pub(super) fn start_threads(&self) {
        let is_in_pool = rayon::current_thread_index().is_some();
        if !is_in_pool {
            let _ = rayon::ThreadPoolBuilder::new().num_threads(self.settings.threads.unwrap_or(0)).build_global();
        }
    }
}
