//! Files on their way into each command.

use std::io::Write;
use std::process::{Command, Stdio};

use rqc_tests::{Outcome, Scratch, rqc};

fn piped(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn standard_input_is_read_anew_by_each_run_in_any_format() {
    let scratch = Scratch::with(&[]);
    scratch.sql("COPY (SELECT 3::BIGINT AS n) TO 'n.parquet'; COPY (SELECT 4::BIGINT AS n) TO 'n.arrow'").succeeds();
    let binary = ["n.parquet", "n.arrow"].map(|name| std::fs::read(scratch.path().join(name)).unwrap());
    for (n, input) in (1..).zip([b"n\n1\n", &b"{\"n\": 2}\n"[..], &binary[0], &binary[1]]) {
        let twice = &mut rqc(scratch.path(), &["run", "-c", "SELECT a.n + b.n AS sum FROM '-' a, '/dev/stdin' b"]);
        assert_eq!(piped(twice, input).succeeds(), format!("sum\n{}\n", 2 * n));
        piped(&mut rqc(scratch.path(), &["load", "--db", "db", "t=-"]), input).succeeds();
    }
    assert_eq!(scratch.sql("SELECT sum(n) AS sum FROM t").succeeds(), "sum\n10\n");
    piped(&mut rqc(scratch.path(), &["load", "--db", "db", "t=-"]), b"n\n5\nsix\n").fails(1, &["stdin, line 3"]);
}

#[test]
fn a_built_program_reads_what_rqc_reads() {
    let scratch = Scratch::with(&[("t.csv", "n\n1\n"), ("sum.sql", "SELECT sum(n) AS sum FROM t")]);
    scratch.rqc(&["build", "sum.sql", "--table", "t=t.csv", "-o", "sum"]).succeeds();
    for input in ["Report\n\nN;x\r\n1.200;1,5\r\n34;2\r\n", "[{\"n\": 1000}, {\"n\": 234}]"] {
        let program = &mut Command::new(scratch.path().join("sum"));
        assert_eq!(piped(program.args(["--table", "t=-"]), input.as_bytes()).succeeds(), "sum\n1234\n");
    }
}

#[test]
fn the_command_line_overrides_a_guess() {
    let scratch = Scratch::with(&[("d.csv", "day,n\n03/04/2024,1\n")]);
    assert!(scratch.rqc(&["inspect", "d.csv"]).succeeds().contains("ambiguous"));
    assert!(scratch.rqc(&["inspect", "d.csv", "--option", "dateformat=%d/%m/%Y"]).succeeds().contains("2024-04-03"));
    scratch.rqc(&["load", "--db", "db", "d.csv", "--option", "dateformat=%m/%d/%Y"]).succeeds();
    assert_eq!(scratch.sql("SELECT day FROM d").succeeds(), "day\n2024-03-04\n");
    scratch.rqc(&["inspect", "d.csv", "--option", "shet=1"]).fails(1, &["did you mean `sheet`"]);
}

#[test]
fn a_table_comes_back_whole_from_its_own_csv() {
    let scratch = Scratch::with(&[(
        "count.sql",
        "CREATE TABLE u (s TEXT, n INT); COPY u FROM 'u.csv'; SELECT count(*) AS n FROM u",
    )]);
    scratch
        .sql("CREATE TABLE t (s TEXT, n INT); INSERT INTO t VALUES (NULL, NULL), ('', 4), ('# b', 5), ('Total', 9)")
        .succeeds();
    for header in [false, true] {
        let copy = format!(
            "COPY t TO 'u.csv' (HEADER {header}); CREATE OR REPLACE TABLE u (s TEXT, n INT); COPY u FROM 'u.csv'; FROM u"
        );
        assert_eq!(scratch.sql(&copy).succeeds(), "s,n\n,\n\"\",4\n# b,5\nTotal,9\n");
    }
    scratch.rqc(&["build", "count.sql", "-o", "count"]).succeeds();
    let built = Command::new(scratch.path().join("count")).current_dir(scratch.path()).output().unwrap();
    assert_eq!(Outcome::from(built).succeeds(), "n\n4\n");
}

#[test]
fn a_column_list_takes_columns_by_position_but_keys_by_name() {
    let scratch = Scratch::with(&[("p.csv", "x,y\n1,2\n"), ("p.json", "{\"x\": 3, \"y\": 4}")]);
    let copies = "COPY (SELECT 5 AS x, 6 AS y) TO 'p.parquet'; CREATE TABLE t (x INT, y INT);
        COPY t (y, x) FROM 'p.csv'; COPY t (y, x) FROM 'p.json'; COPY t (y, x) FROM 'p.parquet'; FROM t";
    assert_eq!(scratch.sql(copies).succeeds(), "x,y\n2,1\n3,4\n6,5\n");
}

#[test]
fn only_the_folders_that_a_query_names_are_partitions() {
    let scratch = Scratch::with(&[]);
    let folder = scratch.path().join("run=1");
    std::fs::create_dir_all(folder.join("k=2")).unwrap();
    std::fs::write(folder.join("k=2/a.csv"), "n\n3\n").unwrap();
    std::fs::write(folder.join("q.sql"), "FROM '*/a.csv'").unwrap();
    assert_eq!(scratch.rqc(&["run", "run=1/q.sql"]).succeeds(), "n,k\n3,2\n");
    assert_eq!(scratch.sql("FROM '*/*/a.csv'").succeeds(), "n,k,run\n3,2,1\n");
}
