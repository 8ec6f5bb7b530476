//! JSON Lines, and JSON in its other shapes.

use crate::file;

const ROWS: &[&str] = &["id BIGINT: 1|2", "name TEXT: Köln|NULL"];

#[test]
fn each_shape_gives_the_same_rows() {
    for shape in [
        "{\"id\": 1, \"name\": \"K\\u00f6ln\"}\n{\"id\": 2}\n",
        "\u{feff}{\"id\":1,\"name\":\"Köln\"}\r\n\r\n{\"name\":null,\"id\":2}",
        "```json\n// Köln\n[{\"id\": 1, \"name\": \"Köln\",}, # second\n{\"id\": 2},]\n```",
        "[{\"id\": 1, \"name\": \"Köln\"},\n {\"id\": 2}]",
        "{\n  \"id\": 1,\n  \"name\": \"Köln\"\n}\n{\n  \"id\": 2\n}\n",
    ] {
        file("a.jsonl", shape).gives(ROWS);
    }
    let lines = "{\"id\":1,\"name\":\"Köln\"}\n{\"id\":2}";
    file("unnamed", lines).gives(ROWS);
    file("packed", zstd::encode_all(lines.as_bytes(), 1).unwrap()).gives(ROWS);
    file("a.json", r##"{"x": NaN, "s": "NaN\" # ,}"} {"x": -Infinity}"##.replace("} {", "}\n{"))
        .gives(&["x DOUBLE: NaN|-inf", "s TEXT: NaN\" # ,}|NULL"]);
}

#[test]
fn types_come_from_all_the_values() {
    let rows = r#"{"n":1,"x":1.200,"s":"12","b":true,"d":"2024-01-31","id":123456789012345678901,"m":1,"l":[1, 2]}
        {"n":-2,"x":3,"s":"13","b":false,"d":"2024-02-01","id":1,"m":"N/A","l":{"a":null}}"#;
    file("a.json", rows).gives(&[
        "n BIGINT: 1|-2",
        "x DOUBLE: 1.2|3.0",
        "s TEXT: 12|13",
        "b BOOLEAN: true|false",
        "d DATE: 2024-01-31|2024-02-01",
        "id TEXT: 123456789012345678901|1",
        "m BIGINT: 1|NULL",
        "l TEXT: [1, 2]|{\"a\":null}",
    ]);
    file("a.json", r#"{"price":12345678901234567.89,"n":"7"}"#)
        .into_table("n INT; price DECIMAL(20,2)")
        .gives(&["n INTEGER: 7", "price DECIMAL(20,2): 12345678901234567.89"]);
}

#[test]
fn a_key_may_first_turn_up_late() {
    let import = file("a.jsonl", "{\"a\":1}\n".repeat(10_000) + "{\"b\":true,\"a\":0.5}\n").and("b.jsonl", "{\"A\":3}");
    let loaded = import.read().unwrap();
    let [a, b] = [0, 1].map(|at| loaded.fields[at].column.as_ref().unwrap());
    assert_eq!([a.get(9999), a.get(10_000), a.get(10_001)], [1.0, 0.5, 3.0].map(Into::into));
    assert_eq!((b.nulls.count_ones(), b.get(10_000)), (10_001, true.into()));
    assert!(loaded.origins.describe(10_000).ends_with("a.jsonl, line 10001"));
}

#[test]
fn a_bad_record_is_named_or_skipped() {
    for bad in ["{\"a\": 2", "[2]", "{\"a\":2,\"a\":3}", "{\"a\":\"\\ud800\"}"] {
        let import = file("a.jsonl", format!("{{\"a\":1}}\n{bad}\n{{\"a\":4}}\n")).fails("a.jsonl, line 2: ");
        import.with("on_error", "skip").gives(&["a BIGINT: 1|4"]).notes("skipped 1 bad row");
    }
    file("a.jsonl", "{\"a\n{\"a\":4}\n").fails("line 1: ").with("on_error", "skip").gives(&["a BIGINT: 4"]);
    let misfit = file("a.jsonl", "{\"a\":1}\n\n{\"a\":\"x\"}").into_table("a INT").fails("line 3, column `a`");
    misfit.with("on_error", "skip").gives(&["a INTEGER: 1"]);
    file("a.json", "[{\"a\":1},\n{\"a\":").fails("not valid JSON");
    file("a.json", "").fails("empty");
}

#[test]
fn keys_that_differ_by_case_keep_their_columns() {
    let files = || file("1.json", r#"{"id": 1, "ID": 10}"#).and("2.json", r#"{"ID": 20, "id": 2}"#);
    files().and("3.json", r#"{"ID": 30}"#).gives(&["id BIGINT: 1|2|NULL", "ID_1 BIGINT: 10|20|30"]).notes("`ID_1`");
    files().into_table("id INT; ID_1 INT").gives(&["id INTEGER: 1|2", "ID_1 INTEGER: 10|20"]);
    file("1.csv", "K\n1\n").and("2.csv", "k,K\n20,2\n").gives(&["K BIGINT: 1|2", "k_1 BIGINT: NULL|20"]);
}
