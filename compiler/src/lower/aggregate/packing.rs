//! Lets small sums and counts share a machine word. A row then costs one addition per word, and an array of groups
//! takes less of the cache.

use super::accumulator::{Accumulator, Input};
use super::lane::{Lane, Packed};
use crate::loops::{Binary, Kind, Name, Term};
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::plan::{Aggregate, Column, Expr, Op, Reducer, sum_bounds};

/// What each row adds to a sum.
struct Addend {
    column: Column,
    value: Value,
    bounds: (i128, i128),
    bits: u32,
}

/// The sums that share words, and what a row adds to each word.
#[derive(Default)]
pub struct Packing {
    pub accumulators: Vec<Accumulator>,
    pub words: Vec<(Name, Term)>,
    /// The word that counts the rows, so that it is 0 only in a group that has none.
    pub counter: Option<Name>,
}

fn addend(scope: &mut Scope, (column, aggregate): &(Column, Aggregate), most_rows: f64) -> Option<Addend> {
    let is_nullable = |column| scope.slots.get(&column).is_none_or(|slot| slot.value.nullable);
    let is_read = |arg: &Expr| arg.as_column().is_some() || arg.op() == Some(Op::PerTuple);
    let value = match (aggregate.reducer, &aggregate.args[..], &aggregate.filter) {
        (Reducer::Count, [], None) => Value::bounded(Term::Whole(1, Some(Kind::I64)), column.ty, Some((1, 1))),
        (Reducer::Sum, [arg], None) if is_read(arg) && !arg.is_nullable(&is_nullable) => scope.value(arg),
        _ => return None,
    };
    let bounds = value.bounds?;
    let most = sum_bounds((0, bounds.1.max(0).checked_sub(bounds.0.min(0))?), most_rows)?.1;
    let bits = (i128::BITS - most.leading_zeros()).max(1);
    (bits <= 48).then_some(Addend { column: *column, value, bounds, bits })
}

pub fn pack(scope: &mut Scope, aggregates: &[(Column, Aggregate)], input: Input) -> Packing {
    let mut addends: Vec<Addend> =
        aggregates.iter().filter_map(|aggregate| addend(scope, aggregate, input.most_rows)).collect();
    addends.sort_by_key(|addend| addend.bounds != (1, 1));
    let has_count = addends.first().is_some_and(|first| first.bounds == (1, 1));
    addends.retain(|addend| has_count || addend.bounds.0 >= 0);
    let (mut packing, mut used, mut count) = (Packing::default(), Vec::<u32>::new(), None);
    if addends.len() < 2 {
        return packing;
    }
    for Addend { column, value, bounds, bits } in addends {
        let at = used.iter().position(|taken| taken + bits <= 64).unwrap_or(used.len());
        if at == used.len() {
            used.push(0);
            packing.words.push((scope.body.name("sums"), 0.into()));
        }
        let (lane, by) = (Lane { word: packing.words[at].0, shift: used[at], bits }, -bounds.0.min(0));
        used[at] += bits;
        let raised = value.to(&Kind::I64).op(Binary::Plus, Term::Whole(by, None)).cast(Kind::Code(64));
        let total = &mut packing.words[at].1;
        *total = raised.op(Binary::Times, Term::Whole(1 << lane.shift, None)).op(Binary::Plus, total.clone());
        count = count.or(has_count.then_some(lane));
        let packed = Packed { lane, raised: count.filter(|_| by > 0).map(|count| (by, count)) };
        packing.accumulators.push(Accumulator::packed(column, packed, sum_bounds(bounds, input.most_rows)));
    }
    Packing { counter: count.map(|lane| lane.word), ..packing }
}
