//! What all parts of the driver work with.

use super::cache::Cache;
use crate::console::Console;
use crate::error::Result;

pub struct Driver<'a> {
    pub cache: &'a Cache,
    pub console: &'a Console,
    /// Whether a program that was compiled before will do.
    pub reuse: bool,
}

/// Takes what a query gives, piece by piece and on any of its threads. An error stops the query.
pub type Sink<'a> = &'a mut (dyn FnMut(&[u8]) -> Result<()> + Send);
