//! The edges of a RANGE with an offset, against a test of every pair of rows.

use std::fmt::Debug;

use fastrand::Rng;
use rqc_runtime::prelude::*;
use rqc_values::time::{timestamp_minus, timestamp_plus};

use crate::{one_of, partitioned};

/// `compare(other, key, offset, up)` sets another key against one that was moved; `None` if that bounds nothing.
fn check<K, O>(rng: &mut Rng, keys: &[K], offsets: &[O], compare: fn(K, K, O, bool) -> Option<Ordering>)
where
    K: Reach<O> + Key + Debug + Send + Sync + 'static,
    O: Copy + Debug + Send + Sync + 'static,
{
    for round in 0..200 {
        let (count, length) = if round == 0 { (4500, 250) } else { (rng.usize(..60), rng.usize(1..40)) };
        let [descending, nulls_first, following, end, varies] = [(); 5].map(|()| rng.bool());
        let directed = |order: Ordering| if descending { order.reverse() } else { order };
        let order = |a: Option<K>, b: Option<K>| match (a, b) {
            (Some(a), Some(b)) => directed(a.order(b)),
            _ => (a.is_none() != nulls_first).cmp(&(b.is_none() != nulls_first)),
        };
        let fixed = Some(one_of(rng, offsets));
        let mut rows = Vec::new();
        for row in 0..count {
            let offset = if varies { (rng.u8(..9) > 0).then(|| one_of(rng, offsets)) } else { fixed };
            rows.push((row / length, (rng.u8(..6) > 0).then(|| one_of(rng, keys)), offset));
        }
        rows.sort_by(|a, b| a.0.cmp(&b.0).then(order(a.1, b.1)));
        let window = partitioned(rows.clone(), |row| row.0);
        let edge = window.edge_by_value(|row| row.1, |row| row.2, descending, following, end, "");
        let unbounded = Edge::rows(Some(i64::MAX), !end, !end, "");
        let (first, last) = if end { (unbounded, edge) } else { (edge, unbounded) };
        for (row, size) in rows.iter().zip(window.frames(first, last, Exclude::Nothing).sizes()) {
            let side = |other: Option<K>| match (other, row.1, row.2) {
                (Some(other), Some(key), Some(offset)) => {
                    compare(other, key, offset, following != descending).map(directed)
                }
                _ => Some(order(other, row.1)),
            };
            let outside = Some(if end { Ordering::Greater } else { Ordering::Less });
            let inside = rows.iter().filter(|other| other.0 == row.0 && side(other.1) != outside);
            assert_eq!(size as usize, inside.count(), "{row:?} {:?}", [descending, nulls_first, following, end]);
        }
    }
}

pub fn whole_numbers(rng: &mut Rng) {
    let keys: Vec<i128> = (-9..9).chain([i128::MIN, i128::MIN + 1, i128::MAX - 1, i128::MAX]).collect();
    check(rng, &keys, &[0, 1, 2, 7, i128::MAX], |other, key, offset, up| {
        let distance = other.abs_diff(key).cmp(&(offset as u128));
        Some(match up {
            true if other >= key => distance,
            false if other <= key => distance.reverse(),
            _ => other.cmp(&key),
        })
    });
}

pub fn doubles(rng: &mut Rng) {
    let keys = [f64::NEG_INFINITY, f64::MIN, -1.5, -0.0, 0.0, 0.1, 0.3, 1.5, 2.0, f64::MAX, f64::INFINITY, f64::NAN];
    check(rng, &keys, &[0.0, 0.2, 1.5, f64::MAX, f64::INFINITY], |other, key, offset, up| {
        if other.is_nan() || key.is_nan() {
            return Some(other.is_nan().cmp(&key.is_nan()));
        }
        other.partial_cmp(&if up { key + offset } else { key - offset })
    });
}

pub fn times(rng: &mut Rng) {
    const HOUR: i64 = 3_600_000_000;
    let spans = [(0, 0, 0), (0, 0, 13), (0, 1, 0), (1, 0, 0), (0, 30, 0), (1, -2, 5), (i32::MAX, 0, 0)];
    let spans = spans.map(|(months, days, hours)| Interval { months, days, micros: hours * HOUR });
    // The ends of January and February 1970, where adding a month does not keep the order.
    let stamps: Vec<i64> = (50..62).chain(104..116).map(|step| step * 13 * HOUR).collect();
    check(rng, &stamps, &spans, |other, key, span, up| {
        let (moved, past) = match up {
            true => (timestamp_plus(key, span), Ordering::Less),
            false => (timestamp_minus(key, span), Ordering::Greater),
        };
        Some(moved.map_or(past, |moved| other.cmp(&moved)))
    });
    check(rng, &spans, &spans, |other, key, span, up| {
        Some((other.length() - key.length()).cmp(&if up { span.length() } else { -span.length() }))
    });
}
