//! Chooses where groups are made: in an array if the keys have dense codes, in tiles of one, or in a hash table.

use std::rc::Rc;

use rqc_runtime::state::TILE;

use super::columns::Columns;
use super::draft::{Draft, Pullable};
use super::sharing::Sink;
use crate::physical::{self, Aggregation, Coding, Filling, GroupMethod, Position, Pull, Representation, Source};
use crate::plan::{self, Aggregate, Column, Plan};
use crate::tuning::Tuning;

/// The cost per key and per row of pushing to groups anywhere in an array.
const SCATTERED_PUSH: (f64, f64) = (8.0, 2.0);

/// An aggregation whose input is chosen, and whose state is not yet.
pub struct Grouping<'a, 't> {
    input: Draft<'t>,
    keys: &'a [Column],
    aggregates: Vec<(Column, Aggregate)>,
    most_rows: f64,
    /// Those of the keys, if they can index an array.
    codings: Option<Vec<Rc<Coding>>>,
}

/// An aggregation whose groups are stored, and its columns.
pub struct Grouped {
    pub aggregation: Aggregation,
    pub columns: Columns,
}

fn slots(codings: &[Rc<Coding>]) -> f64 {
    codings.iter().map(|coding| coding.slots() as f64).product()
}

fn marked(input: &Draft, aggregates: &[(Column, Aggregate)]) -> Vec<(Column, Aggregate)> {
    let mark = |(column, aggregate): &(Column, Aggregate)| {
        let args = aggregate
            .args
            .iter()
            .map(|arg| if aggregate.filter.is_some() { arg.clone() } else { input.marked(arg, false) });
        let filter = aggregate.filter.as_ref().map(|test| input.marked(test, true));
        (*column, Aggregate { args: args.collect(), filter, ..*aggregate })
    };
    aggregates.iter().map(mark).collect()
}

/// How an array of `slots` is filled, and what that means for the parts.
fn filling(input: &Draft, aggregates: &[(Column, Aggregate)], slots: f64, is_in_order: bool) -> (Filling, Sink) {
    let is_batched = !aggregates.is_empty() && !is_in_order && input.should_batch(input.rows, slots as usize);
    let is_ordered = aggregates.iter().any(|(column, aggregate)| aggregate.merges_in_order(column.ty));
    let filling = Filling { is_crowded: input.rows >= input.tuning.crowded * slots, is_batched };
    (filling, if is_ordered { Sink::ArrayPerPart(slots as usize) } else { Sink::Any })
}

impl<'a, 't> Grouping<'a, 't> {
    pub fn new(input: Draft<'t>, of: &Plan, keys: &'a [Column], aggregates: &[(Column, Aggregate)]) -> Self {
        let codings: Option<Vec<_>> = keys.iter().map(|key| input.columns.dense_coding(*key, input.tuning)).collect();
        let fits = |codings: &Vec<Rc<Coding>>| {
            !codings.is_empty() && input.tuning.prefers_array(codings.len(), slots(codings), input.rows)
        };
        let (codings, aggregates) = (codings.filter(fits), marked(&input, aggregates));
        Grouping { input, keys, aggregates, most_rows: of.most_in_group(keys), codings }
    }

    fn columns(&self) -> Columns {
        let (mut columns, input) = (Columns::default(), &self.input.columns);
        columns.copy(input, self.keys);
        for (key, coding) in self.keys.iter().zip(self.codings.iter().flatten()) {
            columns.set(*key, Representation::coded(coding.clone()));
        }
        for (column, aggregate) in &self.aggregates {
            columns.set(*column, input.of_aggregate(aggregate, column.ty, self.most_rows, self.keys.is_empty()));
        }
        columns
    }

    /// The origin of the first key's code, if that is a stored one which indexes the array.
    fn first_origin(&self) -> Option<Column> {
        self.input.columns.origin_in(&self.keys.first().copied()?.into(), self.codings.as_ref()?.first()?)
    }

    /// The way to pull the rows, if it meets them in the order of the first key. Pushing costs so much per key of the
    /// factor, and per row.
    fn take_pull(&mut self, (per_key, per_row): (f64, f64)) -> Option<Pull> {
        let origin = self.first_origin();
        let Pullable { pull, rows, length } =
            self.input.pull.take().filter(|pullable| Some(pullable.pull.sorted) == origin)?;
        Some(Pull { most_pushed: (rows * self.input.tuning.pull_cost / (per_key + per_row * length)) as usize, ..pull })
    }

    fn finish(self, method: GroupMethod, pull: Option<Pull>, sink: Sink) -> Aggregation {
        let Grouping { input, keys, aggregates, most_rows, .. } = self;
        Aggregation { input: input.finish(sink), keys: keys.to_vec(), aggregates, most_rows, method, pull }
    }

