//! Makes docs/functions.md from the table of functions. `RQC_BLESS=1` rewrites the page.

use std::fmt::Write;
use std::{env, fs};

use rqc_values::Type;
use rqc_values::functions::{self, AGGREGATE_INPUT, Function, SPECIAL};

const OPENING: &str = "\
# Functions

Functions behave as DuckDB's do, unless this page says otherwise. Names ignore case. A function whose argument types
are listed gives NULL if any argument is NULL. An argument is widened to fit: an integer to a DECIMAL or a DOUBLE, a
DATE to a TIMESTAMP, and a text literal to any type.

The page is made from the table in `runtime/values/src/functions`. To change it, edit the table and run
`RQC_BLESS=1 cargo test --release -p rqc-values --test reference`.
";

const SECTIONS: [(&str, &str); 8] = [
    ("Any type", ""),
    ("Numbers", "Integer overflow is an error. Outside its domain a function of a DOUBLE gives NaN or an infinity."),
    ("Text", "Positions and lengths count Unicode code points, and the first is at 1."),
    (
        "Regular expressions",
        "The syntax is RE2's, in which `\\d`, `\\w`, `\\s` and `\\b` know ASCII only. A last text argument holds\n\
         options: `i` ignores case, `s` lets `.` match a line end, and `l` takes the pattern literally.",
    ),
    (
        "Parts of dates and times",
        "Each is also `extract(part FROM x)`. The parts of an interval do not carry over: 36 hours have no day.",
    ),
    (
        "Dates and times",
        "A TIMESTAMP has no zone: a text with a zone or an offset is moved to UTC. There are no infinite dates.\n\
         `now()` and `today()` read the clock in UTC, and `date(x)` is `x::DATE`.\n\
         `strftime` and `strptime` take the years -9999 to 9999, and these specifiers:\n\
         \n\
         | specifier | meaning |\n\
         |---|---|\n\
         | `%Y` `%y` `%G` | year; its last two digits; ISO year |\n\
         | `%m` `%b` `%B` | month as `05`, `May` in three letters, or its whole name |\n\
         | `%d` `%e` `%j` | day of the month; the same, padded with a space; day of the year |\n\
         | `%a` `%A` `%w` `%u` | weekday as `Fri`, `Friday`, from Sunday as 0, or from Monday as 1 |\n\
         | `%V` `%U` `%W` | ISO week; week from the first Sunday; week from the first Monday |\n\
         | `%H` `%I` `%p` `%M` `%S` | hour of 24; hour of 12; AM or PM; minute; second |\n\
         | `%g` `%f` `%n` | the fraction of a second in 3, 6 or 9 digits |\n\
         | `%z` `%Z` | offset from UTC; name of the zone |\n\
         | `%x` or `%F`, `%X` or `%T`, `%c` | `2024-05-17`, `09:30:00`, and both |\n\
         | `%-d` `%-m` `%-y` `%-j` `%-H` `%-I` `%-M` `%-S` | without leading zeros |\n\
         | `%%` | a percent sign |",
    ),
    (
        "Lists",
        "The first item is at 1, and a negative position counts from the end. `T` is any one type.\n`unnest(list)` makes a row of each item, in FROM or alone as an item of SELECT.",
    ),
    ("Aggregates", "Aggregates skip NULLs, except where it is said. The examples are over `FROM {input}`."),
];

fn type_name(ty: Type) -> String {
    ty.to_string().replace("NULL", "T")
}

fn signature(function: &Function) -> String {
    let params: Vec<_> = function.params.iter().map(|&ty| type_name(ty)).collect();
    let name = function.names[0];
    let call = match (name, &params[..]) {
        ("like" | "ilike", [text, pattern]) => format!("{text} {} {pattern}", name.to_uppercase()),
        ("like" | "ilike", [text, pattern, escape]) => {
            format!("{text} {} {pattern} ESCAPE {escape}", name.to_uppercase())
        }
        _ if name.starts_with(char::is_alphabetic) => format!("{name}({})", params.join(", ")),
        (_, [operand]) => format!("{name}{operand}"),
        _ => params.join(&format!(" {name} ")),
    };
    format!("`{call}` → {}", type_name(function.result))
}

fn row(page: &mut String, function: &str, summary: &str, (example, value): (&str, &str)) {
    let cells = [function, summary, &format!("`{example}` → `{value}`")].map(|cell| cell.replace('|', "\\|"));
    writeln!(page, "| {} |", cells.join(" | ")).unwrap();
}

fn page() -> String {
    let mut page = OPENING.to_owned();
    for (section, note) in SECTIONS {
        let note = if note.is_empty() { String::new() } else { note.replace("{input}", AGGREGATE_INPUT) + "\n\n" };
        write!(page, "\n## {section}\n\n{note}| function | result | example |\n|---|---|---|\n").unwrap();
        let functions: Vec<_> = functions::all().filter(|function| function.section == section).collect();
        for overloads in functions.chunk_by(|a, b| a.names == b.names) {
            let Function { names, summary, example, .. } = *overloads[0];
            let signatures: Vec<_> = overloads.iter().map(|overload| signature(overload)).collect();
            let aliases =
                if names.len() > 1 { format!(" Other names: `{}`.", names[1..].join("`, `")) } else { "".into() };
            row(&mut page, &signatures.join("<br>"), &format!("{summary}{aliases}"), example);
        }
        for special in SPECIAL.iter().filter(|special| special.section == section) {
            row(&mut page, &format!("`{}`", special.name), special.summary, special.example);
        }
    }
    page
}

#[test]
fn every_function_is_in_a_section_of_the_page() {
    for section in
        functions::all().map(|function| function.section).chain(SPECIAL.iter().map(|special| special.section))
    {
        assert!(SECTIONS.iter().any(|(title, _)| *title == section), "the page has no section {section}");
    }
}

#[test]
fn no_two_overloads_of_a_name_take_the_same_types() {
    let mut seen = std::collections::HashSet::new();
    for function in functions::all() {
        for name in function.names {
            assert!(seen.insert((name, function.params)), "{name} takes {:?} twice", function.params);
        }
    }
}

#[test]
fn the_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/functions.md");
    if env::var_os("RQC_BLESS").is_some_and(|bless| bless == "1") {
        fs::write(path, page()).unwrap();
    }
    assert!(
        fs::read_to_string(path).is_ok_and(|held| held == page()),
        "docs/functions.md is stale: rerun with RQC_BLESS=1"
    );
}
