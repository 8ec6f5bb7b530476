//! Random package queries, each with what it means for any one package.
//!
//! All numbers are kept in twentieths. They are then whole, so that no rounding enters the expected answers.

use std::rc::Rc;

use fastrand::Rng;

const ONE: f64 = 20.0;
pub const SCHEMA: &str = "CREATE TABLE items (id INTEGER, a INTEGER, b DOUBLE, c DECIMAL(5, 1), g TEXT)";
pub const ROWS: usize = 14;

pub struct Item {
    pub id: usize,
    /// The columns a, b and c.
    numbers: [Option<f64>; 3],
    group: Option<u8>,
}

/// A piece of a query, and its value for a row or a package. `None` is NULL, or unknown.
pub struct Phrase<Of: ?Sized, Value> {
    pub sql: String,
    value: Meaning<Of, Value>,
}

type Meaning<Of, Value> = Rc<dyn Fn(&Of) -> Option<Value>>;
pub type Package = [Rc<Item>];

impl<Of: ?Sized, Value> Phrase<Of, Value> {
    fn new(sql: impl Into<String>, value: impl Fn(&Of) -> Option<Value> + 'static) -> Self {
        Phrase { sql: sql.into(), value: Rc::new(value) }
    }

    pub fn of(&self, subject: &Of) -> Option<Value> {
        (self.value)(subject)
    }
}

type Number = Phrase<Package, f64>;
type Test = Phrase<Package, bool>;

fn literal(twentieths: f64) -> String {
    (twentieths / ONE + 0.0).to_string()
}

impl Item {
    pub fn random(rng: &mut Rng, id: usize) -> Item {
        let mut number = |step: f64, least: i32| (rng.u8(..5) > 0).then(|| step * f64::from(rng.i32(least..10)));
        let numbers = [number(ONE, -4), number(ONE / 4.0, -6), number(ONE / 10.0, 0)];
        Item { id, numbers, group: (rng.u8(..6) > 0).then(|| rng.u8(..4)) }
    }

    pub fn sql(&self) -> String {
        let numbers = self.numbers.map(|number| number.map_or("NULL".into(), literal)).join(", ");
        format!("({}, {numbers}, {})", self.id, self.group.map_or("NULL".into(), |group| format!("'g{group}'")))
    }
}

fn both(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}

fn either(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

fn holds(a: Option<f64>, operator: &str, b: Option<f64>) -> Option<bool> {
    let (a, b) = (a?, b?);
    Some(match operator {
        "<" => a < b,
        "<=" => a <= b,
        "=" => a == b,
        "<>" => a != b,
        ">=" => a >= b,
        _ => a > b,
    })
}

/// Draws the pieces of one query. Its constants lie near the values of `witness`, so that bounds are met exactly.
struct Author<'a> {
    rng: &'a mut Rng,
    witness: Vec<Rc<Item>>,
}

