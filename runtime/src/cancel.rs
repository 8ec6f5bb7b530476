//! How a query stops early: when a value has no answer, when memory runs out, or when it is cancelled.
//!
//! The thread that meets the cause raises a flag, which the others test in their outer loops and whenever they wait.
//! Each then jumps back to where it entered the query. Unwinding would not do: an allocator may not unwind, and landing
//! pads make every query slower to compile. The jump runs no destructor, and none is needed, since a query holds only
//! memory, which is freed as a whole, and mappings, which its [`crate::run::Run`] holds outside the jump.

use std::cell::Cell;
use std::io::Write;
use std::ops::Range;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, Ordering::Relaxed};

use sjlj2::{JumpPoint, catch_long_jump};

use crate::entry::{Channel, Status, current};
use crate::parallel;

/// The rows of a long range between two tests of the flag.
const PIECE: usize = 1024;
const RUNNING: u8 = Status::Done as u8;

/// How a host reaches a query that is running.
#[derive(Default)]
#[repr(C)]
pub struct Flags {
    /// The first reason to stop.
    status: AtomicU8,
    is_interrupted: AtomicBool,
}

static IDLE: Flags = Flags::new();
static FLAGS: AtomicPtr<Flags> = AtomicPtr::new(ptr::from_ref(&IDLE).cast_mut());

thread_local!(static WAY_OUT: Cell<*mut ()> = const { Cell::new(ptr::null_mut()) });

impl Flags {
    pub const fn new() -> Flags {
        Flags { status: AtomicU8::new(RUNNING), is_interrupted: AtomicBool::new(false) }
    }

    /// Lets queries run again.
    pub fn clear(&self) {
        self.status.store(RUNNING, Relaxed);
    }

    pub fn cancel(&self) {
        self.status.store(Status::Cancelled as u8, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.status.load(Relaxed) == Status::Cancelled as u8
    }

    /// Asks a query that listens for its best answer so far.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }

    pub(crate) fn is_interrupted(&self) -> &AtomicBool {
        &self.is_interrupted
    }

    /// Changes the status if it is `from`, and says whether it was.
    fn change(&self, from: u8, to: u8) -> bool {
        self.status.compare_exchange(from, to, Relaxed, Relaxed).is_ok()
    }
}

#[inline(always)]
pub(crate) fn flags() -> &'static Flags {
    // SAFETY: `watch` puts `IDLE` back before the host's flags can go, and no caller keeps the result.
    unsafe { &*FLAGS.load(Relaxed) }
}

/// Runs a query under `flags`. Only a cancellation stays raised afterwards.
pub(crate) fn watch(flags: &Flags, query: &dyn Fn()) -> Status {
    FLAGS.store(ptr::from_ref(flags).cast_mut(), Relaxed);
    let is_whole = enter(&|| {
        check();
        query();
    });
    FLAGS.store(ptr::from_ref(&IDLE).cast_mut(), Relaxed);
    let mut faults = [Status::Failed, Status::Crashed, Status::Refused].into_iter();
    let otherwise = if is_whole && !flags.is_cancelled() { Status::Done } else { Status::Cancelled };
    faults.find(|fault| flags.change(*fault as u8, RUNNING)).unwrap_or(otherwise)
}

/// Runs one thread's share of a query, and says whether it ran to its end.
pub(crate) fn enter(work: &dyn Fn()) -> bool {
    let is_whole = catch_long_jump(|way_out| {
        WAY_OUT.set(way_out.as_raw());
        work();
    });
    WAY_OUT.set(ptr::null_mut());
    is_whole.is_continue()
}

#[inline(always)]
pub(crate) fn is_stopping() -> bool {
    flags().status.load(Relaxed) != RUNNING
}

/// Leaves the query if it is to stop.
#[inline(always)]
pub fn check() {
    if is_stopping() {
        leave();
    }
}

/// A range in pieces, so that the loop over each needs no [`check`] and can still be vectorised.
#[inline(always)]
pub fn pieces(mut rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        check();
        let piece = rows.start..rows.end.min(rows.start.saturating_add(PIECE));
        rows.start = piece.end;
        (piece.start < piece.end).then_some(piece)
    })
}

#[cold]
#[inline(never)]
fn leave() -> ! {
    // Other threads may be borrowing from the frames that are about to go.
    parallel::recall_helpers();
    let way_out = WAY_OUT.get();
    assert!(!way_out.is_null(), "a thread outside the query was asked to leave it");
    // SAFETY: the point is that of this thread's `enter`, which has not returned. Nothing uses the frames in between
    // again, and the module's comment says why their destructors need not run.
    unsafe { JumpPoint::from_raw(way_out).long_jump(0) }
}

/// Stops the query. Only the first cause is reported. It allocates nothing.
#[cold]
pub(crate) fn stop(status: Status, cause: &[&str]) -> ! {
    let Some(run) = current().filter(|_| !WAY_OUT.get().is_null()) else { end_program(cause) };
    if flags().change(RUNNING, status as u8) {
        for piece in cause {
            run.host.write(Channel::Error, piece.as_bytes());
        }
    }
    leave()
}

/// Outside a query there is nothing to return to. This is where a program ends whose own allocator is past its limit.
fn end_program(cause: &[&str]) -> ! {
    // The lock is kept, so that one message is printed.
    let mut out = std::io::stderr().lock();
    let _ = ["error: "].iter().chain(cause).chain(&["\n"]).try_for_each(|piece| out.write_all(piece.as_bytes()));
    std::process::exit(1)
}
