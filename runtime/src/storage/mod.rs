//! Readers of the database's files. docs/storage.md describes their layout.
//!
//! A column holds one unsigned code per row. Codes keep the order of the values that they stand for.

mod array;
mod by_tuple;
mod cursor;
mod dictionary;
mod encodings;
mod mapping;
mod offsets;
mod tuple_cursor;
mod tuple_map;
mod unpack;

pub use array::{Array, Extent, FORMAT_VERSION, NULL_FLOAT, Open, ZONE, Zones};
pub use by_tuple::{ByTuple, OnDemand, TupleNumber, TupleSet};
pub use cursor::{Cursor, Decode, Recoded, Seek};
pub use dictionary::{Consecutive, Dictionary, Numbers, Scaled, Texts};
pub use encodings::{Bb, Bca, Frames, Gaps, Huffman, Positions, Ua};
pub use mapping::Mapping;
pub use offsets::{Offsets, Runs};
pub use tuple_cursor::TupleCursor;
pub use tuple_map::{Held, SEGMENT, TupleMap};
