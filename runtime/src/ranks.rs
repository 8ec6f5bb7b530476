//! Lets sorted lists of rows be intersected as the fragments of an index are.

use std::cmp::Ordering;
use std::ops::Range;

use rqc_values::Key;

use crate::block::BLOCK;
use crate::failure::fail;
use crate::storage::Ua;

/// The rows for which `order` says that they are equal to what is sought.
#[inline]
pub fn equal_range<R>(rows: &[R], order: impl Fn(&R) -> Ordering) -> Range<usize> {
    let start = rows.partition_point(|row| order(row).is_lt());
    start..start + rows[start..].partition_point(|row| order(row).is_eq())
}

/// Each list as a column of codes: its values' ranks among those of all the lists. The codes are kept until the
/// program ends.
pub fn common_ranks<T: Key, const N: usize>(lists: [Vec<T>; N]) -> [Ua<u32>; N] {
    let mut all = lists.concat();
    if all.len() >= u32::MAX as usize {
        fail("the sides of an intersection have more than four billion rows", "");
    }
    all.sort_unstable_by(|a, b| a.order(*b));
    all.dedup_by(|a, b| a.same(*b));
    lists.map(|list| {
        let rank = |value: &T| all.partition_point(|other| other.order(*value).is_lt()) as u32;
        let mut codes: Vec<u32> = list.iter().map(rank).collect();
        codes.resize(list.len().next_multiple_of(BLOCK), 0);
        Ua(rqc_values::keep_owned(codes).as_slice())
    })
}
