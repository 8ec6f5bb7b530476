//! rqc compiles SQL into native programs, and runs them on data files or on stored tables.
//!
//! A query is built with the machine's rustc, cached, and run in this process. The library prints nothing, sets no
//! signal handler and never ends the process. [`Query`] runs statements once. An [`Engine`] makes a [`Connection`],
//! which keeps its tables and its threads from one [`Prepared`] statement to the next.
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
// `choose` (which makes a `physical` plan), `lower` (which makes `loops`), `emit` and `driver`. A `session` takes each
// statement through them, for the `library` or for the command, which `main.rs` builds from `commands`.
mod bind;
mod choose;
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

pub use library::{Answer, Canceller, Connection, Engine, Error, Prepared, Query, Value};

/// What the `rqc` command needs beyond the library. It may change with any release.
#[doc(hidden)]
pub mod internal {
    pub mod console {
        pub use crate::console::{Console, counted, report};
    }
    pub mod driver {
        pub use crate::driver::{Cache, Driver, Scratch, output, write_crate};
    }
    pub mod error {
        pub use crate::error::{Error, Result, nearest};
    }
    pub mod rules {
        pub use crate::rules::NAMES;
    }
    pub mod session {
        pub use crate::session::*;
    }
    pub mod source {
        pub use crate::source::{Source, printable};
    }
}
