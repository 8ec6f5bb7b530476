//! Column groups give back what went in, and the planner chooses the encoding that the data was made for.

use fastrand::Rng;
use rqc_runtime::storage::{SEGMENT, TupleMap};
use rqc_store::{
    Compressed, Database, Encoding, GroupEncoding, IndexKey, Layout, Schema, Stored, Table, Transaction, compress,
};
use rqc_values::{Column, Type, Value};

use crate::reading::{read, values};
use crate::values::pools;
use crate::{column, create_entity, integers, new_database, reference, schema};

const ROWS: usize = 2 * SEGMENT + 1;

fn grouped(columns: &[Column]) -> Schema {
    let names: Vec<String> = (0..columns.len()).map(|at| format!("c{at}")).collect();
    let fields: Vec<_> = names.iter().zip(columns).map(|(name, column)| (name.as_str(), column.ty)).collect();
    Schema { layout: Layout::Cla, ..schema("t", &fields) }
}

/// Floats are compared by their bits, so that -0.0 is not 0.0 and NaN is itself.
fn assert_same<'a>(got: impl IntoIterator<Item = Value<'a>>, wanted: &Column) {
    let got: Vec<Value> = got.into_iter().collect();
    assert_eq!(got.len(), wanted.len());
    for (row, got) in got.into_iter().enumerate() {
        match (got, wanted.get(row)) {
            (Value::Float(a), Value::Float(b)) => assert!(a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()),
            (got, expected) => assert!(got == expected, "row {row} of {}: {got:?} for {expected:?}", wanted.ty),
        }
    }
}

fn each(column: &Column) -> impl Iterator<Item = Value<'_>> {
    (0..column.len()).map(|row| column.get(row))
}

/// Checks that `parts` hold just the columns `asked` of `wanted`, and that tuple 0 is the most frequent.
fn assert_holds(parts: &[Compressed], wanted: &[Column], asked: &[usize]) {
    let mut found = Vec::new();
    for part in parts {
        match part {
            Compressed::Plain { column, values } => {
                assert_same(each(values), &wanted[*column]);
                found.push(*column);
            }
            Compressed::Group { columns, values, map } => {
                let (of_row, mut counts) = (map.decode_all(wanted[0].len()), vec![0; values[0].len()]);
                of_row.iter().for_each(|tuple| counts[usize::from(*tuple)] += 1);
                assert!(counts.iter().rev().is_sorted());
                for (column, values) in columns.iter().zip(values) {
                    assert_eq!(values.ty, wanted[*column].ty);
                    assert_same(of_row.iter().map(|tuple| values.get((*tuple).into())), &wanted[*column]);
                }
                found.extend(columns);
            }
        }
    }
    found.sort_unstable();
    assert_eq!(found, asked);
}

fn assert_stored(database: &Database, wanted: &[Column]) -> Table {
    let table = database.catalog().table("t").unwrap();
    for (at, wanted) in wanted.iter().enumerate() {
        assert_same(read(database, "t", at), wanted);
        assert_same(each(&database.values(table, at).unwrap()), wanted);
    }
    table.clone()
}

/// Stores the columns as groups, and checks that they read back.
fn store(columns: &[Column]) -> Table {
    let (_folder, mut database) = new_database();
    database.write(|transaction| transaction.create(grouped(columns), columns.to_vec())).unwrap();
    assert_stored(&database, columns)
}

fn made(rows: usize, value: impl FnMut(usize) -> i64) -> Column {
    integers((0..rows).map(value))
}

/// A column for each of DDC with one byte and with two, SDC, OLE, RLE and the fallback.
fn one_of_each(rng: &mut Rng) -> [Column; 6] {
    [
        made(ROWS, |_| rng.i64(0..256)),
        made(ROWS, |_| rng.i64(0..1000)),
        made(ROWS, |_| if rng.u8(..40) == 0 { rng.i64(0..250) } else { 7 }),
        made(ROWS, |_| if rng.u8(..20) == 0 { rng.i64(0..3) } else { 7 }),
        made(ROWS, |row| row as i64 / 1000 % 100),
        column(Type::Double, (0..ROWS).map(|_| rng.f64())),
    ]
}

