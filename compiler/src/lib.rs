//! rqc compiles SQL into native programs, and runs them on data files or on stored tables.
//!
//! A [`Query`] runs in a child process, which is built with the machine's rustc and then cached. The library prints
//! nothing, sets no signal handler and never ends the process.
//!
//! ```
//! use rqc::{Query, Value};
//!
//! let query = Query::new("SELECT $side * 2 AS twice");
//! # let query = query.cache_dir(rqc_tests::root().join("target/release/test-cache"));
//! let answers = query.param("side", 21).run()?;
//! assert_eq!(answers[0].rows().next(), Some(vec![Value::Int(42)]));
//! assert_eq!(answers[0].to_csv(), "twice\n42\n");
//! # Ok::<(), rqc::Error>(())
//! ```

// Each stage of a query is one module, and they run in this order: `syntax`, `bind` (which makes a `plan`), `rules`,
// `lower` (which makes `loops`), `emit` and `driver`. A `session` takes each statement through them, for the `library`
// or for one of the `commands`.
mod bind;
mod choose;
mod commands;
mod console;
mod driver;
mod emit;
mod error;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod library;
mod loops;
mod lower;
mod physical;
mod plan;
mod rules;
mod session;
mod source;
mod syntax;
mod tuning;

/// The `rqc` command, which is no part of the library.
#[doc(hidden)]
pub use commands::main;
pub use library::{Answer, Error, Query, Value};
