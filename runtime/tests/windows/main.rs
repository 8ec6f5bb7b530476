//! The window kernels, each against a recomputation for every frame, on seeded inputs.
//!
//! A program takes its number of threads from its arguments and ends on an error, so this test starts itself.

mod edges;
mod frames;
mod order;
mod streams;

use std::process::{Command, Output};

use fastrand::Rng;
use rqc_runtime::entry::Request;
use rqc_runtime::prelude::*;

const CHECKS: [fn(&mut Rng); 12] = [
    order::gathering,
    order::ranking,
    order::shifting,
    edges::whole_numbers,
    edges::doubles,
    edges::times,
    frames::short_inputs,
    frames::long_inputs,
    frames::print_what_rounding_shows,
    streams::sliding,
    streams::delay,
    streams::ewma,
];

/// What must end the program, and the cause that it must give.
const REFUSALS: [(fn(), &str); 6] = [
    (|| drop(Edge::rows(Some(-1), true, true, "here")), "cannot be negative"),
    (|| _ = frame_width(None, "here"), "cannot be NULL"),
    (|| drop(whole(vec![1]).edge_by_rows(|_| None, true, true, "here")), "cannot be NULL"),
    (|| drop(whole(vec![1i128]).edge_by_value(|x| Some(*x), |x| Some(-x), false, true, true, "here")), "negative"),
    (|| drop(whole(vec![1.0f64]).edge_by_value(|x| Some(*x), |x| Some(-x), false, true, true, "here")), "negative"),
    (|| drop(whole(vec![f64::NAN]).edge_by_value(|_| Some(1.0), |x| Some(*x), false, true, true, "here")), "NaN"),
];

fn main() {
    if let Ok(task) = std::env::var("WINDOWS_TASK") {
        let request =
            Request { threads: std::env::args().nth(2).and_then(|word| word.parse().ok()), ..Request::default() };
        let checks = |_: &Run| match task.parse::<usize>() {
            Ok(refusal) => REFUSALS[refusal].0(),
            Err(_) => CHECKS.iter().for_each(|check| check(&mut Rng::with_seed(1))),
        };
        let status = Terminal::run(&request, Vec::new(), &mut std::io::stdout(), &checks).err().unwrap_or(0);
        std::process::exit(status.into());
    }
    let runs = ["1", "2", "7"].map(|threads| start("checks", threads));
    for run in &runs {
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
        assert!(run.stdout == runs[0].stdout, "a result depends on the number of threads");
    }
    for (index, (_, cause)) in REFUSALS.iter().enumerate() {
        let run = start(&index.to_string(), "1");
        let message = String::from_utf8_lossy(&run.stderr);
        assert!(run.status.code() == Some(1) && message.contains(cause) && message.contains("in here"), "{message}");
    }
    println!("{} passed, 0 failed", runs.len() * CHECKS.len() + REFUSALS.len());
}

fn start(task: &str, threads: &str) -> Output {
    let mut command = Command::new(std::env::current_exe().expect("the test's own path"));
    command.env("WINDOWS_TASK", task).args(["--threads", threads]).output().expect("the test starts")
}

/// Rows that are in order, in the partitions that `partition` numbers.
fn partitioned<R: Copy + Send + Sync + 'static>(rows: Vec<R>, partition: fn(&R) -> usize) -> Partitioned<R> {
    let gathered = Gathered::new(rows.last().map_or(0, partition) + 1, partition);
    gathered.add(Part::WHOLE, rows);
    gathered.finish(None, None)
}

fn whole<R: Copy + Send + Sync + 'static>(rows: Vec<R>) -> Partitioned<R> {
    partitioned(rows, |_| 0)
}

fn one_of<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Keys that are close, far apart, or in clusters with outliers.
fn random_key(rng: &mut Rng, kind: usize) -> u64 {
    match kind {
        0 => rng.u64(..3),
        1 => u64::MAX - rng.u64(..300),
        2 => rng.u64(..),
        3 => rng.u64(..50_000),
        _ => one_of(rng, &[0, 1 << 20, 1 << 40, u64::MAX - 99]) + rng.u64(..100),
    }
}
