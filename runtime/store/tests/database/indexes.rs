//! A fragment index holds its table's rows, stably sorted by its key.

use fastrand::Rng;
use rqc_store::{Database, Encoding, IndexKey, Schema, Stored};
use rqc_values::{Type, Value, keep};

use crate::reading::{codes, read, values};
use crate::{column, create_entity, integers, new_database, reference, schema};

type Row = [Option<i64>; 3];

const EDGE: [(&str, Type); 3] = [("a", Type::BigInt), ("b", Type::BigInt), ("weight", Type::BigInt)];
const FORWARD: IndexKey = IndexKey { first: 0, then: Some(1) };
const BACKWARD: IndexKey = IndexKey { first: 1, then: Some(0) };

/// Edges between `ids`, with repeats and NULLs. The weight is the row's position.
fn edges(rng: &mut Rng, ids: &[i64], count: i64) -> Vec<Row> {
    let mut end = || Some(ids[(rng.f64().powi(2) * ids.len() as f64) as usize]).filter(|_| rng.u8(..30) != 0);
    (0..count).map(|position| [end(), end(), Some(position)]).collect()
}

fn columns(rows: &[Row]) -> Vec<rqc_values::Column> {
    (0..3).map(|at| column(Type::BigInt, rows.iter().map(|row| row[at]))).collect()
}

fn check_index(database: &Database, key: IndexKey, rows: &[Row]) {
    let table = database.catalog().table("edge").unwrap();
    let index = table.index(key).unwrap();
    let nulls_last = |value: Option<i64>| (value.is_none(), value);
    let key_of = |row: &Row| (nulls_last(row[key.first]), key.then.map(|then| nulls_last(row[then])));
    let mut rows = rows.to_vec();
    rows.sort_by_key(key_of);
    for (at, stored) in index.columns.iter().enumerate() {
        let wanted: Vec<Value> = rows.iter().map(|row| row[at].into()).collect();
        assert!(values(database, table, at, stored.unwrap()) == wanted, "column {at} by {key:?}");
    }
    assert_eq!(
        codes(database, index.offsets, rows.len()),
        codes(database, index.columns[key.first].unwrap(), rows.len())
    );
    assert_eq!(index.distinct, rows.windows(2).all(|pair| key_of(&pair[0]) != key_of(&pair[1])));
}

#[test]
fn a_relationship_is_indexed_both_ways_and_its_indexes_follow_appends() {
    let (mut rng, (_folder, mut database)) = (Rng::with_seed(1), new_database());
    for (turn, encoding) in Encoding::ALL.map(Some).into_iter().chain([None; 3]).enumerate() {
        let ids: Vec<i64> = (0..rng.i64(1..500)).map(|id| id * [1, 3, -1_000_000_007][turn % 3] + 1).collect();
        let rows = edges(&mut rng, &ids, [6, 3000][turn % 2]);
        let mut edge =
            Schema { references: vec![reference(&[0], "node"), reference(&[1], "node")], ..schema("edge", &EDGE) };
        edge.fields.iter_mut().for_each(|field| field.encoding = encoding);
        database.write(|transaction| transaction.drop_table("edge")).unwrap();
        create_entity(&mut database, "node", integers(ids));
        let (first, more) = rows.split_at(rng.usize(..rows.len()));
        database.write(|transaction| transaction.create(edge, columns(first))).unwrap();
        database.write(|transaction| transaction.append("edge", columns(more))).unwrap();
        check_index(&database, FORWARD, &rows);
        check_index(&database, BACKWARD, &rows);

        let [node, edge] = ["node", "edge"].map(|name| database.catalog().table(name).unwrap());
        assert_eq!(edge.domains[..2], [node.domains[0]; 2], "a reference has the codes of its key");
        let stored = edge.index(BACKWARD).unwrap().columns[0].unwrap();
        assert!(encoding.is_none_or(|asked| matches!(stored, Stored::Codes { encoding, .. } if encoding == asked)));
    }
}

#[test]
fn an_index_that_a_query_asks_for_gains_columns_and_is_dropped_by_a_write() {
    let (mut rng, (_folder, mut database)) = (Rng::with_seed(2), new_database());
    let rows = edges(&mut rng, &Vec::from_iter(-20..200), 5000);
    database.write(|transaction| transaction.create(schema("edge", &EDGE), columns(&rows))).unwrap();
    for key in [IndexKey { first: 1, then: None }, BACKWARD, FORWARD, IndexKey { first: 2, then: None }] {
        database.write(|transaction| transaction.ensure_index("edge", key, &[0])).unwrap();
        database.write(|transaction| transaction.ensure_index("edge", key, &[1, 2])).unwrap();
        check_index(&database, key, &rows);
    }
    assert_eq!(database.catalog().table("edge").unwrap().indexes.len(), 4);
    database.write(|transaction| transaction.append("edge", columns(&rows[..1]))).unwrap();
    assert!(database.catalog().table("edge").unwrap().indexes.is_empty());
}

#[test]
fn references_keep_their_values_when_the_referenced_table_grows() {
    let (_folder, mut database) = new_database();
    let texts = |texts: &[&str]| column(Type::Text, texts.iter().map(|text| keep(text)));
    create_entity(&mut database, "word", texts(&["m", "x"]));
    let uses = Schema { references: vec![reference(&[0], "word")], ..schema("uses", &[("word", Type::Text)]) };
    database.write(|transaction| transaction.create(uses, vec![texts(&["x", "m"])])).unwrap();
    database.write(|transaction| transaction.append("word", vec![texts(&["a"])])).unwrap();
    assert_eq!(read(&database, "uses", 0), ["m", "x"].map(Value::Text));
    database.write(|transaction| transaction.append("uses", vec![texts(&["a"])])).unwrap();
    assert_eq!(read(&database, "uses", 0), ["a", "m", "x"].map(Value::Text));
}

#[test]
fn ids_that_number_their_rows_take_no_file() {
    let (_folder, mut database) = new_database();
    create_entity(&mut database, "node", integers(1..1000));
    assert_eq!(database.catalog().files().count(), 0);
    assert_eq!(read(&database, "node", 0)[998], Value::Int(999));
}
