//! `rqc test`: runs query files, and holds each against the answer that stands beside it.

mod cases;
mod difference;
mod junit;
mod report;
mod sandbox;
mod suite;
mod verdict;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rqc_export::OutputOptions;

use crate::console::Console;
use crate::driver::Cache;
use crate::error::{Error, Result};
use crate::session::Settings;
use report::Report;
use sandbox::Sandboxes;
pub use suite::Suite;
use verdict::Verdict;

/// A case that has run.
struct Finished<'a> {
    case: &'a std::path::Path,
    verdict: Verdict,
    time: Duration,
}

pub fn test(suite: &Suite, settings: Settings, cache: &Cache, console: &Console) -> Result<()> {
    if let Some(assignment) = sandbox::Assignment::received() {
        return assignment.carry_out(Settings { time_limit: suite.timeout, ..settings }, cache, console);
    }
    let cases = cases::find(&suite.paths)?;
    let sandboxes = Sandboxes::new(&cases, settings.db.as_deref(), cache)?;
    let junit = suite.junit.clone().map(|path| OutputOptions::plain(Some(path)).open()).transpose()?;
    let jobs = suite.jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));

    let mut report = Report::new(cases.len(), console);
    let (next, (sender, receiver)) = (AtomicUsize::new(0), mpsc::channel());
    let work = |sender: mpsc::Sender<_>| loop {
        let position = next.fetch_add(1, Ordering::Relaxed);
        let (Some(case), start) = (cases.get(position), Instant::now()) else { return };
        let verdict = verdict::judge(case, &sandboxes, suite.tolerance.unwrap_or_default(), suite.bless);
        if sender.send((position, Finished { case, verdict, time: start.elapsed() })).is_err() {
            return;
        }
    };
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, jobs.min(cases.len())) {
            let started = thread::Builder::new().spawn_scoped(scope, || work(sender));
            started.map_err(|cause| Error::new(format!("cannot start a thread: {cause}")).help("lower --jobs"))?;
        }
        receiver.into_iter().for_each(|(position, finished)| report.add(position, finished));
        Ok::<(), Error>(())
    })?;

    let finished = report.close();
    if let Some(mut file) = junit {
        file.write_text(&junit::document(&finished).map_err(Error::bug)?)?;
        file.commit()?;
    }
    if finished.iter().any(|case| case.verdict.is_failure()) { Err(Error::silent(1)) } else { Ok(()) }
}
