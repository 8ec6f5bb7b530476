//! Parquet and Arrow files.
//!
//! rqc reads neither Arrow nor lists in Parquet, so those are compared with `every_type.arrow` and
//! `every_type.parquet`. Before renewing either with `rqc run every_type.sql -o`, read it in pyarrow and DuckDB.

use std::fs::{self, File};

use rqc_tests::{Outcome, Scratch, files_under, rqc};

const EVERY_TYPE: &str = include_str!("every_type.sql");

fn write(scratch: &Scratch, query: &str, name: &str) -> Outcome {
    scratch.rqc(&["run", "-c", query, "-o", name])
}

fn bytes(scratch: &Scratch, name: &str) -> Vec<u8> {
    fs::read(scratch.path().join(name)).unwrap()
}

#[test]
fn every_type_gives_the_bytes_that_other_readers_accept() {
    let scratch = Scratch::with(&[]);
    write(&scratch, EVERY_TYPE, "out.arrow").succeeds();
    assert!(bytes(&scratch, "out.arrow") == include_bytes!("every_type.arrow"));

    // The footer ends with the version of the parquet crate, which may change.
    let unsigned =
        |file: &[u8]| file[..file.windows(10).position(|window| window == b"parquet-rs").unwrap() - 1].to_vec();
    write(&scratch, EVERY_TYPE, "out.parquet").succeeds();
    assert!(unsigned(&bytes(&scratch, "out.parquet")) == unsigned(include_bytes!("every_type.parquet")));
}

#[test]
fn parquet_reads_back_as_it_was_written() {
    let scratch = Scratch::with(&[]);
    let flat = format!("SELECT * EXCLUDE (list, nested, span) FROM ({EVERY_TYPE})");
    let long = "SELECT i, 'row ' || i AS text, CASE WHEN i % 3 > 0 THEN i / 8 END AS part FROM range(250000) t(i)";
    for (query, name) in [(&*flat, "flat.parquet"), (long, "long.parquet")] {
        write(&scratch, query, name).succeeds();
        assert!(scratch.sql(&format!("FROM '{name}'")).succeeds() == scratch.sql(query).succeeds(), "{name}");
    }
}

#[test]
fn an_empty_result_keeps_its_columns_and_repeated_names_are_numbered() {
    let scratch = Scratch::with(&[]);
    write(&scratch, "SELECT 1 AS x, 'a' AS X, 2.5 AS x_1, NULL AS x WHERE false", "out.parquet").succeeds();
    assert_eq!(scratch.sql("FROM 'out.parquet'").succeeds(), "x,X_2,x_1,x_3\n");
}

#[test]
fn the_option_the_extension_and_copy_give_the_same_file() {
    let (scratch, query) = (Scratch::with(&[]), "SELECT 1 AS n");
    for (format, magic) in [("parquet", "PAR1"), ("arrow", "ARROW1")] {
        let piped = rqc(scratch.path(), &["run", "-c", query, "--format", format]).output().unwrap().stdout;
        assert!(piped.starts_with(magic.as_bytes()) && piped.ends_with(magic.as_bytes()));
        write(&scratch, query, &format!("a.{format}")).succeeds();
        scratch.sql(&format!("COPY ({query}) TO 'b.{format}'; COPY ({query}) TO 'c' (FORMAT {format})")).succeeds();
        for name in [format!("a.{format}"), format!("b.{format}"), "c".into()] {
            assert_eq!(bytes(&scratch, &name), piped, "{name}");
        }
    }
    scratch.sql("COPY (SELECT 1) TO 'd.parquet' (HEADER false)").fails(1, &["header", "not for Parquet"]);
}

#[test]
fn a_binary_file_holds_exactly_one_result() {
    let scratch = Scratch::with(&[("out.parquet", "as it was")]);
    write(&scratch, "SELECT 1; SELECT 2", "out.parquet").fails(1, &["holds one result", "COPY"]);
    write(&scratch, "SELECT 1; CREATE TABLE t (n INT); DESCRIBE t", "out.arrow").fails(1, &["holds one result"]);
    write(&scratch, "CREATE TABLE t (n INT)", "out.parquet").fails(1, &["no statement gave a result"]);
    assert_eq!(scratch.read("out.parquet"), "as it was");
    assert_eq!(files_under(scratch.path(), "").len(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_is_refused_and_a_full_disk_is_reported() {
    let scratch = Scratch::with(&[]);
    for format in ["parquet", "arrow"] {
        for (device, wanted) in [("/dev/ptmx", "not for a terminal"), ("/dev/full", "No space left")] {
            let mut command = rqc(scratch.path(), &["run", "-c", "SELECT 1 AS n", "--format", format]);
            Outcome::of(command.stdout(File::options().write(true).open(device).unwrap())).fails(1, &[wanted]);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::with(&[]);
    for format in ["parquet", "arrow"] {
        let (_, closed) = std::io::pipe().unwrap();
        let outcome =
            Outcome::of(rqc(scratch.path(), &["run", "-c", "FROM range(100000)", "--format", format]).stdout(closed));
        assert_eq!((outcome.status, outcome.stderr.contains("error")), (Some(0), false), "{}", outcome.stderr);
    }
}

#[test]
fn a_value_that_the_format_cannot_hold_is_named() {
    let scratch = Scratch::with(&[]);
    let huge = "SELECT ['100000000000000000000000000000000000000'::HUGEINT] AS h";
    write(&scratch, huge, "out.arrow").fails(1, &["overflow", "`h`", "DECIMAL(38,0)"]);
    for span in ["-1 day", "1 microsecond", "1200 hours"] {
        let query = format!("SELECT INTERVAL '{span}' AS span");
        write(&scratch, &query, "out.parquet").fails(1, &["cannot hold the interval", "`span`"]);
        write(&scratch, &query, "out.arrow").succeeds();
    }
    write(&scratch, "SELECT INTERVAL '3000000 hours' AS span", "out.arrow").fails(1, &["overflow", "`span`"]);
}

#[test]
fn a_count_beyond_64_bits_is_printed_but_not_stored() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE TABLE t AS SELECT i // 10000 AS k FROM range(10000) r(i)").succeeds();
    let count =
        "SELECT count(*) AS n FROM t a, t b, t c, t d, t e WHERE a.k = b.k AND b.k = c.k AND c.k = d.k AND d.k = e.k";
    let plotted = scratch.rqc(&["run", "--db", "db", "-c", count, "--plot", "n.svg"]);
    assert_eq!(plotted.succeeds(), "n\n100000000000000000000\n");
    for statement in ["CREATE TABLE u AS ?", "COPY (?) TO 'out.parquet'", "COPY (?) TO 'out.arrow'"] {
        scratch.sql(&statement.replace('?', count)).fails(1, &["overflow", "100000000000000000000", "`n`", "BIGINT"]);
    }
    let cast = count.replace("count(*)", "count(*)::DOUBLE");
    assert_eq!(scratch.sql(&format!("CREATE TABLE u AS {cast}; FROM u")).succeeds(), "n\n1e+20\n");
}
