//! `rqc doctor`.

use std::path::PathBuf;

use clap::Args;
use rqc_export::OutputOptions;

use crate::console::Console;
use crate::driver::{Cache, Driver};
use crate::error::{Error, Result};
use crate::source::printable;

#[derive(Args)]
pub struct Treatment {
    /// Build every part of the runtime now, for this processor, so that no query waits for it
    #[arg(long)]
    prepare: bool,
    /// For packagers: build a runtime that serves other machines too, and put it where PREFIX/bin/rqc finds it
    #[arg(long, value_name = "PREFIX")]
    ship_to: Option<PathBuf>,
}

pub fn doctor(treatment: &Treatment, cache: &Cache, console: &Console) -> Result<()> {
    // Each line has a destination to itself, since one would set its lines apart as results.
    let mut tell = |subject: &str, state: &str| {
        let line = printable(&format!("{subject:8} {state}\n"));
        // The runtime is still to be built and shipped when nobody reads on.
        OutputOptions::plain(None).open()?.write_text(&line).or_else(|error| Error::from(error).unless_closed_pipe())
    };
    tell("rqc", env!("CARGO_PKG_VERSION"))?;
    Driver { cache, console, reuse: true }.examine(treatment.prepare, treatment.ship_to.as_deref(), &mut tell)
}
