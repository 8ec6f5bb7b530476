//! Shows a query at one stage of its compilation.

use crate::choose::choose;
use crate::emit;
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::session::{Purpose, Session, Stage};
use crate::source::printable;

impl Session<'_> {
    /// Does nothing unless explaining is the session's purpose.
    pub(crate) fn explain(&mut self, query: Query) -> Result<()> {
        let Purpose::Explain { stage, analyze } = self.context.purpose else { return Ok(()) };
        let queries = [query];
        let mut text = match stage {
            Stage::Rules => format!("rules: {}\n", self.fired.join(", ")),
            Stage::Plan => printable(&queries[0].to_string()),
            Stage::Physical => printable(&choose(&queries[0], &self.tuning)?.to_string()),
            Stage::Loops => printable(&self.lower(&queries)?.to_string()),
            Stage::Rust => emit::source(emit::emit(&self.lower(&queries)?))?,
        };
        if analyze {
            let [query] = queries;
            let report = self.collect(query, true)?;
            text.push('\n');
            text += &measurements(&String::from_utf8_lossy(&report), if stage == Stage::Rust { "// " } else { "" })?;
        }
        Ok(self.output.destination().map_or(Ok(()), |destination| destination.write_text(&text))?)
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
