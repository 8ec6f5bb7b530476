//! Tries out, one by one, all that compiling a query takes.

use std::path::Path;

use super::context::Driver;
use super::part::Part;
use super::runtime::Runtime;
use super::solver::{INSTALL_TOOLS, Tools};
use super::toolchain::{Product, Toolchain};
use super::{rustc, shipped};
use crate::error::Result;

/// It links only if every library of the part is sound.
fn trial(part: Part) -> String {
    part.crates().iter().map(|name| format!("extern crate {name}; ")).collect::<String>() + "fn main() {}"
}

impl Driver<'_> {
    /// Tells each finding as a subject and its state, up to the first fault, which it returns with its fix.
    /// With `prepare` it builds every part of the runtime, and with `ship_to` those for an archive.
    pub fn examine(
        &self,
        prepare: bool,
        ship_to: Option<&Path>,
        tell: &mut dyn FnMut(&str, &str) -> Result<()>,
    ) -> Result<()> {
        drop(self.cache.scratch()?);
        self.cache.trim()?;
        tell("cache", &self.cache.root()?.to_string_lossy())?;

        let toolchain = Toolchain::find(self.cache, None)?;
        let release = toolchain.version.split_whitespace().nth(1).unwrap_or_default();
        tell("rustc", &format!("{} ({release}, {})", toolchain.rustc.display(), toolchain.host))?;
        let linking = if toolchain.links_statically { "" } else { " (no static C library, which `rqc build` needs)" };
        tell("linker", &format!("{}{linking}", toolchain.linker.display()))?;
        match toolchain.cargo() {
            Ok(cargo) => tell("cargo", &cargo.to_string_lossy())?,
            Err(error) if Part::ALL.iter().any(|part| Runtime::find(self, &toolchain, *part).is_none()) => {
                return Err(error);
            }
            Err(_) => tell("cargo", "absent, and not needed while the runtime stays built")?,
        }

        // Only package queries need these, so their absence is no fault.
        let tools = Tools::find(&toolchain);
        tools.states().try_for_each(|(name, state)| tell(name, &state))?;

        if let Some(prefix) = ship_to {
            for part in [Part::Solver, Part::Common, Part::Standalone] {
                shipped::ship(&toolchain, part, Runtime::prepare_exactly(self, &toolchain, part)?.folder(), prefix)?;
            }
        }
        for part in Part::ALL {
            if let Some(lack) =
                tools.lack().filter(|_| part == Part::Solver && Runtime::find(self, &toolchain, part).is_none())
            {
                tell("runtime", &format!("{}: cannot be built without {lack}; {INSTALL_TOOLS}", part.purpose()))?;
                continue;
            }
            prepare.then(|| Runtime::prepare_exactly(self, &toolchain, part)).transpose()?;
            tell("runtime", &format!("{}: {}", part.purpose(), self.state(&toolchain, part)?))?;
        }
        Ok(())
    }

    fn state(&self, toolchain: &Toolchain, part: Part) -> Result<&'static str> {
        let Some(runtime) = Runtime::find(self, toolchain, part) else {
            return Ok("built on first use, or now by `rqc doctor --prepare`");
        };
        let trial = rustc::compile(
            self.cache,
            &self.cache.scratch()?,
            toolchain,
            std::slice::from_ref(&runtime),
            &trial(part),
            Product::Program,
            &[],
        );
        if runtime.folder().starts_with(self.cache.root()?) {
            return trial.map(|_| "built");
        }
        let fix = format!("install rqc again, or remove {}", runtime.folder().display());
        trial.map(|_| "came with rqc").map_err(|error| error.help(fix))
    }
}
