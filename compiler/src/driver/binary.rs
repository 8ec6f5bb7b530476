//! Compiles a program, or finds it in the cache.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::cache::{Entry, Shelf, is_sealed, key, move_sealed};
use super::context::Driver;
use super::part::Part;
use super::runtime::Runtime;
use super::rustc;
use super::toolchain::{FLAGS, Product, Toolchain};
use crate::emit;
use crate::error::Result;
use crate::loops::Program;

#[derive(Serialize, Deserialize)]
pub struct Binary {
    pub(super) path: PathBuf,
    pub(super) product: Product,
    pub(super) calls_native: bool,
    /// Whether it answers Ctrl-C with its best answer so far.
    pub(super) takes_interrupt: bool,
}

impl Binary {
    pub fn is_whole(&self) -> bool {
        is_sealed(&self.path)
    }
}

/// Code in C may crash, and the solver forks, so each gets a process of its own. A static host can load nothing.
fn product(program: &Program) -> Product {
    let is_loaded = program.natives.is_empty() && !program.needs_solver && !cfg!(target_feature = "crt-static");
    if is_loaded { Product::Library } else { Product::Program }
}

impl Driver<'_> {
    /// It changes with the toolchain and the processor. There is none before the first compile.
    pub fn fingerprint(&self) -> Option<(String, bool)> {
        Toolchain::remembered(self.cache).map(|toolchain| (Part::Plain.key(&toolchain), rustc::is_checking()))
    }

    /// The program's binary, compiled now unless the cache has it.
    pub fn binary(&self, program: &Program) -> Result<Binary> {
        let (product, calls_native) = (product(program), !program.natives.is_empty());
        Ok(Binary {
            path: self.built(program, product)?,
            product,
            calls_native,
            takes_interrupt: program.takes_interrupt,
        })
    }

    fn built(&self, program: &Program, product: Product) -> Result<PathBuf> {
        let items = emit::emit(program);
        let (text, level) = (items.to_string(), rustc::optimisation(program));
        let parts = if program.needs_regex { Part::Regex } else { Part::Plain }.for_program(program);
        let (shelf, objects) = (self.cache.shelf(Shelf::Programs)?, self.native_objects(&program.natives)?);
        let place = |toolchain: &Toolchain| {
            let linked = (parts.iter().map(|part| part.key(toolchain)).collect::<Vec<_>>(), objects.key());
            shelf.join(key((emit::SKELETON, &text, linked, FLAGS, level, product, toolchain.links_statically)))
        };
        let is_ready = |binary: &PathBuf| self.reuse && is_sealed(binary);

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
                let made =
                    rustc::compile(self.cache, &scratch, &toolchain, &runtime, &emit::source(items)?, product, &flags)?;
                move_sealed(&made, &binary)?;
                let _spared = Entry::hold(&binary);
                self.cache.trim()
            })?;
        }
        Ok(binary)
    }
}
