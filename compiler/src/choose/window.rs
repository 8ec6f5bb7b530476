//! Chooses how a window finds the rows of a partition.

use super::draft::Draft;
use super::sharing::{Division, Sink};
use crate::physical::{self, Decoding, Operator, Source, States, StreamedWindow};
use crate::plan::{Column, Way, Window};

/// `carried` are the input's columns that are used above the window.
pub fn window<'t>(mut input: Draft<'t>, window: &Window, carried: Vec<Column>) -> Draft<'t> {
    let (tuning, most_rows) = (input.tuning, window.input.most_rows());
    let results: Vec<_> = window
        .calls
        .iter()
        .map(|(column, call)| (*column, input.columns.of_call(call, column.ty, most_rows)))
        .collect();
    if window.way != Way::Sorted {
        input.keep_order();
    }
    let (partition, calls) = (window.partition.clone(), window.calls.clone());
    let mut draft = if window.way == Way::Streamed && keep_partitions(&mut input, &partition) {
        let states = states(&input, &partition);
        input.push(Operator::Window(StreamedWindow { partition, calls, most_rows, states }.into()));
        // The states must see every row, so no later test may join those of the scan.
        input.blocks = None;
        input
    } else {
        let slots =
            |key: &Column| input.columns.get(*key).coding.map_or(f64::INFINITY, |coding| coding.slots().max(1) as f64);
        let is_hashed = !partition.is_empty() && partition.iter().map(slots).product::<f64>() > tuning.exact_buckets;
        let mut draft = Draft::looping(tuning, window.input.rows());
        draft.keep_order();
        draft.sharing.division = Division::Arranged(partition.clone());
        draft.columns.copy(&input.columns, &carried);
        let window =
            Window { input: input.finish(Sink::Any), partition, order: window.order.clone(), way: window.way, calls };
        draft.with_source(Source::Window(physical::Window { window, carried, most_rows, is_hashed }.into()))
    };
    results.into_iter().for_each(|(column, result)| draft.columns.set(column, result));
    draft
}

fn states(input: &Draft, partition: &[Column]) -> States {
    match partition {
        [] => States::One,
        [key] if let Some(coding) = input.columns.dense_coding(*key, input.tuning) => {
            if coding.slots() as f64 <= input.tuning.eager_states {
                States::Array(coding)
            } else {
                States::LazyArray(coding)
            }
        }
        _ => States::Hash,
    }
}

/// Makes one part meet all the rows of a partition, unless the parts are already divided otherwise.
fn keep_partitions(draft: &mut Draft, partition: &[Column]) -> bool {
    let covers = |keys: &[Column]| keys.iter().all(|key| partition.contains(key));
    draft.sharing.division = match draft.sharing.division.clone() {
        Division::Codes(key, _) => return covers(&[key]),
        Division::Partitions(keys) => return covers(&keys),
        Division::Arranged(keys) if covers(&keys) && !keys.is_empty() => Division::Partitions(keys),
        Division::Arranged(_) | Division::Rows => {
            draft.sharing.loops.clear();
            let parts = (draft.sharing.work / draft.tuning.turns_per_part).min(draft.tuning.most_owners) as usize;
            let owned = partition.iter().find(|key| parts > 1 && divide_codes(draft, **key));
            owned.map_or(Division::Partitions(Vec::new()), |key| Division::Codes(*key, parts))
        }
    };
    true
}

/// Gives each part the rows of some codes of a column, if a scan can tell those a block at a time.
fn divide_codes(draft: &mut Draft, column: Column) -> bool {
    if draft.columns.get(column).coding.is_some_and(|coding| coding.dense && coding.slots() > 1)
        && let Some((scan, column)) = draft.blocks_with(draft.columns.origin(column))
        && let Decoding::Blocks { owned, .. } = &mut scan.decoding
    {
        *owned = Some(column);
        return true;
    }
    false
}
