//! Random queries with window functions. Where the order of tied rows would matter, the window breaks the ties.

use crate::clauses::{Query, select_list};
use crate::joins::Writer;
use crate::series::{Input, clause, source};
use crate::tables::Size;

/// What the windows of one SELECT are made of.
struct Terms {
    /// Values that many rows share.
    classes: Vec<String>,
    /// Exact numbers.
    numbers: Vec<String>,
    /// Arguments for the functions that take any type.
    values: Vec<String>,
    conditions: Vec<String>,
    /// Together these tell the rows apart.
    unique: Vec<String>,
}

impl Writer<'_> {
    fn terms_of_rows(&mut self, input: &Input) -> Terms {
        let sources = &input.sources;
        let numbers = vec!["a.t".into(), self.column(sources, &["n", "x"]), self.number(sources)];
        Terms {
            classes: vec!["a.id".into(), self.column(sources, &["id", "s", "n", "x"])],
            values: [&numbers[1..], &[self.column(sources, &["s"])]].concat(),
            numbers,
            conditions: vec![self.comparison(sources), self.comparison(sources)],
            unique: input.places(),
        }
    }

    fn terms_of_groups(&mut self, input: &Input) -> Terms {
        let keys = vec!["a.id".to_owned(), self.column(&input.sources[..1], &["s", "t", "n"])];
        let totals = vec![self.total(&input.sources), self.total(&input.sources)];
        Terms {
            classes: keys.clone(),
            values: [&totals[..], &keys].concat(),
            numbers: totals,
            conditions: vec!["a.id <> 1".into(), "count(*) > 1".into()],
            unique: keys,
        }
    }

    fn sorted_by(&mut self, key: &str) -> String {
        format!("{key} {}", self.pick(&["ASC", "ASC", "ASC", "DESC", "ASC NULLS FIRST", "DESC NULLS FIRST"]))
    }

    /// PARTITION BY and ORDER BY. Unless it is `total`, the order has one key, which is a number.
    fn arrangement(&mut self, terms: &Terms, total: bool) -> String {
        let classes = self.pick(&[0..0, 0..1, 0..1, 1..2, 0..2]);
        let key = if self.one_in(2) { terms.numbers[0].clone() } else { self.pick(&terms.numbers) };
        let mut keys = vec![self.sorted_by(&key)];
        if total {
            keys.extend(self.one_in(4).then(|| self.sorted_by(&terms.classes[1])));
            keys.extend(terms.unique.iter().map(|key| format!("{key} ASC")));
        }
        format!("{} ORDER BY {}", clause("PARTITION BY", &terms.classes[classes], ", "), keys.join(", "))
    }

    fn frame(&mut self, unit: &str) -> String {
        let kinds = ["UNBOUNDED PRECEDING", "# PRECEDING", "CURRENT ROW", "# FOLLOWING", "UNBOUNDED FOLLOWING"];
        let start = self.pick(&[0, 1, 1, 1, 2, 3]);
        let end = self.rng.usize(start.max(1)..5);
        let [from, to] = [start, end].map(|kind| kinds[kind].replace('#', self.pick(&["0", "1", "2", "3", "7", "20"])));
        // To exclude rows SQLite reads each frame afresh.
        let is_affordable = self.tables.size == Size::Small || (unit == "ROWS" && start > 0 && end < 4);
        let exclusions = ["", "", "", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP", " EXCLUDE TIES"];
        format!("{unit} BETWEEN {from} AND {to}{}", if is_affordable { self.pick(&exclusions) } else { "" })
    }

    fn window(&mut self, terms: &Terms) -> String {
        let (number, value, step) = (self.pick(&terms.numbers), self.pick(&terms.values), self.rng.u8(1..5));
        let (neighbour, unit) = (self.pick(&["lag", "lead"]), self.pick(&["ROWS", "RANGE", "GROUPS"]));
        let (call, total, framed) = match self.rng.u8(..16) {
            0..3 => (self.pick(&["rank()", "dense_rank()", "percent_rank()", "cume_dist()"]).into(), false, false),
            3 => ("row_number()".into(), true, false),
            4 => (format!("ntile({})", self.pick(&[1, 3, 7, 100])), true, false),
            5 => (format!("{neighbour}({value})"), true, false),
            6 => (format!("{neighbour}({number}, {}, -1)", step - 1), true, false),
            7 | 8 => (format!("{}({value})", self.pick(&["first_value", "last_value"])), true, true),
            9 => (format!("nth_value({value}, {step})"), true, true),
            _ => {
                let mut call = match self.rng.u8(..7) {
                    0 => "count(*)".into(),
                    1..4 => format!("{}({value})", self.pick(&["count", "min", "max"])),
                    _ => format!("{}({number})", self.pick(&["sum", "sum", "avg"])),
                };
                if self.one_in(4) {
                    call += &format!(" FILTER (WHERE {})", self.pick(&terms.conditions));
                }
                if self.one_in(8) {
                    return format!(
                        "{call} OVER ({})",
                        self.pick(&["".into(), format!("PARTITION BY {}", terms.classes[0])])
                    );
                }
                (call, unit == "ROWS", true)
            }
        };
        let frame =
            if framed && !self.one_in(6) { self.frame(if total { "ROWS" } else { unit }) } else { String::new() };
        format!("{call} OVER ({})", format!("{} {frame}", self.arrangement(terms, total)).trim())
    }

    /// Sums up a window over the rows that belong to each row of a small table.
    fn correlated_window(&mut self, input: &Input, mut conditions: Vec<String>) -> String {
        let mut terms = self.terms_of_rows(input);
        terms.values.clone_from(&terms.numbers);
        conditions.push("a.id = o.id".into());
        conditions.extend(self.one_in(3).then(|| self.between(&input.sources, &[source("o")])));
        let (window, outer) = (self.window(&terms), self.pick(&["firms", "notes"]));
        let inner =
            format!("SELECT a.p, {window} AS w FROM {}{}", input.tables, clause(" WHERE", &conditions, " AND "));
        format!("SELECT o.seq AS c1, (SELECT sum(p * w) FROM ({inner})) AS c2\nFROM {outer} o")
    }
}

