//! The one way in which files are written, moved, locked and removed, so that a test can make each step fail.

mod calls;
mod partial;
pub mod signals;
mod target;
mod temporary;

pub use calls::{Call, Disk, Durability, is_at};
pub use partial::{Partial, is_partial};
pub use target::Target;
pub use temporary::Temporary;
