//! Runs a query that needs a process of its own.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{ChildStdout, Command, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rqc_disk::signals::Listening;
use rqc_runtime::cancel::Flags;
use rqc_runtime::entry::Request;
use rqc_values::output::Format;

use super::binary::Binary;
use super::context::{Driver, Sink};
use super::process::{not_started, tie};
use crate::error::{Error, Result};

/// How often the flags are tested for a cancellation.
const PATIENCE: Duration = Duration::from_millis(20);

fn signal(child: u32, signal: i32) {
    // SAFETY: it touches no memory. The child has not been waited for, so the number is still its own.
    unsafe { libc::kill(child as libc::pid_t, signal) };
}

/// A pipe cuts anywhere, and the sink of binary rows needs whole ones. So those are passed on at the end.
fn pass_on(mut from: ChildStdout, is_binary: bool, sink: Sink) -> Result<Vec<u8>> {
    let (mut piece, mut held) = (vec![0; 1 << 16], Vec::new());
    loop {
        match from.read(&mut piece) {
            Ok(0) => return Ok(held),
            Ok(count) if is_binary => held.extend_from_slice(&piece[..count]),
            Ok(count) => sink(&piece[..count])?,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::new(format!("cannot read the query's result: {cause}"))),
        }
    }
}

/// The program reports its own errors, unless its standard error is a pipe.
pub fn run(driver: &Driver, binary: &Binary, request: &Request, flags: &Flags, sink: Sink) -> Result<()> {
    let mut command = Command::new(&binary.path);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(driver.console.for_program());
    let mut child = tie(&mut command).spawn().map_err(|cause| not_started(&command, cause))?;
    let (id, is_binary) = (child.id(), request.style.format == Format::Rows);
    // rqc must live to take the best answer so far. A terminal's signal has reached the child already.
    let relay = move |is_from_terminal: bool| {
        if !is_from_terminal {
            signal(id, libc::SIGINT);
        }
    };
    let listening = binary.takes_interrupt.then(|| Listening::start(relay));
    // A child that has died says so by its status.
    let _ = child.stdin.take().map(|mut input| input.write_all(&request.to_bytes()));
    let held = std::thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                if flags.is_cancelled() {
                    signal(id, libc::SIGKILL);
                }
            }
        });
        child.stdout.take().map_or(Ok(Vec::new()), |from| pass_on(from, is_binary, sink))
    });
    drop(listening);
    if held.is_err() {
        let _ = child.kill();
    }
    let ended = child.wait_with_output().map_err(|cause| not_started(&command, cause))?;
    let held = held?;
    verdict(ended, binary.calls_native)?;
    if held.is_empty() { Ok(()) } else { sink(&held) }
}

fn verdict(Output { status, stderr, .. }: Output, calls_native: bool) -> Result<()> {
    match (status.code(), status.signal()) {
        (Some(0), _) => Ok(()),
        (Some(1), _) if !stderr.is_empty() => {
            Err(Error::new(String::from_utf8_lossy(&stderr).trim_end().trim_start_matches("error: ")).placed())
        }
        (Some(1), _) | (_, Some(libc::SIGINT)) => Err(Error::silent(1)),
        (_, Some(libc::SIGKILL | libc::SIGTERM | libc::SIGHUP | libc::SIGXCPU | libc::SIGXFSZ)) => {
            Err(Error::new(format!("the system stopped the query ({status})")).help("it may have run out of memory"))
        }
        _ if calls_native => Err(Error::new(format!("the query crashed ({status}), most likely in a function in C"))
            .help("such a function is called from several threads at once, and must always return")),
        _ => Err(Error::bug(format!("the compiled query crashed ({status})"))),
    }
}
