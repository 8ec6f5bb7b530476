//! A request and a host in C's layout, since the engine and a query may come from two versions of rustc.

use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Channel, Host, Request, Status, execute};
use crate::cancel::{self, Flags};
use crate::memory::ledger;
use crate::pool::Job;
use crate::run::Run;

/// The one symbol that a compiled query exports.
pub const ENTRY: &CStr = c"rqc_query";
pub type Entry = extern "C" fn(&Call) -> Status;

/// Only the side that made it looks inside.
type Opaque<'a> = &'a &'a dyn Host;

#[repr(C)]
struct Bytes(*const u8, usize);

impl Bytes {
    fn of(bytes: &[u8]) -> Bytes {
        Bytes(bytes.as_ptr(), bytes.len())
    }

    fn get(&self) -> &[u8] {
        // SAFETY: each is made from a slice that outlives the call which it is passed to.
        unsafe { std::slice::from_raw_parts(self.0, self.1) }
    }
}

#[repr(C)]
pub struct Call<'a> {
    request: Bytes,
    flags: &'a Flags,
    host: Opaque<'a>,
    write: extern "C" fn(Opaque, Channel, Bytes) -> bool,
    listen: extern "C" fn(Opaque, bool),
    offer: extern "C" fn(Opaque, usize, Job),
    withdraw: extern "C" fn(Opaque),
}

// SAFETY: the request is only read, and a host is `Sync`.
unsafe impl Sync for Call<'_> {}

impl<'a> Call<'a> {
    /// `request` comes from [`Request::to_bytes`].
    pub fn new(request: &'a [u8], host: Opaque<'a>) -> Call<'a> {
        extern "C" fn write(host: Opaque, channel: Channel, bytes: Bytes) -> bool {
            host.write(channel, bytes.get())
        }
        extern "C" fn listen(host: Opaque, is_listening: bool) {
            host.listen(is_listening);
        }
        extern "C" fn offer(host: Opaque, helpers: usize, job: Job) {
            host.offer(helpers, job);
        }
        extern "C" fn withdraw(host: Opaque) {
            host.withdraw();
        }
        Call { request: Bytes::of(request), flags: host.flags(), host, write, listen, offer, withdraw }
    }

    /// All of a shared library's entry. It frees every block that the library has allocated, so it works only once.
    pub fn serve(&self, queries: fn(&Run)) -> Status {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        if TAKEN.swap(true, Ordering::AcqRel) {
            return Status::Taken;
        }
        ledger::open();
        // The hook is that of the library's own copy of std. Without it, a panic would end the host.
        std::panic::set_hook(Box::new(|panic| cancel::stop(Status::Crashed, &[&panic.to_string()])));
        let request = Request::from_bytes(self.request.get());
        let status = request.map_or(Status::Crashed, |request| execute(&request, Vec::new(), self, &queries));
        // SAFETY: no code of this library runs after this, but for the test of `TAKEN`.
        unsafe { crate::memory::release() };
        status
    }
}

impl Host for Call<'_> {
    fn flags(&self) -> &Flags {
        self.flags
    }

    fn write(&self, channel: Channel, bytes: &[u8]) -> bool {
        (self.write)(self.host, channel, Bytes::of(bytes))
    }

    fn listen(&self, is_listening: bool) {
        (self.listen)(self.host, is_listening);
    }

    fn offer(&self, helpers: usize, job: Job) {
        (self.offer)(self.host, helpers, job);
    }

    fn withdraw(&self) {
        (self.withdraw)(self.host);
    }
}
