//! Casts, with the answers of DuckDB 2.0.1.

use rqc_values::{Fault, Type, cast, format, parse};

const ERROR: &str = "ERROR";

fn cast(text: &str, from: &str, to: &str) -> Result<&'static str, Fault> {
    let (from, to) = (Type::parse(from).unwrap(), Type::parse(to).unwrap());
    Ok(format::text(cast::value(parse::value(text, from).unwrap(), from, to)?, to))
}

#[track_caller]
fn check(from: &str, to: &str, cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        assert_eq!(cast(text, from, to).unwrap_or(ERROR), expected, "{text:?} from {from} to {to}");
    }
}

#[test]
fn from_text() {
    check(
        "TEXT",
        "BOOLEAN",
        &[("T", "true"), ("yes", "true"), ("n", "false"), ("0", "false"), ("on", ERROR), (" true", ERROR)],
    );
    check(
        "TEXT",
        "INTEGER",
        &[
            (" 1 ", "1"),
            ("+1", "1"),
            ("2.5", "3"),
            ("-1.5", "-2"),
            ("1.", "1"),
            (".5", "1"),
            (".", ERROR),
            ("1.5e1", "15"),
            ("15e-1", "2"),
            ("1e", ERROR),
            ("1_000", "1000"),
            ("1__0", ERROR),
            ("0x1F", "31"),
            ("0b11", "3"),
            ("-0x1", ERROR),
            ("", ERROR),
            ("-", ERROR),
            ("1,0", ERROR),
            ("1e-400", "0"),
            ("0e400", "0"),
            ("2147483647", "2147483647"),
            ("2147483648", ERROR),
            ("-2147483648.5", ERROR),
        ],
    );
    check(
        "TEXT",
        "HUGEINT",
        &[
            ("-170141183460469231731687303715884105728", "-170141183460469231731687303715884105728"),
            ("170141183460469231731687303715884105728", ERROR),
        ],
    );
    check(
        "TEXT",
        "DECIMAL(5,2)",
        &[
            ("1.005", "1.01"),
            ("-1.005", "-1.01"),
            ("999.995", ERROR),
            ("1e2", "100.00"),
            ("5e-3", "0.01"),
            ("5e-4", "0.00"),
            ("0x1", ERROR),
            ("inf", ERROR),
        ],
    );
    check("TEXT", "DECIMAL(3,3)", &[("0.5", ".500"), ("-0.05", "-.050")]);
    check(
        "TEXT",
        "DOUBLE",
        &[
            ("1416", "1416.0"),
            ("4e18", "4e+18"),
            ("1e15", "1000000000000000.0"),
            ("1e16", "1e+16"),
            ("0.0001", "0.0001"),
            ("0.00001", "1e-05"),
            ("-0.000012345", "-1.2345e-05"),
            ("1.5e-7", "1.5e-07"),
            ("1e100", "1e+100"),
            ("-0", "-0.0"),
            (" 1.5 ", "1.5"),
            ("1_000.5", "1000.5"),
            ("-Infinity", "-inf"),
            ("1e400", "inf"),
            ("1e", ERROR),
            ("0x10", ERROR),
        ],
    );
    check(
        "TEXT",
        "DATE",
        &[
            ("2024-1-5", "2024-01-05"),
            ("2024/01/05", "2024-01-05"),
            ("2024.01.05", ERROR),
            ("20240105", ERROR),
            ("2024-01-05T23:00:00-05", "2024-01-05"),
            ("2024-01-05 x", ERROR),
            ("2024-02-30", ERROR),
            ("0000-01-01", "0001-01-01 (BC)"),
            ("0044-03-15 (BC)", "0044-03-15 (BC)"),
            ("5881580-07-10", "5881580-07-10"),
            ("epoch", "1970-01-01"),
            ("2024-01/05", ERROR),
        ],
    );
    check(
        "TEXT",
        "TIMESTAMP",
        &[
            ("2024-01-05", "2024-01-05 00:00:00"),
            ("2024-01-05 1:2:3", "2024-01-05 01:02:03"),
            ("2024-01-05 10:20", "2024-01-05 10:20:00"),
            ("2024-01-05 10", ERROR),
            ("2024-01-05T10:20:30.1234567Z", "2024-01-05 10:20:30.123456"),
            ("2024-01-05 24:00:00", "2024-01-06 00:00:00"),
            ("2024-01-05 24:00:01", ERROR),
            ("2024-01-05 10:20:60", ERROR),
            ("1969-12-31 23:59:59.5", "1969-12-31 23:59:59.5"),
            ("294247-01-11", ERROR),
        ],
    );
    check(
        "TEXT",
        "INTERVAL",
        &[
            ("1.5 days", "1 day 12:00:00"),
            ("1.1 months", "1 month 3 days"),
            ("1.05 years", "1 year 1 month"),
            ("1.5 weeks", "10 days 12:00:00"),
            ("1.5 quarters", "4 months 15 days"),
            ("1 year 2 mons 3 d 04:05:06.5", "1 year 2 months 3 days 04:05:06.5"),
            ("-04:05", "-04:05:00"),
            ("100:00:00", "100:00:00"),
            ("1 day ago", "-1 day"),
            ("1.5", "00:00:01.5"),
            ("1day2h", "1 day 02:00:00"),
            ("2 ms", "00:00:00.002"),
            ("-25 months", "-2 years -1 month"),
            ("0 days", "00:00:00"),
            ("", ERROR),
            ("1 day 5", ERROR),
            ("P1D", ERROR),
            ("3000000000 days", ERROR),
        ],
    );
    check("TEXT", "INTEGER[]", &[("[1, 2,null]", "[1, 2, NULL]"), ("[]", "[]"), ("[x]", ERROR), ("1", ERROR)]);
    check("TEXT", "INTEGER[][]", &[("[[1],[2,3]]", "[[1], [2, 3]]")]);
    check("TEXT", "TEXT[]", &[("[a, \"b,c\", NULL, \"NULL\", ]", "[a, 'b,c', NULL, 'NULL', '']")]);
    check("TEXT", "TIMESTAMP[]", &[("[2024-01-01]", "['2024-01-01 00:00:00']")]);
}

