//! Functions of lists. The first item is at 1, and a negative position counts from the end.

use crate::format::excerpt;
use crate::{Fault, FromValue, Key, List, Type, Value, format, keep_list, keep_with};

/// One wrong argument should give an error, and not take all memory.
const MOST_GENERATED: i128 = 1 << 26;

type Item = Value<'static>;

fn present(list: List) -> impl Iterator<Item = Item> {
    list.iter().copied().filter_map(Item::from_value)
}

/// From 0, and perhaps outside the list.
#[inline]
fn index(list: List, position: i64) -> i64 {
    if position < 0 { len(list) + position } else { position - 1 }
}

#[inline]
pub fn len(list: List) -> i64 {
    list.len() as i64
}

pub fn count(list: List) -> i64 {
    present(list).count() as i64
}

#[inline]
pub fn extract(list: List, position: i64) -> Option<Item> {
    Item::from_value(*list.get(usize::try_from(index(list, position)).ok()?)?)
}

#[inline]
pub fn first(list: List) -> Option<Item> {
    extract(list, 1)
}

#[inline]
pub fn last(list: List) -> Option<Item> {
    extract(list, -1)
}

/// Both ends are included.
pub fn slice(list: List, first: i64, last: i64) -> List {
    let end = (index(list, last) + 1).clamp(0, len(list));
    &list[index(list, first).clamp(0, end) as usize..end as usize]
}

pub fn position(list: List, item: Item) -> Option<i64> {
    list.iter().position(|held| held.same(item)).map(|index| index as i64 + 1)
}

pub fn position_of_null(list: List) -> Option<i64> {
    list.iter().position(|held| matches!(held, Value::Null)).map(|index| index as i64 + 1)
}

pub fn contains(list: List, item: Item) -> bool {
    position(list, item).is_some()
}

pub fn has_any(list: List, items: List) -> bool {
    present(items).any(|item| contains(list, item))
}

pub fn has_all(list: List, items: List) -> bool {
    present(items).all(|item| contains(list, item))
}

pub fn concat(first: List, second: List) -> List {
    keep_list([first, second].concat())
}

pub fn reverse(list: List) -> List {
    keep_list(list.iter().rev().copied().collect())
}

fn sorted(list: List) -> Vec<Item> {
    let mut items = list.to_vec();
    items.sort_by(|a, b| a.order(*b));
    items
}

pub fn sort(list: List) -> List {
    keep_list(sorted(list))
}

/// NULLs stay last.
pub fn reverse_sort(list: List) -> List {
    let mut items = sorted(list);
    items[..count(list) as usize].reverse();
    keep_list(items)
}

pub fn sort_in(list: List, direction: &str) -> Result<List, Fault> {
    match direction.trim().to_ascii_uppercase().as_str() {
        "ASC" => Ok(sort(list)),
        "DESC" => Ok(reverse_sort(list)),
        _ => Err(Fault(format!("a list is sorted 'ASC' or 'DESC', not {}", excerpt(direction)))),
    }
}

fn sorted_set(list: List) -> Vec<Item> {
    let mut items = sorted(list);
    items.truncate(count(list) as usize);
    items.dedup_by(|a, b| a.same(*b));
    items
}

pub fn distinct(list: List) -> List {
    keep_list(sorted_set(list))
}

pub fn unique(list: List) -> i64 {
    sorted_set(list).len() as i64
}

pub fn min(list: List) -> Option<Item> {
    present(list).min_by(|a, b| a.order(*b))
}

pub fn max(list: List) -> Option<Item> {
    present(list).max_by(|a, b| a.order(*b))
}

/// Fewer than 2^64 items of 64 bits cannot overflow.
pub fn sum_of_integers(list: List) -> Option<i128> {
    present(list).filter_map(i128::from_value).reduce(|sum, item| sum + item)
}

/// Of DECIMALs, or of integers of 128 bits.
pub fn exact_sum(list: List) -> Result<Option<i128>, Fault> {
    let sum = present(list).filter_map(i128::from_value).try_fold(0, i128::checked_add);
    Ok(Some(sum.ok_or_else(|| Fault("overflow in list_sum".into()))?).filter(|_| count(list) > 0))
}

pub fn sum(list: List) -> Option<f64> {
    present(list).filter_map(f64::from_value).reduce(|sum, item| sum + item)
}

pub fn avg_of_integers(list: List) -> Option<f64> {
    Some(sum_of_integers(list)? as f64 / count(list) as f64)
}

pub fn avg(list: List) -> Option<f64> {
    Some(sum(list)? / count(list) as f64)
}

/// For the items that can be written without their type: texts, integers and doubles.
pub fn join(list: List, separator: &str) -> Option<&'static str> {
    let write = |out: &mut String| {
        for (index, item) in present(list).enumerate() {
            out.push_str(if index > 0 { separator } else { "" });
            format::write(out, item, Type::BigInt);
        }
    };
    (list.is_empty() || count(list) > 0).then(|| keep_with(write))
}

fn steps(start: i64, stop: i128, step: i64) -> Result<List, Fault> {
    let (start, step) = (i128::from(start), i128::from(step));
    let count = (stop - start + step - step.signum()).checked_div(step).unwrap_or(0);
    if count > MOST_GENERATED {
        return Err(Fault(format!("overflow: a list of {count} numbers is too long; use range in FROM")));
    }
    Ok(keep_list((0..count).map(|index| Value::Int(start + index * step)).collect()))
}

pub fn range_to(stop: i64) -> Result<List, Fault> {
    range_by(0, stop, 1)
}

pub fn range(start: i64, stop: i64) -> Result<List, Fault> {
    range_by(start, stop, 1)
}

pub fn range_by(start: i64, stop: i64, step: i64) -> Result<List, Fault> {
    steps(start, stop.into(), step)
}

pub fn series_to(last: i64) -> Result<List, Fault> {
    series_by(0, last, 1)
}

pub fn series(first: i64, last: i64) -> Result<List, Fault> {
    series_by(first, last, 1)
}

pub fn series_by(first: i64, last: i64, step: i64) -> Result<List, Fault> {
    steps(first, i128::from(last) + i128::from(step.signum()), step)
}
