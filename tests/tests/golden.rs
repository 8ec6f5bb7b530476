//! `rqc test`.

use rqc_tests::{Outcome, Scratch};

const ONE: &str = "SELECT 1 AS n";

#[track_caller]
fn reports(outcome: Outcome, status: i32, texts: &[&str]) {
    let holds_all = texts.iter().all(|text| outcome.stdout.contains(text));
    assert!(outcome.status == Some(status) && holds_all, "{:?}\n{}{}", outcome.status, outcome.stdout, outcome.stderr);
}

#[test]
fn a_wrong_golden_file_fails_and_the_difference_is_shown() {
    let scratch = Scratch::with(&[
        ("cases/right.sql", ONE),
        ("cases/right.expected.csv", "\u{feff}n\r\n1\r\n"),
        ("cases/deep/wrong.sql", ONE),
        ("cases/deep/wrong.expected.csv", "n\n2\n"),
        ("cases/.hidden/ignored.sql", ONE),
    ]);
    let outcome = scratch.rqc(&["test", "cases", "cases/right.sql"]);
    let wanted = [
        "FAILED  cases/deep/wrong.sql: the result differs from line 2 on (- expected, + got)",
        "          n",
        "        - 2",
        "        + 1",
        "ok      cases/right.sql",
        "1 passed, 1 failed",
    ];
    assert_eq!((outcome.status, outcome.stdout.lines().collect::<Vec<_>>()), (Some(1), wanted.to_vec()));
    reports(scratch.rqc(&["test", "cases/right.sql"]), 0, &["1 passed, 0 failed"]);
}

#[test]
fn a_query_with_no_expected_file_fails_until_it_is_blessed() {
    let scratch = Scratch::with(&[("new.sql", ONE), ("old.sql", ONE), ("old.expected.csv", "n\n2\n")]);
    reports(scratch.rqc(&["test", "."]), 1, &["there is no ./new.expected.csv", "0 passed, 2 failed"]);
    reports(scratch.rqc(&["test", ".", "--bless"]), 0, &["0 failed, 2 blessed"]);
    assert_eq!([scratch.read("new.expected.csv"), scratch.read("old.expected.csv")], ["n\n1\n"; 2]);
    reports(scratch.rqc(&["test", "."]), 0, &["2 passed"]);
}

#[test]
fn blessing_spares_what_agrees_and_accepts_no_new_error() {
    let scratch = Scratch::with(&[("a.sql", ONE), ("a.expected.csv", "n\n1.0\n"), ("broken.sql", "SELECT nothing")]);
    reports(scratch.rqc(&["test", ".", "--bless"]), 1, &["the query fails", "1 passed, 1 failed"]);
    assert_eq!(scratch.read("a.expected.csv"), "n\n1.0\n");
    assert_eq!(scratch.path().read_dir().unwrap().count(), 3);
}

#[test]
fn an_error_must_hold_each_line_of_its_file() {
    let scratch = Scratch::with(&[("overflow.sql", "SELECT nothing"), ("sound.sql", ONE), ("sound.expected.err", "")]);
    let test = |expected: &str, options: &[&str]| {
        scratch.write("overflow.expected.err", expected);
        scratch.rqc(&[&["test", "overflow.sql"], options].concat())
    };
    reports(test("No Column\noverflow.sql:1:8\n", &[]), 0, &["1 passed"]);
    reports(test("no column\noverflow\n", &[]), 1, &["does not hold `overflow`", "there is no column"]);
    reports(test("other words\n", &["--bless"]), 0, &["1 blessed"]);
    assert_eq!(scratch.read("overflow.expected.err"), "there is no column `nothing`\n");
    reports(scratch.rqc(&["test", "sound.sql", "--bless"]), 1, &["the query succeeds"]);
    scratch.write("sound.expected.csv", "n\n1\n");
    reports(scratch.rqc(&["test", "sound.sql"]), 1, &["remove one"]);
}

#[test]
fn a_comment_outranks_the_tolerance_of_the_command_line() {
    let scratch = Scratch::with(&[("a.sql", ONE), ("a.expected.csv", "n\n1.001\n")]);
    reports(scratch.rqc(&["test", "."]), 1, &["1 failed"]);
    reports(scratch.rqc(&["test", ".", "--tolerance", "0.01"]), 0, &["1 passed"]);
    scratch.write("a.sql", &format!("-- tolerance: 1e-6\n{ONE}"));
    reports(scratch.rqc(&["test", ".", "--tolerance", "0.01"]), 1, &["differs"]);
    scratch.write("a.sql", &format!("-- tolerance: some\n{ONE}"));
    reports(scratch.rqc(&["test", "."]), 1, &["cannot use `-- tolerance: some`"]);
    scratch.rqc(&["test", ".", "--tolerance=-1"]).fails(2, &["--tolerance"]);
}

