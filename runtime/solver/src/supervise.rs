//! Runs the search in a child process. HiGHS can overrun its own time limit by minutes, but a process can be killed.

use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitStatus;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::report::{Progress, Reporter};

/// How often the parent looks for Ctrl-C, which any thread may take, and for the child's death.
const TICK: Duration = Duration::from_millis(20);
const ECHO: Duration = Duration::from_millis(100);

pub enum Stop {
    Finished(Result<String, String>),
    TimeLimit,
    Interrupt,
}

/// Waits for the verdict of `search`, the deadline or Ctrl-C, and gives what was reported until then.
pub fn run(
    deadline: Instant,
    search: impl FnOnce(&Reporter) -> Result<String, String>,
) -> Result<(Stop, Progress), String> {
    let failed = |error: io::Error| format!("cannot run the package solver: {error}");
    let (mut reader, writer) = io::pipe().map_err(failed)?;
    let interrupts = Interrupts::catch();
    let parent = std::process::id();
    // SAFETY: the child uses only data that this thread owns and the allocator, which the C library keeps usable
    // across a fork. It never returns into the caller.
    let mut child = match unsafe { libc::fork() } {
        -1 => return Err(failed(io::Error::last_os_error())),
        0 => {
            drop(reader);
            serve(parent, &Reporter(writer), search)
        }
        id => Child { id, status: None },
    };
    drop(writer);
    let mut progress = Progress::default();
    loop {
        let left = deadline.saturating_duration_since(Instant::now());
        let stop = if interrupts.seen() { Some(Stop::Interrupt) } else { left.is_zero().then_some(Stop::TimeLimit) };
        if stop.is_some() {
            child.end();
        }
        // Asked before the pipe is read, so that a child's last words are heard.
        let ended = child.ended();
        if ended.is_some() {
            while listen(&mut reader, Duration::ZERO, &mut progress).map_err(failed)? {}
        } else {
            listen(&mut reader, left.min(TICK), &mut progress).map_err(failed)?;
        }
        if let Some(stop) = progress.verdict.take().map(Stop::Finished).or(stop) {
            if interrupts.seen() {
                // One Ctrl-C can arrive twice, from the terminal and through rqc. The second must meet the handler too.
                std::thread::sleep(ECHO);
            }
            return Ok((stop, progress));
        }
        if let Some(status) = ended {
            return Err(format!("the package solver ended without an answer ({status})"));
        }
    }
}

/// Takes in what arrives within `patience`, and says whether there may be more at once.
fn listen(reader: &mut PipeReader, patience: Duration, progress: &mut Progress) -> io::Result<bool> {
    let mut wanted = libc::pollfd { fd: reader.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let mut bytes = [0; 1 << 16];
    // SAFETY: the pointer is to one live `pollfd`.
    let count = match unsafe { libc::poll(&mut wanted, 1, patience.as_micros().div_ceil(1000) as i32) } {
        -1 => Err(io::Error::last_os_error()),
        0 => Ok(0),
        _ => reader.read(&mut bytes),
    };
    match count {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(true),
        count => count.inspect(|&count| progress.receive(&bytes[..count])).map(|count| count > 0),
    }
}

/// The life of the child.
fn serve(parent: u32, reporter: &Reporter, search: impl FnOnce(&Reporter) -> Result<String, String>) -> ! {
    // SAFETY: ignoring a signal touches no memory. A terminal sends Ctrl-C to both processes, and the parent acts.
    unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
    die_with(parent);
    let verdict = catch_unwind(AssertUnwindSafe(|| reporter.verdict(&search(reporter))));
    leave(i32::from(verdict.is_err()))
}

fn leave(status: i32) -> ! {
    // SAFETY: this ends the process without the parent's exit handlers, and without writing its buffers again.
    unsafe { libc::_exit(status) }
}

#[cfg(target_os = "linux")]
fn die_with(parent: u32) {
    // SAFETY: this request takes a signal's number and touches no memory.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong) };
    if std::os::unix::process::parent_id() != parent {
        leave(1);
    }
}

#[cfg(not(target_os = "linux"))]
fn die_with(parent: u32) {
    std::thread::spawn(move || {
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(TICK);
        }
        leave(1)
    });
}

struct Child {
    id: libc::pid_t,
    status: Option<ExitStatus>,
}

impl Child {
    fn ended(&mut self) -> Option<ExitStatus> {
        self.wait(libc::WNOHANG);
        self.status
    }

    fn end(&mut self) {
        if self.ended().is_none() {
            // SAFETY: the child has not been waited for, so the id is still its own.
            unsafe { libc::kill(self.id, libc::SIGKILL) };
            self.wait(0);
        }
    }

    fn wait(&mut self, flags: i32) {
        while self.status.is_none() {
            let mut status = 0;
            // SAFETY: the pointer is to a live integer.
            match unsafe { libc::waitpid(self.id, &mut status, flags) } {
                0 => return,
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
                // Any other error means that the child is gone, as when SIGCHLD is ignored.
                _ => self.status = Some(ExitStatus::from_raw(status)),
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end();
    }
}

static INTERRUPTS: AtomicUsize = AtomicUsize::new(0);
/// How many searches are being waited for, and what SIGINT did before the first.
static CATCHING: Mutex<Option<(usize, libc::sigaction)>> = Mutex::new(None);

extern "C" fn count_interrupt(_: libc::c_int) {
    INTERRUPTS.fetch_add(1, Ordering::Relaxed);
}

/// Catches Ctrl-C while it lives.
struct Interrupts {
    before: usize,
}

impl Interrupts {
    fn catch() -> Interrupts {
        let before = INTERRUPTS.load(Ordering::Relaxed);
        let mut catching = CATCHING.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: zeros are a valid `sigaction`, both pointers are live, and the handler only adds to an atomic.
        let (searches, _) = catching.get_or_insert_with(|| unsafe {
            let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
            action.sa_sigaction = count_interrupt as *const () as libc::sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(libc::SIGINT, &action, &mut earlier);
            (0, earlier)
        });
        *searches += 1;
        Interrupts { before }
    }

    fn seen(&self) -> bool {
        INTERRUPTS.load(Ordering::Relaxed) != self.before
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        let mut catching = CATCHING.lock().unwrap_or_else(PoisonError::into_inner);
        let last = catching.take_if(|(searches, _)| {
            *searches -= 1;
            *searches == 0
        });
        if let Some((_, earlier)) = last {
            // SAFETY: this puts back an action that the system gave.
            unsafe { libc::sigaction(libc::SIGINT, &earlier, std::ptr::null_mut()) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_child_that_dies_is_an_error() {
        let ended = run(Instant::now() + Duration::from_secs(60), |_| leave(3));
        assert_eq!(ended.err().unwrap(), "the package solver ended without an answer (exit status: 3)");
    }

    #[test]
    fn a_report_may_be_larger_than_the_pipe() {
        let package: Vec<_> = (0..100_000).map(|row| (row, 2)).collect();
        let search = |reporter: &Reporter| {
            reporter.package(&package);
            Ok("done".into())
        };
        let (stop, progress) = run(Instant::now() + Duration::from_secs(60), search).unwrap();
        assert!(matches!(stop, Stop::Finished(Ok(sentence)) if sentence == "done"));
        assert_eq!(progress.package, Some(package));
    }
}
