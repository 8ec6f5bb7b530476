//! Starts tools and compiled programs, and reads how they ended.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use super::relay::Relay;
use crate::error::{Error, Result};

/// The status with which a program says that its reader has gone.
const CLOSED_PIPE: i32 = 141;
const MOST_LINES: usize = 40;
const LONGEST_LINE: usize = 300;

/// A compiled program with its arguments.
pub struct Invocation {
    pub command: Command,
    /// Whether it answers Ctrl-C with its best answer so far, which rqc must then be there to take.
    pub takes_interrupt: bool,
}

fn not_started(command: &Command, cause: io::Error) -> Error {
    Error::io("start", Path::new(command.get_program()), cause)
}

/// Where the system can see to it, the command does not outlive rqc.
fn tie(command: &mut Command) -> &mut Command {
    #[cfg(target_os = "linux")]
    // SAFETY: prctl is a bare system call, which is safe between fork and exec.
    unsafe {
        command.pre_exec(|| {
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

fn run(Invocation { mut command, takes_interrupt }: Invocation) -> Result<Output> {
    let child = tie(command.stdin(Stdio::null())).spawn().map_err(|cause| not_started(&command, cause))?;
    let _relay = takes_interrupt.then(|| Relay::to(&child));
    child.wait_with_output().map_err(|cause| not_started(&command, cause))
}

/// The start of what a failed tool said.
pub fn complaint(report: &Output) -> String {
    let said = String::from_utf8_lossy(&report.stderr);
    let lines = said.trim().lines().take(MOST_LINES).map(|line| &line[..line.floor_char_boundary(LONGEST_LINE)]);
    if said.trim().is_empty() { report.status.to_string() } else { lines.collect::<Vec<_>>().join("\n") }
}

/// Runs a compiled program, and gives what it wrote if `stdout` is a pipe. The program reports its own errors,
/// unless its standard error is a pipe too.
pub fn finish(mut program: Invocation, stdout: Stdio, calls_native: bool) -> Result<Vec<u8>> {
    program.command.stdout(stdout);
    let Output { status, stdout, stderr } = run(program)?;
    match (status.code(), status.signal()) {
        (Some(0), _) => Ok(stdout),
        (Some(1), _) if !stderr.is_empty() => {
            Err(Error::new(String::from_utf8_lossy(&stderr).trim_end().trim_start_matches("error: ")))
        }
        (Some(1), _) | (_, Some(libc::SIGINT)) => Err(Error::silent(1)),
        (Some(CLOSED_PIPE), _) => Err(Error::silent(0)),
        (_, Some(libc::SIGKILL | libc::SIGTERM | libc::SIGHUP | libc::SIGXCPU | libc::SIGXFSZ)) => {
            Err(Error::new(format!("the system stopped the query ({status})")).help("it may have run out of memory"))
        }
        _ if calls_native => Err(Error::new(format!("the query crashed ({status}), most likely in a function in C"))
            .help("such a function is called from several threads at once, and must always return")),
        _ => Err(Error::bug(format!("the compiled query crashed ({status})"))),
    }
}

/// Turns this process into a compiled program, which goes on holding `locks`. It returns only if that fails.
pub fn replace_process<'a>(mut program: Command, locks: impl IntoIterator<Item = &'a File>) -> Error {
    for lock in locks {
        // SAFETY: the descriptor is open, and only its close-on-exec flag changes.
        unsafe { libc::fcntl(lock.as_raw_fd(), libc::F_SETFD, 0) };
    }
    let cause = program.exec();
    not_started(&program, cause)
}