#[test]
fn no_case_sees_or_leaves_the_changes_of_another() {
    let case = "INSERT INTO t VALUES (3); COPY t TO 'out.csv'; SELECT count(*) AS n FROM 'out.csv'";
    let scratch = Scratch::with(&[
        ("cases/schema.sql", "INSERT INTO t VALUES (2)"),
        ("cases/a.sql", case),
        ("cases/a.expected.csv", "n\n3\n"),
        ("cases/b.sql", case),
        ("cases/b.expected.csv", "n\n3\n"),
    ]);
    scratch.sql("CREATE TABLE t (x INTEGER); INSERT INTO t VALUES (1)").succeeds();
    for jobs in ["1", "2"] {
        reports(scratch.rqc(&["test", "cases", "--db", "db", "--jobs", jobs]), 0, &["2 passed"]);
    }
    assert_eq!(scratch.sql("SELECT x FROM t").succeeds(), "x\n1\n");
    assert!(!scratch.path().join("out.csv").exists() && !scratch.path().join("cases/out.csv").exists());
    reports(scratch.rqc(&["test", "cases"]), 1, &["cases/schema.sql fails", "there is no table `t`", "2 failed"]);
}

#[test]
fn cases_take_tables_parameters_and_paths_as_a_run_does() {
    let query = "SELECT t.x + u.x + $a + $b AS n FROM t, 'data/t.csv' u";
    let scratch = Scratch::with(&[
        ("data/t.csv", "x\n1\n"),
        ("cases/given.sql", query),
        ("cases/given.expected.csv", "n\n112\n"),
        ("cases/stated.sql", &format!("-- param: b=200\r\n{query}")),
        ("cases/stated.expected.csv", "n\n212\n"),
    ]);
    let words = ["test", "--table", "t=data/t.csv", "-p", "a=10", "-p", "b=100", "--", "cases"];
    reports(scratch.rqc(&words), 0, &["2 passed"]);
}

#[test]
fn the_junit_report_names_every_case_and_escapes_text() {
    let scratch = Scratch::with(&[
        ("cases/a.sql", ONE),
        ("cases/a.expected.csv", "n\n1\n"),
        ("cases/b&c.sql", ONE),
        ("cases/b&c.expected.csv", "n\n<\u{1b}>\n"),
    ]);
    reports(scratch.rqc(&["test", "cases", "--junit", "report.xml"]), 1, &["1 failed"]);
    let xml = scratch.read("report.xml");
    let parts =
        ["tests=\"2\" failures=\"1\"", "classname=\"cases\" name=\"a.sql\"", "b&amp;c.sql", "- &lt;\u{fffd}&gt;"];
    assert!(parts.iter().all(|part| xml.contains(part)) && xml.matches("<failure ").count() == 1, "{xml}");
}

#[test]
fn a_run_that_would_test_nothing_fails() {
    let scratch = Scratch::with(&[("empty/schema.sql", ""), ("a.sql", ONE), ("a.expected.csv", "n\n1\n")]);
    scratch.rqc(&["test", "empty"]).fails(1, &["no case"]);
    scratch.rqc(&["test", "a.sql", "absent"]).fails(1, &["absent"]);
    scratch.rqc(&["test", "a.expected.csv"]).fails(1, &[".sql"]);
    scratch.rqc(&["test", "a.sql", "--db", "absent"]).fails(1, &["no database"]);
    scratch.rqc(&["test"]).fails(2, &["PATH"]);
}

#[test]
fn a_case_that_runs_past_the_timeout_fails_whatever_it_expects() {
    let endless = "SELECT count(*) FROM range(1000000000000000) t(i) WHERE i * 7 % 13 = 1";
    let scratch =
        Scratch::with(&[("a.sql", endless), ("a.expected.err", ""), ("b.sql", ONE), ("b.expected.csv", "n\n1\n")]);
    let told = ["a.sql: the query ran for longer than --timeout", "1 passed, 1 failed"];
    reports(scratch.rqc(&["test", ".", "--timeout", "2"]), 1, &told);
    scratch.rqc(&["test", ".", "--timeout", "0"]).fails(2, &["above 0"]);
}
