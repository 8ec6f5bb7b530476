//! Random AQuery queries, each with a reference in SQL. The reference numbers the rows in the assumed order, as `pos`,
//! and then takes one step for each function and each filter.

use crate::clauses::{Query, select_list};
use crate::joins::Writer;
use crate::series::{Input, clause};

const WHOLE: &str = "BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING";
const SO_FAR: &str = "UNBOUNDED PRECEDING";

/// An expression in AQuery, and in the reference's last step.
struct Both {
    aquery: String,
    reference: String,
}

struct Builder<'a> {
    writer: Writer<'a>,
    input: Input,
    /// What the reference's first step computes from the tables.
    leaves: Vec<String>,
    /// Each further step's added column and its filter.
    steps: Vec<(String, String)>,
    /// The reference's columns for the keys of GROUP BY, once WHERE is done.
    groups: Vec<String>,
}

impl Builder<'_> {
    fn leaf(&mut self, aquery: String) -> Both {
        let reference = format!("leaf{}", self.leaves.len());
        self.leaves.push(format!("{aquery} AS {reference}"));
        Both { aquery, reference }
    }

    /// Adds a step, and names its column.
    fn step(&mut self, value: &str) -> String {
        let name = format!("v{}", self.steps.len());
        self.steps.push((format!(", {value} AS {name}"), String::new()));
        name
    }

    fn over(&mut self, call: &str, rows: &str) -> String {
        self.step(&format!("{call} OVER ({} ORDER BY pos ROWS {rows})", clause("PARTITION BY", &self.groups, ", ")))
    }

    /// A running or moving aggregate, such as `sums`.
    fn sliding(&mut self, name: &str, x: &Both) -> Both {
        let (width, Both { aquery, reference }) = (self.writer.pick(&[1, 2, 3, 5, 21, 300]), x);
        let last = format!("{} PRECEDING", width - 1);
        let (aquery, rows) = match self.writer.rng.u8(..6) {
            0 | 1 => (format!("{name}s({aquery})"), SO_FAR),
            2 => (format!("{name}s({aquery}, {width})"), &*last),
            3 => (format!("moving({name}, {width}, {aquery})"), &*last),
            _ => (format!("{name}s({width}, {aquery})"), &*last),
        };
        Both { aquery, reference: self.over(&format!("{name}({reference})"), rows) }
    }

    /// A vector of exact numbers, with up to `depth` functions nested.
    fn vector(&mut self, depth: usize) -> Both {
        if depth == 0 {
            let (writer, sources) = (&mut self.writer, &self.input.sources);
            let number = if writer.one_in(4) {
                format!("({})", writer.number(sources))
            } else {
                writer.column(sources, &["n", "p", "x"])
            };
            return self.leaf(number);
        }
        let inner = self.writer.rng.usize(..depth);
        let (x, distance) = (self.vector(inner), self.writer.rng.u8(1..4));
        let (a, t) = (&x.aquery, &x.reference);
        let (aquery, reference) = match self.writer.rng.u8(..16) {
            0 => (format!("prev({a})"), self.over(&format!("lag({t})"), SO_FAR)),
            1 => (format!("prev({distance}, {a})"), self.over(&format!("lag({t}, {distance})"), SO_FAR)),
            2 => (format!("next({distance}, {a})"), self.over(&format!("lead({t}, {distance})"), SO_FAR)),
            3 => (format!("deltas({a})"), self.over(&format!("{t} - lag({t}, 1, 0)"), SO_FAR)),
            4 => (format!("fill(7, {a})"), format!("coalesce({t}, 7)")),
            5 => {
                let run = [self.groups.clone(), vec![self.over(&format!("count({t})"), SO_FAR)]].concat().join(", ");
                (format!("fills({a})"), self.step(&format!("max({t}) OVER (PARTITION BY {run})")))
            }
            6 => {
                let left = self.over("count(*)", "BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING");
                (format!("reverse({a})"), self.over(&format!("nth_value({t}, {left})"), WHOLE))
            }
            7 => (format!("({a} + ROWID)"), format!("({t} + {} - 1)", self.over("count(*)", SO_FAR))),
            8 => {
                let (name, call) =
                    self.writer.pick(&[("max", "max"), ("first", "first_value"), ("last", "last_value")]);
                (format!("({a} - {name}({a}))"), format!("({t} - {})", self.over(&format!("{call}({t})"), WHOLE)))
            }
            9 | 10 => {
                let lows = self.sliding("min", &x);
                (format!("({a} - {})", lows.aquery), format!("({t} - {})", lows.reference))
            }
            _ => {
                let name = self.writer.pick(&["sum", "sum", "min", "max"]);
                return self.sliding(name, &x);
            }
        };
        Both { aquery, reference }
    }

    /// A vector for the result, where it need not be exact.
    fn output(&mut self) -> Both {
        match self.writer.rng.u8(..8) {
            0 | 1 => {
                let depth = self.writer.rng.usize(..2);
                let x = self.vector(depth);
                self.sliding("avg", &x)
            }
            2 => {
                let Both { aquery, reference } = self.leaf("a.p".into());
                Both {
                    aquery: format!("ratios({aquery})"),
                    reference: self.over(&format!("{reference} / lag({reference})"), SO_FAR),
                }
            }
            _ => self.vector(2),
        }
    }

    fn aggregate(&mut self) -> Both {
        let Both { aquery: a, reference: t } = if self.writer.one_in(4) { self.vector(0) } else { self.output() };
        let (aquery, reference) = match self.writer.rng.u8(..10) {
            0..3 => {
                let end = self.writer.pick(&["first", "last"]);
                (format!("{end}({a})"), format!("max({})", self.over(&format!("{end}_value({t})"), WHOLE)))
            }
            3 | 4 => {
                let ahead = "BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING";
                let cuts = [
                    ("first(3", SO_FAR, "<= 3"),
                    ("last(2", ahead, "<= 2"),
                    ("drop(2", SO_FAR, "> 2"),
                    ("drop(-1", ahead, "> 1"),
                ];
                let (call, rows, test) = self.writer.pick(&cuts);
                (
                    format!("sum({call}, {a}))"),
                    format!("sum({t}) FILTER (WHERE {} {test})", self.over("count(*)", rows)),
                )
            }
            _ => {
                let name = self.writer.pick(&["max", "max", "min", "sum", "avg", "count"]);
                (format!("{name}({a})"), format!("{name}({t})"))
            }
        };
        Both { aquery, reference }
    }

    /// One conjunct of WHERE.
    fn filter(&mut self) -> String {
        let Both { aquery, reference } = if self.writer.one_in(2) {
            let comparison = self.writer.comparison(&self.input.sources);
            self.leaf(format!("({comparison})"))
        } else {
            let (x, y, operator) = (self.vector(0), self.vector(2), self.writer.pick(&["<=", ">=", "<>"]));
            Both {
                aquery: format!("{} {operator} {}", x.aquery, y.aquery),
                reference: format!("{} {operator} {}", x.reference, y.reference),
            }
        };
        self.steps.push((String::new(), format!(" WHERE {reference}")));
        aquery
    }

    /// The reference's WITH clause, whose last table is `done`.
    fn with(&self, order: &[(&str, &str)]) -> String {
        let keys = order.iter().map(|(direction, key)| format!("{key} {direction}")).chain(self.input.places());
        let mut with = format!(
            "WITH s0 AS (SELECT row_number() OVER (ORDER BY {}) AS pos, {} FROM {}{})",
            keys.collect::<Vec<_>>().join(", "),
            self.leaves.join(", "),
            self.input.tables,
            clause(" WHERE", self.input.condition.as_slice(), ""),
        );
        for (at, (column, filter)) in self.steps.iter().enumerate() {
            with += &format!(",\ns{} AS (SELECT *{column} FROM s{at}{filter})", at + 1);
        }
        format!("{with},\ndone AS (SELECT * FROM s{})", self.steps.len())
    }
}

