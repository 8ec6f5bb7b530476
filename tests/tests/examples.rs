//! Every query file in `queries/` gives the output, or the error, that stands beside it.

use rqc_tests::{Example, Outcome, files_under, root, rqc};

fn examples() -> Vec<Example> {
    let files = [".sql", ".a"].map(|ending| files_under(&root().join("queries"), ending)).concat();
    files.into_iter().filter(|file| !file.ends_with("schema.sql")).map(Example).collect()
}

#[test]
fn every_example_passes_rqc_test() {
    let outcome = Outcome::of(&mut rqc(root(), &["test", "queries", "--quiet"]));
    let totals = format!("{} passed, 0 failed\n", examples().len());
    assert!(outcome.status == Some(0) && outcome.stdout == totals, "{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn three_threads_print_the_same_bytes_as_one() {
    let mut answered = examples();
    answered.retain(|example| example.0.with_extension("expected.csv").exists());
    assert!(!answered.is_empty());
    for example in answered {
        let run = |threads| example.rqc("run", &["--format", "csv", "--threads", threads]).succeeds();
        assert_eq!(run("1"), run("3"), "{}", example.0.display());
    }
}

#[test]
fn every_reference_stands_beside_a_query() {
    for reference in files_under(&root().join("queries"), ".reference") {
        assert!(["sql", "a"].iter().any(|ending| reference.with_extension(ending).exists()), "{}", reference.display());
    }
}
