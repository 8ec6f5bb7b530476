//! Values of every type come back as they went in, and their statistics are true.

use fastrand::Rng;
use rqc_store::Encoding;
use rqc_values::{Interval, Key, Type, Value};

use crate::reading::{codes, read};
use crate::{column, new_database, schema};

/// Types, each with the values to draw from.
pub fn pools() -> Vec<(Type, Vec<Value<'static>>)> {
    let whole = |ty, values: &[i128]| (ty, values.iter().copied().map(Value::Int).collect());
    let (least, most) = (i64::MIN.into(), i64::MAX.into());
    let interval = |(months, days, micros)| Value::Interval(Interval { months, days, micros });
    vec![
        (Type::Boolean, vec![false.into(), true.into()]),
        whole(Type::Integer, &Vec::from_iter(1..300)),
        whole(Type::Integer, &Vec::from_iter((-40..40).map(|step| step * 700))),
        whole(Type::BigInt, &[least, least + 1, -1, 0, most]),
        whole(Type::BigInt, &[most - 2, most]),
        whole(Type::BigInt, &[least, least + 5]),
        whole(Type::HugeInt, &[-i128::MAX, -7, 0, most + 1, i128::MAX]),
        whole(Type::Decimal { precision: 18, scale: 2 }, &[-999_999_999_999_999_999, 0, 150, 1 << 33]),
        whole(Type::Decimal { precision: 18, scale: 2 }, &[0, (1 << 32) - 3, (1 << 32) - 2, (1 << 32) - 1]),
        whole(Type::Decimal { precision: 38, scale: 0 }, &[0, 1, most - 1, most, most + 1]),
        whole(Type::Date, &[-700_000, 0, 19_000, 19_001]),
        whole(Type::Timestamp, &[-1, 1_700_000_000_000_000, 1_700_000_000_000_001]),
        (Type::Double, [f64::NEG_INFINITY, -2.5, 0.0, 1e-300, f64::NAN, f64::from_bits(!0)].map(Value::Float).into()),
        (Type::Text, ["", "a", "a\0", "abcdefgh", "abcdefghi", "abcdefgha", "Z", "émeu"].map(Value::Text).into()),
        (Type::Interval, [(1, 0, 0), (0, 30, 0), (-1, 2, -3), (0, 0, 5)].map(interval).into()),
    ]
}

#[test]
fn every_type_survives_every_encoding_and_appends() {
    let (mut rng, (_folder, mut database)) = (Rng::with_seed(1), new_database());
    let encodings = Encoding::ALL.map(Some).into_iter().chain([None]);
    for (encoding, (ty, pool)) in encodings.flat_map(|encoding| pools().into_iter().map(move |pool| (encoding, pool))) {
        for _ in 0..4 {
            let mut schema = schema("t", &[("v", ty)]);
            schema.fields[0].encoding = encoding;
            database.write(|transaction| transaction.create(schema, vec![column(ty, [Value::Null; 0])])).unwrap();
            let mut wanted = Vec::new();
            for _ in 0..3 {
                let mut drawn: Vec<Value> = pool.iter().copied().chain([Value::Null]).filter(|_| rng.bool()).collect();
                drawn.extend(drawn.is_empty().then_some(Value::Null));
                let more: Vec<_> = (0..[0, 1, 300][rng.usize(..3)]).map(|_| drawn[rng.usize(..drawn.len())]).collect();
                wanted.extend(&more);
                database.write(|transaction| transaction.append("T", vec![column(ty, more)])).unwrap();
                let got = read(&database, "t", 0);
                assert_eq!(format!("{got:?}"), format!("{wanted:?}"), "{ty} as {encoding:?}");
                check_statistics(&database, &wanted);
            }
        }
    }
}

fn check_statistics(database: &rqc_store::Database, values: &[Value<'static>]) {
    let table = database.catalog().table("t").unwrap();
    let (statistics, ty) = (table.statistics[0], table.schema.fields[0].ty);
    let mut present: Vec<Value> = values.iter().copied().filter(|value| *value != Value::Null).collect();
    present.sort_by(|a, b| a.order(*b));
    assert_eq!((table.rows, statistics.nulls), (values.len(), values.len() - present.len()));
    if let (Some(bounds), Some(least), Some(most)) = (statistics.bounds, present.first(), present.last()) {
        let whole =
            |value: &Value<'static>| if let Value::Bool(flag) = value { Value::Int((*flag).into()) } else { *value };
        assert_eq!([bounds.0, bounds.1].map(Value::Int), [least, most].map(whole), "{ty}");
    }
    let repeats = || present.chunk_by(|a, b| a.same(*b)).map(<[Value]>::len);
    assert!(statistics.most_repeats >= repeats().max().unwrap_or(0));
    if statistics.dense {
        assert_eq!(statistics.distinct, repeats().count(), "{ty}");
        let mut coded: Vec<_> = codes(database, table.columns[0], table.rows).into_iter().zip(values).collect();
        coded.sort_by_key(|(code, _)| *code);
        let is_ordered = |a: &&(usize, &Value), b: &&(usize, &Value)| a.0.cmp(&b.0) == a.1.order(*b.1);
        assert!(coded.iter().take(present.len()).is_sorted_by(is_ordered), "the codes of {ty} keep its order");
    }
}