#[test]
fn each_encoding_round_trips_across_the_edge_of_a_segment() {
    let mut rng = Rng::with_seed(1);
    for rows in [0, 1, SEGMENT - 1, SEGMENT, SEGMENT + 1, ROWS] {
        let patterns: [(usize, &mut dyn FnMut(usize) -> u16); 5] = [
            (1, &mut |_| 0),
            (2, &mut |row| u16::from(row < SEGMENT || row == 2 * SEGMENT)),
            (256, &mut |row| if row.abs_diff(SEGMENT) < 9 { 255 } else { 0 }),
            (257, &mut |_| if rng.bool() { rng.u16(..257) } else { 0 }),
            (SEGMENT, &mut |row| row as u16),
        ];
        for (tuples, pattern) in patterns {
            let of_row: Vec<u16> = (0..rows).map(pattern).collect();
            let maps = [TupleMap::ddc, |of_row: &[u16], _| TupleMap::sdc(of_row), TupleMap::ole, TupleMap::rle];
            for (at, encode) in maps.into_iter().enumerate() {
                assert!(
                    encode(&of_row, tuples).decode_all(rows) == of_row,
                    "encoding {at}, {rows} rows, {tuples} tuples"
                );
            }
        }
    }
}

#[test]
fn each_encoding_is_chosen_for_the_data_that_suits_it() {
    use GroupEncoding::{Ddc, Ole, Rle, Sdc};
    let wanted = [Some(Ddc), Some(Ddc), Some(Sdc), Some(Ole), Some(Rle), None];
    for (column, wanted) in one_of_each(&mut Rng::with_seed(2)).into_iter().zip(wanted) {
        assert_eq!(store(&[column]).groups.first().map(|group| group.encoding), wanted);
    }
}

#[test]
fn every_type_survives_groups_and_appends() {
    let (mut rng, (_folder, mut database), mut pools) = (Rng::with_seed(3), new_database(), pools());
    pools.push((Type::Double, [0.0, -0.0].map(Value::Float).into()));
    let mut wanted: Vec<Column> = pools.iter().map(|(ty, _)| Column::new(*ty)).collect();
    database.write(|transaction| transaction.create(grouped(&wanted), wanted.clone())).unwrap();
    for rows in [0, 1, 1, 300, 5000] {
        let mut draw = |pool: &[Value<'static>]| pool.get(rng.usize(..=pool.len())).copied().unwrap_or(Value::Null);
        let more: Vec<Column> = pools.iter().map(|(ty, pool)| column(*ty, (0..rows).map(|_| draw(pool)))).collect();
        wanted.iter_mut().zip(&more).for_each(|(all, more)| each(more).for_each(|value| all.push(value)));
        database.write(|transaction| transaction.append("t", more)).unwrap();
        let (table, all) = (assert_stored(&database, &wanted), Vec::from_iter(0..wanted.len()));
        assert_holds(&database.compressed(&table, &all).unwrap(), &wanted, &all);
        assert_holds(&compress(wanted.clone()), &wanted, &all);
        assert!(rows < 5000 || table.columns.iter().all(|stored| matches!(stored, Stored::Member { .. })));
    }
}

fn columns_and_tuples(table: &Table) -> Vec<(&[usize], usize)> {
    table.groups.iter().map(|group| (&group.columns[..], group.tuples)).collect()
}

#[test]
fn only_dependent_columns_share_a_group_of_over_a_byte() {
    let mut rng = Rng::with_seed(4);
    let town: Vec<i64> = (0..ROWS).map(|_| rng.i64(0..2000)).collect();
    let [a, b, c] = [16, 100, 16].map(|values| made(ROWS, |_| rng.i64(0..values)));
    let table = store(&[a, made(ROWS, |row| town[row]), b, made(ROWS, |row| town[row] / 40), c]);
    assert_eq!(columns_and_tuples(&table), [(&[0, 4][..], 256), (&[1, 3], 2000), (&[2], 100)]);
}

#[test]
fn a_group_has_at_most_as_many_tuples_as_a_segment_has_rows() {
    let floats = |values: usize| column(Type::Double, (0..4 * SEGMENT).map(|row| (row % values) as f64));
    let tuples = [SEGMENT, SEGMENT + 1].map(|values| store(&[floats(values)]).groups.first().map(|group| group.tuples));
    assert_eq!(tuples, [Some(SEGMENT), None]);
}

#[test]
fn the_files_are_the_same_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(6);
    // More than fit in one bin, with many merges that tie.
    let columns: Vec<Column> = (0..110).map(|at| made(2000, |_| rng.i64(0..2 + at % 7))).collect();
    let files = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| store(&columns)).files().collect::<Vec<_>>()
    });
    assert_eq!(files[0], files[1]);
}

