//! Shares a pipeline between threads so that its result does not depend on how many there are.
//!
//! The compiler cuts a pipeline into a fixed number of parts. Threads claim parts from a counter, which evens out
//! skew, and write to state of their own. That state is then merged: [`InOrder`] by part where the order could show
//! in the result, else [`PerThread`].

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::block::BLOCK;
use crate::pool;

static THREADS: AtomicUsize = AtomicUsize::new(1);

pub(crate) fn set_threads(threads: usize) {
    THREADS.store(threads.max(1), Relaxed);
}

pub fn threads() -> usize {
    THREADS.load(Relaxed)
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
pub struct Part {
    pub index: usize,
    count: usize,
}

impl Part {
    /// All of a pipeline that is too small to share.
    pub const WHOLE: Part = Part { index: 0, count: 1 };

    /// Runs `work` on each thread, with the parts that the thread claims. A thread's parts come in rising order.
    pub fn spread(count: usize, work: &(dyn Fn(&mut dyn Iterator<Item = Part>) + Sync)) {
        let next = AtomicUsize::new(0);
        let claim = || {
            let index = next.fetch_add(1, Relaxed);
            (index < count).then_some(Part { index, count })
        };
        let take_part = || work(&mut std::iter::from_fn(claim));
        let help = || {
            if next.load(Relaxed) < count {
                take_part();
            }
        };
        pool::run(threads().min(count).saturating_sub(1), &help, &take_part);
    }

    /// This part's share of a pipeline's source. The shares follow each other in the order of the parts.
    pub fn share(self, rows: Range<usize>) -> Range<usize> {
        cut(rows, self.index, self.count)
    }

    /// This part's even share of `slots`, which no other part touches.
    #[inline]
    pub fn owned(self, slots: usize) -> Range<usize> {
        let edge = |index: usize| slots / self.count * index + slots % self.count * index / self.count;
        edge(self.index)..edge(self.index + 1)
    }

    /// This part's share of an inner loop. A short range has fewer pieces than there are parts, and which parts get
    /// them varies from range to range.
    #[inline]
    pub fn share_inner(self, rows: Range<usize>) -> Range<usize> {
        let pieces = rows.len().div_ceil(2 * BLOCK).min(self.count);
        let turn = (self.index + (rows.start.wrapping_mul(0x9e37_79b9) >> 16)) % self.count;
        if turn < pieces { cut(rows, turn, pieces) } else { 0..0 }
    }
}

fn cut(rows: Range<usize>, index: usize, count: usize) -> Range<usize> {
    let grain = if rows.len() >= 4 * BLOCK * count { BLOCK } else { 1 };
    let edge = |index: usize| {
        let even = rows.start + (rows.len() as u128 * index as u128 / count as u128) as usize;
        if index == 0 || index == count { even } else { even / grain * grain }
    };
    edge(index)..edge(index + 1)
}

/// Collects one state per thread, for results that are the same in any order of merging.
pub struct PerThread<S>(Mutex<Vec<S>>);

impl<S> Default for PerThread<S> {
    fn default() -> Self {
        PerThread(Mutex::new(Vec::new()))
    }
}

impl<S> PerThread<S> {
    pub fn add(&self, state: S) {
        lock(&self.0).push(state);
    }

    pub fn merge(self, merge: impl Fn(&mut S, S)) -> S {
        let mut states = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut total = states.pop().expect("the calling thread always takes part");
        while let Some(state) = states.pop() {
            merge(&mut total, state);
        }
        total
    }
}

type Erased = Box<dyn Any + Send>;

/// Merges one state per part, in the order of the parts, as they arrive.
pub struct InOrder<T, S> {
    total: Mutex<T>,
    merge: fn(&mut T, S),
    queue: Queue,
}

impl<T, S: Send + 'static> InOrder<T, S> {
    pub fn new(total: T, merge: fn(&mut T, S)) -> Self {
        InOrder { total: Mutex::new(total), merge, queue: Queue::default() }
    }

    pub fn add(&self, part: Part, state: S) {
        self.queue.add(part.index, Box::new(state), &|state| {
            if let Ok(state) = state.downcast() {
                (self.merge)(&mut lock(&self.total), *state);
            }
        });
    }

    pub fn finish(self) -> T {
        self.total.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The part of [`InOrder`] that need not be compiled for each type of state.
#[derive(Default)]
pub(crate) struct Queue {
    /// The part whose turn it is, and the later ones that have arrived.
    waiting: Mutex<(usize, BTreeMap<usize, Erased>)>,
    advanced: Condvar,
}

impl Queue {
    /// Whether all the parts before `index` are merged. With `wait`, it returns once they are.
    pub(crate) fn is_turn_of(&self, index: usize, wait: bool) -> bool {
        let waiting = self.advanced.wait_while(lock(&self.waiting), |waiting| wait && waiting.0 != index);
        waiting.unwrap_or_else(PoisonError::into_inner).0 == index
    }

    pub(crate) fn add(&self, index: usize, state: Erased, merge: &dyn Fn(Erased)) {
        let mut waiting = lock(&self.waiting);
        // A thread that is far ahead waits, which bounds the memory held by unmerged states.
        while index > waiting.0 + 4 * threads() {
            waiting = self.advanced.wait(waiting).unwrap_or_else(PoisonError::into_inner);
        }
        waiting.1.insert(index, state);
        loop {
            let turn = waiting.0;
            let Some(state) = waiting.1.remove(&turn) else { return };
            drop(waiting);
            merge(state);
            waiting = lock(&self.waiting);
            waiting.0 += 1;
            self.advanced.notify_all();
        }
    }
}
