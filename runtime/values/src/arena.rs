//! Where computed text and lists live. They last until the program ends, so that every value is `Copy`.

use std::cell::{Cell, RefCell};

use crate::{Key, List, Value};

const BLOCK_BYTES: usize = 1 << 16;
const RECENT_BITS: u32 = 12;

struct Arena {
    free: Option<&'static mut [u8]>,
    /// Direct-mapped: `upper(city)` over a billion rows takes memory for each city, not for each row.
    recent: [Option<&'static str>; 1 << RECENT_BITS],
}

thread_local! {
    static ARENA: RefCell<Arena> = const { RefCell::new(Arena { free: None, recent: [None; 1 << RECENT_BITS] }) };
    static SCRATCH: Cell<String> = const { Cell::new(String::new()) };
}

impl Arena {
    fn copy(&mut self, text: &str) -> &'static str {
        if text.len() > BLOCK_BYTES / 8 {
            return text.to_owned().leak();
        }
        let free = self.free.take().filter(|free| free.len() >= text.len());
        let (copy, rest) = free.unwrap_or_else(|| vec![0; BLOCK_BYTES].leak()).split_at_mut(text.len());
        self.free = Some(rest);
        copy.copy_from_slice(text.as_bytes());
        // SAFETY: the bytes are those of a whole `str`.
        unsafe { str::from_utf8_unchecked(copy) }
    }
}

/// A copy of `text` that is never freed.
pub fn keep(text: &str) -> &'static str {
    let slot = (text.mix(0) >> (64 - RECENT_BITS)) as usize;
    ARENA.with_borrow_mut(|arena| match arena.recent[slot] {
        Some(kept) if kept == text => kept,
        _ => {
            let kept = arena.copy(text);
            arena.recent[slot] = Some(kept);
            kept
        }
    })
}

/// Lends an empty buffer. It is used again, so nothing is allocated for it.
#[inline]
pub(crate) fn with_scratch<T>(work: impl FnOnce(&mut String) -> T) -> T {
    let mut buffer = SCRATCH.take();
    buffer.clear();
    let result = work(&mut buffer);
    SCRATCH.set(buffer);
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

/// A list of `items` that is never freed.
pub fn keep_list(items: Vec<Value<'static>>) -> List {
    Box::leak(items.into_boxed_slice())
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
