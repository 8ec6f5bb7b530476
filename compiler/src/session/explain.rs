//! Shows a query at one stage of its compilation.

use std::process::Stdio;

use super::programs::lower;
use super::{Purpose, Session};
use crate::choose::choose;
use crate::emit;
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::source::printable;
use crate::tuning::Tuning;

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

impl Session<'_> {
    /// Does nothing unless explaining is the session's purpose.
    pub(super) fn explain(&mut self, query: Query) -> Result<()> {
        let Purpose::Explain { stage, analyze } = self.context.purpose else { return Ok(()) };
        let queries = [query];
        let mut text = match stage {
            Stage::Rules => format!("rules: {}\n", self.fired.join(", ")),
            Stage::Plan => printable(&queries[0].to_string()),
            Stage::Physical => printable(&choose(&queries[0], &Tuning::from_environment()?)?.to_string()),
            Stage::Loops => printable(&lower(&queries)?.to_string()),
            Stage::Rust => emit::source(emit::emit(&lower(&queries)?))?,
        };
        if analyze {
            let mut invocation = self.command(&queries, &lower(&queries)?)?;
            invocation.command.arg("--analyze");
            let report = self.launch(invocation, Stdio::piped())?;
            text.push('\n');
            text += &measurements(&String::from_utf8_lossy(&report), if stage == Stage::Rust { "// " } else { "" })?;
        }
        Ok(self.destination.write_text(&text)?)
    }
}

/// Lays out a program's report, which has a line per pipeline: its name, its rows and its nanoseconds. Lines that
/// start with `# ` are remarks, and go below the table.
fn measurements(report: &str, margin: &str) -> Result<String> {
    let mut lines = vec![("pipeline", "rows", "time".to_owned())];
    let mut remarks = String::new();
    for line in report.lines() {
        if let Some(remark) = line.strip_prefix("# ") {
            remarks += &format!("{margin}{remark}\n");
            continue;
        }
        let unreadable = || Error::bug(format!("the program reported `{line}`"));
        let [name, rows, nanoseconds] = line.split(' ').collect::<Vec<_>>()[..] else { return Err(unreadable()) };
        lines.push((name, rows, format!("{:.3} ms", nanoseconds.parse::<f64>().map_err(|_| unreadable())? / 1e6)));
    }
    let width = lines.iter().map(|(name, ..)| name.len()).max().unwrap_or(0);
    let table = lines.iter().map(|(name, rows, time)| format!("{margin}{name:width$} {rows:>12} {time:>14}\n"));
    Ok(table.chain([remarks]).collect())
}
