//! A database of each released format opens whole. The expected values are computed here, as `schema.sql` defines them.

use std::fs;

use rqc_tests::{Scratch, files_under, root};

fn lines(rows: impl Iterator<Item = String>) -> String {
    rows.map(|row| row + "\n").collect()
}

fn check(scratch: &Scratch) {
    let rows = |query: &str| scratch.sql(query).succeeds().split_once('\n').unwrap().1.to_owned();
    let parts = scratch.rqc(&["inspect", "--db", "db", "--verify"]).succeeds();
    for encoding in ["position", "offsets", "UA", "BCA", "FRAMES", "GAPS", "BB", "HUFFMAN", "DDC", "SDC", "OLE", "RLE"]
    {
        assert!(parts.contains(encoding), "nothing is stored as {encoding}:\n{parts}");
    }
    let encoded = |n: i64| {
        let huffman = Some(n * n % 7).filter(|code| *code != 4).map_or(String::new(), |code| code.to_string());
        format!("{},{},{},{},{},{},{huffman}", n % 9, n * 7 % 1000, n * 11 % 37, n / 3, n * 5, n * n % 4001)
    };
    assert_eq!(rows("FROM encoded ORDER BY gaps"), lines((0..300).map(encoded)));
    let each = |row: fn(i64) -> String| lines((0..3000).map(row));
    assert_eq!(rows("FROM grouped"), each(|n| format!("{},{}", n * n % 101 % 13, n * n % 101 % 13 / 2)));
    assert_eq!(rows("FROM rle"), each(|n| (n / 700).to_string()));
    assert_eq!(rows("FROM sdc"), each(|n| if n * 37 % 211 < 9 { n * 31 % 41 } else { 0 }.to_string()));
    assert_eq!(rows("FROM ole"), each(|n| if n * n % 223 < 6 { 1 + n % 2 } else { 0 }.to_string()));
    assert_eq!(
        rows("FROM typed WHERE word >= 'é2'"),
        "true,2000000014,20000000000000000000000,0.250,,2024-02-29,2024-01-31 11:30:00,2 days,é2,\"[2, 3]\"\n\
         false,3000000021,30000000000000000000000,0.375,0.75,2024-03-01,2024-01-31 12:30:00,3 days,é3,\"[3, 4]\"\n"
    );
    let defined = "SELECT (SELECT count(*) FROM named WHERE bca = 0), twice(21),
        (SELECT round(predicted_y, 3) FROM ML.PREDICT(MODEL line, (SELECT 10 AS id))),
        (SELECT count(*) FROM GRAPH_TABLE (chain MATCH (a)-[]->+(b) COLUMNS (a.id))),
        (SELECT round(approximateAnswer(TSA('Sum(ts, 2, 10)')), 3) FROM trees)";
    assert_eq!(rows(defined), "9,42,31.0,36,384.0\n");
    scratch.sql("INSERT INTO encoded (kind) VALUES (9)").fails(1, &["refers to no row"]);
    assert_eq!(
        rows("INSERT INTO kinds (id, name) VALUES (9, 'new'); FROM kinds WHERE id > 7"),
        "8,kind 8,7\n9,new,7\n"
    );
}

#[test]
fn each_stored_format_opens_whole() {
    let catalogs = files_under(&root().join("tests/databases"), "catalog");
    assert!(!catalogs.is_empty());
    for folder in catalogs.iter().map(|catalog| catalog.parent().unwrap()) {
        let scratch = Scratch::with(&[]);
        fs::create_dir_all(scratch.path().join("db/data")).unwrap();
        for file in files_under(folder, "") {
            fs::copy(&file, scratch.path().join("db").join(file.strip_prefix(folder).unwrap())).unwrap();
        }
        check(&scratch);
    }
}
