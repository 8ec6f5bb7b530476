//! A mapped file that another program may cut short.
//!
//! Touching a page past the new end raises SIGBUS. Its handler puts zeros in place of the rest of the map, so that the
//! reading comes to an end, and what was read is then thrown away.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;
use std::{mem, ptr};

use memmap2::{Mmap, UncheckedAdvice};

/// The addresses of one map. The handler can take no lock, so these lie in a fixed table.
struct Watch {
    is_taken: AtomicBool,
    start: AtomicUsize,
    length: AtomicUsize,
    has_faulted: AtomicBool,
}

static WATCHES: [Watch; 64] = [const {
    Watch {
        is_taken: AtomicBool::new(false),
        start: AtomicUsize::new(0),
        length: AtomicUsize::new(0),
        has_faulted: AtomicBool::new(false),
    }
}; 64];

/// The handler that was there before, and the size of a page.
static INSTALLED: OnceLock<Option<(libc::sigaction, usize)>> = OnceLock::new();

fn install() -> Option<(libc::sigaction, usize)> {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that SA_SIGINFO asks for.
    unsafe {
        let page = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)).ok()?;
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        (libc::sigaction(libc::SIGBUS, &action, &mut earlier) == 0).then_some((earlier, page))
    }
}

extern "C" fn on_bus_error(_: c_int, about: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(Some((earlier, page))) = INSTALLED.get() else { return };
    // SAFETY: the kernel passes a valid description of the fault.
    let address = unsafe { (*about).si_addr() }.addr();
    for watch in &WATCHES {
        let (length, start) = (watch.length.load(SeqCst), watch.start.load(SeqCst));
        if (start..start + length).contains(&address) {
            watch.has_faulted.store(true, SeqCst);
            let (from, flags) = (address - address % page, libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON);
            // SAFETY: these pages belong to a map that is still in use, and are unmapped with it.
            let zeros =
                unsafe { libc::mmap(from as *mut c_void, start + length - from, libc::PROT_READ, flags, -1, 0) };
            if zeros != libc::MAP_FAILED {
                return;
            }
        }
    }
    // SAFETY: `earlier` came from `sigaction`. The access is tried again on return, and then faults into that handler.
    unsafe { libc::sigaction(libc::SIGBUS, earlier, ptr::null_mut()) };
}

pub(crate) struct Mapping {
    map: Mmap,
    watch: &'static Watch,
    file: Arc<File>,
    modified: SystemTime,
    has_changed: Arc<AtomicBool>,
}

impl Mapping {
    /// `None` if the file cannot be mapped and watched. Dropping it sets `has_changed` if its bytes cannot be trusted.
    pub fn new(file: &Arc<File>, has_changed: &Arc<AtomicBool>) -> Option<Mapping> {
        INSTALLED.get_or_init(install).as_ref()?;
        let modified = file.metadata().and_then(|now| now.modified()).ok()?;
        // SAFETY: the map is only read and stays readable, and what comes of a file that changed is thrown away.
        let map = unsafe { Mmap::map(&**file) }.ok()?;
        let watch = WATCHES.iter().find(|watch| !watch.is_taken.swap(true, SeqCst))?;
        watch.start.store(map.as_ptr().addr(), SeqCst);
        watch.length.store(map.len(), SeqCst);
        Some(Mapping { map, watch, file: file.clone(), modified, has_changed: has_changed.clone() })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Gives back the pages of a part that has been read, so that a large file does not count as memory in use.
    pub fn release(&self, part: Range<usize>) {
        // SAFETY: the map is shared and never written, so a dropped page comes back from the file unchanged.
        let _ = unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, part.start, part.len()) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // A file that has only grown, as a log does, still holds what was read.
        let is_rewritten = self.file.metadata().is_ok_and(|now| {
            let length = self.map.len() as u64;
            now.len() < length || now.len() == length && now.modified().is_ok_and(|time| time != self.modified)
        });
        self.has_changed.fetch_or(self.watch.has_faulted.swap(false, SeqCst) || is_rewritten, SeqCst);
        self.watch.length.store(0, SeqCst);
        self.watch.is_taken.store(false, SeqCst);
    }
}
