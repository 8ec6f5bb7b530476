//! The `rqc` command. It is a client of the library, and no part of it.

mod commands;

use rqc::internal::{console, driver, error, rules, session, source};

#[global_allocator]
static ALLOCATOR: rqc_runtime::Metered = rqc_runtime::Metered;

fn main() -> std::process::ExitCode {
    rqc_disk::signals::allow();
    commands::main()
}
