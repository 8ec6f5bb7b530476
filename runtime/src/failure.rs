//! How a program stops when a value has no answer.

use std::io::Write;
use std::sync::{Mutex, OnceLock};

use rqc_values::Fault;

/// The query file's name, for messages.
pub(crate) static SOURCE: OnceLock<String> = OnceLock::new();

/// Ends the program with status 1. `place` is the query's text at fault and its position, or is empty.
#[cold]
#[inline(never)]
pub fn fail(cause: &str, place: &str) -> ! {
    // The first thread to fail keeps the lock, so that one message is printed.
    static FIRST: Mutex<()> = Mutex::new(());
    let _first = FIRST.lock();
    let mut out = std::io::stderr();
    let _ = writeln!(out, "error: {cause}");
    if !place.is_empty() {
        let _ = writeln!(out, "  in {place} of {}", SOURCE.get().map_or("the query", String::as_str));
    }
    std::process::exit(1)
}

pub trait OrFail<T> {
    fn or_fail(self, place: &'static str) -> T;
}

impl<T> OrFail<T> for Result<T, Fault> {
    #[inline(always)]
    fn or_fail(self, place: &'static str) -> T {
        self.unwrap_or_else(|fault| fail(&fault.0, place))
    }
}

/// For the result of checked arithmetic.
impl<T> OrFail<T> for Option<T> {
    #[inline(always)]
    fn or_fail(self, place: &'static str) -> T {
        self.unwrap_or_else(|| fail("overflow: the result does not fit its type; cast to a wider one", place))
    }
}