    pub fn store(mut self) -> Grouped {
        let (columns, pull) = (self.columns(), self.take_pull(SCATTERED_PUSH));
        let (method, sink) = match self.codings.clone() {
            Some(codings) => {
                let is_in_order = self.first_origin().is_some_and(|origin| self.input.rising.contains(&origin));
                let (filling, sink) = filling(&self.input, &self.aggregates, slots(&codings), is_in_order);
                (GroupMethod::Array { codings, filling }, sink)
            }
            None if self.keys.is_empty() => (GroupMethod::Total, Sink::Any),
            None => (GroupMethod::Hash, Sink::HashedGroups),
        };
        Grouped { aggregation: self.finish(method, pull, sink), columns }
    }

    /// The loop that is sorted by the one key, and the number of tiles, if tiles pay.
    fn sorted_loop(&self) -> Option<(Position, Column, Rc<Coding>, usize)> {
        let ([coding], origin, tuning) = (&self.codings.as_ref()?[..], self.first_origin()?, self.input.tuning) else {
            return None;
        };
        let tiles = coding.slots().div_ceil(TILE);
        let chosen = self.input.sharing.loops.iter().find(|candidate| {
            let seeking = (candidate.starts * tuning.tile_seek + candidate.work_before) * tiles as f64;
            candidate.sorted.contains(&origin) && tiles as f64 > tuning.least_tiles && seeking <= 2.0 * candidate.turns
        })?;
        Some((chosen.at, origin, coding.clone(), tiles))
    }

    /// A pipeline that starts with each group.
    pub fn read(mut self, expected: f64) -> Draft<'t> {
        let tuning = self.input.tuning;
        let Some((at, column, coding, tiles)) = self.sorted_loop() else { return self.store().read(tuning, expected) };
        let mut draft = Draft::new(tuning);
        (draft.columns, draft.sharing.work, draft.rising) =
            (self.columns(), self.input.sharing.work, self.keys.to_vec());
        draft.open_loop(tiles as f64);
        (draft.sharing.is_open, draft.sharing.most_parts) = (false, tiles);
        draft.sharing.work += expected;
        let pull = self.take_pull((tuning.tile_seek * tiles as f64, 1.0)).filter(|_| at <= 1);
        draft.with_source(Source::Groups(
            self.finish(GroupMethod::Tiles { coding, at, column }, pull, Sink::Whole).into(),
        ))
    }
}

impl Grouped {
    pub fn read(self, tuning: &Tuning, expected: f64) -> Draft<'_> {
        reader(&self.aggregation, self.columns, tuning, expected).with_source(Source::Groups(self.aggregation.into()))
    }
}

/// A pipeline over stored groups, which has no source yet.
pub fn reader<'t>(aggregation: &Aggregation, columns: Columns, tuning: &'t Tuning, expected: f64) -> Draft<'t> {
    let mut draft = if aggregation.keys.is_empty() { Draft::new(tuning) } else { Draft::looping(tuning, expected) };
    if let GroupMethod::Array { .. } = aggregation.method {
        draft.rising.push(aggregation.keys[0]);
    }
    draft.columns = columns;
    draft
}

pub fn sets<'t>(mut input: Draft<'t>, sets: &plan::Sets, expected: f64) -> Draft<'t> {
    let (tuning, count) = (input.tuning, sets.sets.len());
    let of_set =
        |set: &Vec<Column>| set.iter().map(|key| input.columns.dense_coding(*key, tuning)).collect::<Option<Vec<_>>>();
    let codings: Option<Vec<Vec<Rc<Coding>>>> = sets.sets.iter().map(of_set).collect();
    let size = |all: &[Vec<Rc<Coding>>]| all.iter().map(|codings| slots(codings)).sum::<f64>();
    let codings = codings.filter(|all| tuning.prefers_array(count.max(2), size(all), input.rows));
    input.rows *= count as f64;
    input.sharing.work += input.rows;

    let most_rows = sets.sets.iter().map(|keys| sets.input.most_in_group(keys)).fold(0.0, f64::max);
    let mut draft = Draft::looping(tuning, expected);
    draft.columns.copy(&input.columns, &sets.keys());
    for (key, coding) in sets.sets.iter().flatten().zip(codings.iter().flatten().flatten()) {
        draft.columns.set(*key, Representation::coded(coding.clone()));
    }
    draft.columns.set(sets.which, Representation::plain(Some((0, count as i128 - 1)), false));
    for (column, aggregate) in &sets.aggregates {
        draft.columns.set(*column, input.columns.of_aggregate(aggregate, column.ty, most_rows, false));
    }
    let (array, sink) = match codings {
        Some(codings) => {
            let (filling, sink) = filling(&input, &sets.aggregates, size(&codings), false);
            (Some((codings, filling)), sink)
        }
        None => (None, Sink::HashedGroups),
    };
    let aggregates = marked(&input, &sets.aggregates);
    let sets = plan::Sets { input: input.finish(sink), sets: sets.sets.clone(), which: sets.which, aggregates };
    draft.with_source(Source::Sets(physical::Sets { sets, most_rows, array }.into()))
}
