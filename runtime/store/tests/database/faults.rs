//! Each call of the file layer fails in turn, for each kind of change, and the old database or the new is left, whole.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use rqc_disk::{Call, Disk};
use rqc_store::{Database, Durability, Error, IndexKey, Layout, Schema, View};
use rqc_values::{Column, Type};
use tempfile::TempDir;

use crate::{column, integers, reference, schema};

type Change = fn(&mut Database) -> Result<(), Error>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// One call fails.
    Once,
    /// Nothing reaches the disk from that call on.
    Crash,
}

/// Each call, its path, and whether it was let through.
type Log = Arc<Mutex<Vec<(Call, PathBuf, bool)>>>;

fn failing(fault: Fault, at: usize) -> (Disk, Log) {
    let log = Log::default();
    let shared = log.clone();
    let disk = Disk::with_faults(move |call, path| {
        let mut log = shared.lock().unwrap();
        let fails = log.len() == at || log.len() > at && fault == Fault::Crash;
        log.push((call, path.into(), !fails));
        if fails { Err(io::Error::other("the disk has failed")) } else { Ok(()) }
    });
    (disk, log)
}

fn nodes(ids: &[i64]) -> Vec<Column> {
    let names: Vec<String> = ids.iter().map(|id| format!("node {id}")).collect();
    vec![integers(ids.iter().copied()), column(Type::Text, names.iter().map(String::as_str))]
}

fn node_schema(name: &str) -> Schema {
    Schema { primary_key: vec![0], ..schema(name, &[("id", Type::BigInt), ("name", Type::Text)]) }
}

fn pairs(name: &str) -> Schema {
    schema(name, &[("a", Type::BigInt), ("b", Type::BigInt)])
}

fn fill(folder: &Path) {
    let mut database = Database::open(folder, Durability::Unsynced).unwrap();
    let made = database.write(|transaction| {
        transaction.create(node_schema("node"), nodes(&[3, 1, 2]))?;
        let references = vec![reference(&[0], "node"), reference(&[1], "node")];
        transaction.create(Schema { references, ..pairs("edge") }, vec![integers([1, 3, 2]), integers([3, 2, 1])])?;
        transaction.create(pairs("plain"), vec![integers([5, 4, 5, 6]), integers([9, 7, 8, 7])])
    });
    made.unwrap();
}

/// The catalog and every value, once each file has passed its checksum.
fn contents(folder: &Path) -> String {
    let database = Database::open(folder, Durability::Unsynced).unwrap();
    database.verify_all().unwrap();
    let mut text = format!("{:?}", database.catalog());
    for table in &database.catalog().tables {
        for position in 0..table.schema.fields.len() {
            let values = database.values(table, position).unwrap();
            text.extend((0..values.len()).map(|row| format!(" {:?}", values.get(row))));
        }
    }
    text
}

/// A later write works, and leaves nothing but the files in use.
fn assert_recovers(folder: &Path) {
    let mut database = Database::open(folder, Durability::Unsynced).unwrap();
    database.write(|transaction| transaction.create(pairs("later"), vec![integers([2, 1]), integers([4, 3])])).unwrap();
    let names = |folder: &Path| BTreeSet::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!(names(&folder.join("data")), database.catalog().files().map(|file| database.path(file)).collect());
    let expected = ["catalog", "data", "read.lock", "verified", "write.lock"];
    assert_eq!(names(folder), expected.map(|name| folder.join(name)).into());
}

/// A power cut keeps only what was synced, so each file must be synced before its rename, and each rename in `data`
/// before the catalog's.
fn assert_synced_in_order(log: &[(Call, PathBuf, bool)], folder: &Path) {
    let done: Vec<(Call, &Path)> = log.iter().filter(|entry| entry.2).map(|entry| (entry.0, &*entry.1)).collect();
    let data = folder.join("data");
    for (at, (_, path)) in done.iter().enumerate().filter(|(_, entry)| entry.0 == Call::Rename) {
        assert!(path.ends_with("verified") || done[..at].contains(&(Call::Sync, path)), "{done:?}");
        let last_data = done[..at].iter().rposition(|entry| entry.0 == Call::Rename && entry.1.starts_with(&data));
        if let Some(last) = last_data.filter(|_| path.ends_with("catalog")) {
            assert!(done[last..at].contains(&(Call::SyncFolder, &data)), "{done:?}");
        }
    }
}

