//! The types of the states, and what each asks of its record.

use super::{Checker, Outcome};
use crate::loops::calls::kind;
use crate::loops::{
    Arrangement, Associated, CODE_ROW, Class, Estimates, Item, Kind, Name, Record, Rounds, State, TARGET,
};

/// The runtime's record of when estimates are good enough.
pub fn target() -> Record {
    let fields = ["time", "error", "confidence", "interval"].map(|name| (name, kind!(Option[F64])));
    Record { name: TARGET, fields: fields.into(), is_group: true, methods: Vec::new() }
}

fn holding(class: Class, record: Name) -> Kind {
    if record == CODE_ROW { kind!(U32) } else { Kind::Record(record) }.within(class)
}

/// The type of a state while its pipeline fills it.
pub fn while_filled(state: &State) -> Kind {
    match state {
        State::Printed(_) => kind!(Chunk),
        State::Buffer { row, .. } | State::Partitioned { row, .. } => holding(Class::Vec, row),
        State::Top { row, .. } => holding(Class::Top, row),
        State::Total { group, .. } => Kind::Record(group),
        State::Hashed { group, .. } => holding(Class::Groups, group),
        State::Set { .. }
        | State::Dense { .. }
        | State::Latest { .. }
        | State::Rounds(_)
        | State::Findings { .. }
        | State::Estimates(_) => once_full(state),
    }
}

/// The type of a state as later pipelines see it.
pub fn once_full(state: &State) -> Kind {
    match state {
        State::Printed(_) => Kind::Usize,
        State::Set { .. } => kind!(Bitset),
        State::Buffer { row, then: Arrangement::Chained } => holding(Class::JoinTable, row),
        State::Partitioned { row, .. } => holding(Class::Partitioned, row),
        State::Dense { group, .. } => holding(Class::Dense, group),
        State::Findings { keys } => holding(Class::Findings, keys),
        State::Estimates(Estimates { keys, .. }) => holding(Class::Estimated, keys).within(Class::Vec),
        State::Buffer { row, .. }
        | State::Top { row, .. }
        | State::Latest { row }
        | State::Rounds(Rounds { row, .. })
        | State::Total { group: row, .. }
        | State::Hashed { group: row, .. } => holding(Class::Vec, row),
    }
}

impl Checker<'_> {
    /// Checks the terms of a state, and that its record has the functions by which the runtime arranges it.
    pub fn state(&mut self, state: &State) -> Outcome {
        use Associated::{Hash, Merge, Order, Prefix, Same};
        match state {
            State::Buffer { row, then: Arrangement::Sorted } => self.has(row, &[Prefix, Order]),
            State::Buffer { row, then: Arrangement::Chained } => self.has(row, &[Hash]),
            State::Buffer { row, then: Arrangement::Cut(kept) } => {
                self.expect(kept, &kind!(Range[Usize]))?;
                self.has(row, &[Prefix, Order, Same])
            }
            State::Partitioned { row, bucket, is_mixed, needs_sort, .. } => {
                self.expect(bucket, &Kind::function([Kind::Record(row)], Kind::Usize))?;
                self.has(row, if *needs_sort { &[Prefix, Order] } else { &[] })?;
                self.has(row, is_mixed.then_some(Same).as_slice())
            }
            State::Top { row, count } => {
                self.expect(count, &Kind::Usize)?;
                self.has(row, &[Order])
            }
            State::Total { group, .. } => self.has(group, &[Associated::Default, Merge]),
            State::Dense { group, counter, .. } => {
                counter.iter().try_for_each(|counter| self.field(&Kind::Record(group), counter).map(drop))?;
                self.has(group, &[Associated::Default, Merge])
            }
            State::Hashed { group, .. } => self.has(group, &[Same, Merge]),
            State::Rounds(rounds) => self.has(rounds.row, if rounds.is_distinct { &[Hash, Same] } else { &[] }),
            State::Estimates(estimates) => {
                self.expect(&estimates.target, &Kind::Record(TARGET))?;
                self.has(estimates.keys, &[Hash, Same])
            }
            State::Buffer { then: Arrangement::Kept, .. }
            | State::Printed(_)
            | State::Set { .. }
            | State::Latest { .. }
            | State::Findings { .. } => Ok(()),
        }
    }

    fn has(&mut self, record: Name, functions: &[Associated]) -> Outcome {
        functions.iter().try_for_each(|function| self.item(Item::Associated(record, *function), &[]).map(drop))
    }
}
