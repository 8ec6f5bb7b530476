//! The edges of a RANGE with an offset, found by a search from the previous row's.

use std::ops::Range;

use rqc_values::Interval;
use rqc_values::time::{timestamp_minus, timestamp_plus};

use super::chunks::computed;
use super::{Edge, Partitioned, Peers};
use crate::failure::fail;
use crate::sort::Prefix;

/// A key that an offset of type `O` can move.
pub trait Reach<O>: Copy {
    /// A number that sorts as the key does.
    fn point(self) -> i128;

    fn is_distance(offset: &O) -> bool;

    /// The point that is `offset` above or below the key; `None` if that is past all keys. `lower` says that it
    /// bounds the frame's keys from below.
    fn moved(self, offset: O, up: bool, lower: bool) -> Option<i128>;
}

impl Reach<i128> for i128 {
    #[inline]
    fn point(self) -> i128 {
        self
    }

    #[inline]
    fn is_distance(offset: &i128) -> bool {
        *offset >= 0
    }

    #[inline]
    fn moved(self, offset: i128, up: bool, _: bool) -> Option<i128> {
        if up { self.checked_add(offset) } else { self.checked_sub(offset) }
    }
}

impl Reach<f64> for f64 {
    #[inline]
    fn point(self) -> i128 {
        self.prefix().into()
    }

    #[inline]
    fn is_distance(offset: &f64) -> bool {
        *offset >= 0.0
    }

    #[inline]
    fn moved(self, offset: f64, up: bool, lower: bool) -> Option<i128> {
        let moved = if up { self + offset } else { self - offset };
        // An infinity less an infinity bounds nothing.
        let open = if lower { f64::NEG_INFINITY } else { f64::INFINITY };
        Some(if moved.is_nan() && !self.is_nan() { open } else { moved }.point())
    }
}

/// A timestamp.
impl Reach<Interval> for i64 {
    #[inline]
    fn point(self) -> i128 {
        self.into()
    }

    #[inline]
    fn is_distance(offset: &Interval) -> bool {
        offset.length() >= 0
    }

    #[inline]
    fn moved(self, offset: Interval, up: bool, _: bool) -> Option<i128> {
        if up { timestamp_plus(self, offset) } else { timestamp_minus(self, offset) }.ok().map(i128::from)
    }
}

impl Reach<Interval> for Interval {
    #[inline]
    fn point(self) -> i128 {
        self.length()
    }

    #[inline]
    fn is_distance(offset: &Interval) -> bool {
        offset.length() >= 0
    }

    #[inline]
    fn moved(self, offset: Interval, up: bool, lower: bool) -> Option<i128> {
        self.length().moved(offset.length(), up, lower)
    }
}

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// The edge of a row whose key or offset is NULL is that of its peers.
    pub fn edge_by_value<K: Reach<O>, O>(
        &self,
        key: impl Fn(&R) -> Option<K> + Sync,
        offset: impl Fn(&R) -> Option<O> + Sync,
        descending: bool,
        following: bool,
        end: bool,
        place: &str,
    ) -> Edge {
        let target = |row: usize| {
            let (key, offset) = (key(&self.rows[row])?, offset(&self.rows[row]));
            match offset {
                None => Some(key.point()),
                Some(offset) if K::is_distance(&offset) => {
                    key.moved(offset, following != descending, end == descending)
                }
                Some(_) => fail("the offset of a RANGE cannot be negative or NaN", place),
            }
        };
        search(&self.partitions, &|row| key(&self.rows[row]).map(K::point), &target, descending, following, end)
    }
}

type Points<'a> = &'a (dyn Fn(usize) -> Option<i128> + Sync);

fn search(partitions: &Peers, key: Points, target: Points, descending: bool, following: bool, end: bool) -> Edge {
    let flip = -i128::from(descending);
    Edge::stored(computed(partitions.rows(), 0, &|chunk, out| {
        for (partition, rows) in partitions.runs(chunk.clone()) {
            let (keyed, nulls) = if key(partition.start).is_none() {
                let border = gallop(&partition, partition.start, &|row| key(row).is_none());
                (border..partition.end, partition.start..border)
            } else {
                let border = gallop(&partition, partition.end, &|row| key(row).is_some());
                (partition.start..border, border..partition.end)
            };
            let mut edge = rows.start.clamp(keyed.start, keyed.end);
            for row in rows {
                let position = if nulls.contains(&row) {
                    if end { nulls.end } else { nulls.start }
                } else if let Some(target) = target(row).map(|target| target ^ flip) {
                    let is_before = |point: i128| point < target || (end && point == target);
                    edge = gallop(&keyed, edge, &|row| key(row).is_some_and(|point| is_before(point ^ flip)));
                    edge
                } else if following {
                    keyed.end
                } else {
                    keyed.start
                };
                out[row - chunk.start] = position as u32;
            }
        }
    }))
}

/// The first of `rows` that is not before the goal, or their end. It takes longer the further that is from `guess`.
fn gallop(rows: &Range<usize>, guess: usize, is_before: &impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high, mut step) = (rows.start, rows.end, 1);
    if guess < high && is_before(guess) {
        low = guess + 1;
        while low + step <= high && is_before(low + step - 1) {
            (low, step) = (low + step, 2 * step);
        }
        high = high.min(low + step - 1);
    } else {
        high = guess;
        while low + step <= high && !is_before(high - step) {
            (high, step) = (high - step, 2 * step);
        }
        low = low.max((high + 1).saturating_sub(step));
    }
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
