//! Formats, and where results go.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rqc_tests::{Outcome, Scratch, files_under, rqc};

const QUERY: &str = "SELECT * FROM (VALUES (1, 0.5e0, 'a,\"b\"'), (2, NULL, ''), (-3, 1e0, '=x')) t(n, x, s)";
const CSV: &str = "n,x,s\n1,0.5,\"a,\"\"b\"\"\"\n2,,\"\"\n-3,1.0,=x\n";
const JSONL: &str = r#"{"n":1,"x":0.5,"s":"a,\"b\""}
{"n":2,"x":null,"s":""}
{"n":-3,"x":1.0,"s":"=x"}
"#;

fn run(scratch: &Scratch, options: &[&str]) -> Outcome {
    scratch.rqc(&[&["run", "-c", QUERY], options].concat())
}

#[test]
fn each_format_prints_the_same_rows() {
    let scratch = Scratch::with(&[]);
    let print = |format| run(&scratch, &["--format", format]).succeeds();
    let squeezed = |text: String| text.replace([' ', '\n'], "");
    assert_eq!(run(&scratch, &[]).succeeds(), CSV);
    assert_eq!(print("jsonl"), JSONL);
    assert_eq!(squeezed(print("json")), format!("[{}]", JSONL.trim_end().replace('\n', ",")));
    assert!(print("tsv").starts_with("n\tx\ts\n1\t0.5\t"));
    assert!(squeezed(print("markdown")).ends_with("|-3|1.0|=x|"));
    assert!(squeezed(print("table")).contains("│-3│1.0│=x│"));
    assert!(run(&scratch, &["--spreadsheet-safe"]).succeeds().ends_with("\n-3,1.0,'=x\n"));
}

#[test]
fn an_empty_line_separates_results_even_of_different_programs() {
    let printed = Scratch::with(&[]).sql("SELECT 1 AS a; SELECT 2 AS b; CREATE TABLE t (c TEXT); FROM t").succeeds();
    assert_eq!(printed, "a\n1\n\nb\n2\n\nc\n");
}

#[test]
fn a_file_gets_the_format_of_its_extension_and_csv_reads_back() {
    let scratch = Scratch::with(&[]);
    for (name, wanted) in [("out.jsonl", JSONL), ("out.csv", CSV)] {
        assert_eq!(run(&scratch, &["-o", name]).succeeds(), "");
        assert_eq!(scratch.read(name), wanted);
    }
    assert_eq!(scratch.rqc(&["run", "-c", "FROM 'out.csv'"]).succeeds(), CSV);
    run(&scratch, &["-o", "out.xlsx"]).fails(1, &["not supported yet"]);
    run(&scratch, &["-o", "absent/out.csv"]).fails(1, &["absent/out.csv"]);
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let scratch = Scratch::with(&[("out.csv", "as it was\n")]);
    let late_overflow = "SELECT (i * 10000)::INTEGER AS n FROM range(300000) t(i)";
    scratch.rqc(&["run", "-c", late_overflow, "-o", "out.csv"]).fails(1, &["INTEGER"]);
    scratch.rqc(&["run", "-c", &format!("COPY ({late_overflow}) TO 'out.csv'")]).fails(1, &["INTEGER"]);
    assert_eq!(scratch.read("out.csv"), "as it was\n");
    assert_eq!(files_under(scratch.path(), "").len(), 1);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::with(&[]);
    let mut command = rqc(scratch.path(), &["run", "-c", "SELECT i FROM range(5000000) t(i)"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first: Vec<String> = BufReader::new(child.stdout.take().unwrap()).lines().take(2).flatten().collect();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(first, ["i", "0"]);
    assert_eq!(String::from_utf8_lossy(&ended.stderr), "");
    assert!(matches!(ended.status.code(), Some(0 | 141)), "{}", ended.status);
}

/// Runs statements on `db` for a reader that has gone already.
fn unread(scratch: &Scratch, statements: &str, options: &[&str]) -> Outcome {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Outcome::of(rqc(scratch.path(), &[&["run", "--db", "db", "-c", statements], options].concat()).stdout(writer))
}

#[test]
fn a_closed_pipe_skips_no_change_and_no_file() {
    let scratch = Scratch::with(&[]);
    let many = "FROM range(100000)";
    for (first, options) in [
        (many, &[][..]),
        (many, &["--format", "parquet"]),
        (many, &["-o", "/dev/stdout", "--format", "csv"]),
        ("DESCRIBE SELECT 1", &[]),
        ("COPY (FROM range(100000)) TO '/dev/stdout' (FORMAT csv)", &[]),
    ] {
        let changes = "CREATE OR REPLACE TABLE t (n INTEGER); INSERT INTO t VALUES (7); COPY t TO 'out.csv'";
        scratch.write("out.csv", "old");
        let outcome = unread(&scratch, &format!("{first}; {changes}; FROM t"), options);
        assert!(
            matches!(outcome.status, Some(0 | 141)) && outcome.stderr.is_empty(),
            "{first} {options:?}: {outcome:?}"
        );
        assert_eq!(scratch.read("out.csv"), "n\n7\n");
    }
}

#[test]
fn a_closed_pipe_hides_no_error_and_lets_no_change_past_one() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE TABLE t AS SELECT 7 AS n").succeeds();
    let overflow = "SELECT (i * 10000)::INTEGER AS n FROM range(300000) r(i)";
    unread(&scratch, &format!("FROM t; {overflow}; DELETE FROM t"), &[]).fails(1, &["INTEGER"]);
    unread(&scratch, "FROM t; FROM absent; DELETE FROM t", &[]).fails(1, &["absent"]);
    assert_eq!(scratch.sql("FROM t").succeeds(), "n\n7\n");
}

#[test]
fn float_sums_and_unordered_rows_are_the_same_bytes_on_any_number_of_threads() {
    let scratch = Scratch::with(&[]);
    let queries =
        "CREATE TABLE t AS SELECT i % 1000 AS k, i * 7919 % 100003 AS j, sin(i) * 1e9 AS x FROM range(400000) t(i);
        SELECT sum(x), stddev(x), first(j) FROM t;
        SELECT k, avg(x) FROM t GROUP BY k;
        SELECT j * j AS square, sum(x) FROM t GROUP BY square;
        SELECT a.k, sum(a.x * b.x) FROM t a JOIN t b ON a.j = b.j GROUP BY a.k;
        SELECT j, x FROM t WHERE j % 50 = 0;
        SELECT x FROM t ORDER BY k LIMIT 500";
    let print = |threads| scratch.rqc(&["run", "-c", queries, "--threads", threads]).succeeds();
    let alone = print("1");
    assert!(["2", "3", "8"].map(print).iter().all(|shared| *shared == alone));
}
