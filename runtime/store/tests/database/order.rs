//! The order that a write notes.

use rqc_store::uniform;
use rqc_values::{Column, Interval, Type, Value};

use crate::{column, integers, new_database, schema};

fn order_of(columns: Vec<Column>) -> Vec<(usize, bool)> {
    let (_folder, mut database) = new_database();
    let fields: Vec<_> = ["a", "b", "c", "d"].into_iter().zip(columns.iter().map(|column| column.ty)).collect();
    database.write(|transaction| transaction.create(schema("t", &fields), columns)).unwrap();
    let table = database.catalog().table("t").unwrap();
    assert_eq!(uniform::table(table, "t").order, []);
    table.order.clone()
}

#[test]
fn a_coarse_key_comes_first_and_constants_are_passed_over() {
    let (constant, id) = (integers([5; 6]), column(Type::Text, ["a", "a", "a", "b", "b", "b"]));
    let (day, price) = (integers([3, 2, 1, 9, 2, 0]), integers([1, 3, 2, 6, 4, 5]));
    assert_eq!(order_of(vec![constant, price, day, id]), [(3, false), (2, true)]);
    assert_eq!(order_of(vec![integers([1, 2, 3, 4]), integers([7, 7, 8, 8])]), [(1, false), (0, false)]);
    assert_eq!(order_of(vec![integers([1, 2, 3]), integers([4, 5, 6])]), [(0, false)]);
    assert_eq!(order_of(vec![integers([1, 3, 2])]), []);
    assert_eq!(order_of(vec![integers([])]), []);
}

#[test]
fn nulls_are_last_in_either_direction() {
    let of = |values: [Option<i64>; 3]| {
        order_of(vec![column(Type::BigInt, values.map(|value| value.map_or(Value::Null, Value::from)))])
    };
    assert_eq!(of([Some(1), Some(2), None]), [(0, false)]);
    assert_eq!(of([Some(2), Some(1), None]), [(0, true)]);
    assert_eq!(of([None, Some(2), Some(1)]), []);
    assert_eq!(of([Some(1), None, Some(2)]), []);
}

#[test]
fn floats_intervals_and_lists_are_not_judged_by_their_codes() {
    let floats = |values: &[f64]| column(Type::Double, values.iter().copied());
    assert_eq!(order_of(vec![floats(&[-2.0, -1.0, 0.5, f64::INFINITY, f64::NAN])]), [(0, false)]);
    assert_eq!(order_of(vec![floats(&[1.0, 2.0, -1.0])]), []);
    assert_eq!(order_of(vec![floats(&[0.0, -0.0, 0.0, 1.0]), integers([1, 2, 3, 0])]), [(0, false), (1, false)]);
    let spans = [(0, 29), (1, 0), (0, 30), (0, 31)].map(|(months, days)| Interval { months, days, micros: 0 });
    assert_eq!(order_of(vec![column(Type::Interval, spans)]), [(0, false)]);
    assert_eq!(order_of(vec![column(Type::List(&Type::BigInt), ["[1]", "[20]", "[3]"])]), []);
}

#[test]
fn rows_that_are_added_can_end_an_order() {
    let (_folder, mut database) = new_database();
    database
        .write(|transaction| transaction.create(schema("t", &[("a", Type::BigInt)]), vec![integers([1, 2])]))
        .unwrap();
    for (added, order) in [(3, &[(0, false)][..]), (0, &[])] {
        database.write(|transaction| transaction.append("t", vec![integers([added])])).unwrap();
        assert_eq!(database.catalog().table("t").unwrap().order, order);
    }
}