pub fn query(mut writer: Writer) -> Query {
    let input = Input::random(&mut writer);
    let mut conditions = Vec::from_iter(input.condition.clone());
    conditions.extend(writer.one_in(3).then(|| writer.comparison(&input.sources)));
    if writer.one_in(8) {
        return Query { sql: writer.correlated_window(&input, conditions), reference: None, ordered: false };
    }
    let is_grouped = writer.one_in(5);
    let terms = if is_grouped { writer.terms_of_groups(&input) } else { writer.terms_of_rows(&input) };
    let mut items = terms.unique.clone();
    items.extend((0..writer.rng.usize(1..4)).map(|_| writer.window(&terms)));
    let mut rest = format!("\nFROM {}{}", input.tables, clause("\nWHERE", &conditions, " AND "));
    if is_grouped {
        rest += &clause("\nGROUP BY", &terms.unique, ", ");
    }
    let list = select_list(&items);
    if writer.one_in(5) {
        let (ranking, total) = writer.pick(&[("row_number", true), ("rank", false), ("dense_rank", false)]);
        let (rank, test) =
            (format!("{ranking}() OVER ({})", writer.arrangement(&terms, total)), writer.pick(&["= 1", "<= 3", "> 2"]));
        let columns: Vec<String> = (1..=items.len()).map(|at| format!("c{at}")).collect();
        let reference = format!("SELECT {} FROM (SELECT {list}, {rank} AS r{rest}) WHERE r {test}", columns.join(", "));
        return Query {
            sql: format!("SELECT {list}{rest}\nQUALIFY {rank} {test}"),
            reference: Some(reference),
            ordered: false,
        };
    }
    // A filter from outside may enter only where it keeps or drops whole partitions.
    let sql = if writer.one_in(5) {
        format!("SELECT * FROM (SELECT {list}{rest}) WHERE c1 > 2")
    } else {
        format!("SELECT {list}{rest}")
    };
    Query { sql, reference: None, ordered: false }
}
