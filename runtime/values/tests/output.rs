//! The result formats.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use rqc_values::output::{Format, Printer, Style, read_rows};
use rqc_values::{Interval, Type, Value};

#[derive(Clone, Default)]
struct Sink(Arc<Mutex<Vec<u8>>>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn bytes(style: Style, results_before: usize, columns: &[(&str, Type)], rows: &[Vec<Value>]) -> Vec<u8> {
    let sink = Sink::default();
    let mut printer = Printer::new(style, Box::new(sink.clone()), results_before);
    let shape = printer.begin(columns);
    printer.write(shape.chunk()).unwrap();
    for part in rows.chunks(rows.len() / 2 + 1) {
        let mut chunk = shape.chunk();
        part.iter().for_each(|row| chunk.row(row));
        printer.write(chunk).unwrap();
    }
    printer.end().unwrap();
    sink.0.lock().unwrap().clone()
}

const COLUMNS: [(&str, Type); 3] = [("name", Type::Text), ("x", Type::Double), ("x", Type::List(&Type::Date))];

fn printed(style: Style) -> String {
    let rows = [
        vec!["=a,\"b\"|\n\x1b".into(), (-1.5).into(), Value::List(&[Value::Int(0), Value::Null])],
        vec!["".into(), f64::NAN.into(), Value::List(&[])],
        vec![Value::Null; 3],
    ];
    String::from_utf8(bytes(style, 0, &COLUMNS, &rows)).unwrap()
}

#[test]
fn csv_tells_null_from_the_empty_text() {
    let csv = Style::new(Format::Csv);
    assert_eq!(printed(csv), "name,x,x\n\"=a,\"\"b\"\"|\n\x1b\",-1.5,\"[1970-01-01, NULL]\"\n\"\",NaN,[]\n,,\n");
    let odd = Style { header: false, spreadsheet_safe: true, delimiter: Some(b'.'), ..csv };
    assert_eq!(printed(odd), "\"'=a,\"\"b\"\"|\n\x1b\".\"-1.5\".[1970-01-01, NULL]\n\"\".NaN.[]\n..\n");
    assert!(printed(Style::new(Format::Tsv)).starts_with("name\tx\tx\n"));
}

#[test]
fn json_is_valid_for_any_value() {
    let objects = [
        r#"{"name":"=a,\"b\"|\n\u001b","x":-1.5,"x_1":["1970-01-01",null]}"#,
        r#"{"name":"","x":"NaN","x_1":[]}"#,
        r#"{"name":null,"x":null,"x_1":null}"#,
    ];
    assert_eq!(printed(Style::new(Format::Json)), format!("[\n{}\n]\n", objects.join(",\n")));
    assert_eq!(printed(Style::new(Format::Jsonl)), objects.join("\n") + "\n");
    let half = [("d", Type::Decimal { precision: 1, scale: 1 })];
    assert_eq!(bytes(Style::new(Format::Jsonl), 0, &half, &[vec![Value::Int(5)]]), b"{\"d\":0.5}\n");
}

#[test]
fn markdown_keeps_a_row_on_one_line() {
    let expected = r#"| name | x | x |
| --- | ---: | --- |
| =a,"b"\|<br>\u{1b} | -1.5 | [1970-01-01, NULL] |
|  | NaN | [] |
| NULL | NULL | NULL |
"#;
    assert_eq!(printed(Style::new(Format::Markdown)), expected);
}

#[test]
fn a_table_escapes_control_characters() {
    let expected = r#"┌─────────────────┬──────┬────────────────────┐
│ name            │    x │ x                  │
├─────────────────┼──────┼────────────────────┤
│ =a,"b"|\n\u{1b} │ -1.5 │ [1970-01-01, NULL] │
│                 │  NaN │ []                 │
│ NULL            │ NULL │ NULL               │
└─────────────────┴──────┴────────────────────┘
3 rows
"#;
    assert_eq!(printed(Style::new(Format::Table)), expected);
}

#[test]
fn a_long_table_shows_its_two_ends() {
    for count in [1001, 1030, 2010, 5000] {
        let rows: Vec<_> = (0..count).map(|n| vec![Value::Int(n)]).collect();
        let table = String::from_utf8(bytes(Style::new(Format::Table), 0, &[("n", Type::BigInt)], &rows)).unwrap();
        let shown: Vec<i128> = table.lines().filter_map(|line| line.trim_matches(['│', ' ']).parse().ok()).collect();
        assert_eq!(shown, (0..20).chain(count - 20..count).collect::<Vec<_>>());
        assert!(table.contains(&format!("{count} rows (the first and last 20")));
    }
}

#[test]
fn an_empty_line_separates_results_and_a_failed_one_prints_nothing() {
    assert_eq!(bytes(Style::new(Format::Csv), 1, &COLUMNS, &[]), b"\nname,x,x\n");
    assert_eq!(bytes(Style::new(Format::Json), 0, &COLUMNS, &[]), b"[]\n");
    let sink = Sink::default();
    Printer::new(Style::new(Format::Csv), Box::new(sink.clone()), 1).begin(&COLUMNS);
    assert!(sink.0.lock().unwrap().is_empty());
}

#[test]
fn rows_come_back_whole_or_not_at_all() {
    let types = [Type::Boolean, Type::BigInt, Type::HugeInt, Type::Double, Type::Text, Type::Interval];
    let span = Interval { months: -1, days: 2, micros: -3 };
    let rows = [
        vec![true.into(), i64::MIN.into(), i128::MAX.into(), 0.1.into(), "é\0".into(), span.into()],
        vec![Value::Null; 6],
        vec![false.into(), Value::Int(0), Value::Int(-1), f64::INFINITY.into(), "".into(), Interval::default().into()],
    ];
    let written = bytes(Style::new(Format::Rows), 2, &types.map(|ty| ("", ty)), &rows);
    let columns = read_rows(&written, &types).unwrap();
    for (index, row) in rows.iter().enumerate() {
        assert_eq!(&columns.iter().map(|column| column.get(index)).collect::<Vec<_>>(), row);
    }
    assert!((0..written.len()).all(|length| read_rows(&written[..length], &types).is_err()));
}

#[test]
fn formats_have_names() {
    assert_eq!(Format::Jsonl.to_string().parse(), Ok(Format::Jsonl));
    assert!("parquet".parse::<Format>().is_err_and(|error| error.contains("no text format")));
    assert_eq!(Format::from_extension("out/a.MD".as_ref()), Some(Format::Markdown));
}
