//! `rqc build`.

use std::path::PathBuf;

use clap::Args;

use crate::driver::{Driver, write_crate};
use crate::error::{Error, Result};
use crate::session::{Context, Session};
use crate::source::Source;

#[derive(Args)]
pub struct Product {
    /// The program to write: one file that needs no Rust, no rqc and no libraries
    #[arg(short, long, value_name = "BINARY", required_unless_present = "emit_crate")]
    output: Option<PathBuf>,
    /// Put the data that the queries need into the program
    #[arg(long)]
    pub embed: bool,
    /// Build for this processor, such as x86-64-v3 or native [default: any of this machine's kind]
    #[arg(long, value_name = "CPU", requires = "output")]
    target_cpu: Option<String>,
    /// Write the program as a Cargo project, into a new folder
    #[arg(long, value_name = "DIR")]
    emit_crate: Option<PathBuf>,
}

pub fn build(mut session: Session, source: &'static Source, product: &Product, context: Context) -> Result<()> {
    let is_source =
        |path: &PathBuf| path.canonicalize().is_ok_and(|place| Some(place) == std::fs::canonicalize(&source.name).ok());
    if let Some(path) = product.output.as_ref().filter(|path| is_source(path)) {
        return Err(Error::io("write", path, "it is the query file"));
    }
    let package = session.package(source)?;
    product.emit_crate.as_ref().map_or(Ok(()), |folder| write_crate(&package, folder))?;
    let driver = Driver { cache: context.cache, console: context.console, reuse: false };
    product.output.as_ref().map_or(Ok(()), |path| driver.standalone(&package, product.target_cpu.as_deref(), path))
}
