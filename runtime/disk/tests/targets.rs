//! A file of the user's is the old one or the new, whichever call fails, and nothing stays beside it for good.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use rqc_disk::{Call, Disk};
use tempfile::TempDir;

fn write(disk: &Disk, path: &Path, text: &str) -> io::Result<()> {
    let mut target = disk.target(path)?;
    target.write_all(text.as_bytes())?;
    target.commit()
}

fn count(folder: &TempDir) -> usize {
    folder.path().read_dir().unwrap().count()
}

fn refuse(is_refused: bool) -> io::Result<()> {
    if is_refused { Err(io::Error::other("the disk has failed")) } else { Ok(()) }
}

#[test]
fn each_call_fails_in_turn() {
    let mut failed = BTreeSet::new();
    for (is_crash, needs_name) in [(false, false), (false, true), (true, false), (true, true)] {
        for at in 0.. {
            let (folder, calls) = (TempDir::new().unwrap(), Arc::new(Mutex::new(Vec::new())));
            let (path, log) = (folder.path().join("out.csv"), calls.clone());
            fs::write(&path, "old").unwrap();
            let disk = Disk::with_faults(move |call, _| {
                refuse(needs_name && call == Call::CreateUnnamed)?;
                let mut log = log.lock().unwrap();
                log.push(call);
                refuse(log.len() == at + 1 || is_crash && log.len() > at)
            });
            let is_in_place =
                write(&disk, &path, "new").err().is_none_or(|error| error.to_string().contains("in place"));
            assert_eq!(fs::read_to_string(&path).unwrap(), if is_in_place { "new" } else { "old" });
            assert!(is_crash || count(&folder) == 1);
            write(&Disk::REAL, &path, "later").unwrap();
            assert_eq!(count(&folder), 1);
            let Some(call) = calls.lock().unwrap().get(at).copied() else { break };
            failed.insert(call);
        }
    }
    assert!(failed.is_superset(&[Call::Create, Call::Write, Call::Sync, Call::Rename, Call::SyncFolder].into()));
}

#[test]
fn a_later_write_removes_what_a_killed_one_left_and_nothing_else() {
    let folder = TempDir::new().unwrap();
    let [slow, other, left, ours] =
        ["slow.csv", "other.csv", ".partial-rqc-killed", ".partial-notes"].map(|name| folder.path().join(name));
    let mut living = Disk::with_faults(|call, _| refuse(call == Call::CreateUnnamed)).target(&slow).unwrap();
    living.write_all(b"slow").unwrap();
    [&left, &ours].iter().for_each(|path| fs::write(path, "half").unwrap());
    write(&Disk::REAL, &other, "other").unwrap();
    living.commit().unwrap();
    assert_eq!(fs::read_to_string(slow).unwrap(), "slow");
    assert_eq!((left.exists(), ours.exists(), count(&folder)), (false, true, 3));
}
