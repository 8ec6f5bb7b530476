//! Aggregation a tile of keys at a time, for a key that one of the loops meets in rising order.
//!
//! That loop is cut to the tile by seeking. The tile's groups stay in the processor's cache, threads own whole tiles
//! and merge nothing, and the finished groups flow on to the next operator without being stored.

use rqc_runtime::state::TILE;

use super::Lowering;
use super::aggregate::Grouping;
use super::coding::Code;
use super::nest::Nest;
use super::row::Row;
use crate::loops::{Binary, Call, Item, Kind, Step, Term};

/// Seeking the two ends of a tile costs about as much as reading this many rows.
const SEEK: f64 = 100.0;

/// A column whose codes never fall within a loop.
#[derive(Clone)]
pub struct Sorted {
    pub code: Term,
    pub reader: Term,
}

impl Grouping<'_> {
    /// The loop that is sorted by the key, and the key's reader there, if tiles pay.
    pub fn sorted_loop(&self) -> Option<(usize, Term, Code)> {
        let [key] = &self.codes.as_ref()?[..] else { return None };
        let tiles = key.coding.slots().div_ceil(TILE) as f64;
        self.nest.loops.iter().enumerate().find_map(|(at, own)| {
            let sorted = own.sorted.iter().find(|sorted| sorted.code == key.term)?;
            let pays = tiles > 2.0 && (own.starts * SEEK + own.work_before) * tiles <= 2.0 * own.turns;
            pays.then(|| (at, sorted.reader.clone(), key.clone()))
        })
    }
}

impl Lowering {
    pub fn group_by_tiles(
        &mut self,
        mut grouping: Grouping,
        (at, reader, key): (usize, Term, Code),
        expected: f64,
    ) -> Nest {
        let [array, first, slot, group] =
            ["tile groups", "first", "slot", "group"].map(|name| grouping.nest.name(name));
        let find = Term::Var(array).method(Call::Entry, [key.slot()]);
        let (pull, accumulators) = (grouping.take_pull(), grouping.accumulate(find));
        let (record, mut nest) = (self.group_record(&Row::default(), &accumulators), grouping.nest);
        nest.locals.push((array, Term::generic(Item::TileDefault, Kind::Record(record), [])));

        let (mut filling, loops) = (std::mem::take(&mut nest.steps), std::mem::take(&mut nest.loops));
        let codes = Term::Var(first).op(Binary::Until, Term::Var(first).op(Binary::Plus, TILE));
        let mut narrow = |steps: &mut [Step], range_at: usize, reader: Term| {
            let cursor = nest.local("tile cursor", Term::call(Item::CursorNew, [reader]));
            Nest::change_range(steps, range_at, |rows| cursor.method(Call::Narrow, [rows, codes.clone()]));
        };
        narrow(&mut filling, loops[at].range_at, reader);
        let tiles = key.coding.slots().div_ceil(TILE);
        let filling = match pull.filter(|pull| loops[at].range_at < pull.resume) {
            Some(mut pull) => {
                narrow(&mut pull.steps, 0, pull.sorted.reader.clone());
                pull.or_push(&mut nest, filling, (SEEK * tiles as f64, 1.0))
            }
            None => Step::Nest(filling),
        };

        (nest.factor, nest.selection) = (None, None);
        nest.rows = 1.0;
        let range = nest.range("tiles", Term::from(0).op(Binary::Until, tiles), tiles as f64);
        (nest.may_share, nest.most_parts) = (false, tiles);
        let tile = nest.each("tile", range, false);
        nest.steps.push(Step::Let(first, tile.op(Binary::Times, TILE)));
        nest.steps.push(filling);
        let over = Term::Var(array).method(Call::Drain, []);
        nest.steps.push(Step::For { names: vec![slot, group], over, rare: false });
        nest.work += expected;
        let code = Term::Var(first).op(Binary::Plus, Term::Var(slot)).cast(Kind::Code(32));
        nest.set_code(grouping.keys[0], Code::new(code, key.coding));
        nest.rising.extend(nest.code(&grouping.keys[0].into()).map(|code| code.term));
        accumulators.iter().for_each(|own| nest.set_value(own.column, own.result(&Term::Var(group))));
        nest
    }
}