impl Author<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn column(&mut self) -> Phrase<Item, f64> {
        let at = self.rng.usize(..3);
        match self.rng.u8(..8) {
            0 => Phrase::new("a - c", |item: &Item| Some(item.numbers[0]? - item.numbers[2]?)),
            1 => Phrase::new("coalesce(b, 1)", |item: &Item| item.numbers[1].or(Some(ONE))),
            _ => Phrase::new(["a", "b", "c"][at], move |item: &Item| item.numbers[at]),
        }
    }

    fn condition(&mut self) -> Phrase<Item, bool> {
        let group = self.rng.u8(..4);
        match self.rng.u8(..4) {
            0 => Phrase::new(format!("g = 'g{group}'"), move |item: &Item| Some(item.group? == group)),
            1 => Phrase::new(format!("g <> 'g{group}'"), move |item: &Item| Some(item.group? != group)),
            2 => Phrase::new("b IS NULL", |item: &Item| Some(item.numbers[1].is_none())),
            _ => Phrase::new("NOT a > 2", |item: &Item| Some(item.numbers[0]? <= 2.0 * ONE)),
        }
    }

    /// `fold` gets the values that are not NULL, of the rows that pass a filter if there is one.
    fn aggregate(&mut self, call: String, argument: Phrase<Item, f64>, fold: fn(Vec<f64>) -> Option<f64>) -> Number {
        let filter = (self.rng.u8(..3) == 0).then(|| self.condition());
        let sql = match &filter {
            None => call,
            Some(filter) if self.rng.bool() => format!("{call} FILTER (WHERE {})", filter.sql),
            Some(filter) => format!("(SELECT {call} FROM p WHERE {})", filter.sql),
        };
        Phrase::new(sql, move |package: &Package| {
            let passed =
                package.iter().filter(|item| filter.as_ref().is_none_or(|filter| filter.of(item) == Some(true)));
            fold(passed.filter_map(|item| argument.of(item)).collect())
        })
    }

    fn total(&mut self) -> Number {
        let (column, count) = (self.column(), |values: Vec<f64>| Some(ONE * values.len() as f64));
        match self.rng.u8(..6) {
            0 | 1 => self.aggregate("COUNT(*)".into(), Phrase::new("*", |_: &Item| Some(0.0)), count),
            2 => self.aggregate(format!("COUNT({})", column.sql), column, count),
            _ => self.aggregate(format!("SUM({})", column.sql), column, |values| Some(values.iter().sum())),
        }
    }

    fn linear(&mut self) -> Number {
        let (left, right, factor) = (self.total(), self.total(), self.pick(&[2.0, 3.0, 0.5]));
        match self.rng.u8(..8) {
            0 => Phrase::new(format!("{} + {}", left.sql, right.sql), move |p: &Package| {
                Some(left.of(p)? + right.of(p)?)
            }),
            1 => Phrase::new(format!("{} - {factor} * {}", left.sql, right.sql), move |p: &Package| {
                Some(left.of(p)? - factor * right.of(p)?)
            }),
            2 => Phrase::new(format!("(1 - {}) / 2", left.sql), move |p: &Package| Some((ONE - left.of(p)?) / 2.0)),
            3 => Phrase::new(format!("-{}", left.sql), move |p: &Package| Some(-left.of(p)?)),
            _ => left,
        }
    }

    /// What may be compared with constants alone.
    fn statistic(&mut self) -> Number {
        let column = self.column();
        let call = |name: &str| format!("{name}({})", column.sql);
        let mean = |values: Vec<f64>| (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64);
        let distinct = |mut values: Vec<f64>| {
            values.sort_by(f64::total_cmp);
            values.dedup();
            Some(ONE * values.len() as f64)
        };
        match self.rng.u8(..8) {
            0 | 1 => self.aggregate(call("AVG"), column, mean),
            2 | 3 => self.aggregate(call("MIN"), column, |values| values.into_iter().reduce(f64::min)),
            4 | 5 => self.aggregate(call("MAX"), column, |values| values.into_iter().reduce(f64::max)),
            6 => self.aggregate(format!("COUNT(DISTINCT {})", column.sql), column, distinct),
            _ => {
                let group = Phrase::new("g", |item: &Item| item.group.map(f64::from));
                self.aggregate("COUNT(DISTINCT g)".into(), group, distinct)
            }
        }
    }

    fn near(&mut self, number: &Number) -> f64 {
        number.of(&self.witness).unwrap_or(ONE).round() + self.pick(&[0.0, 0.0, 0.0, -1.0, 5.0, -ONE, ONE])
    }

    fn comparison(&mut self) -> Test {
        let number = if self.rng.u8(..5) < 3 { self.statistic() } else { self.linear() };
        let operator = self.pick(&["<", "<=", "<=", "=", "<>", ">=", ">=", ">"]);
        let (low, sql) = (self.near(&number), number.sql.clone());
        let high = low + self.pick(&[0.0, 10.0, ONE, 3.0 * ONE]);
        let (from, to) = (literal(low), literal(high));
        let within = move |value, [first, second]: [&str; 2]| {
            both(holds(Some(low), first, value), holds(value, second, Some(high)))
        };
        match self.rng.u8(..10) {
            0 => Phrase::new(format!("{sql} BETWEEN {from} AND {to}"), move |p: &Package| {
                within(number.of(p), ["<="; 2])
            }),
            1 => Phrase::new(format!("{sql} NOT BETWEEN {from} AND {to}"), move |p: &Package| {
                Some(!within(number.of(p), ["<="; 2])?)
            }),
            2 => {
                let chain = [self.pick(&["<", "<="]), self.pick(&["<", "<="])];
                Phrase::new(format!("{from} {} {sql} {} {to}", chain[0], chain[1]), move |p: &Package| {
                    within(number.of(p), chain)
                })
            }
            3 => Phrase::new(format!("{from} {operator} {sql}"), move |p: &Package| {
                holds(Some(low), operator, number.of(p))
            }),
            4 => {
                let (left, right) = (self.linear(), self.linear());
                Phrase::new(format!("{} {operator} {}", left.sql, right.sql), move |p: &Package| {
                    holds(left.of(p), operator, right.of(p))
                })
            }
            _ => Phrase::new(format!("{sql} {operator} {from}"), move |p: &Package| {
                holds(number.of(p), operator, Some(low))
            }),
        }
    }

    fn test(&mut self, depth: usize) -> Test {
        match if depth == 0 { u8::MAX } else { self.rng.u8(..7) } {
            0 | 1 => {
                let test = self.test(depth - 1);
                Phrase::new(format!("NOT ({})", test.sql), move |p: &Package| Some(!test.of(p)?))
            }
            kind @ (2..5) => {
                let (a, b) = (self.test(depth - 1), self.test(depth - 1));
                let (word, join) = if kind == 2 { ("AND", both as fn(_, _) -> _) } else { ("OR", either as _) };
                Phrase::new(format!("({} {word} {})", a.sql, b.sql), move |p: &Package| join(a.of(p), b.of(p)))
            }
            _ => self.comparison(),
        }
    }
}

