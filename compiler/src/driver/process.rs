//! Starts other programs, and reads how they ended.

use std::io;
use std::path::Path;
use std::process::{Command, Output};

use crate::error::{Error, Result};

const MOST_LINES: usize = 40;
const LONGEST_LINE: usize = 300;

pub fn not_started(command: &Command, cause: io::Error) -> Error {
    Error::io("start", Path::new(command.get_program()), cause)
}

/// Where the system can see to it, the command does not outlive rqc.
pub fn tie(command: &mut Command) -> &mut Command {
    #[cfg(target_os = "linux")]
    // SAFETY: prctl is a bare system call, which is safe between fork and exec.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    command
}

/// Runs a command to its end.
pub fn output(command: &mut Command) -> Result<Output> {
    tie(command).output().map_err(|cause| not_started(command, cause))
}

/// The start of what a failed tool said.
pub fn complaint(report: &Output) -> String {
    let said = String::from_utf8_lossy(&report.stderr);
    let lines = said.trim().lines().take(MOST_LINES).map(|line| &line[..line.floor_char_boundary(LONGEST_LINE)]);
    if said.trim().is_empty() { report.status.to_string() } else { lines.collect::<Vec<_>>().join("\n") }
}
