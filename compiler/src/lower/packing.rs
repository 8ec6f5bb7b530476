//! Lets small sums and counts share a machine word. A row then costs one addition per word, and an array of groups
//! takes less of the cache.

use super::accumulator::{Accumulator, Input};
use super::nest::Nest;
use super::value::Value;
use crate::loops::{Binary, Kind, Name, Term};
use crate::plan::{Aggregate, Column, Expr, Op, Reducer, sum_bounds};

/// Some bits of a word.
#[derive(Clone, Copy)]
pub struct Lane {
    pub word: Name,
    pub shift: u32,
    bits: u32,
}

/// A sum that is kept in a lane.
#[derive(Clone, Copy)]
pub struct Packed {
    pub lane: Lane,
    /// A lane cannot hold a negative number, so each value is raised by this much. The other lane counts them.
    raised: Option<(i128, Lane)>,
}

/// What each row adds to a sum.
struct Addend {
    column: Column,
    value: Value,
    bounds: (i128, i128),
    bits: u32,
}

impl Lane {
    fn read(self, group: &Term) -> Term {
        let word = group.clone().field(self.word);
        let low = if self.shift == 0 { word } else { word.op(Binary::ShiftRight, self.shift as usize) };
        low.op(Binary::BitAnd, Term::Whole((1 << self.bits) - 1, None)).cast(Kind::I64)
    }
}

impl Packed {
    pub fn read(self, group: &Term) -> Term {
        let lower = |sum: Term, (by, count): (i128, Lane)| {
            sum.op(Binary::Minus, count.read(group).op(Binary::Times, Term::Whole(by, None)))
        };
        self.raised.into_iter().fold(self.lane.read(group), lower)
    }
}

/// The sums that share words, and what a row adds to each word.
#[derive(Default)]
pub struct Packing {
    pub accumulators: Vec<Accumulator>,
    pub words: Vec<(Name, Term)>,
    /// The word that counts the rows, so that it is 0 only in a group that has none.
    pub counter: Option<Name>,
}

impl Nest {
    fn addend(&mut self, (column, own): &(Column, Aggregate), most_rows: f64) -> Option<Addend> {
        let is_nullable = |column| self.slots.get(&column).is_none_or(|slot| slot.value.nullable);
        let is_read = |arg: &Expr| arg.as_column().is_some() || arg.op() == Some(Op::PerTuple);
        let value = match (own.reducer, &own.args[..], &own.filter) {
            (Reducer::Count, [], None) => Value::bounded(Term::Whole(1, Some(Kind::I64)), column.ty, Some((1, 1))),
            (Reducer::Sum, [arg], None) if is_read(arg) && !arg.is_nullable(&is_nullable) => self.value(arg),
            _ => return None,
        };
        let bounds = value.bounds?;
        let most = sum_bounds((0, bounds.1.max(0).checked_sub(bounds.0.min(0))?), most_rows)?.1;
        let bits = (i128::BITS - most.leading_zeros()).max(1);
        (bits <= 48).then_some(Addend { column: *column, value, bounds, bits })
    }

    pub fn pack(&mut self, aggregates: &[(Column, Aggregate)], input: Input) -> Packing {
        let mut addends: Vec<Addend> = aggregates.iter().filter_map(|own| self.addend(own, input.most_rows)).collect();
        addends.sort_by_key(|own| own.bounds != (1, 1));
        let has_count = addends.first().is_some_and(|first| first.bounds == (1, 1));
        addends.retain(|own| has_count || own.bounds.0 >= 0);
        let (mut packing, mut used, mut count) = (Packing::default(), Vec::<u32>::new(), None);
        if addends.len() < 2 {
            return packing;
        }
        for Addend { column, value, bounds, bits } in addends {
            let at = used.iter().position(|taken| taken + bits <= 64).unwrap_or(used.len());
            if at == used.len() {
                used.push(0);
                packing.words.push((self.name("sums"), 0.into()));
            }
            let (lane, by) = (Lane { word: packing.words[at].0, shift: used[at], bits }, -bounds.0.min(0));
            used[at] += bits;
            let own = value.to(&Kind::I64).op(Binary::Plus, Term::Whole(by, None)).cast(Kind::Code(64));
            let total = &mut packing.words[at].1;
            *total = own.op(Binary::Times, Term::Whole(1 << lane.shift, None)).op(Binary::Plus, total.clone());
            count = count.or(has_count.then_some(lane));
            let packed = Packed { lane, raised: count.filter(|_| by > 0).map(|count| (by, count)) };
            packing.accumulators.push(Accumulator::packed(column, packed, sum_bounds(bounds, input.most_rows)));
        }
        Packing { counter: count.map(|lane| lane.word), ..packing }
    }
}
