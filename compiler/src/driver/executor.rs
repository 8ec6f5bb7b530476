//! Runs a compiled query, and stops it when asked.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rqc_runtime::Pool;
use rqc_runtime::cancel::Flags;
use rqc_runtime::entry::Request;

use super::binary::Binary;
use super::context::{Driver, Sink};
use super::toolchain::Product;
use super::{child, library};
use crate::error::{Error, Result};

/// It runs one query at a time.
#[derive(Default)]
pub struct Executor {
    pool: Pool,
    /// A cancellation lasts until these are cleared.
    pub flags: Arc<Flags>,
}

impl Executor {
    /// Fails if it has been cancelled.
    pub fn check(&self) -> Result<()> {
        if self.flags.is_cancelled() { Err(Error::new("the query was cancelled").placed()) } else { Ok(()) }
    }

    /// A query that runs for longer than `limit` is cancelled.
    pub fn run(
        &self,
        driver: &Driver,
        binary: &Binary,
        request: &Request,
        limit: Option<Duration>,
        sink: Sink,
    ) -> Result<()> {
        let flags = &self.flags;
        thread::scope(|scope| {
            let _running = limit.map(|limit| {
                let (running, ended) = mpsc::channel::<()>();
                scope.spawn(move || {
                    (ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout)).then(|| flags.cancel())
                });
                running
            });
            let outcome = match binary.product {
                Product::Library => library::run(driver, &binary.path, request, &self.pool, flags, sink),
                Product::Program => child::run(driver, binary, request, flags, sink),
            };
            outcome.or_else(|error| self.check().and(Err(error)))
        })
    }
}