/// Gives the kinds of call that were made to fail.
fn fail_each_call(prepare: fn(&Path), change: Change) -> BTreeSet<Call> {
    let start = || {
        let scratch = TempDir::new().unwrap();
        let folder = scratch.path().join("db");
        prepare(&folder);
        (scratch, folder)
    };
    let (_scratch, folder) = start();
    let old = contents(&folder);
    change(&mut Database::open(&folder, Durability::Unsynced).unwrap()).unwrap();
    let (new, mut failed) = (contents(&folder), BTreeSet::new());
    assert_ne!(old, new);
    for fault in [Fault::Once, Fault::Crash] {
        for at in 0.. {
            let ((_scratch, folder), (disk, log)) = (start(), failing(fault, at));
            let old_catalog = fs::read(folder.join("catalog")).ok();
            let outcome =
                Database::open_on(disk, &folder, Durability::Synced).and_then(|mut opened| change(&mut opened));
            let (log, found) = (log.lock().unwrap().clone(), contents(&folder));
            let case = format!("{fault:?} at {:?} gave {outcome:?}", log.get(at));
            assert_synced_in_order(&log, &folder);
            match outcome {
                Ok(()) => assert_eq!(found, new, "{case}"),
                Err(error) if found == old => assert!(error.message.contains("the disk has failed"), "{case}"),
                Err(error) => {
                    assert!(found == new && error.message.contains("the change is made"), "{case}");
                    // Neither this write nor a refused one may take what the old catalog needs after a power cut.
                    let mut later = Database::open(&folder, Durability::Unsynced).unwrap();
                    later.write::<()>(|_| Err(Error::new("refused"))).unwrap_err();
                    if let Some(bytes) = old_catalog {
                        fs::write(folder.join("catalog"), bytes).unwrap();
                        assert_eq!(contents(&folder), old, "{case}");
                    }
                }
            }
            assert_recovers(&folder);
            let Some((call, ..)) = log.get(at) else { break };
            failed.insert(*call);
        }
    }
    failed
}

#[test]
fn making_a_database() {
    fail_each_call(|_| {}, |database| database.write(|write| write.create(node_schema("node"), nodes(&[2, 1]))));
}

#[test]
fn making_a_table_of_column_groups() {
    fail_each_call(fill, |database| {
        let columns = [3, 5].map(|period| integers((0..3000).map(|row| row % period)));
        database.write(|write| write.create(Schema { layout: Layout::Cla, ..pairs("grouped") }, columns.into()))
    });
}

#[test]
fn appending_to_two_tables() {
    let failed = fail_each_call(fill, |database| {
        database.write(|write| {
            write.append("node", nodes(&[0, 7]))?;
            write.append("edge", vec![integers([7]), integers([0])])
        })
    });
    assert_eq!(failed, [Call::Create, Call::Write, Call::Sync, Call::Rename, Call::SyncFolder, Call::Remove].into());
}

#[test]
fn replacing_rows() {
    fail_each_call(fill, |database| {
        database.write(|write| write.replace("plain", vec![integers([5, 4, 5, 6]), integers([1, 3, 2, 1])]))
    });
}

#[test]
fn declaring_an_index() {
    fail_each_call(fill, |database| {
        database.write(|write| write.alter("plain", |schema| schema.named_indexes.push(("i".into(), vec![1], false))))
    });
}

#[test]
fn building_an_index_for_a_query() {
    fail_each_call(fill, |database| database.add_index("plain", IndexKey { first: 0, then: None }, &[1]));
}

#[test]
fn dropping_a_table() {
    fail_each_call(fill, |database| database.write(|write| write.drop_table("plain")));
}

#[test]
fn changing_only_the_catalog() {
    fail_each_call(fill, |database| {
        database.write(|write| {
            write.catalog.views.push(View { name: "v".into(), columns: Vec::new(), query: "FROM node".into() });
            Ok(())
        })
    });
}

#[test]
fn an_index_build_keeps_the_files_of_the_version_that_its_reader_began_with() {
    let folder = TempDir::new().unwrap();
    fill(folder.path());
    let open = || Database::open(folder.path(), Durability::Unsynced).unwrap();
    let mut reader = open();
    let planned = reader.catalog().table("node").unwrap().clone();
    open().write(|write| write.append("node", nodes(&[0]))).unwrap();
    for first in [0, 1] {
        reader.add_index("plain", IndexKey { first, then: None }, &[0, 1]).unwrap();
    }
    assert_eq!(reader.values(&planned, 1).unwrap().get(0), "node 3".into());
}

#[test]
fn a_catalog_that_goes_missing_is_not_taken_for_an_empty_one() {
    let folder = TempDir::new().unwrap();
    fill(folder.path());
    let (before, mut database) =
        (contents(folder.path()), Database::open(folder.path(), Durability::Unsynced).unwrap());
    let (place, aside) = (folder.path().join("catalog"), folder.path().join("aside"));
    fs::rename(&place, &aside).unwrap();
    assert!(database.write(|_| Ok(())).unwrap_err().message.contains("catalog is missing"));
    fs::rename(aside, place).unwrap();
    assert_eq!(contents(folder.path()), before);
}
