//! Shares a pipeline between threads so that its result does not depend on how many there are.
//!
//! The compiler cuts a pipeline into a fixed number of parts. Threads claim parts from a counter, which evens out
//! skew, and write to state of their own. That state is then merged: [`InOrder`] by part where the order could show
//! in the result, else [`PerThread`].

use std::any::Any;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use crate::block::BLOCK;
use crate::cancel;
use crate::entry::current;
use crate::pool::Job;

/// It is 0 until a query that leaves the number open first needs it. Counting the cores reads several files.
static THREADS: AtomicUsize = AtomicUsize::new(1);
/// Whether the helpers have a job. Work within that job is not shared again.
static IS_SHARING: AtomicBool = AtomicBool::new(false);

thread_local!(static HAS_HELPERS: Cell<bool> = const { Cell::new(false) });

pub(crate) fn set_threads(threads: Option<usize>) {
    THREADS.store(threads.unwrap_or(0), Relaxed);
}

pub fn threads() -> usize {
    if THREADS.load(Relaxed) == 0 {
        THREADS.store(std::thread::available_parallelism().map_or(1, usize::from), Relaxed);
    }
    THREADS.load(Relaxed)
}

/// Runs `work`, while up to `helpers` other threads run `help`.
fn with_helpers(helpers: usize, help: &(dyn Fn() + Sync), work: &dyn Fn()) {
    let Some(run) = current().filter(|_| helpers > 0 && !IS_SHARING.swap(true, Relaxed)) else { return work() };
    let entered: &(dyn Fn() + Sync) = &|| _ = cancel::enter(help);
    HAS_HELPERS.set(true);
    // SAFETY: the helpers are recalled below, or before this thread leaves the query.
    run.host.offer(helpers, unsafe { Job::new(&entered) });
    work();
    recall_helpers();
    // A helper that has left has not done its parts.
    cancel::check();
}

/// Waits until no other thread works for this one.
pub(crate) fn recall_helpers() {
    if let Some(run) = current().filter(|_| HAS_HELPERS.replace(false)) {
        run.host.withdraw();
        IS_SHARING.store(false, Relaxed);
    }
}

/// One of many short waits for another thread. None may block for good, since that thread may have left the query.
#[cold]
fn pause(earlier_pauses: &mut u64) {
    cancel::check();
    match *earlier_pauses {
        ..100 => std::hint::spin_loop(),
        100..1000 => std::thread::yield_now(),
        many => std::thread::sleep(Duration::from_micros((many - 980).min(2000))),
    }
    *earlier_pauses += 1;
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let mut pauses = 0;
    loop {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => pause(&mut pauses),
        }
    }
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
            cancel::check();
            let index = next.fetch_add(1, Relaxed);
            (index < count).then_some(Part { index, count })
        };
        let take_part = || work(&mut std::iter::from_fn(claim));
        let help = || {
            if next.load(Relaxed) < count {
                take_part();
            }
        };
        with_helpers(if count > 1 { threads().min(count) - 1 } else { 0 }, &help, &take_part);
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
    /// The part whose turn it is. It changes only under the lock.
    turn: AtomicUsize,
    /// The later parts that have arrived.
    waiting: Mutex<BTreeMap<usize, Erased>>,
}

impl Queue {
    fn wait_until(&self, holds: impl Fn(usize) -> bool) {
        let mut pauses = 0;
        while !holds(self.turn.load(Acquire)) {
            pause(&mut pauses);
        }
    }

    /// Whether all the parts before `index` are merged. With `wait`, it returns once they are.
    pub(crate) fn is_turn_of(&self, index: usize, wait: bool) -> bool {
        self.wait_until(|turn| !wait || turn == index);
        self.turn.load(Acquire) == index
    }

    pub(crate) fn add(&self, index: usize, state: Erased, merge: &dyn Fn(Erased)) {
        // A thread that is far ahead waits, which bounds the memory held by unmerged states.
        self.wait_until(|turn| index == turn || index <= turn + 4 * threads());
        let mut waiting = lock(&self.waiting);
        waiting.insert(index, state);
        while let Some(state) = waiting.remove(&self.turn.load(Acquire)) {
            drop(waiting);
            merge(state);
            waiting = lock(&self.waiting);
            self.turn.fetch_add(1, Release);
        }
    }
}
