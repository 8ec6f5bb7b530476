//! The one way into a compiled query: it takes a [`Request`] and a [`Host`], and returns a [`Status`].
//!
//! The engine loads a query as a shared library and reaches it through a [`Call`]. A program of its own is a `main`
//! around [`execute`]. Either way the query has a copy of this crate to itself, which serves one run. So the statics
//! here are that run's state, and nothing of it outlasts the run.

mod call;
mod request;
mod terminal;

use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

pub use call::{Call, ENTRY, Entry};
pub use request::Request;
pub use terminal::Terminal;

use crate::cancel::{self, Flags};
use crate::pool::Job;
use crate::run::Run;
use crate::storage::Array;
use crate::{memory, parallel};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum Status {
    Done,
    /// The cause went to [`Channel::Error`].
    Failed,
    /// A fault of rqc's own. The cause went to [`Channel::Error`].
    Crashed,
    Cancelled,
    /// The host would take no more of the result.
    Refused,
    /// This copy of the query has run before, or is running. Nothing was done.
    Taken,
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Channel {
    /// Each piece holds whole rows.
    Result,
    /// Warnings and progress, as they should appear.
    Message,
    /// The pieces of one error.
    Error,
}

/// What a query needs of the process that it runs in.
pub trait Host: Sync {
    fn flags(&self) -> &Flags;

    /// Says whether the bytes were taken. If not, the query stops.
    fn write(&self, channel: Channel, bytes: &[u8]) -> bool;

    /// While it listens, the query answers Ctrl-C with its best answer so far. See [`Flags::interrupt`].
    fn listen(&self, is_listening: bool);

    /// As [`crate::Pool::offer`].
    fn offer(&self, helpers: usize, job: Job);

    /// As [`crate::Pool::withdraw`].
    fn withdraw(&self);
}

/// For the kernels, which have no [`Run`] at hand.
pub(crate) struct Current<'a> {
    pub request: &'a Request,
    pub host: &'a dyn Host,
}

static CURRENT: AtomicPtr<Current<'static>> = AtomicPtr::new(ptr::null_mut());

/// There is none where the runtime is used as a plain library. The result must not be kept beyond the run.
pub(crate) fn current() -> Option<&'static Current<'static>> {
    // SAFETY: `execute` clears the pointer before its target goes, and by then no other thread works for it.
    unsafe { CURRENT.load(Ordering::Acquire).as_ref() }
}

/// Runs `queries`. `arrays` are the inputs that are in memory already. One copy of this crate runs one at a time.
pub fn execute(request: &Request, arrays: Vec<(String, Array)>, host: &dyn Host, queries: &dyn Fn(&Run)) -> Status {
    let (current, run) = (Current { request, host }, Run::new(request, arrays));
    CURRENT.store(ptr::from_ref(&current).cast_mut().cast(), Ordering::Release);
    parallel::set_threads(request.threads);
    let status = cancel::watch(host.flags(), &|| {
        memory::set_limit(request.memory_limit);
        queries(&run);
    });
    CURRENT.store(ptr::null_mut(), Ordering::Release);
    status
}
