//! Random schemas and their rows.
//!
//! There are three entities, `e0` to `e2`, and relationships between them. Beside its keys each table has four
//! measures: an integer `n` of any sign, a positive integer `p`, a float `x` and a text `s`. Only `p` is never NULL.

use std::collections::HashSet;

use fastrand::Rng;
use rqc_store::Encoding;
use rqc_tests::{Row, Scratch, show};

pub const TEXTS: [&str; 8] = ["ant", "Ant", "bee", "beetle", "", "a,b", "émeu", "zebra finch"];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Size {
    /// A dozen rows a table.
    Small,
    /// Thousands of rows, with fragments of several blocks.
    Medium,
    /// Few keys with many edges each, so that intersections pay. The queries are all cycles.
    Crowded,
    /// More keys than a dense array holds from the start, and enough rows to be cut into parts.
    Large,
    /// More keys than fit the processor's cache, so that groups are filled by tiles or through a queue. The queries
    /// are all relationship queries.
    Huge,
}

#[derive(Clone, Copy)]
enum KeyKind {
    Dense { first: i64 },
    Sparse,
    Text,
    Composite,
}

pub struct Entity {
    kind: KeyKind,
    count: usize,
    declared: bool,
}

/// The columns of a table that hold an entity's key.
#[derive(Clone, PartialEq)]
pub struct Link {
    pub entity: usize,
    pub columns: Vec<String>,
}

/// What a query needs to know of a table or a subquery: its text in FROM, and its keys.
#[derive(Clone)]
pub struct Shape {
    pub text: String,
    pub links: Vec<Link>,
}

pub struct Column {
    pub name: String,
    pub ty: &'static str,
    /// What rqc is told after the type.
    pub options: String,
}

pub struct Table {
    pub shape: Shape,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    constraints: Vec<String>,
    /// What rqc is told after the columns.
    pub options: &'static str,
    /// The rows from here on are appended by a second COPY.
    pub appended: usize,
}

pub struct Tables {
    pub size: Size,
    pub entities: Vec<Entity>,
    pub tables: Vec<Table>,
}

impl Entity {
    /// The keys from 0 up to `count`.
    pub fn numbered(count: usize) -> Entity {
        Entity { kind: KeyKind::Dense { first: 0 }, count, declared: true }
    }

    fn types(&self) -> &'static [&'static str] {
        match self.kind {
            KeyKind::Dense { .. } => &["INTEGER"],
            KeyKind::Sparse => &["BIGINT"],
            KeyKind::Text => &["TEXT"],
            KeyKind::Composite => &["INTEGER", "TEXT"],
        }
    }

    /// The key with a number. Those from `count` on belong to no row of the entity.
    fn key(&self, number: usize) -> Vec<String> {
        // Multiplying modulo a prime scatters the numbers and repeats none.
        let scattered = number as i64 * 7_654_321 % 1_000_003;
        match self.kind {
            KeyKind::Dense { first } => vec![(first + number as i64).to_string()],
            KeyKind::Sparse => vec![((scattered - 500_000) * 1_000_000_007).to_string()],
            KeyKind::Text => vec![format!("k{scattered}")],
            KeyKind::Composite => vec![(number / 3).to_string(), TEXTS[number % 3].into()],
        }
    }

    /// A key's number. Half of the draws favour low numbers, which makes hubs and repeated edges.
    fn draw(&self, rng: &mut Rng) -> usize {
        let power = if rng.bool() { 1 } else { 2 + i32::from(self.count < 10_000) };
        (rng.f64().powi(power) * self.count as f64) as usize
    }

    /// A literal for the key's first column. It may be one that no row has.
    pub fn literal(&self, rng: &mut Rng) -> String {
        let number = if rng.u8(..12) == 0 { self.count + 7 } else { self.draw(rng) };
        let first = self.key(number).swap_remove(0);
        if matches!(self.kind, KeyKind::Text) { format!("'{first}'") } else { first }
    }
}

