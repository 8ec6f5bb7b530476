//! Runs a query in this process: loads its shared library, calls its entry, and unloads it.
//!
//! Loading it anew gives each run a fresh copy of the runtime's state, and costs less than starting a process.

use std::any::Any;
use std::ffi::{CStr, CString, c_void};
use std::os::unix::ffi::OsStrExt;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rqc_disk::Disk;
use rqc_disk::signals::Listening;
use rqc_runtime::cancel::Flags;
use rqc_runtime::entry::{Call, Channel, ENTRY, Entry, Host, Request, Status};
use rqc_runtime::{Job, Pool};

use super::context::{Driver, Sink};
use crate::console::say;
use crate::error::{Error, Result};

struct Library(*mut c_void);

impl Library {
    fn call(path: &Path, call: &Call) -> Result<Status> {
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|cause| Error::io("load", path, cause))?;
        let failed = || {
            // SAFETY: the message is this thread's, and is copied at once.
            let cause =
                unsafe { libc::dlerror().as_ref().map(|text| CStr::from_ptr(text).to_string_lossy().into_owned()) };
            Error::io("load", path, cause.unwrap_or_default()).help("`rqc cache clear` may help")
        };
        // SAFETY: rqc has built the library, in a folder that only this user can write to.
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        let library = (!handle.is_null()).then(|| Library(handle)).ok_or_else(failed)?;
        // SAFETY: the entry has this type in every library that rqc builds, and is called while that is loaded.
        let entry =
            unsafe { std::mem::transmute::<*mut c_void, Option<Entry>>(libc::dlsym(library.0, ENTRY.as_ptr())) };
        Ok(entry.ok_or_else(failed)?(call))
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: the entry has returned, and no thread is left in the library.
        unsafe { libc::dlclose(self.0) };
    }
}

struct Engine<'a, 's> {
    pool: &'a Pool,
    flags: &'a Arc<Flags>,
    received: Mutex<Received<'s>>,
}

struct Received<'s> {
    sink: Sink<'s>,
    /// Why the sink took no more: an error, or a panic that must wait until the query has returned.
    refusal: Option<std::result::Result<Error, Box<dyn Any + Send>>>,
    error: Vec<u8>,
    listening: Option<Listening>,
}

impl<'s> Engine<'_, 's> {
    fn received(&self) -> MutexGuard<'_, Received<'s>> {
        self.received.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Host for Engine<'_, '_> {
    fn flags(&self) -> &Flags {
        self.flags
    }

    fn write(&self, channel: Channel, bytes: &[u8]) -> bool {
        let received = &mut *self.received();
        match channel {
            Channel::Result if received.refusal.is_some() => {}
            Channel::Result => {
                received.refusal = panic::catch_unwind(AssertUnwindSafe(|| (received.sink)(bytes).err())).transpose();
            }
            Channel::Message => say(&String::from_utf8_lossy(bytes)),
            Channel::Error => received.error.extend(bytes),
        }
        received.refusal.is_none()
    }

    fn listen(&self, is_listening: bool) {
        let flags = self.flags.clone();
        self.received().listening = is_listening.then(|| Listening::start(move |_| flags.interrupt())).flatten();
    }

    fn offer(&self, helpers: usize, job: Job) {
        self.pool.offer(helpers, job);
    }

    fn withdraw(&self) {
        self.pool.withdraw();
    }
}

pub fn run(driver: &Driver, path: &Path, request: &Request, pool: &Pool, flags: &Arc<Flags>, sink: Sink) -> Result<()> {
    let received = Mutex::new(Received { sink, refusal: None, error: Vec::new(), listening: None });
    let (engine, request) = (Engine { pool, flags, received }, request.to_bytes());
    let host: &dyn Host = &engine;
    let call = Call::new(&request, &host);
    let mut status = Library::call(path, &call)?;
    if status == Status::Taken {
        // Another connection is running the same query, and the system loads a file only once.
        let scratch = driver.cache.scratch()?;
        let copy = scratch.path().join("query");
        Disk::REAL.copy(path, &copy).map_err(|cause| Error::io("write", &copy, cause))?;
        status = Library::call(&copy, &call)?;
    }
    let Received { refusal, error, .. } = engine.received.into_inner().unwrap_or_else(PoisonError::into_inner);
    let cause = String::from_utf8_lossy(&error);
    match (refusal, status) {
        (Some(Err(panic)), _) => panic::resume_unwind(panic),
        (Some(Ok(error)), _) => Err(error),
        (None, Status::Done) => Ok(()),
        (None, Status::Failed | Status::Cancelled) => Err(Error::new(cause).placed()),
        (None, Status::Crashed | Status::Refused | Status::Taken) => {
            Err(Error::bug(format!("the compiled query crashed ({status:?}): {cause}")))
        }
    }
}