pub struct Query {
    /// The clauses between FROM and SUCH THAT.
    pub input: String,
    pub rows: Vec<Rc<Item>>,
    /// No package that passes `test` holds a row more often.
    pub copies: usize,
    pub test: Test,
    /// Its text is the whole clause, and less is better.
    pub cost: Number,
}

impl Query {
    pub fn random(rng: &mut Rng, items: &[Rc<Item>]) -> Query {
        let (repeat, copies, most_rows) =
            [("REPEAT 0", 1, ROWS), ("REPEAT 0", 1, 8), ("REPEAT 1", 2, 8), ("REPEAT 2", 3, 6), ("", 4, 5)]
                [rng.usize(..5)];
        let count = most_rows - rng.usize(..5);
        let first = rng.usize(..=ROWS - count);
        let rows = items[first..first + count].to_vec();
        let witness = (0..rng.usize(..5)).map(|_| rows[rng.usize(..count)].clone()).collect();
        let mut author = Author { rng, witness };
        let mut tests: Vec<Test> = (0..author.rng.usize(1..4)).map(|_| author.test(2)).collect();
        if repeat.is_empty() {
            tests.push(Phrase::new("COUNT(*) <= 4", |p: &Package| Some(p.len() <= 4)));
        }
        let sql = tests.iter().map(|test| test.sql.as_str()).collect::<Vec<_>>().join("\n  AND ");
        let test = Phrase::new(sql, move |p: &Package| Some(tests.iter().all(|test| test.of(p) == Some(true))));
        let objective = author.linear();
        let cost = match author.rng.u8(..9) {
            0 => Phrase::new("", |_: &Package| Some(0.0)),
            1..5 => Phrase::new(format!("MINIMIZE {}", objective.sql), move |p: &Package| objective.of(p)),
            _ => Phrase::new(format!("MAXIMIZE {}", objective.sql), move |p: &Package| Some(-objective.of(p)?)),
        };
        let input = format!("items {repeat} WHERE id BETWEEN {first} AND {}", first + count - 1);
        Query { input, rows, copies, test, cost }
    }
}
