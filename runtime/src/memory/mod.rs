//! The allocator of generated programs: huge pages for large arrays, and the memory limit.
//!
//! In a shared library it serves that library alone, and the host keeps its own.

pub(crate) mod ledger;

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::failure::fail;
use ledger::Listed;

static USED: AtomicUsize = AtomicUsize::new(0);
static LIMIT: AtomicUsize = AtomicUsize::new(UNASKED);
/// Until a process uses this much, it does not spend the time to find its default limit.
const UNASKED: usize = (48 << 20) + 1;

const HUGE_PAGE: usize = 2 << 20;
/// From this size on, clearing one huge page costs less than the faults on small ones.
const LARGE: usize = 256 << 10;

/// The first blocks of this size or more lie side by side in one mapping, so that they share its huge pages. Its
/// space is not used again.
const SHARED: usize = 32 << 10;
const ARENA_BYTES: usize = 24 << 20;
static ARENA: OnceLock<usize> = OnceLock::new();
static ARENA_USED: AtomicUsize = AtomicUsize::new(0);

pub(crate) fn set_limit(bytes: Option<usize>) {
    LIMIT.store(bytes.map_or(UNASKED, |bytes| bytes + usize::from(bytes == UNASKED)), Relaxed);
}

/// Nine tenths of the machine's memory, or of what a control group above this process allows.
fn default_limit() -> usize {
    // SAFETY: sysconf only reads.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let machine = usize::try_from(pages.saturating_mul(size)).ok().filter(|bytes| *bytes > 0);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let folders =
        groups.lines().filter_map(|line| line.splitn(3, ':').nth(2)).flat_map(|own| Path::new(own).ancestors());
    let files = folders.map(Path::display).flat_map(|folder| {
        [format!("/sys/fs/cgroup{folder}/memory.max"), format!("/sys/fs/cgroup/memory{folder}/memory.limit_in_bytes")]
    });
    let allowed = files.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok());
    allowed.chain(machine).min().unwrap_or(usize::MAX) / 10 * 9
}

fn charge(bytes: usize) {
    if USED.fetch_add(bytes, Relaxed).saturating_add(bytes) > LIMIT.load(Relaxed) {
        reconsider(bytes);
    }
}

#[cold]
fn reconsider(bytes: usize) {
    // Finding the limit allocates too.
    if LIMIT.compare_exchange(UNASKED, usize::MAX, Relaxed, Relaxed).is_ok() {
        LIMIT.store(default_limit(), Relaxed);
    }
    if USED.load(Relaxed).max(bytes) > LIMIT.load(Relaxed) {
        over_limit();
    }
}

/// The system may refuse memory below the limit, as it does under `ulimit -v`.
#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        fail("the system has no more memory to give", "");
    }
    block
}

#[cold]
fn over_limit() -> ! {
    // Lifting the limit lets the message be built. Another thread may have lifted it already.
    static STATED: AtomicUsize = AtomicUsize::new(usize::MAX);
    STATED.fetch_min(LIMIT.load(Relaxed), Relaxed);
    LIMIT.store(usize::MAX, Relaxed);
    let megabytes = STATED.load(Relaxed) as f64 / 1e6;
    fail(
        &format!(
            "the query needs more than its {megabytes:.0} MB of memory; raise --memory-limit, or use a larger machine"
        ),
        "",
    )
}

pub struct Allocator;

/// The system's allocator under the default limit, for rqc's own process. Small blocks are not counted, since the threads
/// of an import would contend for the count.
pub struct Metered;

fn metered(size: usize) -> usize {
    if size >= SHARED { size } else { 0 }
}

impl Metered {
    #[inline]
    fn exchange(old: usize, new: usize) {
        if old.max(new) >= SHARED {
            USED.fetch_sub(metered(old), Relaxed);
            charge(metered(new));
        }
    }
}

// SAFETY: each call is passed on to the system's allocator, with the caller's promises.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Metered::exchange(0, layout.size());
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Metered::exchange(0, layout.size());
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        Metered::exchange(layout.size(), 0);
        // SAFETY: as above.
        unsafe { System.dealloc(start, layout) }
    }

    unsafe fn realloc(&self, start: *mut u8, old: Layout, size: usize) -> *mut u8 {
        Metered::exchange(old.size(), size);
        // SAFETY: as above.
        granted(unsafe { System.realloc(start, old, size) })
    }
}

