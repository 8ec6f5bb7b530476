//! Files and folders that are removed when they are dropped, and also when the run is interrupted.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::Disk;

pub struct Temporary(PathBuf);

static MAY_WATCH: AtomicBool = AtomicBool::new(true);

fn living() -> MutexGuard<'static, Vec<PathBuf>> {
    static LIVING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    LIVING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    let _ = Disk::REAL.remove(path);
}

/// A signal that the caller ignores, as `nohup` does, must stay ignored.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and with no new action the call only reads the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

fn watch_signals() {
    let Ok(mut signals) = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|own| !is_ignored(*own))) else {
        return;
    };
    let _ = std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            let paths = living();
            paths.iter().for_each(|path| remove(path));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

impl Temporary {
    /// For a process whose signals are another program's business. An interruption then removes nothing.
    pub fn leave_signals_alone() {
        MAY_WATCH.store(false, Ordering::Relaxed);
    }

    /// Whether this process may handle a signal.
    pub fn may_handle(signal: i32) -> bool {
        MAY_WATCH.load(Ordering::Relaxed) && !is_ignored(signal)
    }

    pub fn new(path: PathBuf) -> Temporary {
        static WATCH: Once = Once::new();
        if MAY_WATCH.load(Ordering::Relaxed) {
            WATCH.call_once(watch_signals);
        }
        living().push(path.clone());
        Temporary(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Whether anything is left to remove, so that this process must live to the end.
    pub fn any() -> bool {
        !living().is_empty()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut paths = living();
        remove(&self.0);
        paths.retain(|path| *path != self.0);
    }
}
