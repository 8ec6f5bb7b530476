//! Random tables of trends, and the inputs of a comparison.
//!
//! Each row has a trend `id`, a region `r`, a time `t`, the usual measures, and a measure `y` that stays near a level
//! of its trend's own, so that bounds prune. `dense` has every time of every trend, `gappy` lacks runs of times and has
//! NULLs, and a trend of `sparse` has few of many times. `firms` has a row for each id.

use fastrand::Rng;

use crate::joins::Writer;
use crate::tables::{Column, Entity, Link, Size, Table, Tables};

const REGIONS: usize = 3;

/// An id and a time.
type Point = (usize, usize);

fn table(rng: &mut Rng, name: &str, points: &[Point], has_nulls: bool) -> Table {
    let mut table = Table::new(name.into(), points.len());
    let id_options = if name == "firms" { " PRIMARY KEY" } else { "" };
    for (name, options) in [("id", id_options), ("r", ""), ("t", ""), ("y", "")] {
        table.columns.push(Column { name: name.into(), ty: "INTEGER", options: options.into() });
    }
    for (row, &(id, time)) in table.rows.iter_mut().zip(points) {
        // Some trends have no noise, and levels recur, so that scores tie.
        let noise = if id % 3 == 0 { 0 } else { rng.i64(-2..3) };
        let y = (id as i64 * 7 % 15 - 7) * 6 + (time as i64 / 8 % 5) * (id as i64 % 5 - 2) + noise;
        let region = if rng.u8(..4) == 0 { rng.usize(..REGIONS) } else { id % REGIONS };
        let cells = [id as i64, region as i64, time as i64, y];
        row.extend(cells.map(|cell| (!has_nulls || rng.u8(..14) != 0).then(|| cell.to_string())));
    }
    table.shape.links.push(Link { entity: 0, columns: vec!["id".into()] });
    table.add_measures(rng);
    table
}

pub fn tables(rng: &mut Rng, size: Size) -> Tables {
    let (ids, times) =
        if size == Size::Small { (7, rng.usize(8..14)) } else { (rng.usize(40..50), rng.usize(130..150)) };
    let (mut dense, mut gappy, mut sparse) = (Vec::new(), Vec::new(), Vec::new());
    for id in 0..ids {
        let (gap, length) = (rng.usize(..times), rng.usize(..times));
        for time in 0..times {
            dense.extend(vec![(id, time); 1 + usize::from(rng.u8(..4) == 0)]);
            if !(gap..gap + length).contains(&time) {
                gappy.extend(vec![(id, time); rng.usize(..4)]);
            }
        }
        // The cube makes a few times that many trends have.
        sparse.extend((0..rng.usize(1..times)).map(|_| (id, (rng.f64().powi(3) * (ids * times) as f64) as usize)));
    }
    rng.shuffle(&mut gappy);
    let firms: Vec<Point> = (0..ids).map(|id| (id, id % 4)).collect();
    let mut tables = vec![
        table(rng, "firms", &firms, false),
        table(rng, "dense", &dense, false),
        table(rng, "gappy", &gappy, true),
        table(rng, "sparse", &sparse, false),
    ];
    if rng.bool() {
        tables[1].columns[0].options = " REFERENCES firms".into();
    }
    Tables { size, entities: vec![Entity::numbered(ids)], tables }
}

/// An expression that tells trends apart, and two of its values.
pub type Key = (&'static str, [&'static str; 2]);

/// Rows of trends `a`, perhaps joined to their firms `b`.
pub struct Input {
    pub tables: String,
    pub conditions: Vec<String>,
    /// The first is the trend's id.
    pub keys: Vec<Key>,
}

impl Input {
    pub fn random(writer: &mut Writer) -> Input {
        let table = writer.pick(&["dense", "dense", "gappy", "gappy", "sparse"]);
        let mut keys =
            vec![("a.id", ["1", "4"]), ("a.r", ["0", "2"]), ("a.s", ["'ant'", "''"]), ("a.id % 4", ["3", "0"])];
        let tables = match writer.rng.u8(..8) {
            0 | 1 => {
                keys.extend([("b.id", ["2", "3"]), ("b.t", ["0", "1"])]);
                format!("{table} a {} firms b ON a.id = b.id", writer.pick(&["JOIN", "JOIN", "LEFT JOIN"]))
            }
            2 => format!("(SELECT DISTINCT id, r, t, y, n, p, x, s FROM {table} WHERE p < 4) a"),
            3 => format!("(SELECT * FROM {table} UNION ALL SELECT * FROM sparse) a"),
            _ => format!("{table} a"),
        };
        let condition = writer.one_in(3).then(|| writer.pick(&["a.p < 3", "a.t > 2", "a.id <> 2", "a.y < 20"]));
        Input { tables, conditions: condition.into_iter().map(String::from).collect(), keys }
    }
}
