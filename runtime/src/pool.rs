//! The worker threads. They outlive a query, since waking a processor can take longer than a pipeline.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A thread that waits stays awake this long.
const AWAKE: Duration = Duration::from_millis(2);
const STACK_BYTES: usize = 16 << 20;

/// Work for other threads, in C's layout. Only this crate makes one.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Job {
    run: extern "C" fn(*const ()),
    work: *const (),
}

// SAFETY: the work is `Sync`.
unsafe impl Send for Job {}

impl Job {
    /// # Safety
    /// The job is withdrawn before `work` goes.
    pub(crate) unsafe fn new(work: &&(dyn Fn() + Sync)) -> Job {
        extern "C" fn run(work: *const ()) {
            // SAFETY: this is the pointer below, whose target is still there.
            unsafe { (*work.cast::<&(dyn Fn() + Sync)>())() }
        }
        Job { run, work: std::ptr::from_ref(work).cast() }
    }
}

/// It serves one query at a time. Its threads start when they are first wanted, and end when it is dropped.
#[derive(Default)]
pub struct Pool(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// The job on offer, and how many more workers may take it.
    offer: Mutex<Option<(Job, usize)>>,
    changed: Condvar,
    /// These three change only under the lock of the offer.
    offers: AtomicUsize,
    working: AtomicUsize,
    is_closed: AtomicBool,
    workers: AtomicUsize,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Option<(Job, usize)>> {
        self.offer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_until(&self, holds: impl Fn() -> bool) {
        let start = Instant::now();
        while !holds() {
            if start.elapsed() > AWAKE {
                return drop(self.changed.wait_while(self.lock(), |_| !holds()));
            }
            std::thread::yield_now();
        }
    }

    fn serve(&self) {
        let (mut seen, is_closed) = (0, || self.is_closed.load(Ordering::Acquire));
        while !is_closed() {
            self.wait_until(|| self.offers.load(Ordering::Acquire) != seen || is_closed());
            let mut offer = self.lock();
            seen = self.offers.load(Ordering::Acquire);
            if let Some((job, places @ 1..)) = &mut *offer {
                let job = *job;
                *places -= 1;
                self.working.fetch_add(1, Ordering::AcqRel);
                drop(offer);
                (job.run)(job.work);
                let _offer = self.lock();
                self.working.fetch_sub(1, Ordering::AcqRel);
                self.changed.notify_all();
            }
        }
    }
}

impl Pool {
    /// Lets up to `helpers` workers run `job`. None may come: they are late, or could not be started.
    pub fn offer(&self, helpers: usize, job: Job) {
        {
            let mut offer = self.0.lock();
            *offer = Some((job, helpers));
            self.0.offers.fetch_add(1, Ordering::AcqRel);
        }
        self.0.changed.notify_all();
        for _ in self.0.workers.fetch_max(helpers, Ordering::Relaxed)..helpers {
            let shared = self.0.clone();
            if let Ok(worker) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || shared.serve()) {
                move_away(&worker);
            }
        }
    }

    /// Withdraws the offer, and waits for those who took it.
    pub fn withdraw(&self) {
        *self.0.lock() = None;
        self.0.wait_until(|| self.0.working.load(Ordering::Acquire) == 0);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let _offer = self.0.lock();
        self.0.is_closed.store(true, Ordering::Release);
        self.0.changed.notify_all();
    }
}

/// Linux often queues a new thread behind its parent, and takes milliseconds to notice the idle processor.
#[cfg(target_os = "linux")]
fn move_away(worker: &JoinHandle<()>) {
    use std::os::unix::thread::JoinHandleExt;
    let size = size_of::<libc::cpu_set_t>();
    // SAFETY: the sets are plain bits of the size that is passed, and the worker is neither joined nor detached yet.
    unsafe {
        let (mut allowed, own) = (std::mem::zeroed(), libc::sched_getcpu() as usize);
        if libc::sched_getaffinity(0, size, &mut allowed) == 0 && own < 8 * size {
            let mut others = allowed;
            libc::CPU_CLR(own, &mut others);
            for set in [others, allowed] {
                libc::pthread_setaffinity_np(worker.as_pthread_t() as libc::pthread_t, size, &set);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn move_away(_worker: &JoinHandle<()>) {}
