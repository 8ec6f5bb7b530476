//! A connection frees all that a query takes. The test has a process to itself, since it measures the process.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fs;

use rqc::{Engine, Value};
use rqc_tests::{Scratch, cache};

/// The bytes that malloc has handed out, the bytes that are mapped, the mappings and the open files.
fn usage() -> [usize; 4] {
    // SAFETY: it only reads malloc's counts.
    let heap = unsafe { libc::mallinfo2() };
    let pages: usize = fs::read_to_string("/proc/self/statm").unwrap().split(' ').next().unwrap().parse().unwrap();
    let mappings = fs::read_to_string("/proc/self/maps").unwrap().lines().count();
    [heap.uordblks + heap.hblkhd, pages * 4096, mappings, fs::read_dir("/proc/self/fd").unwrap().count()]
}

#[test]
fn ten_thousand_queries_take_no_more_memory_and_no_more_mappings() {
    let scratch = Scratch::with(&[]);
    let mut connection = Engine::new().cache_dir(cache()).threads(2).open(scratch.path().join("db")).unwrap();
    connection.execute("CREATE TABLE t AS SELECT i AS id, 'name ' || i % 50 AS name FROM range(100000) t(i)").unwrap();
    let text = "SELECT upper(name) || '!', [id, 1], (id * $scale)::INT FROM t WHERE id = $id";
    let mut lookup = connection.prepare(text).unwrap();
    let mut shared = connection.prepare("SELECT count(DISTINCT (id * $scale)::INT % 1000) FROM t").unwrap();
    let mut run = |queries: std::ops::Range<usize>| {
        for id in queries {
            match id % 20 {
                // A statement that is not a query makes the file go through every stage again.
                0 => assert_eq!(
                    connection
                        .execute(format!(
                            "DESCRIBE SELECT 'text {id}' AS c{id}; SELECT ['a', name] FROM t WHERE id = 7"
                        ))
                        .unwrap()
                        .len(),
                    2
                ),
                1 => assert!(connection.execute(format!("SELECT absent_{id} FROM t")).is_err()),
                2 => assert!(lookup.param("id", id).param("scale", i32::MAX).execute(&mut connection).is_err()),
                3 => assert!(shared.param("scale", 30_000).execute(&mut connection).is_err()),
                _ => {
                    let answers = lookup.param("id", id).param("scale", 2).execute(&mut connection).unwrap();
                    let (name, list) = (format!("NAME {}!", id % 50), format!("[{id}, 1]"));
                    let wanted = [Value::Text(&name), Value::Text(&list), Value::Int(2 * id as i128)];
                    assert_eq!(answers[0].rows().collect::<Vec<_>>(), [wanted]);
                }
            }
        }
        usage()
    };
    let (before, after) = (run(0..1000), run(1000..11_000));
    // Malloc's caches and heaps vary a little. A leak of 16 bytes a query is more than they do.
    let slack = [160_000, 8 << 20, 4, 0];
    assert!((0..4).all(|at| after[at] <= before[at] + slack[at]), "{before:?} became {after:?}");
}