pub fn query(writer: Writer) -> Query {
    draw(writer, true)
}

/// A program with FLATTEN is optimised however small its tables, and so takes five times as long to build.
pub fn query_without_lists(writer: Writer) -> Query {
    draw(writer, false)
}

fn draw(mut writer: Writer, makes_lists: bool) -> Query {
    let input = Input::random(&mut writer);
    let (time, id, other) = (("ASC", "a.t"), ("ASC", "a.id"), writer.column(&input.sources, &["s", "x", "id"]));
    let orders: [&[_]; 9] = [
        &[time],
        &[time],
        &[time],
        &[id, time],
        &[id, time],
        &[time, id],
        &[("DESC", "a.t")],
        &[("DESC", "a.id"), time],
        &[("ASC", &other), ("DESC", "a.t")],
    ];
    let order = writer.pick(&orders);
    let mut builder = Builder { writer, input, leaves: Vec::new(), steps: Vec::new(), groups: Vec::new() };

    let mut conditions = Vec::from_iter(builder.input.condition.clone());
    conditions.extend((0..builder.writer.pick(&[0, 0, 1, 1, 2, 3])).map(|_| builder.filter()));
    let class = builder.writer.column(&builder.input.sources, &["s", "n"]);
    let keys = &["a.id", &class][builder.writer.pick(&[0..0, 0..0, 0..1, 0..1, 0..1, 1..2, 0..2])];
    let mut items: Vec<Both> = keys.iter().map(|key| builder.leaf(key.to_string())).collect();
    builder.groups = items.iter().map(|key| key.reference.clone()).collect();

    let is_aggregated = builder.writer.one_in(2) || !(makes_lists || keys.is_empty());
    let count = builder.writer.rng.usize(1..3);
    let reference_order = if is_aggregated {
        items.extend((0..count).map(|_| builder.aggregate()));
        items.push(Both { aquery: "count(*)".into(), reference: "count(*)".into() });
        let grouping = clause("GROUP BY", &builder.groups, ", ");
        if keys.is_empty() { grouping } else { format!("{grouping} ORDER BY min(pos)") }
    } else {
        items.push(builder.leaf("a.seq".into()));
        items.extend((0..count).map(|_| builder.output()));
        format!("ORDER BY {}, pos", builder.over("first_value(pos)", SO_FAR))
    };

    let (aquery, reference): (Vec<_>, Vec<_>) = items.into_iter().map(|item| (item.aquery, item.reference)).unzip();
    let assumed: Vec<String> = order.iter().map(|(direction, key)| format!("{direction} {key}")).collect();
    let mut sql = format!(
        "SELECT {}\nFROM {}\nASSUMING {}{}{}",
        select_list(&aquery),
        builder.input.tables,
        assumed.join(", "),
        clause("\nWHERE", &conditions, " AND "),
        clause("\nGROUP BY", &aquery[..keys.len()], ", "),
    );
    if !is_aggregated && !keys.is_empty() {
        sql = format!("SELECT * FROM FLATTEN(({sql}))");
    }
    let limit = builder.writer.pick(&["", "", "", "", "", " LIMIT 4", " LIMIT 9 OFFSET 2"]);
    let reference =
        format!("{}\nSELECT {} FROM done {reference_order}{limit}", builder.with(order), reference.join(", "));
    Query { sql: sql + limit, reference: Some(reference), ordered: true }
}
