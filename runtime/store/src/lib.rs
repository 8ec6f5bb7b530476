//! Writes and opens database folders. Generated programs read the files that are written here through
//! `rqc_runtime::storage`; docs/storage.md describes them.

mod catalog;
mod coding;
mod constraints;
mod database;
mod encode;
mod error;
mod groups;
mod huffman;
mod index;
mod model;
mod order;
mod ranking;
mod read;
mod stamp;
mod statistics;
mod table;
mod transaction;
pub mod uniform;

pub use catalog::{
    Catalog, Domain, Encoding, Entries, Field, FileId, Function, Graph, Group, GroupEncoding, Index, IndexKey, Layout,
    Reference, Schema, Statistics, Stored, Table, View, same_name,
};
pub use database::Database;
pub use encode::{encode, encode_offsets};
pub use error::Error;
pub use groups::{Compressed, compress};
pub use model::{Feature, Label, Model, ModelKind, Output};
pub use rqc_disk::Durability;
pub use stamp::Stamp;
pub use table::MOST_ROWS;
pub use transaction::Transaction;
