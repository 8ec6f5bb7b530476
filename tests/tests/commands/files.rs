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
