//! Query files and data files: finding them, importing them, and COPY.

mod copy;
mod import;
mod load;
pub mod read;
pub mod script;
