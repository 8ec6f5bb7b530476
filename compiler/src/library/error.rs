//! An error as the library's users see it.

use std::fmt;

/// A fault in a query, in its data or in the toolchain. It displays as the `rqc` command would report it.
pub struct Error(String);

impl Error {
    pub(super) fn of(error: crate::error::Error) -> Error {
        match error.to_string() {
            report if report.is_empty() => Error("the query was interrupted".into()),
            report => Error(report.strip_prefix("error: ").unwrap_or(&report).into()),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The report itself, since this is what `unwrap` and a `main` that fails show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
