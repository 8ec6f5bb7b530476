//! The command line's spelling. Scripts depend on it.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use rqc_export::OutputOptions as Output;
use rqc_export::parsers::{assignment, parameter, size, threads};

use crate::error::nearest;
use crate::rules;
use crate::session::{Settings, Stage, table_name};

type Parsed<T> = Result<T, String>;

/// Compiles SQL into native programs, and runs them on data files or on stored tables.
#[derive(Parser)]
#[command(name = "rqc", version, after_help = "Example: rqc run -c \"SELECT count(*) FROM 'flights.csv'\"")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print no progress and no notes
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
    /// Print the time of each phase to standard error
    #[arg(long, global = true, display_order = 100)]
    pub timing: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile and run a file of statements, and print each query's result
    Run {
        #[command(flatten)]
        script: Script,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        run_options: RunOptions,
    },
    /// Import files into a database, all of them or none
    Load {
        /// The database, made if absent
        #[arg(long, value_name = "DIR")]
        db: PathBuf,
        /// A file, a glob, or - for standard input. It goes into the table NAME, by default the file's own name
        #[arg(required = true, value_name = "[NAME=]PATH", value_parser = source)]
        files: Vec<(String, PathBuf)>,
        /// An option of read_csv, such as sheet=Sales or delim=';'; may be repeated
        #[arg(long = "option", value_name = "NAME=VALUE", value_parser = assignment::<String>)]
        options: Vec<(String, String)>,
        /// Replace each table's rows, and do not add to them
        #[arg(long)]
        replace: bool,
        /// The number of threads [default: one per core]
        #[arg(long, value_name = "N", value_parser = threads())]
        threads: Option<usize>,
    },
    /// Write a standalone program that runs a file's queries
    Build {
        #[command(flatten)]
        script: Script,
        #[command(flatten)]
        product: super::build::Product,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        run_options: RunOptions,
    },
    /// Print a stage of each query's compilation. No stored table and no file is changed
    Explain {
        #[command(flatten)]
        script: Script,
        /// The stage to print
        #[arg(long, value_enum, default_value = "plan")]
        stage: Stage,
        /// Run each query, and add the rows and the time of each pipeline
        #[arg(long)]
        analyze: bool,
        /// Write to a file, whole or not at all
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        run_options: RunOptions,
    },
    /// Report the errors of query files, without compiling or changing anything
    Check {
        /// Query files, each checked by itself; - is standard input
        #[arg(value_name = "FILE", required_unless_present = "text")]
        files: Vec<PathBuf>,
        /// Statements, in place of a file
        #[arg(short = 'c', long = "command", allow_hyphen_values = true, conflicts_with = "files")]
        text: Option<String>,
        #[command(flatten)]
        data: Data,
    },
    /// Run query files, and compare what each gives with the expected file beside it
    #[command(after_help = "Beside x.sql stands x.expected.csv, or x.expected.err with text that the error must hold.")]
    #[command(mut_arg("db", |db| db.help("The database that each case starts from. It is not changed")))]
    Test {
        #[command(flatten)]
        suite: super::test::Suite,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        run_options: RunOptions,
    },
    /// Show how a file is read, or list a database's tables, rows, indexes, encodings and bytes
    Inspect {
        /// Files or globs, read as one table; - is standard input
        #[arg(value_name = "FILE", required_unless_present = "db")]
        files: Vec<PathBuf>,
        /// An option of read_csv, such as sheet=Sales or delim=';'; may be repeated
        #[arg(long = "option", value_name = "NAME=VALUE", value_parser = assignment::<String>, conflicts_with = "db")]
        options: Vec<(String, String)>,
        /// The database
        #[arg(long, value_name = "DIR", conflicts_with = "files")]
        db: Option<PathBuf>,
        /// Read every file of the database, and compare it with its checksum
        #[arg(long, conflicts_with = "files")]
        verify: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Check the toolchain, the cache and the runtime, and say how to fix what is wrong
    Doctor(super::doctor::Treatment),
    /// Manage the cache of compiled queries and imported files
    #[command(subcommand, after_help = "RQC_CACHE_DIR moves the cache, and RQC_CACHE_SIZE caps it [default: 4GB].")]
    Cache(CacheCommand),
    /// Print a script that makes a shell complete rqc's commands and options
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages into a folder
    Man {
        /// The folder, made if absent, such as ~/.local/share/man/man1
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

#[derive(Subcommand)]
pub enum CacheCommand {
    /// Print the cache's folder
    Dir,
    /// Remove all that the cache holds
    Clear,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Script {
    /// The query file; - is standard input
    pub file: Option<PathBuf>,
    /// Statements, in place of a file
    #[arg(short = 'c', long = "command", allow_hyphen_values = true)]
    pub text: Option<String>,
}

#[derive(Args)]
pub struct Data {
    /// The database, made if absent. Without it, tables last for the run
    #[arg(long, value_name = "DIR")]
    db: Option<PathBuf>,
    /// A file as a table, for this run
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = assignment::<PathBuf>)]
    tables: Vec<(String, PathBuf)>,
    /// A value for $NAME; its type comes from where it is used
    #[arg(short, long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<(String, String)>,
    /// Let functions in C be compiled and run; their code has all your rights
    #[arg(long)]
    allow_native: bool,
}

#[derive(Args, Default)]
pub struct RunOptions {
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = threads())]
    threads: Option<usize>,
    /// Stop a query that needs more memory than this, such as 500MB [default: 90% of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory_limit: Option<usize>,
    /// The seed of the random walks of SELECT ONLINE
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Compile each query anew; the runtime stays built
    #[arg(long)]
    no_cache: bool,
    /// Switch one rewrite off; may be repeated
    #[arg(long = "disable-rule", value_name = "NAME", value_parser = rule)]
    disabled_rules: Vec<String>,
}

/// A path may hold `=` itself, as `year=2024/sales.csv` does.
fn source(text: &str) -> Parsed<(String, PathBuf)> {
    let path = Path::new(text);
    match assignment(text) {
        Ok((name, rest)) if !name.contains('/') && rqc_formats::expand(path).is_empty() => Ok((name, rest)),
        _ if table_name(path).contains(['*', '?']) => Err("name the table of a glob: NAME=PATH".into()),
        _ => Ok((table_name(path), path.into())),
    }
}

fn rule(name: &str) -> Parsed<String> {
    match nearest(name, rules::NAMES) {
        _ if rules::NAMES.contains(&name) => Ok(name.into()),
        Some(near) => Err(format!("there is no such rule; did you mean `{near}`?")),
        None => Err(format!("there is no such rule; the rules are {}", rules::NAMES.join(", "))),
    }
}

impl Data {
    pub fn settings(self, run_options: RunOptions) -> Settings {
        let Data { db, tables, parameters, allow_native } = self;
        let RunOptions { threads, memory_limit, seed, no_cache, disabled_rules } = run_options;
        Settings {
            db,
            tables,
            parameters,
            allow_native,
            threads,
            memory_limit,
            seed,
            no_cache,
            disabled_rules,
            ..Settings::default()
        }
    }
}
