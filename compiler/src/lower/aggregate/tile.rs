//! Aggregation a tile of keys at a time, for a key that one of the loops meets in rising order.
//!
//! That loop is cut to the tile by seeking. The tile's groups stay in the processor's cache, threads own whole tiles
//! and merge nothing, and the finished groups flow on to the next operator without being stored.

use rqc_runtime::state::TILE;

use super::accumulator::Accumulator;
use super::groups::{Grouping, keyless_record};
use crate::error::Result;
use crate::loops::{Binary, Call, Item, Kind, Name, Step, Term};
use crate::lower::assembler::Assembler;
use crate::lower::code::Code;
use crate::lower::scope::Scope;
use crate::physical::{Coding, Split};

/// A pipeline within its loop over tiles.
pub struct Tiles<'a> {
    grouping: Grouping<'a>,
    coding: &'a Coding,
    groups: Name,
    first: Term,
}

impl<'a> Tiles<'a> {
    pub fn open(scope: &mut Scope, grouping: Grouping<'a>, coding: &'a Coding, split: Option<Split>) -> Tiles<'a> {
        let tile = scope.body.each_below("tile", coding.slots().div_ceil(TILE).into(), split);
        let first = scope.body.bind("first", tile.op(Binary::Times, TILE));
        Tiles { grouping, coding, groups: scope.body.name("tile groups"), first }
    }

    /// The codes of the current tile.
    pub fn codes(&self) -> Term {
        self.first.clone().op(Binary::Until, self.first.clone().op(Binary::Plus, TILE))
    }

    /// Adds the current row to its group.
    pub fn fill(&self, scope: &mut Scope) -> Result<Vec<Accumulator>> {
        let find =
            Term::Var(self.groups).method(Call::Entry, [scope.code_by(self.grouping.keys[0], self.coding)?.slot()]);
        let packing = self.grouping.pack(scope);
        Ok(self.grouping.accumulate(scope, find, Some(packing)))
    }

    /// Runs the `filling` steps, and then loops over the tile's groups.
    pub fn drain(self, assembler: &mut Assembler, scope: &mut Scope, filling: Vec<Step>, accumulators: &[Accumulator]) {
        let record = Kind::Record(keyless_record(assembler, accumulators));
        scope.body.declare_local(self.groups, Term::generic(Item::TileDefault, record, []));
        scope.body.push(Step::Nest(filling));
        let (slot, group) = (scope.body.name("slot"), scope.body.name("group"));
        scope.body.push(Step::For {
            names: vec![slot, group],
            over: Term::Var(self.groups).method(Call::Drain, []),
            rare: false,
        });
        let code = self.first.op(Binary::Plus, Term::Var(slot)).cast(Kind::Code(32));
        scope.set_code(self.grouping.keys[0], Code::new(code, self.coding.clone().into()));
        accumulators.iter().for_each(|each| scope.set_value(each.column, each.result(&Term::Var(group))));
    }
}
