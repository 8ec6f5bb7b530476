//! The time limit and Ctrl-C. They share one test, since a signal reaches every search in the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rqc_solver::Linear::{Number, Sum};
use rqc_solver::{Linear, Problem, Test};

/// A market split, which defeats branch and bound: each of six sums is to come to half of its column's total.
fn split(compare: fn(Linear, Linear) -> Test) -> Problem {
    let mut random = fastrand::Rng::with_seed(3);
    let mut problem = Problem::new(50).repeat(0.0).gap(0.0);
    for column in 0..6 {
        let values: Vec<f64> = (0..50).map(|_| f64::from(random.u32(..1000))).collect();
        let half = (values.iter().sum::<f64>() / 2.0).floor();
        problem = problem.column("SUM(x)", values).require("half", compare(Sum(column), Number(half)));
    }
    problem.maximize((1..6).map(Sum).fold(Sum(0), Linear::plus))
}

static HEARD: AtomicBool = AtomicBool::new(false);

extern "C" fn hear(_: libc::c_int) {
    HEARD.store(true, Ordering::Relaxed);
}

fn interrupt() {
    // SAFETY: the test has set a handler, so the signal does not end the process.
    unsafe { libc::raise(libc::SIGINT) };
}

#[test]
fn a_stopped_search_gives_what_it_has() {
    let nothing = split(Linear::equal).time_limit(0.1).solve(1, None);
    assert_eq!(nothing.unwrap_err(), "stopped at the time limit of 0.1 s before any package was found");

    let (package, sentence) = split(Linear::at_most).time_limit(1.0).solve(1, None).unwrap();
    assert!(!package.is_empty());
    assert!(sentence.starts_with("stopped at the time limit of 1 s with the best package so far; the proven gap is"));

    // SAFETY: the handler only stores to an atomic.
    unsafe { libc::signal(libc::SIGINT, hear as *const () as libc::sighandler_t) };
    let search = std::thread::spawn(|| split(Linear::at_most).method("direct").solve(1, None));
    while !search.is_finished() {
        std::thread::sleep(Duration::from_secs(1));
        interrupt();
        std::thread::sleep(Duration::from_millis(100));
    }
    let (package, sentence) = search.join().unwrap().unwrap();
    assert!(!package.is_empty());
    assert!(sentence.starts_with("stopped by Ctrl-C with the best package so far; the proven gap is"), "{sentence}");

    HEARD.store(false, Ordering::Relaxed);
    interrupt();
    assert!(HEARD.load(Ordering::Relaxed), "the earlier handler is back");
}
