//! The open databases, and the statements that define and change what they hold.

pub mod change;
pub mod databases;
mod define;
mod describe;
pub mod insertions;
pub mod schema;
