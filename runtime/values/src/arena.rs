//! Where computed text and lists live, so that every value is `Copy`.
//!
//! Each thread has an arena. What it keeps is `'static` in name only: it lasts until the thread goes back to an
//! earlier [`Mark`], or until the query ends and its memory is freed as a whole.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::{ManuallyDrop, MaybeUninit};

use crate::{Key, List, Value};

const BLOCK_BYTES: usize = 1 << 16;
/// Anything larger is allocated by itself.
const LARGEST_IN_BLOCK: usize = BLOCK_BYTES / 8;
const RECENT_BITS: u32 = 12;

/// How much of an arena is in use.
#[derive(Clone, Copy)]
pub struct Mark {
    blocks: usize,
    /// The bytes that are left in the last block in use.
    room: usize,
    boxes: usize,
}

struct Arena {
    end: Mark,
    blocks: Vec<Vec<MaybeUninit<u8>>>,
    boxes: Vec<Box<dyn Any>>,
    /// Direct-mapped: `upper(city)` over a billion rows takes memory for each city, not for each row.
    /// It is made on first use, since a thread's own storage is copied whenever a thread first runs a query.
    recent: Vec<Option<&'static str>>,
}

// Neither has a destructor. One would keep a compiled query loaded for as long as any thread that ran it.
thread_local! {
    static ARENA: RefCell<ManuallyDrop<Arena>> = const { RefCell::new(ManuallyDrop::new(Arena::new())) };
    static SCRATCH: Cell<ManuallyDrop<String>> = const { Cell::new(ManuallyDrop::new(String::new())) };
}

impl Arena {
    const fn new() -> Arena {
        Arena { end: Mark::START, blocks: Vec::new(), boxes: Vec::new(), recent: Vec::new() }
    }

    fn adopt<T: 'static>(&mut self, item: T) -> &'static T {
        self.boxes.push(Box::new(item));
        self.end.boxes += 1;
        let kept: *const dyn Any = &raw const *self.boxes[self.end.boxes - 1];
        // SAFETY: the box holds a `T`, which stays where it is until a mark drops it.
        unsafe { &*kept.cast() }
    }

    fn copy<T: Copy + 'static>(&mut self, items: &[T]) -> &'static [T] {
        let bytes = size_of_val(items) + align_of::<T>() - 1;
        if items.is_empty() {
            return &[];
        } else if bytes > LARGEST_IN_BLOCK {
            return self.adopt(items.to_vec()).as_slice();
        }
        if self.end.room < bytes {
            if self.end.blocks == self.blocks.len() {
                self.blocks.push(Box::new_uninit_slice(BLOCK_BYTES).into_vec());
            }
            self.end = Mark { blocks: self.end.blocks + 1, room: BLOCK_BYTES, ..self.end };
        }
        // SAFETY: the block has room for the items at any alignment, and nothing else uses that room.
        unsafe {
            let free = self.blocks[self.end.blocks - 1].as_mut_ptr().add(BLOCK_BYTES - self.end.room);
            let copy = free.add(free.align_offset(align_of::<T>())).cast::<T>();
            self.end.room -= bytes;
            copy.copy_from_nonoverlapping(items.as_ptr(), items.len());
            std::slice::from_raw_parts(copy, items.len())
        }
    }

    fn rewind(&mut self, mark: Mark) {
        self.boxes.truncate(mark.boxes);
        self.recent.fill(None);
        self.end = mark;
    }
}

impl Mark {
    /// Before anything was kept.
    pub const START: Mark = Mark { blocks: 0, room: 0, boxes: 0 };

    /// What this thread has kept so far.
    pub fn now() -> Mark {
        ARENA.with_borrow(|arena| arena.end)
    }

    /// Frees all that this thread has kept since.
    ///
    /// # Safety
    /// None of that is used again, and the thread has not gone back to an earlier mark.
    pub unsafe fn release(self) {
        ARENA.with_borrow_mut(|arena| {
            arena.rewind(self);
            arena.blocks.truncate(self.blocks);
            if self.blocks + self.boxes == 0 {
                **arena = Arena::new();
                drop(ManuallyDrop::into_inner(SCRATCH.take()));
            }
        });
    }

    /// Like `release`, but only once there is enough to be worth it, and the room is kept for what comes next.
    ///
    /// # Safety
    /// As for [`Mark::release`].
    pub unsafe fn reset(self) {
        ARENA.with_borrow_mut(|arena| {
            if arena.end.blocks > self.blocks + 1 || arena.end.boxes > self.boxes + 8 {
                arena.rewind(self);
            }
        });
    }
}

/// A copy of `text` in the arena.
pub fn keep(text: &str) -> &'static str {
    let slot = (text.mix(0) >> (64 - RECENT_BITS)) as usize;
    ARENA.with_borrow_mut(|arena| match arena.recent.get(slot) {
        Some(&Some(kept)) if kept == text => kept,
        _ => {
            arena.recent.resize(1 << RECENT_BITS, None);
            // SAFETY: the bytes are those of a whole `str`.
            let kept = unsafe { str::from_utf8_unchecked(arena.copy(text.as_bytes())) };
            arena.recent[slot] = Some(kept);
            kept
        }
    })
}

/// Moves anything into the arena.
pub fn keep_owned<T: 'static>(item: T) -> &'static T {
    ARENA.with_borrow_mut(|arena| arena.adopt(item))
}

/// Lends an empty buffer. It is used again, so nothing is allocated for it.
#[inline]
pub(crate) fn with_scratch<T>(work: impl FnOnce(&mut String) -> T) -> T {
    let mut buffer = ManuallyDrop::into_inner(SCRATCH.take());
    buffer.clear();
    let result = work(&mut buffer);
    drop(ManuallyDrop::into_inner(SCRATCH.replace(ManuallyDrop::new(buffer))));
    result
}

/// Keeps what `write` puts in an empty buffer.
#[inline]
pub fn keep_with(write: impl FnOnce(&mut String)) -> &'static str {
    with_scratch(|buffer| {
        write(buffer);
        keep(buffer)
    })
}

/// A list of `items` in the arena.
pub fn keep_list(items: Vec<Value<'static>>) -> List {
    if size_of_val(&*items) > LARGEST_IN_BLOCK { keep_owned(items.into_boxed_slice()) } else { make_list(&items) }
}

/// A copy of `items` in the arena.
pub fn make_list(items: &[Value<'static>]) -> List {
    ARENA.with_borrow_mut(|arena| arena.copy(items))
}

/// The same value, no longer borrowed.
pub fn keep_value(value: Value) -> Value<'static> {
    match value {
        Value::Null => Value::Null,
        Value::Bool(flag) => Value::Bool(flag),
        Value::Int(number) => Value::Int(number),
        Value::Float(number) => Value::Float(number),
        Value::Text(text) => Value::Text(keep(text)),
        Value::Interval(interval) => Value::Interval(interval),
        Value::List(list) => Value::List(list),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reset_bounds_the_arena_and_spares_what_came_before() {
        let (text, list, mark) = (keep("before"), make_list(&[Value::Int(7)]), Mark::now());
        for number in 0..100_000 {
            let later = number.to_string().repeat(if number % 1000 == 0 { 5000 } else { 3 });
            assert_eq!(make_list(&[Value::Text(keep(&later))]), [Value::Text(&later)]);
            // SAFETY: nothing of this round is used again.
            unsafe { mark.reset() };
        }
        assert_eq!((text, list), ("before", &[Value::Int(7)][..]));
        assert!(ARENA.with_borrow(|arena| arena.blocks.len() <= 3 && arena.boxes.len() <= 8));
    }
}
