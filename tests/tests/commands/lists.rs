//! Lists in stored tables.

use rqc_tests::Scratch;

const AWKWARD: &str = r#"(VALUES
    (1, ['a, b', 'it''s', '"', 'NULL', NULL, '', ' x ', '[', 'c\'], [0.1e0 + 0.2e0, 1e-300, 'nan'::DOUBLE, '-inf'::DOUBLE, NULL],
        [['],', NULL], [], NULL, ['null']], [DATE '2024-02-29']),
    (2, [], [], [[]], [NULL]),
    (3, NULL, NULL, NULL, NULL),
    (4, [''], [-0e0], [['']], [])
) v(id, texts, floats, nested, days)"#;

#[test]
fn lists_come_back_as_they_were_stored() {
    let scratch = Scratch::with(&[]);
    scratch
        .sql(&format!("CREATE TABLE t AS FROM {AWKWARD} WHERE id < 3; INSERT INTO t FROM {AWKWARD} WHERE id > 2"))
        .succeeds();
    let json = |from: &str| {
        let query = format!("SELECT * FROM {from} ORDER BY id");
        scratch.rqc(&["run", "--db", "db", "--format", "json", "-c", &query]).succeeds()
    };
    assert_eq!(json("t"), json(AWKWARD));
    let items = "SELECT len(texts) AS n, texts[4] = 'NULL' AS word, texts[5] IS NULL AS absent,
        floats[1] = 0.1e0 + 0.2e0 AS exact, nested[1][1] = '],' AS deep FROM t WHERE id = 1";
    assert_eq!(scratch.sql(items).succeeds(), "n,word,absent,exact,deep\n9,true,true,true,true\n");
}

#[test]
fn a_column_of_lists_is_changed_like_any_other() {
    let scratch = Scratch::with(&[]);
    let changes = "CREATE TABLE t (id INTEGER, xs INTEGER[]);
        INSERT INTO t VALUES (1, [10]), (2, [9, NULL]), (3, NULL), (4, [4]);
        INSERT INTO t VALUES (5, $given);
        UPDATE t SET xs = [id, 7] WHERE xs IS NULL;
        DELETE FROM t WHERE xs[1] = 4";
    scratch.rqc(&["run", "--db", "db", "--param", "given=[5,6]", "-c", changes]).succeeds();
    assert_eq!(
        scratch.sql("FROM t ORDER BY xs").succeeds(),
        "id,xs\n3,\"[3, 7]\"\n5,\"[5, 6]\"\n2,\"[9, NULL]\"\n1,[10]\n"
    );
}

#[test]
fn a_column_of_lists_keeps_its_type_when_a_query_adds_an_index() {
    let scratch = Scratch::with(&[]);
    scratch.sql("CREATE TABLE t AS SELECT i * 7 % 5000 AS k, [i] AS xs FROM range(50000) r(i)").succeeds();
    let joined = "SELECT sum(b.xs[1]) AS total FROM t a JOIN t b ON b.k = a.k + 7 WHERE a.k = 0";
    assert_eq!(scratch.sql(joined).succeeds(), "total\n2250100\n");
    let printed = scratch.rqc(&["inspect", "--db", "db"]).succeeds();
    assert!(printed.contains("automatic index (k),xs,BIGINT[]"), "{printed}");
}
