//! Chooses the number of parts of a pipeline, and the loop that they divide.

use crate::physical::{Position, Split};
use crate::plan::Column;
use crate::tuning::Tuning;

pub struct Sharing {
    /// The expected turns of all loops so far.
    pub work: f64,
    /// The loops that could be split, outermost first.
    pub loops: Vec<Loop>,
    /// Whether a loop that starts now can join them.
    pub is_open: bool,
    pub division: Division,
    pub most_parts: usize,
}

pub struct Loop {
    pub at: Position,
    /// How often it is expected to start, and to turn in all.
    pub starts: f64,
    pub turns: f64,
    /// The work of the loops around it, which each part repeats.
    pub work_before: f64,
    /// The columns whose codes never fall within it.
    pub sorted: Vec<Column>,
}

/// What the parts of a pipeline divide between them.
#[derive(Clone)]
pub enum Division {
    /// The turns of a loop.
    Rows,
    /// The same, where the first loop reads the rows of a window that is partitioned by these columns.
    Arranged(Vec<Column>),
    /// Those partitions, each whole. With no columns, there is one part.
    Partitions(Vec<Column>),
    /// The codes of a column, between so many parts.
    Codes(Column, usize),
}

/// What the rows of a pipeline end in, as far as that limits its parts.
#[derive(Clone, Copy)]
pub enum Sink {
    Any,
    HashedGroups,
    /// An array of so many groups, of which each part has its own.
    ArrayPerPart(usize),
    /// Something that one part must fill.
    Whole,
}

impl Default for Sharing {
    fn default() -> Sharing {
        Sharing { work: 0.0, loops: Vec::new(), is_open: true, division: Division::Rows, most_parts: usize::MAX }
    }
}

impl Sharing {
    pub fn add_loop(&mut self, at: Position, starts: f64, turns: f64, may_be_split: bool) {
        if self.is_open && may_be_split {
            self.loops.push(Loop { at, starts, turns, work_before: self.work, sorted: Vec::new() });
        }
        self.work += turns;
    }

    pub fn keep_order(&mut self) {
        self.loops.truncate(1);
        self.is_open = false;
    }

    pub fn divide(&self, sink: Sink, tuning: &Tuning) -> (usize, Option<Split>) {
        let most = match (sink, &self.division) {
            (Sink::Whole, _) => 1.0,
            (_, Division::Codes(_, parts)) => return (*parts, None),
            (Sink::HashedGroups, _) => tuning.most_hashed_parts,
            (Sink::ArrayPerPart(slots), _) => match self.work / slots as f64 {
                ..3.0 => 1.0,
                merges => (merges / 8.0).max(2.0).min(tuning.most_parts).log2().floor().exp2(),
            },
            (Sink::Any, _) => tuning.most_parts,
        };
        let parts = ((self.work / tuning.turns_per_part).min(most) as usize).min(self.most_parts);
        if parts <= 1 || self.loops.is_empty() {
            return (1, None);
        }
        // An inner loop with long ranges evens out skew best, if repeating the loops around it costs little.
        let enough = 4.0 * parts as f64;
        let is_long = |candidate: &Loop| {
            candidate.work_before <= tuning.repeated_turns && candidate.work_before.max(1.0) * enough <= candidate.turns
        };
        let inner = self.loops.iter().rposition(is_long);
        let chosen = inner.or_else(|| self.loops.iter().position(|candidate| candidate.turns >= enough)).unwrap_or(0);
        let keeps_partitions = matches!(self.division, Division::Partitions(_));
        (parts, Some(Split { at: self.loops[chosen].at, is_inner: chosen > 0, keeps_partitions }))
    }
}