impl Table {
    pub fn new(name: String, rows: usize) -> Table {
        let shape = Shape { text: name, links: Vec::new() };
        Table {
            shape,
            columns: Vec::new(),
            rows: vec![Row::new(); rows],
            constraints: Vec::new(),
            options: "",
            appended: rows,
        }
    }

    /// Adds the columns of an entity's key, and gives their names as a list.
    fn add_key(&mut self, name: &str, entity: usize, of: &Entity, mut number: impl FnMut() -> Option<usize>) -> String {
        let columns: Vec<String> = ["", "2"].iter().zip(of.types()).map(|(end, _)| format!("{name}{end}")).collect();
        let column = |(name, ty): (&String, &&'static str)| Column { name: name.clone(), ty, options: String::new() };
        self.columns.extend(columns.iter().zip(of.types()).map(column));
        for row in &mut self.rows {
            match number() {
                Some(number) => row.extend(of.key(number).into_iter().map(Some)),
                None => row.extend(columns.iter().map(|_| None)),
            }
        }
        let list = columns.join(", ");
        self.shape.links.push(Link { entity, columns });
        list
    }

    /// An undeclared reference may dangle.
    fn add_reference(&mut self, rng: &mut Rng, name: &str, entity: usize, to: &Entity, declared: bool) {
        let (declared, nullable) = (declared && to.declared, rng.bool());
        let columns = self.add_key(name, entity, to, || match rng.u8(..20) {
            0 | 1 if nullable => None,
            2 if !declared => Some(to.count + rng.usize(..3)),
            _ => Some(to.draw(rng)),
        });
        if declared {
            self.constraints.push(format!("FOREIGN KEY ({columns}) REFERENCES e{entity}"));
        }
    }

    /// Makes the columns so far the primary key, and drops the rows that would break it.
    fn make_distinct(&mut self) {
        let mut seen = HashSet::new();
        self.rows.retain(|row| !row.contains(&None) && seen.insert(row.clone()));
        let names: Vec<&str> = self.columns.iter().map(|column| &*column.name).collect();
        self.constraints.push(format!("PRIMARY KEY ({})", names.join(", ")));
    }

    pub fn add_measures(&mut self, rng: &mut Rng) {
        for (name, ty) in [("n", "INTEGER"), ("p", "INTEGER"), ("x", "DOUBLE"), ("s", "TEXT")] {
            let (nullable, least) = (name != "p" && rng.bool(), if rng.u8(..4) == 0 { 0 } else { -5 });
            let options = if !nullable && rng.bool() { " NOT NULL" } else { "" };
            self.columns.push(Column { name: name.into(), ty, options: options.into() });
            for row in &mut self.rows {
                let value = match name {
                    "n" => rng.i32(least..8).to_string(),
                    "p" => (1 + rng.u32(1..).leading_zeros().min(8)).to_string(),
                    // Quarters add and multiply exactly, in any order.
                    "x" => format!("{:?}", f64::from(rng.i32(2 * least..16)) / 4.0),
                    _ => TEXTS[rng.usize(..TEXTS.len())].into(),
                };
                row.push(Some(value).filter(|_| !nullable || rng.u8(..6) != 0));
            }
        }
    }
}

impl Tables {
    /// `turn` rotates the kinds of keys and the encodings, so that consecutive rounds meet them all.
    pub fn random(rng: &mut Rng, size: Size, turn: usize) -> Tables {
        let (entity_rows, edge_rows) = match size {
            Size::Small => ([4..8, 3..7, 1..6], [10..16, 8..14, 6..12, 1..10]),
            Size::Medium => ([300..900, 12..30, 150..2000], [2000..5000, 3000..7000, 1500..4000, 120..140]),
            Size::Crowded => ([40..70, 30..50, 30..60], [900..1400, 700..1200, 500..900, 700..1200]),
            Size::Large => (
                [72_000..80_000, 3000..4000, 70_500..71_000],
                [200_000..220_000, 140_000..150_000, 70_000..80_000, 500..900],
            ),
            Size::Huge => (
                [265_000..270_000, 300..2000, 20_000..30_000],
                [100_000..120_000, 400_000..450_000, 5000..9000, 270_000..280_000],
            ),
        };
        let entity = |(number, rows)| {
            let dense = KeyKind::Dense { first: [0, 1, -3, 5000][rng.usize(..4)] };
            let kind = [dense, KeyKind::Text, KeyKind::Sparse, dense, KeyKind::Composite][(turn + number) % 5];
            Entity { kind, count: rng.usize(rows), declared: size == Size::Huge || rng.u8(..4) != 0 }
        };
        let entities: Vec<Entity> = entity_rows.into_iter().enumerate().map(entity).collect();

        let mut tables = Vec::new();
        for (number, entity) in entities.iter().enumerate() {
            let mut table = Table::new(format!("e{number}"), entity.count);
            let mut order: Vec<usize> = (0..entity.count).rev().collect();
            if rng.bool() {
                rng.shuffle(&mut order);
            }
            let key = table.add_key("id", number, entity, || order.pop());
            table.constraints.extend(entity.declared.then(|| format!("PRIMARY KEY ({key})")));
            if number > 0 && rng.bool() {
                table.add_reference(rng, "a", number - 1, &entities[number - 1], entity.declared);
            }
            tables.push(table);
        }
        let ends = [vec![0, 0], vec![0, 1], vec![1, 2], vec![2, 0, rng.usize(..3)], vec![0, rng.usize(..3)]];
        // The last relationship is empty.
        for (number, (ends, rows)) in ends.into_iter().zip(edge_rows.into_iter().chain(Some(0..1))).enumerate() {
            let (mut table, declared) = (Table::new(format!("r{number}"), rng.usize(rows)), rng.u8(..3) != 0);
            let declared = declared || (size == Size::Huge && number == 1);
            for (name, entity) in ["a", "b", "c"].into_iter().zip(ends) {
                table.add_reference(rng, name, entity, &entities[entity], declared);
            }
            if rng.u8(..4) < if size == Size::Crowded { 3 } else { 1 } {
                table.make_distinct();
            }
            tables.push(table);
        }

        let mut encodings = Encoding::ALL.into_iter().cycle().skip(turn % Encoding::ALL.len());
        for table in &mut tables {
            table.add_measures(rng);
            table.appended = if rng.u8(..3) == 0 { table.rows.len() / 2 } else { table.rows.len() };
            for (column, encoding) in table.columns.iter_mut().filter(|_| rng.bool()).zip(&mut encodings) {
                column.options += &format!(" ENCODING {}", encoding.name());
            }
        }
        Tables { size, entities, tables }
    }

    /// Writes `load.sql` and the files that it reads.
    pub fn write(&self, scratch: &Scratch) {
        let mut script = String::new();
        for Table { shape: Shape { text: name, .. }, columns, rows, constraints, options, appended } in &self.tables {
            let declared = columns.iter().map(|Column { name, ty, options }| format!("{name} {ty}{options}"));
            let elements: Vec<String> = declared.chain(constraints.iter().cloned()).collect();
            script += &format!("CREATE TABLE {name} (\n  {}\n){options};\n", elements.join(",\n  "));
            let header = show(&[columns.iter().map(|column| Some(column.name.clone())).collect()]);
            for (part, rows) in [("first", &rows[..*appended]), ("more", &rows[*appended..])] {
                if !rows.is_empty() {
                    scratch.write(&format!("{name}_{part}.csv"), &(header.clone() + &show(rows)));
                    script += &format!("COPY {name} FROM '{name}_{part}.csv';\n");
                }
            }
        }
        scratch.write("load.sql", &script);
    }
}
