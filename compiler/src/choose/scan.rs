//! Chooses how stored rows are read: a whole table, or one fragment of an index.

use rqc_store::{IndexKey, Stored};

use super::draft::{Draft, Mode, Pullable};
use crate::error::{Error, Result};
use crate::physical::{Decoding, GroupMethod, Key, Pull, Representation, Scan, Source, Storage, can_seek};
use crate::plan::{self, Column, Expr};

/// Puts a scan's columns in reach. The first of its index's are equal to `keys`.
pub fn set_columns(draft: &mut Draft, storage: Storage, keys: &[Key]) {
    let keyed = storage.key_positions();
    for &(column, position) in &storage.scan.columns {
        match keyed.iter().zip(keys).find(|(at, _)| **at == position) {
            Some((_, key)) => draft.columns.set_to_key(column, &storage.coding(position), key),
            None => draft.columns.set(column, Representation::coded(storage.coding(position))),
        }
    }
}

pub fn table(draft: &mut Draft, scan: &plan::Scan, conditions: &[Expr]) -> Result<Scan> {
    let storage = Storage::of(scan)?;
    let is_sorted =
        |at: &usize| storage.index.map_or_else(|| can_seek(storage.table, *at), |index| index.key.first == *at);
    let sorted: Vec<usize> = (0..storage.table.columns.len()).filter(is_sorted).collect();
    Ok(range(draft, storage, Vec::new(), storage.table.rows as f64, &sorted, conditions))
}

/// The rows that pass the conditions, which give the index its key.
pub fn fragment(draft: &mut Draft, scan: &plan::Scan, mut conditions: Vec<Expr>) -> Result<Scan> {
    let storage = Storage::of(scan)?;
    let keyed =
        storage.index.and_then(|index| Some((index, take_key(draft, storage, index.key.first, &mut conditions)?)));
    let (index, key) = keyed.ok_or_else(|| Error::bug("a fragment join has no key"))?;
    let mut keys = vec![key];
    if index.offsets == Stored::Position {
        draft.sharing.work += draft.rows;
        let decoding = Decoding::Direct { is_batched: is_batched(draft, storage, &keys, draft.rows) };
        set_columns(draft, storage, &keys);
        return Ok(Scan {
            table: scan.clone(),
            keys,
            conditions: draft.tests(&conditions),
            decoding,
            row_number: None,
        });
    }
    keys.extend(index.key.then.and_then(|then| take_key(draft, storage, then, &mut conditions)));
    let (length, sorted) = match keys.len() {
        1 => (storage.table.statistics[index.key.first].mean_repeats, index.key.then),
        _ => (1.0, None),
    };
    Ok(range(draft, storage, keys, length, sorted.as_slice(), &conditions))
}

/// Takes from the conditions one that makes a column equal to something already in reach.
fn take_key(draft: &Draft, storage: Storage, position: usize, conditions: &mut Vec<Expr>) -> Option<Key> {
    let column = storage.scan.column_at(position)?;
    let columns: Vec<Column> = storage.scan.columns.iter().map(|(column, _)| *column).collect();
    let key = |condition: &Expr| condition.equated_with(column).filter(|key| !key.uses_any(&columns)).cloned();
    let (at, value) = conditions.iter().enumerate().find_map(|(at, condition)| Some((at, key(condition)?)))?;
    conditions.remove(at);
    Some(draft.columns.key(&value, &storage.coding(position), draft.rows, draft.tuning))
}

/// Whether each of so many lookups should ask for its row's memory and wait in a queue.
fn is_batched(draft: &Draft, storage: Storage, keys: &[Key], lookups: f64) -> bool {
    let keyed = &storage.key_positions()[..keys.len()];
    let reads_memory = storage.scan.columns.iter().any(|(_, at)| !keyed.contains(at) && storage.is_direct(*at));
    let origin = keys.first().and_then(|key| draft.columns.origin_in(&key.value, &storage.coding(keyed[0])));
    let is_in_order =
        origin.is_some_and(|origin| draft.rising.contains(&origin)) && lookups * 8.0 > storage.table.rows as f64;
    reads_memory && !is_in_order && draft.should_batch(lookups, storage.table.rows)
}

/// A loop over about `length` rows, within which the columns at `sorted` never fall.
fn range(
    draft: &mut Draft,
    storage: Storage,
    keys: Vec<Key>,
    length: f64,
    sorted: &[usize],
    conditions: &[Expr],
) -> Scan {
    let (starts, known_loops, is_walking) = (draft.rows, draft.sharing.loops.len(), draft.mode == Mode::Walking);
    let is_long = length >= draft.tuning.long_range && !is_walking;
    draft.open_loop(length.max(1.0));
    let decoding = if is_long || storage.has_column_groups() {
        draft.blocks = if draft.mode == Mode::Searching { draft.blocks } else { Some(draft.position()) };
        Decoding::Blocks { set: None, owned: None }
    } else {
        Decoding::Rows { is_batched: is_batched(draft, storage, &keys, starts), is_single: length <= 1.0 }
    };
    set_columns(draft, storage, &keys);
    let sorted = sorted.iter().filter_map(|at| storage.scan.column_at(*at));
    let sorted: Vec<Column> = sorted.filter(|column| draft.columns.get(*column).coding.is_some()).collect();
    draft.rising.extend(sorted.iter().filter(|_| is_long));
    draft.sharing.loops[known_loops..].iter_mut().for_each(|opened| opened.sorted.clone_from(&sorted));
    Scan { table: storage.scan.clone(), keys, conditions: draft.tests(conditions), decoding, row_number: None }
}

/// The scan in the order of a column other than its key, if the table is stored so, and that column.
fn reversed(scan: &plan::Scan, key: IndexKey) -> Option<(plan::Scan, Column)> {
    let table = &scan.relation.table;
    scan.columns.iter().filter(|(_, position)| *position != key.first).find_map(|&(column, position)| {
        let declared =
            table.indexes.iter().find(|index| index.declared && index.key.first == position).map(|index| index.key);
        let is_stored = declared.is_some() || can_seek(table, position);
        is_stored.then(|| (plan::Scan { index: declared, ..scan.clone() }, column))
    })
}

/// The way to pull a fragment join that comes right after an array of groups, if there is one.
pub fn pullable(draft: &Draft, scan: &plan::Scan, filters: &[Expr], conditions: &[Expr]) -> Option<Pullable> {
    let Source::Groups(factor) = draft.lone_source().filter(|_| draft.sharing.is_open)? else { return None };
    let GroupMethod::Array { codings, .. } = &factor.method else { return None };
    let (key, table) = (scan.index?, &scan.relation.table);
    let (column, rows) = (scan.column_at(key.first)?, table.rows as f64);
    let is_key =
        |test: &Expr| test.equated_with(column).and_then(Expr::as_column).is_some_and(|key| factor.keys == [key]);
    let (reversed, sorted) =
        reversed(scan, key).filter(|_| rows >= draft.tuning.pulled_rows && conditions.iter().any(is_key))?;
    let mut pulling = Draft::new(draft.tuning);
    pulling.mode = Mode::Searching;
    let scan = self::table(&mut pulling, &reversed, filters).ok()?;
    let length = rows / table.statistics[key.first].distinct.max(1) as f64;
    let key = pulling.columns.key(&column.into(), &codings[0], rows, draft.tuning);
    Some(Pullable { pull: Pull { scan, sorted, key, conditions: conditions.to_vec(), most_pushed: 0 }, rows, length })
}
