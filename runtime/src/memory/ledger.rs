//! Lists the blocks that a shared library holds, so that all can be freed when its query ends, however it ends.
//!
//! A program of its own keeps no ledger: the system frees its blocks.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

const LISTS: usize = 64;

static IS_OPEN: AtomicBool = AtomicBool::new(false);
/// Each link stands before its block.
static BLOCKS: [List; LISTS] = [const { List(Mutex::new(Head(null_mut()))) }; LISTS];
/// Each link is allocated by itself, so that a mapping stays whole huge pages.
static MAPPINGS: [List; LISTS] = [const { List(Mutex::new(Head(null_mut()))) }; LISTS];

struct Link {
    before: *mut Link,
    after: *mut Link,
    /// The start of a mapping, or the alignment of a block.
    place: usize,
    size: usize,
}

struct Head(*mut Link);

// SAFETY: a list's links are touched only under its lock.
unsafe impl Send for Head {}

/// Each has a cache line to itself.
#[repr(align(64))]
struct List(Mutex<Head>);

impl List {
    /// The system gives each thread a heap of 64 MB at a time, so threads seldom share a list.
    fn of_block(link: *mut Link) -> &'static List {
        &BLOCKS[(link.addr() >> 26) % LISTS]
    }

    fn of_mapping(start: *mut u8) -> &'static List {
        &MAPPINGS[(start.addr() >> 21) % LISTS]
    }

    fn lock(&self) -> MutexGuard<'_, Head> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Head {
    /// `link` is room for one.
    unsafe fn add(&mut self, link: *mut Link, place: usize, size: usize) {
        // SAFETY: the caller gives the room, and the list's links are live.
        unsafe {
            link.write(Link { before: null_mut(), after: self.0, place, size });
            if let Some(first) = self.0.as_mut() {
                first.before = link;
            }
        }
        self.0 = link;
    }

    /// `link` is in this list.
    unsafe fn remove(&mut self, link: *mut Link) -> Link {
        // SAFETY: the list's links are live.
        unsafe {
            let removed = link.read();
            *removed.before.as_mut().map_or(&mut self.0, |before| &mut before.after) = removed.after;
            if let Some(after) = removed.after.as_mut() {
                after.before = removed.before;
            }
            removed
        }
    }
}

/// This comes before the library's first allocation.
pub(crate) fn open() {
    IS_OPEN.store(true, Relaxed);
}

/// The layout of a block with its link, and where the block starts in it.
fn with_link(layout: Layout) -> (Layout, usize) {
    let offset = size_of::<Link>().max(layout.align());
    // SAFETY: the alignment is a power of two, and the blocks of this allocator are far too small to overflow.
    (unsafe { Layout::from_size_align_unchecked(offset + layout.size(), layout.align().max(8)) }, offset)
}

/// The system's allocator, with each block entered in the ledger if that is open.
pub(super) struct Listed;

impl Listed {
    /// `start` is null, or a new block of `whole`.
    unsafe fn enter(start: *mut u8, (whole, offset): (Layout, usize)) -> *mut u8 {
        if start.is_null() {
            return start;
        }
        // SAFETY: the block starts with room for a link.
        unsafe {
            List::of_block(start.cast()).lock().add(start.cast(), whole.align(), whole.size());
            start.add(offset)
        }
    }

    /// `block` came from `enter`, with this offset.
    unsafe fn strike(block: *mut u8, offset: usize) -> *mut u8 {
        // SAFETY: its link stands that far before it.
        unsafe {
            let link = block.sub(offset).cast();
            List::of_block(link).lock().remove(link);
            link.cast()
        }
    }
}

// SAFETY: the ledger is open for all of a library's blocks or for none, so each goes back with the layout that it had.
unsafe impl GlobalAlloc for Listed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let linked = with_link(layout);
        // SAFETY: the caller's promises are passed on.
        unsafe {
            if IS_OPEN.load(Relaxed) { Listed::enter(System.alloc(linked.0), linked) } else { System.alloc(layout) }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let linked = with_link(layout);
        // SAFETY: as above.
        unsafe {
            if IS_OPEN.load(Relaxed) {
                Listed::enter(System.alloc_zeroed(linked.0), linked)
            } else {
                System.alloc_zeroed(layout)
            }
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (whole, offset) = with_link(layout);
        // SAFETY: as above.
        unsafe {
            if IS_OPEN.load(Relaxed) {
                System.dealloc(Listed::strike(block, offset), whole);
            } else {
                System.dealloc(block, layout);
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            if !IS_OPEN.load(Relaxed) {
                return System.realloc(block, old, size);
            }
            let (before, after) = (with_link(old), with_link(Layout::from_size_align_unchecked(size, old.align())));
            let start = Listed::strike(block, before.1);
            let moved = System.realloc(start, before.0, after.0.size());
            if moved.is_null() {
                Listed::enter(start, before);
            }
            Listed::enter(moved, after)
        }
    }
}

pub(super) fn add_mapping(start: *mut u8, size: usize) {
    if IS_OPEN.load(Relaxed) {
        // SAFETY: the room is made for a link. If there is none, the mapping only goes unlisted.
        unsafe {
            let link = System.alloc(Layout::new::<Link>()).cast::<Link>();
            if !link.is_null() {
                List::of_mapping(start).lock().add(link, start.expose_provenance(), size);
            }
        }
    }
}

/// This comes before the mapping goes, since another may then take its place.
pub(super) fn remove_mapping(start: *mut u8) {
    let mut list = List::of_mapping(start).lock();
    let mut link = list.0;
    // SAFETY: the list's links are live, and came from `add_mapping`.
    unsafe {
        while link.as_ref().is_some_and(|link| link.place != start.addr()) {
            link = (*link).after;
        }
        if !link.is_null() {
            list.remove(link);
            System.dealloc(link.cast(), Layout::new::<Link>());
        }
    }
}

/// # Safety
/// No block that is listed is used again.
pub(super) unsafe fn free_all() {
    for (blocks, mappings) in BLOCKS.iter().zip(&MAPPINGS) {
        let (mut blocks, mut mappings) = (blocks.lock(), mappings.lock());
        // SAFETY: each link says how its block or its mapping was made.
        unsafe {
            while let link = blocks.0
                && !link.is_null()
            {
                let Link { place: align, size, .. } = blocks.remove(link);
                System.dealloc(link.cast(), Layout::from_size_align_unchecked(size, align));
            }
            while let link = mappings.0
                && !link.is_null()
            {
                let Link { place, size, .. } = mappings.remove(link);
                libc::munmap(std::ptr::with_exposed_provenance_mut(place), size);
                System.dealloc(link.cast(), Layout::new::<Link>());
            }
        }
    }
}
