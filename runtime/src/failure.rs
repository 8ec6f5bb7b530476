//! How a query stops when a value has no answer.

use rqc_values::Fault;

use crate::cancel;
use crate::entry::{Status, current};

/// Stops the query with an error. `place` is the query's text at fault and its position, or is empty.
#[cold]
#[inline(never)]
pub fn fail(cause: &str, place: &str) -> ! {
    let source = current().map_or("the query", |run| &run.request.source);
    let message = [cause, "\n  in ", place, " of ", source];
    cancel::stop(Status::Failed, if place.is_empty() { &message[..1] } else { &message })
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
