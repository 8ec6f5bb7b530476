//! What users write stays text: in generated Rust, in each output format, in charts and on the terminal.

use rqc_tests::{Scratch, read_csv};

const TEXTS: [&str; 7] = [
    "\"); std::process::exit(9); (\"",
    "*/ }}} /* \\ {0} \\u{41}",
    "line\nfn main() {} // \r",
    "</text><script>alert(1)</script>]]>&amp;",
    "\u{1b}]0;title\u{7}\u{1b}[2J\u{9b}",
    "\u{202e}'self'#\"",
    "a|b`c",
];

/// A table whose name, first column and one value are each the text, and a query that holds it as a literal too.
fn statements(text: &str) -> (String, String) {
    let (name, literal) = (format!("\"{}\"", text.replace('"', "\"\"")), format!("'{}'", text.replace('\'', "''")));
    let schema = format!("CREATE TABLE {name} AS FROM (VALUES ({literal}, 1), ('plain', 2)) t({name}, n);");
    (
        schema,
        format!(
            "SELECT {name}, sum(n + length({literal})) AS total FROM {name} WHERE {name} = {literal} GROUP BY ALL;"
        ),
    )
}

fn is_harmless(shown: &str) -> bool {
    shown.chars().all(|letter| letter == '\n' || !letter.is_control())
}

#[test]
fn names_and_values_come_back_as_they_went_in() {
    let (schemas, queries): (String, String) = TEXTS.map(statements).into_iter().unzip();
    let scratch = Scratch::with(&[("schema.sql", &schemas), ("q.sql", &queries)]);
    scratch.rqc(&["run", "schema.sql", "--db", "db"]).succeeds();
    let run = |words: &[&str]| scratch.rqc(&[words, &["q.sql", "--db", "db"]].concat()).succeeds();
    let rows = read_csv(&run(&["run"]));
    let objects = run(&["run", "--format", "jsonl"]);
    let mut objects = objects.lines().filter(|line| !line.is_empty());
    for (text, result) in TEXTS.into_iter().zip(rows.chunks(3)) {
        assert_eq!([&result[0][0], &result[1][0]], [&Some(text.to_owned()); 2]);
        assert_eq!(serde_json::from_str::<serde_json::Value>(objects.next().unwrap()).unwrap()[text], text);
    }
    for words in [
        &["run", "--format", "table"][..],
        &["explain"],
        &["explain", "--stage", "loops"],
        &["explain", "--stage", "rust"],
    ] {
        assert!(is_harmless(&run(words)), "{words:?}");
    }
    assert!(is_harmless(&scratch.rqc(&["inspect", "--db", "db", "--format", "table"]).succeeds()));
    assert!(run(&["run", "--format", "markdown"]).contains(r"\</text>\<script>alert(1)\</script>"));
}

#[test]
fn charts_and_errors_show_text_and_obey_none() {
    let scratch = Scratch::with(&[]);
    for text in &TEXTS[3..5] {
        let (schema, query) = statements(text);
        scratch.sql(&schema).succeeds();
        for chart in ["chart.svg", "chart.html"] {
            scratch.rqc(&["run", "--db", "db", "-c", &query, "--plot", chart]).succeeds();
            assert!(is_harmless(&scratch.read(chart)) && !scratch.read(chart).contains("<script>alert"));
        }
        for mistake in [
            schema,
            query.replace("sum(n + length(", "sum(n + (").replace(")) AS", ")::INT) AS"),
            format!("SELECT \"{text}\"::INT FROM \"{text}\""),
        ] {
            let outcome = scratch.sql(&mistake);
            assert!(outcome.status == Some(1) && is_harmless(&outcome.stderr), "{:?}", outcome.stderr);
        }
    }
}
