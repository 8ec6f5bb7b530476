//! Functions of text. Positions and lengths count code points, and the first is at 1.

mod build;
mod distance;
mod search;
mod slice;

pub use build::*;
pub use distance::*;
pub use search::*;
pub use slice::*;
