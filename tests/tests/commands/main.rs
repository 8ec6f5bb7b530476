//! The `rqc` command, as a user or a script meets it.

mod approximate;
mod cache;
mod changes;
mod dialect;
mod errors;
mod explain;
mod faults;
mod files;
mod graphs;
mod limits;
mod lists;
mod load;
mod models;
#[cfg(target_os = "linux")]
mod mounts;
mod output;
mod packages;
mod run;
mod texts;

use rqc_tests::{Scratch, files_under};

const NODES: &str = "id,name\n1,ant\n2,bee\n3,wasp\n";
const EDGES: &str = "src,dst\n1,2\n1,3\n2,3\n";
const SCHEMA: &str = "CREATE TABLE nodes (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    CREATE TABLE edges (src INTEGER REFERENCES nodes ENCODING BB, dst INTEGER REFERENCES nodes ENCODING HUFFMAN);";

fn files() -> Scratch {
    Scratch::with(&[("nodes.csv", NODES), ("edges.csv", EDGES)])
}

/// The files, and the database `db` that holds them.
fn graph() -> Scratch {
    let scratch = files();
    scratch.sql(SCHEMA).succeeds();
    scratch.rqc(&["load", "--db", "db", "edges.csv", "nodes.csv"]).succeeds();
    scratch
}

/// The catalog of `db`, and the names of its data files, which are their checksums.
fn state(scratch: &Scratch) -> (Vec<u8>, Vec<std::path::PathBuf>) {
    let db = scratch.path().join("db");
    (std::fs::read(db.join("catalog")).unwrap(), files_under(&db.join("data"), ""))
}
