//! A stable parallel sort that is compiled once, not for each type of row.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Mutex;

use rqc_values::{Interval, Key, List};

use crate::cancel;
use crate::failure::fail;
use crate::parallel::{Part, lock, threads};

/// The start of a value as a number that sorts as the value does. Most comparisons need look no further.
pub trait Prefix {
    fn prefix(self) -> u64;
}

macro_rules! prefix {
    ($($rust:ty: $value:ident => $prefix:expr;)*) => {$(
        impl Prefix for $rust {
            #[inline]
            fn prefix(self) -> u64 {
                let $value = self;
                $prefix
            }
        }
    )*};
}

prefix! {
    bool: flag => flag.into();
    u32: code => code.into();
    u64: code => code;
    i64: number => number as u64 ^ 1 << 63;
    i128: number => (number.clamp(i64::MIN.into(), i64::MAX.into()) as i64).prefix();
    f64: number => match (number + 0.0).to_bits() {
        _ if number.is_nan() => u64::MAX,
        bits if bits >> 63 == 1 => !bits,
        bits => bits | 1 << 63,
    };
    &str: text => text.bytes().chain([0; 8]).take(8).fold(0, |prefix, byte| prefix << 8 | u64::from(byte));
    Interval: interval => interval.length().prefix();
    List: _list => 0;
}

/// Orders two values as `order` does, with NULL before both.
#[inline]
pub fn order_nulls_first<T: Key>(a: Option<T>, b: Option<T>) -> Ordering {
    b.is_none().cmp(&a.is_none()).then_with(|| a.order(b))
}

/// The rows by `prefix` and then by `order`; tied rows keep their places.
pub fn sorted<R: Copy + Sync>(rows: &[R], prefix: impl Fn(&R) -> u64, order: fn(&R, &R) -> Ordering) -> Vec<R> {
    let mut entries: Vec<_> = rows.iter().enumerate().map(|(index, row)| (prefix(row), index)).collect();
    sort_entries(&mut entries, &|a, b| order(&rows[a], &rows[b]));
    entries.iter().map(|(_, index)| rows[*index]).collect()
}

pub(crate) type Entry = (u64, usize);

pub(crate) fn sort_entries(entries: &mut [Entry], order: &(dyn Fn(usize, usize) -> Ordering + Sync)) {
    let order = |a, b| {
        cancel::check();
        order(a, b)
    };
    let compare = |a: &Entry, b: &Entry| a.0.cmp(&b.0).then_with(|| order(a.1, b.1)).then(a.1.cmp(&b.1));
    if entries.len() < 1 << 14 {
        return sort_piece(entries, &mut Vec::new(), &compare);
    }
    // Halving at the median leaves pieces that are sorted on their own. The order is total, so the result is the
    // same for any number of pieces.
    let mut pieces = vec![Mutex::new(entries)];
    while pieces.len() < threads() {
        each(&pieces, &|piece| {
            if piece.len() > 1 {
                piece.select_nth_unstable_by(piece.len() / 2, compare);
            }
        });
        let whole = pieces.into_iter().filter_map(|piece| piece.into_inner().ok());
        pieces = whole.flat_map(|piece| <[_; 2]>::from(piece.split_at_mut(piece.len() / 2))).map(Mutex::new).collect();
    }
    each(&pieces, &|piece| sort_piece(piece, &mut Vec::new(), &compare));
}

/// Groups the entries by the leading bits in which their prefixes differ, until comparing is the faster way.
fn sort_piece(entries: &mut [Entry], spare: &mut Vec<Entry>, compare: &impl Fn(&Entry, &Entry) -> Ordering) {
    if entries.len() <= 64 || entries.is_sorted_by_key(|entry| entry.0) {
        return entries.sort_unstable_by(compare);
    }
    cancel::check();
    let (min, max) = entries.iter().fold((u64::MAX, 0), |(min, max), entry| (min.min(entry.0), max.max(entry.0)));
    let shift = ((max - min).ilog2() + 1).saturating_sub(entries.len().ilog2().min(11));
    let digit = |entry: &Entry| ((entry.0 - min) >> shift) as usize;
    let mut places = vec![0; digit(&(max, 0)) + 1];
    entries.iter().for_each(|entry| places[digit(entry)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    spare.clear();
    spare.extend_from_slice(entries);
    for entry in spare.iter() {
        entries[places[digit(entry)]] = *entry;
        places[digit(entry)] += 1;
    }
    let mut start = 0;
    for end in places {
        if end - start > 1 {
            sort_piece(&mut entries[start..end], spare, compare);
        }
        start = end;
    }
}

fn each(pieces: &[Mutex<&mut [Entry]>], work: &(dyn Fn(&mut [Entry]) + Sync)) {
    Part::spread(pieces.len(), &|parts| parts.for_each(|part| work(&mut lock(&pieces[part.index]))));
}

/// The value of a LIMIT or an OFFSET. NULL is as if there were none.
pub fn row_count(count: Option<i64>, otherwise: usize) -> usize {
    let negative = |_| fail("LIMIT and OFFSET cannot be negative", "");
    count.map_or(otherwise, |count| count.try_into().unwrap_or_else(negative))
}

/// Of each run of rows that are the `same`, those at the positions in `kept`.
pub fn of_each<R: Copy>(rows: &[R], same: fn(&R, &R) -> bool, kept: Range<usize>) -> Vec<R> {
    rows.chunk_by(same).flat_map(|run| &run[kept.start.min(run.len())..kept.end.min(run.len())]).copied().collect()
}
