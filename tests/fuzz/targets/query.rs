//! No text may crash the parser, the planner or the emitter, or end in an internal error.

#![no_main]

use std::sync::LazyLock;

use rqc_store::{Catalog, Database, Durability};

static CATALOG: LazyLock<Catalog> =
    LazyLock::new(|| Database::open(rqc_fuzz::database().0.path(), Durability::Unsynced).unwrap().catalog().clone());

libfuzzer_sys::fuzz_target!(|text: &str| {
    for error in stacker::maybe_grow(64 << 20, 512 << 20, || rqc::fuzzing::errors(text, &CATALOG)) {
        assert!(!error.starts_with("error: internal error"), "{error}");
    }
});
