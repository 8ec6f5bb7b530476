//! A sum that takes only some bits of a word.

use crate::loops::{Binary, Kind, Name, Term};

/// Some bits of a word.
#[derive(Clone, Copy)]
pub struct Lane {
    pub word: Name,
    pub shift: u32,
    pub bits: u32,
}

/// A sum that is kept in a lane.
#[derive(Clone, Copy)]
pub struct Packed {
    pub lane: Lane,
    /// A lane cannot hold a negative number, so each value is raised by this much. The other lane counts them.
    pub raised: Option<(i128, Lane)>,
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
