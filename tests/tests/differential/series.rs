//! Random tables of time series, and FROM clauses over them.
//!
//! Each table has `seq`, its rows' place in the input, a series `id`, a time `t` with ties, and the usual measures.
//! `timed` is stored in the order of time, `grouped` in that of (id, time), and `shuffled` in none. `firms` has a row
//! for each id, and `notes` has any number.

use fastrand::Rng;

use crate::joins::{Source, Writer};
use crate::tables::{Column, Entity, Link, Size, Table, Tables};

/// An id and a time.
type Point = (Option<usize>, Option<usize>);

fn table(rng: &mut Rng, name: &str, id_options: &str, points: &[Point]) -> Table {
    let mut table = Table::new(name.into(), points.len());
    for (name, options) in [("seq", ""), ("id", id_options), ("t", "")] {
        table.columns.push(Column { name: name.into(), ty: "INTEGER", options: options.into() });
    }
    for (seq, (row, (id, time))) in table.rows.iter_mut().zip(points).enumerate() {
        row.extend([Some(seq), *id, *time].map(|number| number.map(|number| number.to_string())));
    }
    table.shape.links.push(Link { entity: 0, columns: vec!["id".into()] });
    table.add_measures(rng);
    if rng.u8(..3) == 0 {
        table.appended /= 2;
    }
    table
}

fn points(rng: &mut Rng, rows: usize, ids: usize, nullable: bool) -> Vec<Point> {
    // The square makes a few long series and some very short ones.
    let point = |_| {
        let (id, time) = ((rng.f64().powi(2) * ids as f64) as usize, rng.usize(..rows / 2));
        let mut known = |number| (!nullable || rng.u8(..12) != 0).then_some(number);
        (known(id), known(time))
    };
    (0..rows).map(point).collect()
}

pub fn tables(rng: &mut Rng, size: Size) -> Tables {
    let (rows, ids) = if size == Size::Small { (rng.usize(40..90), 6) } else { (rng.usize(104_000..110_000), 30) };
    let firms: Vec<Point> = (0..ids).map(|id| (Some(id), Some(rng.usize(..4)))).collect();
    let (notes, shuffled) = (points(rng, ids, ids, true), points(rng, rows, ids, true));
    let nullable = rng.u8(..4) == 0;
    let (mut timed, mut grouped) = (points(rng, rows, ids, nullable), points(rng, rows, ids, false));
    timed.sort_by_key(|(_, time)| (time.is_none(), *time));
    grouped.sort_unstable();
    let reference = if rng.bool() { " REFERENCES firms" } else { "" };
    let tables = vec![
        table(rng, "firms", " PRIMARY KEY", &firms),
        table(rng, "notes", "", &notes),
        table(rng, "timed", "", &timed),
        table(rng, "grouped", reference, &grouped),
        table(rng, "shuffled", "", &shuffled),
    ];
    Tables { size, entities: vec![Entity::numbered(ids)], tables }
}

pub fn source(alias: &str) -> Source {
    Source { alias: alias.into(), links: vec![Link { entity: 0, columns: vec![format!("{alias}.id")] }] }
}

/// A series `a`, perhaps joined to a small table `b`.
pub struct Input {
    pub tables: String,
    /// The condition of a join that is written with a comma.
    pub condition: Option<String>,
    pub sources: Vec<Source>,
}

impl Input {
    pub fn random(writer: &mut Writer) -> Input {
        let (series, other) =
            (writer.pick(&["timed", "timed", "grouped", "shuffled"]), writer.pick(&["firms", "notes"]));
        let (rest, condition) = match writer.rng.u8(..9) {
            0 => (format!(" JOIN {other} b ON a.id = b.id"), None),
            1 => (format!(" LEFT JOIN {other} b ON a.id = b.id"), None),
            2 => (format!(", {other} b"), Some("a.id = b.id".into())),
            _ => return Input { tables: format!("{series} a"), condition: None, sources: vec![source("a")] },
        };
        Input { tables: format!("{series} a{rest}"), condition, sources: vec![source("a"), source("b")] }
    }

    /// The columns that tell the rows apart, and that sort them into their input order.
    pub fn places(&self) -> Vec<String> {
        self.sources.iter().map(|source| format!("{}.seq", source.alias)).collect()
    }
}

/// The keyword and the items, or nothing if there are none.
pub fn clause(keyword: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() { String::new() } else { format!("{keyword} {}", items.join(separator)) }
}
