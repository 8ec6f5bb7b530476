//! Functions that are written in C.

use std::path::PathBuf;

use rqc_values::Type;

use crate::source::Span;

/// A function in a C file. A NULL argument gives NULL, and the function is not called.
#[derive(PartialEq)]
pub struct Native {
    /// Its name in SQL.
    pub name: String,
    /// Its name in the file.
    pub symbol: String,
    /// The name under which a program links it. The entry takes and returns the types that loops compute with.
    pub entry: String,
    pub path: PathBuf,
    pub params: Vec<Type>,
    pub result: Type,
    /// The call, or the definition.
    pub span: Span,
}

impl Native {
    /// Text can fail to cross in either direction, so a call that has any is told its place in the query.
    pub fn has_text(&self) -> bool {
        self.params.contains(&Type::Text) || self.result == Type::Text
    }
}
