//! Random values, aggregates, conditions and subqueries.
//!
//! None can overflow or divide by zero. All are exact, and so safe to compare, sort and group, except the `inexact`.

use crate::joins::{Joined, Pattern, Source, Writer, equal};
use crate::tables::{Link, Size, TEXTS};

impl Writer<'_> {
    pub fn column(&mut self, sources: &[Source], names: &[&str]) -> String {
        format!("{}.{}", self.pick(sources).alias, self.pick(names))
    }

    fn measure(&mut self, sources: &[Source]) -> String {
        self.column(sources, &["n", "n", "p", "x"])
    }

    fn operator(&mut self) -> &'static str {
        self.pick(&["=", "<>", "<", "<=", ">", ">="])
    }

    fn not(&mut self) -> &'static str {
        self.pick(&["", "", "NOT "])
    }

    pub fn factor(&mut self, sources: &[Source]) -> String {
        let (a, b) = (self.measure(sources), self.measure(sources));
        match self.rng.u8(..18) {
            0 => format!("({a} + {b})"),
            1 => format!("({a} - {b})"),
            2 => format!("({} - {a})", self.rng.i32(-2..4)),
            3 => format!("abs({a})"),
            4 => format!("(-{a})"),
            5 => format!("coalesce({a}, {b}, 0)"),
            6 => format!("CASE WHEN {} THEN {a} ELSE {b} END", self.comparison(sources)),
            7 => format!("CASE {} WHEN 1 THEN {a} WHEN 2 THEN -1 END", self.column(sources, &["n", "p"])),
            8 => format!("({} {} 3)", self.column(sources, &["n"]), self.pick(&["%", "//"])),
            _ => a,
        }
    }

    /// A product of factors, or a sum of two.
    pub fn number(&mut self, sources: &[Source]) -> String {
        let (a, b, c) = (self.factor(sources), self.factor(sources), self.factor(sources));
        match self.rng.u8(..8) {
            0..3 => a,
            3 | 4 => format!("{a} * {b}"),
            5 => format!("{a} * {b} * {c}"),
            6 => format!("{a} + {b}"),
            _ => format!("{a} * {b} - 2 * {c}"),
        }
    }

    /// A column or an expression with few values, to group by or to list.
    pub fn attribute(&mut self, sources: &[Source]) -> String {
        match self.rng.u8(..10) {
            0..6 => {
                let link = self.link(sources);
                self.pick(&link.columns)
            }
            6 => self.column(sources, &["s"]),
            7 => self.factor(sources),
            8 => format!("coalesce({}, 'none')", self.column(sources, &["s"])),
            _ => self.measure(sources),
        }
    }

    /// An aggregate whose result is an exact number.
    pub fn total(&mut self, sources: &[Source]) -> String {
        let call = match self.rng.u8(..14) {
            0..3 => "count(*)".into(),
            3 => format!("count({})", self.attribute(sources)),
            4 => format!("count(DISTINCT {})", self.attribute(sources)),
            5 if self.one_in(2) => format!("sum(DISTINCT {})", self.measure(sources)),
            _ => format!("{}({})", self.pick(&["sum", "sum", "sum", "min", "max"]), self.number(sources)),
        };
        if self.one_in(12) { format!("{call} FILTER (WHERE {})", self.comparison(sources)) } else { call }
    }

    /// An aggregate whose last digits depend on the order of its arithmetic.
    pub fn inexact(&mut self, sources: &[Source]) -> String {
        let (number, a, b) = (self.number(sources), self.measure(sources), self.measure(sources));
        let divisor = match self.rng.u8(..5) {
            0 => return format!("avg({number})"),
            1 => self.column(sources, &["p"]),
            2 => format!("nullif({a}, 0)"),
            3 => format!("(abs({a} - {b}) + 1)"),
            _ => format!("({} - 0.5e0)", self.column(sources, &["n"])),
        };
        format!("{}(({number}) / {divisor})", self.pick(&["sum", "sum", "avg", "min", "max"]))
    }

    /// Compares a measure of one side with one of the other.
    pub fn between(&mut self, left: &[Source], right: &[Source]) -> String {
        format!("{} {} {}", self.measure(left), self.operator(), self.measure(right))
    }

    /// Picks out one key, or a few.
    pub fn selection(&mut self, link: &Link) -> String {
        let (key, entity) = (&link.columns[0], &self.tables.entities[link.entity]);
        let [a, b, c] = [(); 3].map(|()| entity.literal(&mut self.rng));
        if self.one_in(3) { format!("{key} IN ({a}, {b}, {c})") } else { format!("{key} = {a}") }
    }

    /// A condition with no subquery.
    pub fn comparison(&mut self, sources: &[Source]) -> String {
        let (link, measure, text) = (self.link(sources), self.measure(sources), self.column(sources, &["s"]));
        let (key, small, not, operator) = (&link.columns[0], self.rng.i32(-2..4), self.not(), self.operator());
        match self.rng.u8(..13) {
            0 => self.selection(&link),
            1 | 2 => format!("{key} {operator} {}", self.tables.entities[link.entity].literal(&mut self.rng)),
            3 => format!("{} IS {not}NULL", self.pick(&[key, &measure, &text])),
            4 => format!("{measure} {not}BETWEEN {small} AND {}", small + 3),
            5 => format!("{measure} {not}IN ({small}, 1, {})", self.pick(&["2", "5", "NULL"])),
            6 => format!("{text} {operator} '{}'", self.pick(&TEXTS)),
            7 => format!("{text} {not}LIKE '{}'", self.pick(&["b%", "%e%", "_nt", "%h"])),
            8 => format!("{measure} IS {not}DISTINCT FROM {}", self.measure(sources)),
            9 => self.between(sources, sources),
            _ => format!("{measure} {operator} {small}"),
        }
    }

    /// A condition on `sources`. Its subqueries may also use `outer`, the tables of the enclosing queries.
    pub fn condition(&mut self, sources: &[Source], outer: &[Source]) -> String {
        let (a, b, c) = (self.comparison(sources), self.comparison(sources), self.comparison(sources));
        let a = if self.take_subquery() { self.subquery_test(&[sources, outer].concat()) } else { a };
        match self.rng.u8(..12) {
            0 | 1 => format!("({a} OR {b})"),
            2 => format!("NOT ({a} AND {b})"),
            3 | 4 => format!("(({b} AND {a}) OR ({c} AND {b}))"),
            _ => a,
        }
    }

    pub fn take_subquery(&mut self) -> bool {
        let is_left = self.subqueries > 0;
        self.subqueries -= usize::from(is_left);
        is_left
    }

    /// The tables and conditions of a subquery whose first link is to `entity`.
    fn inner(&mut self, entity: usize, outer: &[Source]) -> Joined {
        let (count, pattern) = (self.pick(&[1, 1, 2]), self.pick(&[Pattern::Chain, Pattern::Chain, Pattern::Outer]));
        let mut inner = self.join(entity, count, pattern);
        // On large tables, a subquery that reaches two levels up would pair most keys with most rows.
        let reachable = if self.tables.size >= Size::Large { &[] } else { outer };
        if self.subqueries > 0 || self.one_in(2) {
            inner.conditions.push(self.condition(&inner.sources, reachable));
        }
        if !reachable.is_empty() && self.one_in(4) {
            inner.conditions.push(self.between(&inner.sources, reachable));
        }
        inner
    }

    /// The same, tied to a key of the enclosing queries.
    fn correlated(&mut self, outer: &[Source]) -> Joined {
        let link = self.link(outer);
        let mut inner = self.inner(link.entity, outer);
        inner.conditions.push(equal(&inner.sources[0].links[0], &link));
        inner
    }

    /// A subquery that gives one exact number.
    pub fn scalar(&mut self, outer: &[Source]) -> String {
        let inner = if self.one_in(4) { self.inner(0, &[]) } else { self.correlated(outer) };
        if self.one_in(6) {
            let (value, order) = (self.measure(&inner.sources), self.order(vec![1]));
            return format!("(SELECT {value}{} ORDER BY {order} LIMIT 1)", inner.clauses());
        }
        format!("(SELECT {}{})", self.total(&inner.sources), inner.clauses())
    }

    /// The keys of `entity` that some tables hold. With `selective`, only those related to a few given keys.
    fn keys(&mut self, entity: usize, outer: &[Source], selective: bool) -> String {
        let mut inner = self.inner(entity, outer);
        if selective {
            let far = inner.sources.last().and_then(|source| source.links.last()).expect("a link");
            inner.conditions.push(self.selection(far));
        }
        format!("SELECT {}{}", inner.sources[0].links[0].columns[0], inner.clauses())
    }

    pub fn subquery_test(&mut self, outer: &[Source]) -> String {
        let (link, not, selective) = (self.link(outer), self.not(), self.one_in(2));
        let key = &link.columns[0];
        match self.rng.u8(..10) {
            0..3 => format!("{key} {not}IN ({})", self.keys(link.entity, outer, selective)),
            3 | 4 => {
                let (a, b) = (self.keys(link.entity, &[], selective), self.keys(link.entity, &[], selective));
                format!("{key} IN ({a} {} {b})", self.pick(&["INTERSECT", "INTERSECT", "UNION", "EXCEPT"]))
            }
            5 => {
                let inner = self.correlated(outer);
                format!("{} {not}IN (SELECT {}{})", self.measure(outer), self.measure(&inner.sources), inner.clauses())
            }
            6 | 7 => format!("{not}EXISTS (SELECT 1{})", self.correlated(outer).clauses()),
            _ => format!("{} {} {}", self.measure(outer), self.operator(), self.scalar(outer)),
        }
    }
}
