//! Random FROM clauses: chains, stars and cycles over tables, subqueries and the tables of WITH.

use fastrand::Rng;

use crate::tables::{Link, Shape, Size, Tables};

/// Writes one query.
pub struct Writer<'a> {
    pub rng: Rng,
    pub tables: &'a Tables,
    /// The tables that WITH defines.
    pub shared: Vec<Shape>,
    /// How many more subqueries the expressions may hold.
    pub subqueries: usize,
    aliases: usize,
}

/// A table under its alias. The links' columns are qualified.
#[derive(Clone)]
pub struct Source {
    pub alias: String,
    pub links: Vec<Link>,
}

pub struct Joined {
    pub sources: Vec<Source>,
    text: String,
    pub conditions: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pattern {
    Chain,
    Star,
    Cycle,
    /// A tree of inner and outer joins.
    Outer,
}

impl Joined {
    /// FROM and WHERE.
    pub fn clauses(&self) -> String {
        let keyword = if self.conditions.is_empty() { "" } else { "\nWHERE " };
        format!("\nFROM {}{keyword}{}", self.text, self.conditions.join(" AND "))
    }
}

pub fn equal(left: &Link, right: &Link) -> String {
    left.columns.iter().zip(&right.columns).map(|(a, b)| format!("{a} = {b}")).collect::<Vec<_>>().join(" AND ")
}

impl<'a> Writer<'a> {
    pub fn new(mut rng: Rng, tables: &'a Tables) -> Self {
        let subqueries = [0, 0, 0, 1, 2, 3][rng.usize(..6)];
        Writer { rng, tables, shared: Vec::new(), subqueries, aliases: 0 }
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.rng.usize(..odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn link(&mut self, sources: &[Source]) -> Link {
        let source = self.pick(sources);
        self.pick(&source.links)
    }

    /// A table that has a link of its own to each of `entities`, with those links first; `None` if there is none.
    pub fn shape(&mut self, entities: &[usize]) -> Option<Shape> {
        let stored = self.tables.tables.iter().map(|table| (&table.shape, table.rows.is_empty()));
        let mut fitting = Vec::new();
        for (shape, is_empty) in stored.chain(self.shared.iter().cycle().take(4).map(|shape| (shape, false))) {
            let mut rest = shape.links.clone();
            self.rng.shuffle(&mut rest);
            let take = |entity: &usize| Some(rest.remove(rest.iter().position(|link| link.entity == *entity)?));
            if let Some(first) = entities.iter().map(take).collect::<Option<Vec<Link>>>()
                && (!is_empty || self.rng.u8(..3) == 0)
            {
                fitting.push(Shape { text: shape.text.clone(), links: [first, rest].concat() });
            }
        }
        self.rng.choice(fitting)
    }

    /// A subquery over `shape` that has the same measures and at least its first link.
    pub fn derive(&mut self, shape: Shape) -> Shape {
        let (inner, source) = self.name(&shape);
        let kept = if self.one_in(2) { 1 } else { shape.links.len() };
        let links = shape.links[..kept].to_vec();
        let columns: Vec<String> = links.iter().flat_map(|link| link.columns.clone()).collect();
        let (keys, test) = (columns.join(", "), self.comparison(std::slice::from_ref(&source)));
        let text = match self.rng.u8(..5) {
            0 => format!(
                "SELECT {keys}, sum(n) AS n, count(*) AS p, max(x) AS x, min(s) AS s FROM {inner} GROUP BY {keys}"
            ),
            1 => format!("SELECT DISTINCT {keys}, n % 2 AS n, 2 AS p, abs(x) AS x, s FROM {inner}"),
            2 => format!("SELECT {keys}, coalesce(n, 1) AS n, p, x, s FROM {inner} WHERE {test}"),
            3 => {
                let all = self.pick(&["", " ALL"]);
                format!(
                    "SELECT {keys}, n, p, x, s FROM {inner} WHERE {test} UNION{all} SELECT {keys}, -n, p, x, s FROM {inner}"
                )
            }
            _ => {
                let (order, limit) = (self.order((1..=columns.len() + 4).collect()), self.rng.usize(2..40));
                format!("SELECT {keys}, n, p, x, s FROM {inner} ORDER BY {order} LIMIT {limit}")
            }
        };
        Shape { text: format!("({text})"), links }
    }

    /// Gives a table an alias: its text in FROM, and its columns under that name.
    fn name(&mut self, shape: &Shape) -> (String, Source) {
        let alias = format!("t{}", self.aliases);
        self.aliases += 1;
        let qualify = |link: &Link| {
            let columns = link.columns.iter().map(|column| format!("{alias}.{column}")).collect();
            Link { entity: link.entity, columns }
        };
        (format!("{} {alias}", shape.text), Source { links: shape.links.iter().map(qualify).collect(), alias })
    }

    /// A table or a subquery whose first link is to `entity`.
    fn source(&mut self, entity: usize) -> (String, Source) {
        let shape = self.shape(&[entity]).expect("the entity's own table fits");
        let shape = if self.one_in(10) { self.derive(shape) } else { shape };
        self.name(&shape)
    }

    /// Joins one relationship per step between `entities`, and some of the entities' own tables. It also gives the
    /// link at which each step ends.
    pub fn path(&mut self, entities: &[usize]) -> (Joined, Vec<Link>) {
        let mut joined = Joined { sources: Vec::new(), text: String::new(), conditions: Vec::new() };
        let mut ends: Vec<Link> = Vec::new();
        for step in entities.windows(2) {
            let edge = self.shape(step).expect("a relationship between the two");
            let (text, source) = self.name(&edge);
            joined.text += &match ends.last() {
                Some(end) => format!("\n  JOIN {text} ON {}", equal(end, &source.links[0])),
                None => text,
            };
            ends.push(source.links[1].clone());
            joined.sources.push(source.clone());
            if self.one_in(3) {
                let (text, entity) = self.name(&self.tables.tables[step[1]].shape);
                joined.text += &format!("\n  JOIN {text} ON {}", equal(&source.links[1], &entity.links[0]));
                joined.sources.push(entity);
            }
        }
        (joined, ends)
    }

    /// Joins `count` tables. The first one's first link is to `entity`.
    pub fn join(&mut self, entity: usize, count: usize, pattern: Pattern) -> Joined {
        let (text, first) = self.source(entity);
        let start = first.links[0].clone();
        let mut joined = Joined { sources: vec![first], text, conditions: Vec::new() };
        let commas = pattern != Pattern::Outer && self.one_in(3);
        for position in 1..count {
            let from = match pattern {
                Pattern::Chain | Pattern::Cycle => joined.sources[position - 1].links.last().expect("a link").clone(),
                Pattern::Star => self.link(&joined.sources[..1]),
                Pattern::Outer => self.link(&joined.sources),
            };
            // A cycle keeps to tables with two links, and its last one leads back to the start.
            let closes = position + 1 == count;
            let onward = if closes || self.one_in(2) { start.entity } else { self.rng.usize(..3) };
            let edge = if pattern == Pattern::Cycle { self.shape(&[from.entity, onward]) } else { None };
            let (text, source) = match &edge {
                Some(edge) => self.name(edge),
                None => self.source(from.entity),
            };
            let mut on = vec![equal(&from, &source.links[0])];
            on.extend((edge.is_some() && closes).then(|| equal(&source.links[1], &start)));
            joined.sources.push(source);
            if self.tables.size == Size::Small && self.one_in(10) {
                let other = self.between(&joined.sources[..position], &joined.sources[position..]);
                on[0] = if self.one_in(2) { other } else { format!("({} OR {other})", on[0]) };
            }
            if self.one_in(if pattern == Pattern::Outer { 3 } else { 12 }) {
                on.push(self.comparison(&joined.sources));
            }
            if commas {
                joined.text += &format!(", {text}");
                joined.conditions.extend(on);
            } else {
                let kinds = ["JOIN", "LEFT JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"];
                let kind = if pattern == Pattern::Outer { self.pick(&kinds) } else { "JOIN" };
                joined.text += &format!("\n  {kind} {text} ON {}", on.join(" AND "));
            }
        }
        joined
    }
}
