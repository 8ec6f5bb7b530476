//! Loop form to a running program: the toolchain, the built runtime, rustc, and the cache that spares all three.

mod cache;
mod eviction;
mod health;
mod native;
mod process;
mod relay;
mod runtime;
mod rustc;
mod shipped;
mod solver;
mod standalone;
mod toolchain;

mod packed {
    include!(concat!(env!("OUT_DIR"), "/packed.rs"));
}

use std::path::{Path, PathBuf};

pub use cache::{Cache, Entry, Scratch, Shelf, Stamp, key};
pub use packed::IMPORTER_HASH;
pub use process::{Invocation, finish, output, replace_process};
pub use rqc_export::Temporary;
pub use standalone::write_crate;

use crate::console::Console;
use crate::emit;
use crate::error::Result;
use crate::loops::Program;
use runtime::{Part, Runtime};
use toolchain::Toolchain;

pub struct Driver<'a> {
    pub cache: &'a Cache,
    pub console: &'a Console,
    /// Whether a program that was compiled before will do.
    pub reuse: bool,
}

impl Driver<'_> {
    /// It changes with the toolchain and the processor. There is none before the first compile.
    pub fn fingerprint(&self) -> Option<(String, bool)> {
        Toolchain::remembered(self.cache).map(|toolchain| (Runtime::key(&toolchain, Part::Plain), rustc::is_checking()))
    }

    pub fn is_whole(&self, binary: &Path) -> bool {
        cache::is_sealed(binary)
    }

    /// The program's binary, compiled now unless the cache has it.
    pub fn binary(&self, program: &Program) -> Result<PathBuf> {
        let items = emit::emit(program);
        let (text, level) = (items.to_string(), rustc::optimisation(program));
        let parts = if program.needs_regex { Part::Regex } else { Part::Plain }.for_program(program);
        let (shelf, objects) = (self.cache.shelf(Shelf::Programs)?, self.native_objects(&program.natives)?);
        let place = |toolchain: &Toolchain| {
            let linked = (parts.iter().map(|part| Runtime::key(toolchain, *part)).collect::<Vec<_>>(), objects.key());
            shelf.join(key((emit::SKELETON, &text, linked, rustc::FLAGS, level, toolchain.links_statically)))
        };
        let is_ready = |binary: &PathBuf| self.reuse && self.is_whole(binary);

        let remembered = Toolchain::remembered(self.cache);
        if let Some(binary) = remembered.as_ref().map(place).filter(is_ready) {
            return Ok(binary);
        }
        let toolchain = self.console.timed("prepare", || Toolchain::find(self.cache, remembered))?;
        let binary = place(&toolchain);
        if !is_ready(&binary) {
            let runtime = self.console.timed("prepare", || Runtime::prepare(self, &toolchain, &parts))?;
            self.console.timed("compile", || {
                let _spinner = self.console.spinner("compiling the query");
                let (scratch, flags) = (self.cache.scratch()?, level.iter().chain(&["-Ctarget-cpu=native"]));
                let flags: Vec<_> = flags.map(Into::into).chain(objects.link_arguments()).collect();
                let made = rustc::compile(self.cache, &scratch, &toolchain, &runtime, &emit::source(items)?, &flags)?;
                cache::move_sealed(&made, &binary)?;
                let _spared = Entry::hold(&binary);
                self.cache.trim()
            })?;
        }
        Ok(binary)
    }
}
