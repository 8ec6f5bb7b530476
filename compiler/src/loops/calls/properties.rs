//! The fields that a program may read.

use super::{kind, table};
use crate::loops::{Class, Kind, Name};

table! {
    /// A field, written as a function of what has it.
    pub enum Property {
        /// A field of one of the program's records.
        Declared(Name),
    }

    Copies "copies" (Choice) -> U64;
    Count "count" (Pair) -> Usize;
    Estimates "estimates" (Estimated[T]) -> Vec[Estimate];
    Index "index" (Block) -> Usize;
    Item "item" (Drawn[T]) -> T;
    Keys "keys" (Vertices[T]) -> Vec[T];
    Left "left" (Pair) -> Usize;
    Margin "margin" (Estimate) -> F64;
    Right "right" (Pair) -> Usize;
    Row "row" (Choice) -> Usize;
    Rows "rows" (Extent) -> Usize | (Partitioned[T]) -> Vec[T];
    Score "score" (Pair) -> F64;
    Start "start" (Range[I]) -> I;
    Value "value" (Estimate) -> Option[F64];
    Walk "walk" (Drawn[T]) -> Walk;
}

impl Property {
    pub fn spelling(self) -> Name {
        if let Property::Declared(name) = self { name } else { self.listed_spelling() }
    }

    /// One for each type of the runtime that has it.
    pub fn signatures(self) -> Vec<Kind> {
        self.listed_kinds()
    }
}
