//! Leaves Ctrl-C to a program that searches or estimates, so that rqc lives to write its answer so far.

use std::process::Child;
use std::ptr;
use std::sync::atomic::{AtomicI32, Ordering};

use libc::{SIGINT, c_int, c_void, sigaction, siginfo_t};

use super::Temporary;

/// The process that gets the signal, or 0.
static PROGRAM: AtomicI32 = AtomicI32::new(0);

/// Holds the action to go back to.
pub struct Relay(sigaction);

extern "C" fn pass_on(_: c_int, about: *mut siginfo_t, _: *mut c_void) {
    let program = PROGRAM.load(Ordering::Relaxed);
    // SAFETY: with SA_SIGINFO the system passes a valid record, and `kill` may be called in a handler.
    unsafe {
        // A terminal's signal has no sender, and has reached the program already.
        if program != 0 && (*about).si_pid() != 0 {
            libc::kill(program, SIGINT);
        }
    }
}

impl Relay {
    /// There is none where the signal is ignored, is another program's business, or is being passed on already.
    pub fn to(program: &Child) -> Option<Relay> {
        let id = i32::try_from(program.id()).ok().filter(|_| Temporary::may_handle(SIGINT))?;
        PROGRAM.compare_exchange(0, id, Ordering::Relaxed, Ordering::Relaxed).ok()?;
        // SAFETY: zeroes are a valid `sigaction`, and the handler has the signature that SA_SIGINFO calls for.
        unsafe {
            let (mut action, mut before): (sigaction, sigaction) = std::mem::zeroed();
            action.sa_sigaction = pass_on as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            sigaction(SIGINT, &action, &mut before);
            Some(Relay(before))
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        // SAFETY: this is the action that the system gave.
        unsafe { sigaction(SIGINT, &self.0, ptr::null_mut()) };
        PROGRAM.store(0, Ordering::Relaxed);
    }
}
