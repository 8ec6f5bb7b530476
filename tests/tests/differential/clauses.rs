//! Random whole queries. Each has one right answer, and at least two columns, so that no row is an empty line.

use crate::joins::{Joined, Pattern, Writer, equal};
use crate::tables::{Shape, Size};

pub struct Query {
    pub sql: String,
    /// What SQLite is asked, if it cannot read `sql`.
    pub reference: Option<String>,
    /// Whether ORDER BY settles the place of every row.
    pub ordered: bool,
}

/// A query before its ORDER BY.
struct Body {
    sql: String,
    /// The leading columns that are exact. Rows that agree on them are the same.
    exact: usize,
}

pub fn select_list(items: &[String]) -> String {
    items.iter().enumerate().map(|(at, item)| format!("{item} AS c{}", at + 1)).collect::<Vec<_>>().join(", ")
}

impl Writer<'_> {
    pub fn query(&mut self) -> Query {
        let is_general = !matches!(self.tables.size, Size::Crowded | Size::Huge);
        let with = if is_general && self.one_in(6) { self.with() } else { String::new() };
        let Body { sql, exact } = match self.rng.u8(..10) {
            _ if self.tables.size == Size::Huge => self.relationship(),
            _ if self.tables.size == Size::Crowded => self.cycle(),
            0..6 => self.grouped(),
            6..9 => self.listed(),
            _ => self.set_operation(),
        };
        let (mut sql, ordered) = (with + &sql, exact > 0 && self.one_in(2));
        if ordered {
            sql += &format!("\nORDER BY {}", self.order((1..=exact).collect()));
            match self.rng.u8(..4) {
                0 | 1 => sql += &format!(" LIMIT {}", self.pick(&[0, 1, 3, 10, 10, 100])),
                2 => sql += &format!(" LIMIT {} OFFSET {}", self.rng.usize(1..20), self.rng.usize(..4)),
                _ => {}
            }
        }
        Query { sql, reference: None, ordered }
    }

    /// Sorts by all of the result columns at `positions`, in any order and direction.
    pub fn order(&mut self, mut positions: Vec<usize>) -> String {
        self.rng.shuffle(&mut positions);
        let directions = ["ASC", "ASC", "DESC", "DESC", "ASC NULLS FIRST", "DESC NULLS FIRST"];
        positions.iter().map(|at| format!("{at} {}", self.pick(&directions))).collect::<Vec<_>>().join(", ")
    }

    fn with(&mut self) -> String {
        let table = self.shape(&[]).expect("any table fits");
        let Shape { text, links } = self.derive(table);
        self.shared.push(Shape { text: "shared".into(), links });
        format!("WITH shared AS {text}\n")
    }

    fn filtered_join(&mut self, entity: usize, most: usize) -> Joined {
        let patterns = [Pattern::Chain, Pattern::Chain, Pattern::Star, Pattern::Cycle, Pattern::Outer];
        // Subqueries multiply the rows of a join whose filters are not pushed down.
        let most = most - usize::from(self.subqueries > 0 || self.tables.size >= Size::Large);
        let (pattern, count) = (self.pick(&patterns), self.rng.usize(1..=most).max(self.rng.usize(1..=most)));
        let mut joined = self.join(entity, count, pattern);
        if self.one_in(if self.tables.size == Size::Small { 6 } else { 3 }) {
            joined.conditions.push(self.selection(&joined.sources[0].links[0]));
        }
        for _ in 0..self.pick(&[0, 0, 1, 1, 2]) {
            joined.conditions.push(self.condition(&joined.sources, &[]));
        }
        joined
    }

    fn grouped(&mut self) -> Body {
        let entity = self.rng.usize(..3);
        let mut joined = self.filtered_join(entity, 5);
        if self.take_subquery() {
            joined.conditions.push(self.subquery_test(&joined.sources));
        }
        let sources = &joined.sources;
        let keys: Vec<String> = (0..self.pick(&[0, 1, 1, 1, 2])).map(|_| self.attribute(sources)).collect();
        let mut items = keys.clone();
        items.extend((0..self.pick(&[0, 1, 1, 1, 2])).map(|_| self.total(sources)));
        if self.one_in(8) {
            items.push(format!("{}({})", self.pick(&["min", "max"]), self.attribute(sources)));
        }
        let exact = items.len();
        while items.len() < 2 || self.one_in(5) {
            items.push(self.inexact(sources));
        }
        let mut sql = format!("SELECT {}{}", select_list(&items), joined.clauses());
        if !keys.is_empty() {
            sql += &format!("\nGROUP BY {}", keys.join(", "));
        }
        if self.one_in(6) {
            sql += &format!("\nHAVING {} {} {}", self.total(sources), self.pick(&[">", "<>", "<="]), self.rng.u8(..4));
        }
        Body { sql, exact }
    }

    /// A path from given keys, or from all, that is aggregated by where it ends.
    fn relationship(&mut self) -> Body {
        let paths: [&[usize]; 8] =
            [&[0, 1, 0], &[0, 1, 0], &[2, 0, 1, 0], &[2, 1, 0], &[1, 0, 1], &[1, 0, 2], &[1, 0, 0], &[0, 1, 0, 2]];
        let path = self.pick(&paths);
        let (mut joined, ends) = self.path(path);
        let start = joined.sources[0].links[0].clone();
        let condition = match self.rng.u8(..8) {
            0 => self.comparison(&joined.sources),
            1 | 2 if path[1] == 0 => {
                let key = &joined.sources[0].links[1].columns[0];
                let [a, b] = [(); 2].map(|()| self.tables.entities[1].literal(&mut self.rng));
                format!("{key} IN (SELECT a FROM r1 WHERE b = {a} INTERSECT SELECT a FROM r1 WHERE b = {b})")
            }
            _ => self.selection(&start),
        };
        joined.conditions.push(condition);
        let mut items = vec![ends[ends.len() - 1].columns[0].clone(), self.total(&joined.sources)];
        if self.one_in(3) {
            items.push(self.inexact(&joined.sources));
        }
        Body { sql: format!("SELECT {}{}\nGROUP BY 1", select_list(&items), joined.clauses()), exact: 2 }
    }

    /// A path that ends where it starts, perhaps with a tail.
    fn cycle(&mut self) -> Body {
        let paths: [&[usize]; 5] = [&[0, 0, 0, 0], &[0, 1, 2, 0], &[1, 0, 0, 1], &[2, 0, 0, 2], &[0, 0, 0, 0, 1]];
        let path = self.pick(&paths);
        let (mut joined, ends) = self.path(path);
        joined.conditions.push(equal(&ends[2], &joined.sources[0].links[0]));
        if self.one_in(3) {
            joined.conditions.push(self.comparison(&joined.sources));
        }
        let (key, total) = (self.attribute(&joined.sources), self.total(&joined.sources));
        let (first, grouping) = if self.one_in(2) { (key, "\nGROUP BY 1") } else { ("count(*)".into(), "") };
        Body { sql: format!("SELECT {}{}{grouping}", select_list(&[first, total]), joined.clauses()), exact: 2 }
    }

    fn listed(&mut self) -> Body {
        let entity = self.rng.usize(..3);
        let joined = self.filtered_join(entity, 4);
        let sources = &joined.sources;
        let mut items = vec![self.attribute(sources), self.attribute(sources)];
        if self.one_in(3) {
            items.push(self.number(sources));
        }
        while self.take_subquery() {
            items.push(if self.one_in(2) {
                self.scalar(sources)
            } else {
                // The three truth values differ here, as they do not in WHERE.
                format!("CASE ({}) WHEN true THEN 'yes' WHEN false THEN 'no' END", self.subquery_test(sources))
            });
        }
        let distinct = self.pick(&["", "DISTINCT "]);
        Body { sql: format!("SELECT {distinct}{}{}", select_list(&items), joined.clauses()), exact: items.len() }
    }

    /// The operator is the same throughout, since SQLite gives INTERSECT no precedence.
    fn set_operation(&mut self) -> Body {
        let (entity, operator) = (self.rng.usize(..3), self.pick(&["UNION", "UNION ALL", "INTERSECT", "EXCEPT"]));
        let measures = self.pick(&[&["s"][..], &["n", "p"], &["p", "x"]]);
        let mut sides = Vec::new();
        for _ in 0..self.pick(&[2, 2, 3]) {
            let joined = self.filtered_join(entity, 3);
            let items = [joined.sources[0].links[0].columns[0].clone(), self.column(&joined.sources, measures)];
            sides.push(format!("SELECT {}{}", select_list(&items), joined.clauses()));
        }
        Body { sql: sides.join(&format!("\n{operator}\n")), exact: 2 }
    }
}
