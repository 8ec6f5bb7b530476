//! A short queue within a pipeline, so that the cache misses of many rows overlap.
//!
//! A row that must wait for memory before its next branch holds up all the rows behind it. Here the first half of a
//! pipeline asks for the memory and queues the row; by the time the second half takes the batch, it has arrived.

const BATCH: usize = 128;

pub struct Stage<'a, T> {
    rows: Vec<T>,
    take: &'a mut dyn FnMut(&[T]),
}

impl<T> Stage<'_, T> {
    #[inline(always)]
    pub fn push(&mut self, row: T) {
        self.rows.push(row);
        if self.rows.len() == BATCH {
            self.flush();
        }
    }

    #[inline(never)]
    fn flush(&mut self) {
        crate::cancel::check();
        (self.take)(&self.rows);
        self.rows.clear();
    }
}

/// Runs `second` on each row that `first` pushes, in their order.
#[inline(always)]
pub fn staged<T: Clone>(first: impl FnOnce(&mut Stage<T>), mut second: impl FnMut(T)) {
    let take = &mut |rows: &[T]| {
        for row in rows {
            second(row.clone());
        }
    };
    let mut stage = Stage { rows: Vec::with_capacity(BATCH), take };
    first(&mut stage);
    stage.flush();
}

/// Asks for the memory of an item, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
