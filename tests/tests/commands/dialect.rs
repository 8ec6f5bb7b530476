//! AQuery's spellings of what SQL has too, and the dialect of `.a` files.

use rqc_tests::{Outcome, Scratch};

fn run(scratch: &Scratch, text: &str) -> Outcome {
    scratch.write("query.a", text);
    scratch.rqc(&["run", "query.a", "--db", "db"])
}

#[test]
fn a_file_in_the_published_dialect_needs_no_semicolons() {
    let scratch =
        Scratch::with(&[("ticks.txt", "price|day|id\nA|2014-12-31|1\nB|2015-01-02|3000000000\nC|2015-01-03|5\n")]);
    let text = r#"// It's a comment (
        CREATE TABLE ticks (id STRING, day DATE, price INT)  # and so is "this
        LOAD DATA INFILE "ticks.txt" INTO TABLE ticks FIELDS TERMINATED BY "|"
        CREATE TABLE copied AS SELECT * FROM ticks
        DELETE FROM copied WHERE id = "C"
        WITH late AS (SELECT id FROM copied WHERE day > '12/31/2014' | id = "C")
            priced AS (SELECT id, price FROM ticks)
        SELECT id || "!" AS `from`, price, 65536 * 65536 AS wide FROM late JOIN priced USING id
        SELECT id, price FROM copied INTO OUTFILE "out.txt" FIELDS TERMINATED BY "\t"
    "#;
    assert_eq!(run(&scratch, text).succeeds(), "from,price,wide\nB!,3000000000,4294967296\n");
    assert_eq!(scratch.read("out.txt"), "id\tprice\nA\t1\nB\t3000000000\n");
}

#[test]
fn stored_definitions_keep_their_dialect() {
    let scratch = Scratch::with(&[]);
    let definitions = r#"CREATE TABLE t (n INT, word STRING DEFAULT "none")
        CREATE VIEW v AS SELECT "x" AS letter, '1/2/2015' AS day // of January
        CREATE FUNCTION loud(s TEXT) RETURNS TEXT AS 's || "!"'"#;
    run(&scratch, definitions).succeeds();
    let read = scratch.sql("INSERT INTO t (n) VALUES (1); SELECT loud(word) AS \"said\", v.* FROM t, v");
    assert_eq!(read.succeeds(), "said,letter,day\nnone!,x,2015-01-02\n");
    assert!(!scratch.sql("DESCRIBE t").succeeds().contains("dialect"));
}

#[test]
fn sql_keeps_its_own_meaning_of_the_same_signs() {
    let query = r#"SELECT 7 // 2 AS "half", 6 & 3 AS masked, '1/2/2015' AS text, rows + range AS window
        FROM (VALUES (1, 2)) partition(rows, range)"#;
    assert_eq!(Scratch::with(&[]).sql(query).succeeds(), "half,masked,text,window\n3,2,1/2/2015,3\n");
}

#[test]
fn a_condition_belongs_to_the_nearest_join_that_lacks_one() {
    let query = "SELECT a.x, z FROM (VALUES (1), (2)) a(x) LEFT JOIN (VALUES (1, 5), (2, 6)) b(x, y)
        JOIN (VALUES (5, 9)) c(y, z) USING (y) ON a.x = b.x ORDER BY 1";
    assert_eq!(Scratch::with(&[]).sql(query).succeeds(), "x,z\n1,9\n2,\n");
}

#[test]
fn error_fails_only_where_it_is_reached() {
    let scratch = Scratch::with(&[]);
    let query = |rows| format!("SELECT count(*) AS n FROM range({rows}) r(i) WHERE if(i < 3, true, error('too many'))");
    assert_eq!(scratch.sql(&query(3)).succeeds(), "n\n3\n");
    scratch.sql(&query(4)).fails(1, &["too many"]);
}

#[test]
fn mistakes_in_windows_and_in_aquery_are_named() {
    let scratch = Scratch::with(&[]);
    for (text, told) in [
        ("SELECT sum(1) OVER (ROWS UNBOUNDED FOLLOWING)", "cannot start at UNBOUNDED FOLLOWING"),
        ("SELECT sum(1) OVER (ROWS BETWEEN 1 PRECEDING AND UNBOUNDED PRECEDING)", "cannot end at"),
        ("SELECT sum(1) OVER (ROWS 1 FOLLOWING)", "ends before it starts"),
        ("SELECT sum(1) OVER (GROUPS BETWEEN CURRENT ROW AND 1 PRECEDING)", "ends before it starts"),
        ("SELECT sum(1) OVER (ROWS 1 PRECEEDING)", "did you mean `PRECEDING`"),
        ("SELECT sum(1) OVER (ORDER BY ALL)", "ordered by ALL"),
        ("SELECT lag(1 IGNORE NULLS) RESPECT NULLS OVER ()", "only once"),
        ("FROM a JOIN b ON true ON true", "already has one"),
        ("FROM a JOIN b JOIN c ON true", "no condition"),
        ("FUNCTION f(x, X) { x }", "named twice"),
        ("FUNCTION f(x) { x", "`}`"),
        ("LOAD DATA INFILE ticks INTO TABLE t", "a string in quotes"),
        ("SELECT \"open", "never closed"),
    ] {
        run(&scratch, text).fails(1, &[told, "query.a:1:"]);
    }
}
