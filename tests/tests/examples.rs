//! Every query file in `queries/` gives the output, or the error, that stands beside it.

use rqc_tests::{Example, Tolerance, files_under, first_difference, read, read_csv, root, show};

const TOLERANCE: Tolerance = Tolerance { relative: 1e-9, absolute: 1e-12 };

fn check(example: &Example) -> Result<(), String> {
    let run = |threads| example.rqc("run", &["--format", "csv", "--threads", threads]);
    let error = example.0.with_extension("expected.err");
    if error.exists() {
        return run("1").refusal(1, &read(&error).lines().collect::<Vec<_>>());
    }
    let printed = run("1").result()?;
    let (got, wanted) = (read_csv(&printed), read_csv(&read(&example.0.with_extension("expected.csv"))));
    if let Some(at) = first_difference(&got, &wanted, TOLERANCE) {
        let start = wanted[..at].iter().rposition(|row| *row == [None]).map_or(0, |blank| blank + 1);
        let [got, wanted] = [got, wanted].map(|rows| show(&rows[start..rows.len().min(at + 3)]));
        return Err(format!("line {} differs. rqc:\n{got}expected:\n{wanted}", at + 1));
    }
    if run("3").result()? == printed { Ok(()) } else { Err("three threads print other bytes than one".into()) }
}

fn check_all(kind: &str) {
    let mut files = files_under(&root().join("queries").join(kind), ".sql");
    files.retain(|file| !file.ends_with("schema.sql"));
    assert!(!files.is_empty(), "queries/{kind} has no examples");
    let fault = |example: Example| check(&example).err().map(|why| format!("{}: {why}", example.0.display()));
    let faults: Vec<String> = files.into_iter().map(Example).filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! kinds {
    ($($kind:ident)*) => {
        $(
            #[test]
            fn $kind() {
                check_all(stringify!($kind));
            }
        )*

        #[test]
        fn every_example_is_of_a_kind_that_is_run() {
            let queries = root().join("queries");
            for file in files_under(&queries, ".sql") {
                assert!([$(stringify!($kind)),*].iter().any(|kind| file.starts_with(queries.join(kind))), "{file:?}");
            }
        }
    };
}

kinds!(errors planner relationship sql wordnet);
