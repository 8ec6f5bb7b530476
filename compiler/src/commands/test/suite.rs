//! The options of `rqc test`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use rqc_export::parsers::threads;

use super::difference::Tolerance;

#[derive(Args)]
pub struct Suite {
    /// Query files, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Write what each query gives to its expected file, where that is absent or differs
    #[arg(long)]
    pub bless: bool,
    /// How far two fractional numbers may differ, relatively or absolutely [default: 1e-9, relatively]
    #[arg(long, value_name = "T")]
    pub tolerance: Option<Tolerance>,
    /// Write a report in JUnit's XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// The number of cases that run at once [default: one per core]
    #[arg(short, long, value_name = "N", value_parser = threads())]
    pub jobs: Option<usize>,
    /// Fail a case whose queries run for longer than this. Compiling and importing do not count
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("it takes a number of seconds above 0, such as 30 or 0.5")
}
