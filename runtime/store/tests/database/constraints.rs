//! A write that breaks a constraint names the row and the value, and changes nothing.

use rqc_store::{Database, Error, Schema, Transaction};
use rqc_values::{Interval, Type, Value};

use crate::files::snapshot;
use crate::reading::read;
use crate::{column, create_entity, integers, new_database, reference, schema};

#[track_caller]
fn refused(
    database: &mut Database,
    row: Option<usize>,
    text: &str,
    change: impl FnOnce(&mut Transaction) -> Result<(), Error>,
) {
    let before = (snapshot(database.folder()), format!("{:?}", database.catalog()));
    let error = database.write(change).unwrap_err();
    assert!(error.message.contains(text) && error.row == row, "{error:?}");
    assert!((snapshot(database.folder()), format!("{:?}", database.catalog())) == before, "the database changed");
}

#[test]
fn a_repeated_key_is_named_at_its_second_row() {
    let (_folder, mut database) = new_database();
    create_entity(&mut database, "node", integers([5, 9, 7]));
    refused(&mut database, Some(1), "id = 9", |t| t.append("node", vec![integers([1, 9, 5])]));
    refused(&mut database, Some(2), "id = 3", |t| t.replace("node", vec![integers([3, 1 << 40, 3])]));
    refused(&mut database, Some(1), "node.id is NOT NULL", |t| {
        t.append("node", vec![column(Type::BigInt, [Some(1i64), None])])
    });
}

#[test]
fn keys_are_compared_as_sql_compares_them() {
    let (_folder, mut database) = new_database();
    create_entity(&mut database, "floats", column(Type::Double, [0.0, f64::NAN]));
    refused(&mut database, Some(0), "is repeated", |t| t.append("floats", vec![column(Type::Double, [-0.0])]));
    refused(&mut database, Some(0), "id = NaN", |t| t.append("floats", vec![column(Type::Double, [-f64::NAN])]));
}

#[test]
fn a_key_of_intervals_is_refused_because_equal_ones_have_different_codes() {
    let (_folder, mut database) = new_database();
    let spans = [Interval { months: 1, days: 0, micros: 0 }, Interval { months: 0, days: 30, micros: 0 }];
    let keyed = Schema { primary_key: vec![0], ..schema("spans", &[("length", Type::Interval)]) };
    refused(&mut database, None, "spans.length", |t| t.create(keyed, vec![column(Type::Interval, spans)]));
}

#[test]
fn a_unique_pair_may_repeat_only_with_a_null() {
    let (_folder, mut database) = new_database();
    let pairs = Schema { unique: vec![vec![0, 1]], ..schema("pairs", &[("n", Type::BigInt), ("s", Type::Text)]) };
    let rows = vec![integers([1, 1, 1, 2]), column(Type::Text, [None, None, Some("x"), Some("x")])];
    database.write(|t| t.create(pairs, rows)).unwrap();
    refused(&mut database, Some(1), "(n, s) = (2, 'x')", |t| {
        t.append("pairs", vec![integers([2, 2]), column(Type::Text, ["y", "x"])])
    });
    refused(&mut database, None, "n = 1", |t| t.alter("pairs", |schema| schema.unique.push(vec![0])));
}

#[test]
fn a_reference_must_find_its_row_before_and_after_every_change() {
    let (_folder, mut database) = new_database();
    create_entity(&mut database, "node", integers([1, 2, 4]));
    let edge = Schema { references: vec![reference(&[0], "node")], ..schema("edge", &[("a", Type::BigInt)]) };
    database.write(|t| t.create(edge, vec![column(Type::BigInt, [Some(4i64), None, Some(1)])])).unwrap();
    for missing in [3, 0, 5, i64::MIN] {
        let text = format!("edge has a = {missing}, which refers to no row of node");
        refused(&mut database, Some(1), &text, |t| t.append("edge", vec![integers([2, missing, 77])]));
    }
    refused(&mut database, None, "after this change, edge has a = 4", |t| t.replace("node", vec![integers([1, 2])]));
    refused(&mut database, None, "drop edge first", |t| t.drop_table("node"));
    database.write(|t| t.replace("node", vec![integers([4, 1])])).unwrap();
    assert_eq!(read(&database, "edge", 0), [Value::Int(1), Value::Int(4), Value::Null]);
}

#[test]
fn a_reference_of_two_columns_must_match_in_both() {
    let (_folder, mut database) = new_database();
    let fields = [("n", Type::BigInt), ("s", Type::Text)];
    let rows = |numbers: [i64; 2], texts: [Option<&str>; 2]| vec![integers(numbers), column(Type::Text, texts)];
    let parent = Schema { primary_key: vec![0, 1], ..schema("parent", &fields) };
    let child = Schema { references: vec![reference(&[0, 1], "parent")], ..schema("child", &fields) };
    database.write(|t| t.create(parent, rows([1, 2], [Some("x"), Some("y")]))).unwrap();
    database.write(|t| t.create(child, rows([2, 9], [Some("y"), None]))).unwrap();
    refused(&mut database, Some(1), "(n, s) = (1, 'y')", |t| t.append("child", rows([1, 1], [Some("x"), Some("y")])));
}

#[test]
fn a_table_may_refer_to_its_own_later_rows() {
    let (_folder, mut database) = new_database();
    let tree = schema("tree", &[("id", Type::BigInt), ("parent", Type::BigInt)]);
    let tree = Schema { primary_key: vec![0], references: vec![reference(&[1], "tree")], ..tree };
    let rows = vec![integers([7, 3]), column(Type::BigInt, [Some(3i64), None])];
    database.write(|t| t.create(tree, rows)).unwrap();
    refused(&mut database, Some(0), "parent = 5", |t| t.append("tree", vec![integers([8]), integers([5])]));
}
