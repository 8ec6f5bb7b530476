//! Reading into the columns of an existing table.

use crate::csv;

#[test]
fn columns_go_by_name_and_get_the_tables_types() {
    csv(" Price ,CODE\n12345678901234567.89,007\n1e2,NA\n")
        .into_table("code TEXT; price DECIMAL(20,2)")
        .gives(&["code TEXT: 007|NA", "price DECIMAL(20,2): 12345678901234567.89|100.00"]);
    csv("n;d;ok\n1.200;25.04.2024;yes\n12,0;03.04.2024;0\n").into_table("n INT; d DATE; ok BOOL").gives(&[
        "n INTEGER: 1200|12",
        "d DATE: 2024-04-25|2024-04-03",
        "ok BOOLEAN: true|false",
    ]);
}

#[test]
fn columns_go_by_position_where_names_cannot_serve() {
    let expected = ["a INTEGER: 1", "b TEXT: NULL"];
    csv("1||\n").into_table("a INT; b TEXT").gives(&expected);
    csv("x,y\n1,\n").into_table("a INT; b TEXT").gives(&expected).notes("by position");
    csv("p,q\nr,s\n").into_table("a TEXT; b TEXT").notes("header = false");
    csv("").into_table("a INT").gives(&["a INTEGER: "]).notes("empty");
}

#[test]
fn other_columns_are_errors() {
    let into = |content| csv(content).into_table("id INT; name TEXT");
    into("id,nme\n1,x\n").fails("`nme` is not in the table; did you mean `name`?");
    into("id\n1\n").fails("lacks the table's column `name`");
    into("id,name,age\n1,x,2\n").fails("`age`");
    into("1,x,2\n").fails("3 columns, but the table has 2");
}

#[test]
fn values_that_do_not_fit_are_errors() {
    for (ty, value, reason) in [
        ("INT", "1.5", "does not fit INTEGER without rounding"),
        ("INT", "15e-1", "does not fit INTEGER without rounding"),
        ("DECIMAL(9,2)", "0.005", "does not fit DECIMAL(9,2) without rounding"),
        ("TINYINT", "128", "is out of the range of TINYINT"),
        ("DOUBLE", "x", "is not a number"),
        ("INT", "1.000", "is ambiguous"),
        ("DATE", "03/04/2024", "is ambiguous"),
        ("DATE", "2024-01-31 09:30", "has a time of day"),
    ] {
        csv(format!("k;v\n1;\n\n2;{value}\n"))
            .into_table(&format!("k INT; v {ty}"))
            .fails(&format!("a.csv, line 4, column `v`: '{value}' {reason}"));
    }
    csv("1,x\n2,3\n").into_table("a INT; b INT").fails("line 1, column `b`: 'x'");
}

#[test]
fn skipped_rows_are_listed_and_the_rest_keep_their_lines() {
    let elsewhere = tempfile::TempDir::new().unwrap();
    let list = elsewhere.path().join("rejects.csv");
    let import = csv("a,b\n1,2\nx,3\n4\n5,6\n").into_table("a INT; b INT").with("on_error", "skip");
    let import = import.with("rejects", list.to_str().unwrap()).gives(&["a INTEGER: 1|5", "b INTEGER: 2|6"]);
    assert!(import.read().unwrap().origins.describe(1).ends_with("line 5"));
    let rejects = std::fs::read_to_string(&list).unwrap();
    assert!(rejects.lines().count() == 3 && rejects.contains(",3,") && rejects.contains("\"x,3\""), "{rejects}");
    std::fs::write(&list, "precious").unwrap();
    import.fails("left alone");
}

#[test]
fn verbatim_keeps_all_that_could_be_a_row() {
    let into = |content| csv(content).into_table("s TEXT; n INT").with("verbatim", "true");
    into("s,n\n,\na,1\nb,2\nsum,3\n").gives(&["s TEXT: NULL|a|b|sum", "n INTEGER: NULL|1|2|3"]).notes("footer = 1");
    into(",\n#a,\nb,2\n,\nSource: c,\n")
        .gives(&["s TEXT: NULL|#a|b|NULL|Source: c", "n INTEGER: NULL|NULL|2|NULL|NULL"]);
    let numbered = || csv("id,n\n1,5\n2,6\nTotal,11\n").with("verbatim", "true");
    numbered().into_table("n TEXT; id INT").gives(&["n TEXT: 5|6", "id INTEGER: 1|2"]).notes("left out");
    numbered().into_table("n INT; id TEXT").gives(&["n INTEGER: 5|6|11", "id TEXT: 1|2|Total"]);
    into("a;b;c,1\nd;e;f,2\n").gives(&["s TEXT: a;b;c|d;e;f", "n INTEGER: 1|2"]);
    into("a,NA\no\u{308},2\n").gives(&["s TEXT: a|o\u{308}", "n INTEGER: NULL|2"]);
    into("Report,\n\ns,n\na,1\n\nSource: b\n").gives(&["s TEXT: a", "n INTEGER: 1"]);
    csv("1, a\n").into_table("n INT; s TEXT").with("verbatim", "true").gives(&["n INTEGER: 1", "s TEXT:  a"]);
    csv("s\na|b|c\nd|e|f\n").into_table("s TEXT").with("verbatim", "true").gives(&["s TEXT: a|b|c|d|e|f"]);
}
