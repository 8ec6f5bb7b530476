//! Writes are atomic, readers keep their version, and damage is an error that names the file.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use rqc_store::{Database, Durability, Error};
use rqc_values::Value;
use tempfile::TempDir;

use crate::reading::read;
use crate::{create_entity, integers, new_database};

/// The catalog and the data files.
pub fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let data = fs::read_dir(folder.join("data")).into_iter().flatten().map(|entry| entry.unwrap().path());
    data.chain([folder.join("catalog")]).map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

fn open(folder: &TempDir) -> Result<Database, Error> {
    Database::open(folder.path(), Durability::Synced)
}

fn database_of(ids: [i64; 3]) -> (TempDir, Database) {
    let (folder, mut database) = new_database();
    create_entity(&mut database, "node", integers(ids));
    (folder, database)
}

#[test]
fn a_write_shows_whole_or_not_at_all() {
    let (folder, mut database) = database_of([3, 1, 2]);
    let before = snapshot(folder.path());
    let abandoned = database.write::<()>(|transaction| {
        transaction.append("node", vec![integers([9])])?;
        assert_eq!(read(&open(&folder)?, "node", 0).len(), 3, "a reader sees a write in progress");
        Err(Error::new("stop"))
    });
    assert!(abandoned.is_err() && snapshot(folder.path()) == before);
    database.write(|transaction| transaction.append("node", vec![integers([9])])).unwrap();
    assert_eq!(read(&open(&folder).unwrap(), "node", 0), [3, 1, 2, 9].map(Value::Int));
}

#[test]
fn old_files_stay_for_their_readers_and_then_go() {
    let (folder, mut database) = database_of([3, 1, 2]);
    let reader = open(&folder).unwrap();
    database.write(|transaction| transaction.drop_table("node")).unwrap();
    assert_eq!(read(&reader, "node", 0), [3, 1, 2].map(Value::Int));
    drop(reader);
    fs::write(folder.path().join("data/.partial-crashed"), "half").unwrap();
    database.write(|_| Ok(())).unwrap();
    assert_eq!(Vec::from_iter(snapshot(folder.path()).into_keys()), [folder.path().join("catalog")]);
}

#[test]
fn writers_take_turns_and_lose_no_rows() {
    let (folder, _) = database_of([-3, -1, -2]);
    std::thread::scope(|scope| {
        for writer in 0..4 {
            let folder = &folder;
            scope.spawn(move || {
                for id in writer * 10..writer * 10 + 10 {
                    let mut database = Database::open(folder.path(), Durability::Unsynced).unwrap();
                    database.write(|transaction| transaction.append("node", vec![integers([id])])).unwrap();
                    assert!(read(&database, "node", 0).contains(&id.into()));
                }
            });
        }
    });
    let database = open(&folder).unwrap();
    database.verify_all().unwrap();
    assert_eq!(read(&database, "node", 0).len(), 43);
}

#[test]
fn a_changed_byte_or_length_in_any_file_is_found() {
    let (folder, _) = database_of([1 << 40, 1, 2]);
    let files = snapshot(folder.path());
    assert_eq!(files.len(), 3, "the catalog, the codes and their dictionary");
    let verified = || open(&folder).and_then(|database| database.verify(database.catalog().files()));
    for (path, bytes) in files {
        let flipped =
            |at| bytes.iter().enumerate().map(|(place, byte)| byte ^ u8::from(place == at)).collect::<Vec<_>>();
        let resized = [Vec::new(), bytes[..bytes.len() - 1].to_vec(), [&bytes[..], &[0]].concat()];
        for damaged in (0..bytes.len()).step_by(5).map(flipped).chain(resized) {
            fs::write(&path, damaged).unwrap();
            let message = verified().unwrap_err().message;
            assert!(message.contains(&format!("{} is damaged", path.display())), "{message}");
        }
        fs::write(&path, &bytes).unwrap();
        verified().unwrap();
        fs::remove_file(&path).unwrap();
        assert!(verified().unwrap_err().message.contains(&path.display().to_string()));
        fs::write(&path, bytes).unwrap();
    }
}

#[test]
fn an_append_does_not_build_on_damage_and_a_reload_fixes_it() {
    let (folder, mut database) = database_of([3, 1, 2]);
    let path = database.path(database.catalog().files().next().unwrap());
    fs::write(path, "damage").unwrap();
    let error = database.write(|transaction| transaction.append("node", vec![integers([9])])).unwrap_err();
    assert!(error.message.contains("is damaged"), "{error}");
    database.write(|transaction| transaction.replace("node", vec![integers([3, 1, 2])])).unwrap();
    open(&folder).unwrap().verify_all().unwrap();
}

#[test]
fn a_newer_format_is_named() {
    let (folder, _) = database_of([3, 1, 2]);
    let mut bytes = [&b"RQCD"[..], &99u32.to_le_bytes()].concat();
    bytes.extend(xxhash_rust::xxh3::xxh3_128(&bytes).to_le_bytes());
    fs::write(folder.path().join("catalog"), bytes).unwrap();
    assert!(open(&folder).is_err_and(|error| error.message.contains("has format 99")));
}

#[test]
fn a_folder_of_other_files_is_left_alone() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    assert!(open(&folder).is_err_and(|error| error.message.contains("is not a database")));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_shadow_takes_writes_that_its_origin_never_sees() {
    let ((folder, database), elsewhere) = (database_of([3, 1, 2]), TempDir::new().unwrap());
    let before = snapshot(folder.path());
    let mut shadow = database.shadow(elsewhere.path()).unwrap();
    shadow.write(|transaction| transaction.append("node", vec![integers([9])])).unwrap();
    assert_eq!(read(&shadow, "node", 0), [3, 1, 2, 9].map(Value::Int));
    assert!(snapshot(folder.path()) == before);
}

#[test]
fn a_file_is_mapped_once_however_often_it_is_read() {
    let (folder, database) = database_of([3, 1, 2]);
    (0..100).for_each(|_| assert_eq!(database.values(&database.catalog().tables[0], 0).unwrap().len(), 3));
    let mappings = fs::read_to_string("/proc/self/maps").unwrap();
    assert!(mappings.matches(folder.path().to_str().unwrap()).count() <= 1);
}
