//! The worker threads. They live until the program ends, since waking a processor can take longer than a pipeline.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::parallel::lock;

/// A thread that waits stays awake this long.
const AWAKE: Duration = Duration::from_millis(2);
const STACK_BYTES: usize = 16 << 20;

type Job = &'static (dyn Fn() + Sync);

/// The job on offer, and how many more workers may take it.
static OFFER: Mutex<Option<(Job, usize)>> = Mutex::new(None);
static CHANGED: Condvar = Condvar::new();
/// These two change only under the lock of the offer.
static OFFERS: AtomicUsize = AtomicUsize::new(0);
static WORKING: AtomicUsize = AtomicUsize::new(0);
static WORKERS: AtomicUsize = AtomicUsize::new(0);
static TAKEN: AtomicBool = AtomicBool::new(false);

fn wait_until(holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > AWAKE {
            return drop(CHANGED.wait_while(lock(&OFFER), |_| !holds()).unwrap_or_else(PoisonError::into_inner));
        }
        std::thread::yield_now();
    }
}

fn serve() {
    let mut seen = 0;
    loop {
        wait_until(|| OFFERS.load(Ordering::Acquire) != seen);
        let mut offer = lock(&OFFER);
        seen = OFFERS.load(Ordering::Acquire);
        if let Some((job, places @ 1..)) = &mut *offer {
            let job = *job;
            *places -= 1;
            WORKING.fetch_add(1, Ordering::AcqRel);
            drop(offer);
            // The caller would wait for ever for a worker that unwinds.
            if std::panic::catch_unwind(std::panic::AssertUnwindSafe(job)).is_err() {
                std::process::abort();
            }
            let _offer = lock(&OFFER);
            WORKING.fetch_sub(1, Ordering::AcqRel);
            CHANGED.notify_all();
        }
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

/// Withdraws the offer, and waits for those who took it.
struct Withdrawal;

impl Drop for Withdrawal {
    fn drop(&mut self) {
        *lock(&OFFER) = None;
        wait_until(|| WORKING.load(Ordering::Acquire) == 0);
        TAKEN.store(false, Ordering::Release);
    }
}

/// Runs `own`, while up to `helpers` workers run `job`. None may come: they are busy, late, or could not be started.
pub(crate) fn run(helpers: usize, job: &(dyn Fn() + Sync), own: &dyn Fn()) {
    if helpers == 0 || TAKEN.swap(true, Ordering::Acquire) {
        return own();
    }
    let _withdrawal = Withdrawal;
    {
        let mut offer = lock(&OFFER);
        // SAFETY: the withdrawal ends every use of the job before this function returns or unwinds.
        *offer = Some((unsafe { std::mem::transmute::<&(dyn Fn() + Sync), Job>(job) }, helpers));
        OFFERS.fetch_add(1, Ordering::AcqRel);
    }
    CHANGED.notify_all();
    for _ in WORKERS.fetch_max(helpers, Ordering::Relaxed)..helpers {
        if let Ok(worker) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(serve) {
            move_away(&worker);
        }
    }
    own();
}