#[test]
fn either_layout_gives_the_columns_that_are_asked_for() {
    let (columns, (_folder, mut database)) = (one_of_each(&mut Rng::with_seed(7)), new_database());
    let columns = [&columns[..], &columns[..1]].concat();
    for layout in [Layout::Cla, Layout::Columns] {
        let schema = Schema { layout, ..grouped(&columns) };
        database.write(|transaction| transaction.create(schema, columns.clone())).unwrap();
        let table = database.catalog().table("t").unwrap();
        assert_holds(&database.compressed(table, &[6, 2, 5, 2, 4, 3]).unwrap(), &columns, &[2, 3, 4, 5, 6]);
    }
}

#[test]
fn a_selection_is_a_plain_filter() {
    let mut rng = Rng::with_seed(8);
    let columns = one_of_each(&mut rng);
    let mut parts = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        parts.extend(compress(vec![column.clone()]));
        parts[at].renumber(|_| at);
    }
    let tests: [&mut dyn FnMut(usize) -> bool; 4] =
        [&mut |_| false, &mut |row| row == ROWS - 1, &mut |_| rng.u8(..4) > 0, &mut |row| {
            columns[3].get(row) != Value::Int(7)
        }];
    for test in tests {
        let kept: Vec<u32> = (0..ROWS as u32).filter(|row| test(*row as usize)).collect();
        let wanted = columns.each_ref().map(|whole| column(whole.ty, kept.iter().map(|row| whole.get(*row as usize))));
        let selected: Vec<Compressed> = parts.iter().map(|part| part.select(ROWS, &kept)).collect();
        assert_holds(&selected, &wanted, &[0, 1, 2, 3, 4, 5]);
    }
}

#[test]
fn indexes_hold_their_own_copies_of_grouped_columns() {
    let (rows, (_folder, mut database)) = (3000, new_database());
    create_entity(&mut database, "node", integers(0..30));
    let columns = [100, 50, 7, 3].map(|run| made(rows, |row| row as i64 / run % 30));
    let mut schema = Schema { references: vec![reference(&[0], "node")], ..grouped(&columns) };
    schema.fields[3].encoding = Some(Encoding::Bca);
    let change = |transaction: &mut Transaction| {
        transaction.create(schema, columns.to_vec())?;
        transaction.alter("t", |schema| schema.named_indexes.push(("named".into(), vec![1], false)))?;
        transaction.ensure_index("t", IndexKey { first: 0, then: Some(1) }, &[2, 3])
    };
    database.write(change).unwrap();
    let table = assert_stored(&database, &columns);
    use Stored::{Codes, Member, Offsets};
    assert!(matches!(table.columns[..], [Offsets { .. }, Member { .. }, Member { .. }, Codes { .. }]));
    let mut held = table.indexes.iter().flat_map(|index| index.columns.iter().flatten());
    assert!(held.all(|stored| !matches!(stored, Member { .. })));
    let in_order = table.indexes.iter().filter(|index| index.in_table_order).collect::<Vec<_>>();
    assert_eq!(in_order.len(), 2);
    for (index, (at, wanted)) in in_order.iter().flat_map(|index| columns.iter().enumerate().map(move |c| (index, c))) {
        assert_same(values(&database, &table, at, index.columns[at].unwrap()), wanted);
    }
}
