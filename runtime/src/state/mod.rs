//! The state that pipelines fill. A buffer of rows is a plain `Vec`.

mod bitset;
mod dense;
mod groups;
mod join_table;
mod sparse;
mod tile;
mod top;

pub use bitset::Bitset;
pub use dense::Dense;
pub use groups::{Groups, Partitions};
pub use join_table::JoinTable;
pub use tile::{TILE, Tile};
pub use top::Top;

/// How much a state holds, for `rqc explain --analyze`.
pub trait Rows {
    fn rows(&self) -> usize;
}

impl<R> Rows for Vec<R> {
    fn rows(&self) -> usize {
        self.len()
    }
}

/// A printed result is known by its number of rows.
impl Rows for usize {
    fn rows(&self) -> usize {
        *self
    }
}