fn is_large(layout: Layout) -> bool {
    cfg!(target_os = "linux") && layout.size() >= LARGE && layout.align() <= 4096
}

fn mapped_size(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

/// Fresh zeroed pages. Linux aligns a mapping of whole huge pages to one.
fn map(size: usize) -> *mut u8 {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping aliases nothing, and the advice changes no contents.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), mapped_size(size), access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return std::ptr::null_mut();
        }
        #[cfg(target_os = "linux")]
        libc::madvise(start, mapped_size(size), libc::MADV_HUGEPAGE);
        ledger::add_mapping(start.cast(), mapped_size(size));
        start.cast()
    }
}

/// Frees all that a shared library has allocated.
///
/// # Safety
/// None of it is used again.
pub(crate) unsafe fn release() {
    // SAFETY: the caller's promise is passed on. The arena is one of the mappings.
    unsafe { ledger::free_all() }
}

/// A zeroed block of the arena, while there is room.
fn from_arena(layout: Layout) -> Option<*mut u8> {
    if !cfg!(target_os = "linux") || !(SHARED..ARENA_BYTES / 4).contains(&layout.size()) || layout.align() > 64 {
        return None;
    }
    let start = Some(*ARENA.get_or_init(|| map(ARENA_BYTES).expose_provenance())).filter(|start| *start != 0)?;
    let grown = |used: usize| Some(used + layout.size().next_multiple_of(64)).filter(|end| *end <= ARENA_BYTES);
    Some(std::ptr::with_exposed_provenance_mut(start + ARENA_USED.fetch_update(Relaxed, Relaxed, grown).ok()?))
}

fn is_in_arena(block: *mut u8) -> bool {
    ARENA.get().is_some_and(|start| *start != 0 && block.addr().wrapping_sub(*start) < ARENA_BYTES)
}

// SAFETY: the arena's blocks are known by their address and are never handed out twice. Any other block comes from
// `map` or from `Listed` by its layout alone, so it goes back to where it came from. Mappings are page-aligned and at
// least as large as asked.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        charge(layout.size());
        if let Some(block) = from_arena(layout) {
            return block;
        }
        // SAFETY: the caller's promises are passed on.
        granted(if is_large(layout) { map(layout.size()) } else { unsafe { Listed.alloc(layout) } })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        charge(layout.size());
        if let Some(block) = from_arena(layout) {
            return block;
        }
        // SAFETY: the caller's promises are passed on.
        granted(if is_large(layout) { map(layout.size()) } else { unsafe { Listed.alloc_zeroed(layout) } })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        USED.fetch_sub(layout.size(), Relaxed);
        if is_in_arena(start) {
            return;
        }
        // SAFETY: the caller says that `start` was allocated with `layout`.
        unsafe {
            if is_large(layout) {
                ledger::remove_mapping(start);
                libc::munmap(start.cast(), mapped_size(layout.size()));
            } else {
                Listed.dealloc(start, layout);
            }
        }
    }

    unsafe fn realloc(&self, start: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller says that `size` is valid for the alignment and that `start` was allocated with `old`.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            if is_in_arena(start) || is_large(old) != is_large(new) {
                let moved = self.alloc(new);
                moved.copy_from_nonoverlapping(start, size.min(old.size()));
                self.dealloc(start, old);
                return moved;
            }
            USED.fetch_sub(old.size(), Relaxed);
            charge(size);
            #[cfg(target_os = "linux")]
            if is_large(old) {
                ledger::remove_mapping(start);
                let moved =
                    libc::mremap(start.cast(), mapped_size(old.size()), mapped_size(size), libc::MREMAP_MAYMOVE);
                let moved = Some(moved.cast()).filter(|_| moved != libc::MAP_FAILED);
                ledger::add_mapping(moved.unwrap_or(start), mapped_size(moved.map_or(old.size(), |_| size)));
                return granted(moved.unwrap_or_default());
            }
            granted(Listed.realloc(start, old, size))
        }
    }
}
