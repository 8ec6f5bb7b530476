//! What can go wrong with a database.

use std::fmt;
use std::path::Path;

#[derive(Debug)]
pub struct Error {
    pub message: String,
    /// Which of the rows being loaded is at fault, so that the caller can name its file and line.
    pub row: Option<usize>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), row: None }
    }

    pub(crate) fn io(action: &str, path: &Path, cause: impl fmt::Display) -> Error {
        Error::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    pub(crate) fn damaged(path: &Path) -> Error {
        Error::new(format!("{} is damaged: restore it from a copy, or load its data again", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
