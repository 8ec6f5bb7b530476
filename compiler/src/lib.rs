//! rqc compiles SQL into native programs. Each stage of a query is one module, and they run in this order:
//! `syntax`, `bind` (which makes a `plan`), `rules`, `lower` (which makes `loops`), `emit` and `driver`.
//! A `session` takes each statement through them, for one of the `commands`.

mod bind;
mod commands;
mod console;
mod driver;
mod emit;
mod error;
mod loops;
mod lower;
mod plan;
mod rules;
mod session;
mod source;
mod syntax;

pub use commands::main;