#[test]
fn between_other_types() {
    check("DOUBLE", "INTEGER", &[("2.5", "2"), ("3.5", "4"), ("-2.5", "-2"), ("2147483647.5", ERROR), ("NaN", ERROR)]);
    check("DOUBLE", "DECIMAL(5,2)", &[("1.005", "1.00"), ("0.125", "0.13"), ("-0.125", "-0.13"), ("1000", ERROR)]);
    check("DOUBLE", "DECIMAL(38,2)", &[("1e30", "1000000000000000053661622043934.72")]);
    check("DOUBLE", "BOOLEAN", &[("0.1", "true"), ("0", "false")]);
    check("DECIMAL(5,2)", "INTEGER", &[("2.5", "3"), ("-2.5", "-3"), ("2.49", "2")]);
    check("DECIMAL(5,2)", "DECIMAL(3,1)", &[("9.95", "10.0"), ("99.95", ERROR)]);
    check("DECIMAL(38,2)", "DOUBLE", &[("0.1", "0.1"), ("123456789012345678901.25", "1.2345678901234568e+20")]);
    check("INTEGER", "TINYINT", &[("127", "127"), ("128", ERROR)]);
    check("BOOLEAN", "DECIMAL(3,1)", &[("true", "1.0")]);
    check("DATE", "TIMESTAMP", &[("2024-01-05", "2024-01-05 00:00:00"), ("5881580-07-10", ERROR)]);
    check("TIMESTAMP", "DATE", &[("1969-12-31 23:00:00", "1969-12-31")]);
    check("DATE", "INTEGER", &[("2024-01-05", ERROR)]);
    check("DOUBLE[]", "INTEGER[]", &[("[1.5, NULL]", "[2, NULL]")]);
}

/// These are the answers of DuckDB's TIMESTAMPTZ in UTC: its TIMESTAMP drops the zone.
#[test]
fn a_zone_moves_a_time_to_utc() {
    for zone in ["+02", " +02:00", "+0200", " UTC+2"] {
        check("TEXT", "TIMESTAMP", &[(&format!("2024-01-05 01:20:30{zone}"), "2024-01-04 23:20:30")]);
    }
    check(
        "TEXT",
        "TIMESTAMP",
        &[("2024-01-05 10:00-02:30", "2024-01-05 12:30:00"), ("2024-01-05 10:00 Nowhere", ERROR)],
    );
    // Named zones come from the system, which may have none.
    if jiff::tz::TimeZone::get("Europe/Paris").is_ok() {
        check("TEXT", "TIMESTAMP", &[("2024-07-05 10:00:00 Europe/Paris", "2024-07-05 08:00:00")]);
    }
}

#[test]
fn a_fault_names_the_value_and_the_type() {
    assert_eq!(cast("x\n", "TEXT", "INT"), Err(Fault::new("cannot read 'x\\n' as INTEGER")));
    assert_eq!(cast("300", "INT", "TINYINT"), Err(Fault::new("overflow: 300 is out of range for TINYINT")));
}
