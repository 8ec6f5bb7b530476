//! The kernels of window functions.
//!
//! The sorted input is one sequence of rows, and a frame is a range of positions in it. Kernels therefore share out
//! chunks of rows, not partitions, and one long partition uses every thread. No result depends on the number of
//! threads: where the cuts between chunks could show in one, they are fixed.

mod chunks;
mod counts;
mod edge;
mod fold;
mod frames;
mod gather;
mod keys;
mod navigate;
mod ordered;
mod partitioned;
mod quantiles;
mod radix;
mod reach;
mod stream;
mod walk;
mod wavelet;

pub use edge::{Edge, frame_width};
pub use frames::{Exclude, WindowFrames};
pub use gather::Gathered;
pub use keys::{Keys, Ranks};
pub use partitioned::{Partitioned, Peers};
pub use quantiles::Picked;
pub use reach::Reach;
pub use stream::{Delay, Sliding, fresh_states};

/// In place of a position, where there is no such row.
pub const NO_ROW: u32 = u32::MAX;

#[inline]
pub fn found(position: u32) -> Option<usize> {
    (position != NO_ROW).then_some(position as usize)
}
