//! Why a result was not written.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::Path;

use rqc_values::output::RowsError;

#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    /// The reader has seen enough, so the run should end quietly.
    ClosedPipe,
    /// In words for the user.
    Failed(String),
}

impl Error {
    pub fn is_closed_pipe(&self) -> bool {
        *self == Error::ClosedPipe
    }

    pub(crate) fn new(message: impl fmt::Display) -> Error {
        Error::Failed(message.to_string())
    }

    /// A failure to write to a file, or without a path to standard output.
    pub(crate) fn writing(path: Option<&Path>, cause: io::Error) -> Error {
        match path {
            _ if cause.kind() == ErrorKind::BrokenPipe => Error::ClosedPipe,
            Some(path) => Error::Failed(format!("cannot write {}: {cause}", path.display())),
            None => Error::Failed(format!("cannot write the result: {cause}")),
        }
    }
}

impl From<RowsError> for Error {
    fn from(error: RowsError) -> Error {
        Error::new(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Error::ClosedPipe => "the reader has closed the pipe",
            Error::Failed(message) => message,
        })
    }
}

impl std::error::Error for Error {}
