//! The `rqc` command.

mod arguments;
mod build;
mod doctor;
mod guesses;
mod inspect;
mod manuals;
mod test;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use rqc_export::OutputOptions;

use crate::console::{self, Console, counted};
use crate::driver::Cache;
use crate::error::{Error, Result};
use crate::session::{Connection, Context, Files, Output, Purpose, STACK_BYTES, Settings, read_script, take_script};
use crate::source::Source;
use arguments::{Arguments, CacheCommand, Command, RunOptions, Script};

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Arguments { command, quiet, timing } = Arguments::parse();
    let console = Console::new(quiet);
    let outcome = match command {
        Command::Run { .. } => execute(command, &console),
        _ => stacker::grow(STACK_BYTES, || execute(command, &console)),
    };
    if let Err(error) = &outcome {
        console::report(error);
    }
    if timing {
        console.report_timing();
    }
    outcome.map_or_else(|error| error.status(), |()| 0).into()
}

fn execute(command: Command, console: &Console) -> Result<()> {
    let cache = &Cache::locate();
    let run = |script: Script, settings: &Settings, purpose, output: OutputOptions| {
        let (source, folder) = script.read()?;
        let context = Context { settings, console, cache, purpose };
        Connection::default().session(context, &folder, output.open()?.into())?.run(source)
    };
    match command {
        Command::Run { script, data, output, run_options } => {
            run(script, &data.settings(run_options), Purpose::Run, output)
        }
        Command::Build { script, product, data, run_options } => {
            let (settings, (source, folder)) = (&data.settings(run_options), script.read()?);
            let context = Context { settings, console, cache, purpose: Purpose::Build { embed: product.embed } };
            build::build(Connection::default().session(context, &folder, Output::Nowhere)?, source, &product, context)
        }
        Command::Explain { script, stage, analyze, output, data, run_options } => {
            run(script, &data.settings(run_options), Purpose::Explain { stage, analyze }, OutputOptions::plain(output))
        }
        Command::Check { files, text, data } => {
            let files = files.into_iter().map(|file| Script { file: Some(file), text: None });
            let scripts = files.chain(text.map(|text| Script { file: None, text: Some(text) }));
            let settings = &data.settings(RunOptions::default());
            check(scripts, Context { settings, console, cache, purpose: Purpose::Check })
        }
        Command::Load { db, files, options, replace, threads } => {
            let settings = &Settings { db: Some(db), threads, ..Settings::default() };
            let context = Context { settings, console, cache, purpose: Purpose::Run };
            Connection::default().session(context, Path::new(""), Output::Nowhere)?.load(&files, &options, replace)
        }
        Command::Test { suite, data, run_options } => test::test(&suite, data.settings(run_options), cache, console),
        Command::Doctor(treatment) => doctor::doctor(&treatment, cache, console),
        Command::Completions { shell } => manuals::completions(shell),
        Command::Man { folder } => manuals::man(&folder),
        Command::Inspect { db: Some(db), verify, output, .. } => inspect::inspect(&db, verify, output.open()?, console),
        Command::Inspect { files, options, output, .. } => {
            let context = Context { settings: &Settings::default(), console, cache, purpose: Purpose::Check };
            guesses::show(&Files::given(files.iter().map(PathBuf::as_path), &options)?, output.open()?, context)
        }
        Command::Cache(CacheCommand::Dir) => {
            Ok(OutputOptions::plain(None).open()?.write_text(&format!("{}\n", cache.root()?.display()))?)
        }
        Command::Cache(CacheCommand::Clear) => {
            if let in_use @ 1.. = cache.clear()? {
                console.note(&format!("kept {} that another rqc is using", counted(in_use, "folder")));
            }
            Ok(())
        }
    }
}

fn check(scripts: impl Iterator<Item = Script>, context: Context) -> Result<()> {
    let mut is_sound = true;
    for script in scripts {
        let errors = script.read().and_then(|(source, folder)| {
            Ok(Connection::default().session(context, &folder, Output::Nowhere)?.check(source))
        });
        for error in errors.unwrap_or_else(|error| vec![error]) {
            console::report(&error);
            is_sound = false;
        }
    }
    if is_sound { Ok(()) } else { Err(Error::silent(1)) }
}

impl Script {
    /// The statements, and the folder that they stand in.
    fn read(self) -> Result<(&'static Source, PathBuf)> {
        let Some(path) = self.file else {
            return Ok((Source::new("<command>", self.text.unwrap_or_default()), PathBuf::new()));
        };
        if path == Path::new("-") {
            return take_script(Path::new("<stdin>"), io::stdin());
        }
        let may_be_statements = path.to_string_lossy().contains(' ') && !path.exists();
        read_script(&path)
            .map_err(|error| if may_be_statements { error.help("to give statements directly, use -c") } else { error })
    }
}
