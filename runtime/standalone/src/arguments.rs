//! A program's command line and its help, which is written for someone who has never seen rqc.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser};
use rqc_export::OutputOptions;
use rqc_export::parsers::{assignment, parameter, size, threads};
use rqc_store::same_name;
use rqc_values::Type;

use crate::Description;

#[derive(Parser)]
#[command(name = "program")]
pub struct Arguments {
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub output: OutputOptions,
    /// Print the query that this program runs
    #[arg(long)]
    show_query: bool,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = threads())]
    pub threads: Option<usize>,
    /// Stop if more memory than this is needed, such as 500MB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory_limit: Option<usize>,
    /// The seed of any random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Print how long it took, to standard error
    #[arg(long)]
    pub timing: bool,
}

#[derive(Args)]
pub struct Data {
    /// The value of a parameter
    #[arg(short, long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    pub parameters: Vec<(String, String)>,
    /// Read the table NAME from a CSV, Excel, JSON, Parquet or Arrow file, from standard input (-), or from all the files that a pattern matches
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = assignment::<String>)]
    pub tables: Vec<(String, String)>,
    /// Read the tables from an rqc database
    #[arg(long, value_name = "DIR")]
    pub db: Option<PathBuf>,
    /// Print no notes
    #[arg(short, long)]
    pub quiet: bool,
}

/// The comment with which a query file starts.
fn opening_comment(source: &str) -> String {
    let source = source.trim_start();
    let lines: Vec<&str> = match source.strip_prefix("/*").and_then(|rest| rest.split_once("*/")) {
        Some((block, _)) => block.lines().map(|line| line.trim_start().trim_start_matches('*')).collect(),
        None => source.lines().map_while(|line| line.trim_start().strip_prefix("--")).collect(),
    };
    lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join("\n").trim().into()
}

fn in_words(ty: Type) -> String {
    match ty {
        _ if ty.is_integer() => "a whole number".into(),
        Type::Decimal { scale, .. } => format!("a number with up to {scale} decimal places"),
        Type::Double => "a number".into(),
        Type::Boolean => "true or false".into(),
        Type::Date => "a date, such as 2024-01-31".into(),
        Type::Timestamp => "a date and time, such as 2024-01-31 09:30:00".into(),
        Type::Interval => "a length of time, such as 3 days".into(),
        Type::List(_) => "a list, such as [1, 2]".into(),
        _ => "text".into(),
    }
}

/// The comment, the parameters and the tables.
fn about(description: &Description) -> String {
    let mut text = opening_comment(description.source);
    if text.is_empty() {
        text = format!("Runs the query {}.", description.file);
    }
    for (at, (name, ty)) in description.parameters.iter().enumerate() {
        let heading = if at == 0 { "\n\nParameters, each given with -p NAME=VALUE:" } else { "" };
        let _ = write!(text, "{heading}\n  {name}: {}", in_words(*ty));
    }
    for (at, table) in description.tables.iter().enumerate() {
        let heading = if at == 0 {
            "\n\nTables, each given with --table NAME=PATH or found in --db DIR, and the columns that they need:"
        } else {
            ""
        };
        let usual =
            if table.paths.is_empty() { String::new() } else { format!(" (by default {})", table.paths.join(", ")) };
        let _ = write!(text, "{heading}\n  {}{usual}", table.name);
        for (_, column) in table.needed() {
            let _ = write!(text, "\n    {}: {}", column.name, in_words(column.ty));
        }
    }
    if !description.embedded_tables.is_empty() {
        let _ =
            write!(text, "\n\nTables that are built in, and need no file: {}", description.embedded_tables.join(", "));
    }
    text
}

/// Why a name is wrong, if it is none of the `known`.
fn unknown<'a>(noun: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut known: Vec<&str> = known.collect();
    known.dedup();
    let mend = if known.is_empty() { "there are none".into() } else { format!("it takes {}", known.join(", ")) };
    (!known.iter().any(|own| same_name(own, name))).then(|| format!("this program has no {noun} `{name}`; {mend}"))
}

impl Data {
    fn mistake(&self, description: &Description) -> Option<String> {
        let is_built_in = |name: &str| description.embedded_tables.iter().any(|own| same_name(own, name));
        if description.tables.is_empty() && self.db.is_some() || self.tables.iter().any(|(name, _)| is_built_in(name)) {
            return Some(
                "that data is built into this program; to read other data, it must be built without --embed".into(),
            );
        }
        let parameter =
            |(name, _): &(String, _)| unknown("parameter", name, description.parameters.iter().map(|(own, _)| *own));
        let table = |(name, _): &(String, _)| unknown("table", name, description.tables.iter().map(|own| own.name));
        self.parameters.iter().find_map(parameter).or_else(|| self.tables.iter().find_map(table))
    }
}

impl Arguments {
    /// Reads the process's arguments. It ends the process if they are wrong, or ask only for some text.
    pub fn of(description: &Description) -> Arguments {
        let hide = |argument: clap::Arg| argument.hide(description.tables.is_empty());
        let mut command =
            ["tables", "db"].into_iter().fold(Arguments::command(), |command, id| command.mut_arg(id, hide));
        command = command.about(about(description)).long_about(None);
        let matches = command.get_matches_mut();
        let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        if arguments.show_query {
            let _ = std::io::stdout().write_all(description.source.as_bytes());
            std::process::exit(0);
        }
        match arguments.data.mistake(description) {
            Some(mistake) => command.error(ErrorKind::InvalidValue, mistake).exit(),
            None => arguments,
        }
    }
}
