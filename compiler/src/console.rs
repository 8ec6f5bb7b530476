//! What goes to standard error: errors, notes, progress and timings.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::error::Error;
use crate::source::printable;

pub struct Console {
    quiet: bool,
    /// Whether standard error belongs to another program, so that not even a compiled query may write to it.
    is_silent: bool,
    start: Instant,
    phases: RefCell<Vec<(&'static str, Duration)>>,
}

/// With standard error closed there is nowhere left to complain, so a failed write is let go.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn report(error: &Error) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    say(&error.render(colour));
}

/// "1 row" or "3 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Console {
    pub fn new(quiet: bool) -> Console {
        Console { quiet, is_silent: false, start: Instant::now(), phases: RefCell::default() }
    }

    pub fn silent() -> Console {
        Console { is_silent: true, ..Console::new(true) }
    }

    /// Where a child process reports its errors.
    pub fn for_program(&self) -> Stdio {
        if self.is_silent { Stdio::piped() } else { Stdio::inherit() }
    }

    pub fn note(&self, note: &str) {
        if !self.quiet {
            say(&format!("note: {}\n", printable(note)));
        }
    }

    /// Says what was done to someone who is watching. Scripts get silence.
    pub fn done(&self, what: &str) {
        if self.is_watched() {
            say(&format!("{}\n", printable(what)));
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    fn is_watched(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// For work of unknown length. It clears itself when dropped.
    pub fn spinner(&self, message: &str) -> ProgressBar {
        self.progress(message, "{spinner} {msg} ({elapsed})")
    }

    pub fn bar(&self, message: &str) -> ProgressBar {
        self.progress(message, "{msg} {wide_bar} {percent:>3}%")
    }

    /// For work of many minutes. Where nobody watches, a note explains the wait.
    pub fn long_bar(&self, message: &str) -> ProgressBar {
        if !self.is_watched() {
            self.note(message);
        }
        self.progress(message, "{msg}\n{wide_bar} {percent:>3}% ({elapsed})")
    }

    fn progress(&self, message: &str, template: &str) -> ProgressBar {
        if !self.is_watched() {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
        bar.set_message(printable(message));
        bar.enable_steady_tick(Duration::from_millis(100));
        bar
    }

    /// Adds the time of `work` to a phase. Phases do not nest.
    pub fn timed<T>(&self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        let mut phases = self.phases.borrow_mut();
        match phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, time)) => *time += start.elapsed(),
            None => phases.push((phase, start.elapsed())),
        }
        result
    }

    /// Whatever no phase claimed went into reading and planning the statements.
    pub fn report_timing(&self) {
        let (total, phases) = (self.start.elapsed(), self.phases.borrow());
        let rest = total.saturating_sub(phases.iter().map(|(_, time)| *time).sum());
        let all = [("plan", rest)].into_iter().chain(phases.iter().copied()).chain([("total", total)]);
        let parts: Vec<String> = all.map(|(name, time)| format!("{name} {:.2} ms", time.as_secs_f64() * 1e3)).collect();
        say(&format!("timing: {}\n", parts.join(", ")));
    }
}
