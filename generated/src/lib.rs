//! Each file in `examples/` is what `rqc explain --stage rust` prints for the example of that name in `queries/`.
//!
//! They are here to be read, to show in a diff what a change does to the emitted code, and to be checked by clippy.
//! `make generated` rewrites them.
