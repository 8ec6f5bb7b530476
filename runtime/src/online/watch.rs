//! What the user sees of an estimate while it narrows, and Ctrl-C, which ends it early.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{Estimate, Online};
use crate::cancel::flags;
use crate::entry::current;
use crate::run::{is_quiet, show};

const ON_A_TERMINAL: Duration = Duration::from_millis(100);
/// One Ctrl-C can arrive twice, from the terminal and through rqc. The second must meet the handler too.
const ECHO: Duration = Duration::from_millis(100);
/// Erases the line, and draws the next without wrapping it, so that it can be erased in turn.
const LIVE_LINE: [&str; 2] = ["\r\x1b[K\x1b[?7l", "\x1b[?7h"];

fn listen(is_listening: bool) {
    if let Some(run) = current() {
        run.host.listen(is_listening);
    }
}

pub fn percent(share: f64) -> String {
    let places = if share > 0.0 { (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 12.0) } else { 0.0 };
    format!("{:.*}%", places as usize, 100.0 * share)
}

/// With the digits that the margin leaves a meaning.
fn spell(Estimate { value, margin }: Estimate) -> String {
    let places = if margin.is_normal() { (2.0 - margin.log10().floor()).clamp(0.0, 17.0) as usize } else { 2 };
    value.map_or("unknown".into(), |value| format!("{value:.places$} ± {margin:.places$}"))
}

pub struct Watch<'a> {
    online: &'a Online,
    is_live: bool,
    interval: Option<Duration>,
    reported: Duration,
}

impl Watch<'_> {
    pub fn start(online: &Online) -> Watch<'_> {
        let is_live = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let interval = online.target.report_interval().or(is_live.then_some(ON_A_TERMINAL)).filter(|_| !is_quiet());
        flags().is_interrupted().store(false, Relaxed);
        listen(true);
        Watch { online, is_live, interval, reported: Duration::ZERO }
    }

    pub fn is_interrupted() -> bool {
        flags().is_interrupted().load(Relaxed)
    }

    pub fn report(&mut self, elapsed: Duration, walks: u64, estimates: &[Estimate], error: f64) {
        if self.interval.is_none_or(|interval| elapsed - self.reported < interval) {
            return;
        }
        self.reported = elapsed;
        let statistics = self.online.statistics;
        let state = if self.online.is_grouped {
            format!("{} groups", estimates.len() / statistics.len())
        } else {
            let each = statistics.iter().zip(estimates).map(|((_, title), own)| format!("{title} {}", spell(*own)));
            each.collect::<Vec<_>>().join(", ")
        };
        let [before, after] = if self.is_live { LIVE_LINE } else { ["", "\n"] };
        let line =
            format!("{before}{} ms, {walks} walks, error {}: {state}{after}", elapsed.as_millis(), percent(error));
        show(&line);
    }

    /// Says whether the run was interrupted.
    pub fn finish(self) -> bool {
        if self.is_live && !self.reported.is_zero() {
            show(&LIVE_LINE.concat());
        }
        if Watch::is_interrupted() {
            std::thread::sleep(ECHO);
        }
        listen(false);
        Watch::is_interrupted()
    }
}
