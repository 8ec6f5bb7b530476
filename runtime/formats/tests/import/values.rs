//! The types that columns get, and the spellings of their values.

use rqc_formats::{OptionValue, Options};

use crate::{Import, csv};

/// One column of cells, with a separator that none of them holds.
fn column(cells: &str) -> Import {
    csv(format!("v\n{}\n", cells.replace('|', "\n"))).with("delim", "|")
}

#[test]
fn spellings() {
    for (cells, expected) in [
        ("TRUE|false|NA", "BOOLEAN: true|false|NULL"),
        ("1| -2 |\\N|\"\"|N/A", "BIGINT: 1|-2|NULL|NULL|NULL"),
        ("1|2.5|1e3|-inf|NaN", "DOUBLE: 1.0|2.5|1000.0|-inf|NaN"),
        ("1,234.5|12,34,567", "DOUBLE: 1234.5|1234567.0"),
        ("1.234,5|1\u{a0}000|2,25", "DOUBLE: 1234.5|1000.0|2.25"),
        ("(2)|3-|\u{2212}4|５|1'000", "BIGINT: -2|-3|-4|5|1000"),
        ("2024-01-31|2024/2/3|4 Mar 2024|May 6, 2024", "DATE: 2024-01-31|2024-02-03|2024-03-04|2024-05-06"),
        ("03.04.2024|25.04.2024", "DATE: 2024-04-03|2024-04-25"),
        ("3/4/2024 12:05 AM|4/25/2024 1:00:30 PM", "TIMESTAMP: 2024-03-04 00:05:00|2024-04-25 13:00:30"),
        ("2024-01-31|2024-01-31T01:00:00+02:00", "TIMESTAMP: 2024-01-31 00:00:00|2024-01-30 23:00:00"),
    ] {
        column(cells).gives(&[&format!("v {expected}")]);
    }
}

#[test]
fn what_a_type_would_damage_stays_text() {
    for cells in [
        "42|042",
        "31415926535897932384|1",
        "9007199254740993|0.5",
        "+4915112345678",
        "(212)|(415)",
        "192.168.100.200",
        "1.5|1,5",
        "NA|EU",
        "25/04/2024|04/25/2024",
        "2024-02-30",
        "31/01/24",
        "$5|$6",
    ] {
        column(cells).with("header", "true").gives(&[&format!("v TEXT: {cells}")]);
    }
}

#[test]
fn the_last_row_decides_as_much_as_the_first() {
    for (usual, last, ty, first) in [
        ("2", "0.25", "DOUBLE", "2.0"),
        ("2", "02", "TEXT", "2"),
        ("1.200", "0,5", "DOUBLE", "1200.0"),
        ("", "7", "BIGINT", "NULL"),
        ("03/04/2024", "25/04/2024", "DATE", "2024-04-03"),
        ("2024-04-03", "2024-04-03 10:00", "TIMESTAMP", "2024-04-03 00:00:00"),
    ] {
        let loaded = column(&format!("{}{last}", format!("{usual}|").repeat(5000))).read().unwrap();
        let column = loaded.fields[0].column.as_ref().unwrap();
        assert_eq!((column.ty.to_string().as_str(), rqc_values::format::text(column.get(0), column.ty)), (ty, first));
    }
}

#[test]
fn day_or_month_first() {
    let either = column("03/04/2024|05/06/2024").gives(&["v TEXT: 03/04/2024|05/06/2024"]);
    let caveat = either.read().unwrap().fields.remove(0).caveat.unwrap();
    assert!(caveat.contains("ambiguous") && caveat.contains("dateformat"), "{caveat}");
    either.with("dateformat", "%m/%d/%Y").gives(&["v DATE: 2024-03-04|2024-05-06"]);
    column("03/04/2024 10:00").with("dateformat", "%d/%m/%Y").gives(&["v TIMESTAMP: 2024-04-03 10:00:00"]);
    column("04/25/2024").with("dateformat", "%d/%m/%Y").gives(&["v TEXT: 04/25/2024"]);
    column("20240131").with("dateformat", "%Y%m%d").gives(&["v DATE: 2024-01-31"]);
    column("31.01.24 09h30").with("timestampformat", "%d.%m.%y %Hh%M").gives(&["v TIMESTAMP: 2024-01-31 09:30:00"]);
}

#[test]
fn a_fraction_or_thousands() {
    csv("a,b\n1.200,x\n").gives(&["a DOUBLE: 1.2", "b TEXT: x"]);
    csv("a,b\n\"1,200\",x\n").gives(&["a BIGINT: 1200", "b TEXT: x"]).notes("thousands");
    csv("a;b\n1.200;0,5\n").gives(&["a BIGINT: 1200", "b DOUBLE: 0.5"]);
    csv("a;b\n1.200;0.5\n").gives(&["a DOUBLE: 1.2", "b DOUBLE: 0.5"]);
    let either = csv("a;b\n1.200;x\n").gives(&["a TEXT: 1.200", "b TEXT: x"]).notes("ambiguous");
    either.with("thousands", ".").gives(&["a BIGINT: 1200", "b TEXT: x"]);
}

#[test]
fn surprises_are_noted() {
    column("1|2|#DIV/0!").notes("line 4: column `v` is text, because '#DIV/0!' is not a number");
    column("$1|$2").notes("unit");
    column("a| b").gives(&["v TEXT: a| b"]).notes("trim = true").with("trim", "true").gives(&["v TEXT: a|b"]);
    csv("order_date\n45322\n").notes("serial");
}

#[test]
fn options() {
    column("1|?")
        .with("NullStr", "?")
        .gives(&["v BIGINT: 1|NULL"])
        .with("all_varchar", "true")
        .gives(&["v TEXT: 1|NULL"]);
    let map = |name: &str, ty: &str| OptionValue::Map(vec![(name.into(), ty.into())]);
    let mut import = column("007");
    import.options.set("types", map("V", "SMALLINT")).unwrap();
    let mut import = import.gives(&["v SMALLINT: 7"]);
    import.options.set("types", map("w", "INT")).unwrap();
    import.fails("`w`");
    let mut import = csv("1\n");
    import.options.set("columns", map("id", "DOUBLE")).unwrap();
    import.gives(&["id DOUBLE: 1.0"]);
    assert!(Options::default().set("delimter", OptionValue::Flag).unwrap_err().contains("did you mean `delimiter`?"));
}

#[test]
fn addresses_are_no_numbers() {
    let hosts = || csv("ip;load\n172.116.254.101;0,5\n10.200.100.255;1\n");
    let expected = ["ip TEXT: 172.116.254.101|10.200.100.255", "load DOUBLE: 0.5|1.0"];
    hosts().gives(&expected);
    hosts().with("decimal_separator", ",").gives(&expected);
    csv("n;s\n1.200.100.100;a\n7.500;b\n").gives(&["n BIGINT: 1200100100|7500", "s TEXT: a|b"]);
}

#[test]
fn numbers_that_may_be_none_are_noted() {
    column("1|2-|3").gives(&["v BIGINT: 1|-2|3"]).notes("'2-' as -2; types = {'v': 'TEXT'}");
    column(&format!("{}2-", "1.5|".repeat(500))).notes("'2-' as -2");
    column("655 123 456|701 002 003").notes("'655 123 456' as 655123456");
    csv("rooms,area\n7,0.5\n\"204,205\",1.5\n").notes("'204,205' as 204205");
    assert_eq!(column("655 123|1 200|7").read().unwrap().notes, [""; 0]);
}
