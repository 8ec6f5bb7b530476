//! The process's one signal handler. A signal removes the temporary files and ends the process, unless it is a Ctrl-C
//! that a query is listening for.
//!
//! Nothing is handled unless the program's `main` has allowed it, so a library leaves its host's signals alone. The
//! handler's thread starts when there is first something for it to do.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

/// It is told whether the signal came from a terminal, which sends it to the children of this process too.
type Listener = Box<dyn Fn(bool) + Send>;

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

/// The files and folders that a signal removes.
pub(crate) fn doomed() -> MutexGuard<'static, Vec<std::path::PathBuf>> {
    static PATHS: Mutex<Vec<std::path::PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn listener() -> MutexGuard<'static, Option<Listener>> {
    static LISTENER: Mutex<Option<Listener>> = Mutex::new(None);
    LISTENER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a program whose signals are rqc's business.
pub fn allow() {
    IS_ALLOWED.store(true, Ordering::Relaxed);
}

/// A signal that the caller ignores, as `nohup` does, must stay ignored.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and with no new action the call only reads the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

fn handle(about: &libc::siginfo_t) {
    if let Some(listener) = listener().as_ref().filter(|_| about.si_signo == SIGINT) {
        // SAFETY: the record of a SIGINT has this field. A terminal's signal has no sender.
        return listener(unsafe { about.si_pid() } == 0);
    }
    let paths = doomed();
    paths.iter().for_each(|path| drop(crate::Disk::REAL.remove(path)));
    let _ = signal_hook::low_level::emulate_default_handler(about.si_signo);
}

/// Says whether signals are handled.
pub(crate) fn watch() -> bool {
    static STARTED: Once = Once::new();
    let is_allowed = IS_ALLOWED.load(Ordering::Relaxed);
    if is_allowed {
        STARTED.call_once(|| {
            let wanted = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| !is_ignored(*signal));
            if let Ok(mut signals) = SignalsInfo::<WithRawSiginfo>::new(wanted) {
                let _ = std::thread::Builder::new().spawn(move || signals.forever().for_each(|about| handle(&about)));
            }
        });
    }
    is_allowed
}

/// While it lives, Ctrl-C goes to a listener and does not end the process.
pub struct Listening(());

impl Listening {
    /// There is none where signals are another program's business.
    pub fn start(on_interrupt: impl Fn(bool) + Send + 'static) -> Option<Listening> {
        watch().then(|| {
            *listener() = Some(Box::new(on_interrupt));
            Listening(())
        })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        *listener() = None;
    }
}
