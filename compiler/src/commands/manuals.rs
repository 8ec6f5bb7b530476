//! The completions and the manual pages, both made from the definition of the command line.

use std::fs;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use crate::error::{Error, Result};
use rqc_export::OutputOptions;

pub fn completions(shell: Shell) -> Result<()> {
    // The generator panics if it cannot write, so it is not given standard output.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rqc", &mut script);
    Ok(OutputOptions::plain(None).open()?.write_text(&String::from_utf8_lossy(&script))?)
}

/// Writes `rqc.1`, and a page such as `rqc-run.1` for each command.
pub fn man(folder: &Path) -> Result<()> {
    let written = fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Arguments::command(), folder));
    written.map_err(|cause| Error::io("write to", folder, cause))
}
