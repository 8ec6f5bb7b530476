//! Chooses the loop of a pipeline that threads share, and the number of parts.

use super::nest::Nest;
use super::pull::Pull;
use super::tile::Sorted;
use crate::loops::{Call, Name, PART, Pipeline, State, Step, Term};
use crate::plan::Column;

/// A part should be worth starting a thread for.
const TURNS_PER_PART: f64 = 16_000.0;
/// The loops around the shared one may turn this often.
const FEW_TURNS: f64 = 4096.0;
const MOST_PARTS: f64 = 64.0;
/// Each part of a hash aggregation hands over all its groups, so few parts are better.
const MOST_HASHED_PARTS: f64 = 16.0;

/// The cost per key and per row of pushing to groups anywhere in an array.
const SCATTERED_PUSH: (f64, f64) = (8.0, 2.0);

/// Each part that owns some keys reads the key of every row, so few parts are better.
const MOST_OWNERS: f64 = 4.0;

/// What the parts of a pipeline divide between them.
#[derive(Clone)]
pub enum Sharing {
    /// The turns of a loop.
    Rows,
    /// The same, where the first loop reads the rows of a window: this state, partitioned by these columns.
    Arranged(Term, Vec<Column>),
    /// All the rows that agree on these columns meet in one part.
    Partitions(Vec<Column>),
    /// The same, because each of so many parts takes the rows of some codes of this column.
    Codes(Column, usize),
}

pub struct Loop {
    /// The step that names its range.
    pub range_at: usize,
    /// How often it is expected to start, and to turn in all.
    pub starts: f64,
    pub turns: f64,
    /// The work of the loops around it, which each part repeats.
    pub work_before: f64,
    pub sorted: Vec<Sorted>,
    /// The state whose partitions a part's share must not cut.
    pub aligned_to: Option<Term>,
}

impl Nest {
    /// Names the range of the loop that comes next, which is expected to turn `length` times.
    pub fn range(&mut self, name: &str, range: Term, length: f64) -> Term {
        let (name, starts) = (self.name(name), self.rows);
        self.rows *= length;
        if self.may_share {
            let (range_at, work_before) = (self.steps.len(), self.work);
            self.loops.push(Loop {
                range_at,
                starts,
                turns: self.rows,
                work_before,
                sorted: Vec::new(),
                aligned_to: None,
            });
        }
        self.work += self.rows;
        self.steps.push(Step::Let(name, range));
        Term::Var(name)
    }

    /// Replaces the range of a loop by a function of itself.
    pub fn change_range(steps: &mut [Step], range_at: usize, change: impl FnOnce(Term) -> Term) {
        if let Step::Let(_, range) = &mut steps[range_at] {
            *range = change(range.clone());
        }
    }

    /// Makes the parts, one after the other, meet the rows in their order.
    pub fn keep_order(&mut self) {
        self.loops.truncate(1);
        (self.may_share, self.pull, self.factor) = (false, None, None);
    }

    /// Makes one part meet all the rows of a partition, in their order, unless the parts are already cut otherwise.
    pub fn own_partitions(&mut self, partition: &[Column]) -> bool {
        let covers = |keys: &[Column]| keys.iter().all(|key| partition.contains(key));
        self.keep_order();
        self.sharing = match self.sharing.clone() {
            Sharing::Codes(key, _) => return covers(&[key]),
            Sharing::Partitions(keys) => return covers(&keys),
            Sharing::Arranged(state, keys) if covers(&keys) && !keys.is_empty() => {
                self.loops.iter_mut().for_each(|own| own.aligned_to = Some(state.clone()));
                Sharing::Partitions(keys)
            }
            _ => {
                self.loops.clear();
                let parts = (self.work / TURNS_PER_PART).min(MOST_OWNERS) as usize;
                let owned = partition.iter().find(|key| parts > 1 && self.select_owned(**key));
                owned.map_or(Sharing::Partitions(Vec::new()), |key| Sharing::Codes(*key, parts))
            }
        };
        true
    }

    /// The number of parts that is best for filling `state`.
    pub fn parts(&self, state: &State) -> usize {
        if let Sharing::Codes(_, parts) = self.sharing {
            return parts;
        }
        let most = match state {
            State::Hashed { .. } => MOST_HASHED_PARTS,
            // Each part has an array of its own.
            State::Dense { slots, in_order: true, .. } => {
                let merges = self.work / *slots as f64;
                if merges < 3.0 { 1.0 } else { (merges / 8.0).clamp(2.0, MOST_PARTS).log2().floor().exp2() }
            }
            _ => MOST_PARTS,
        };
        let parts = (self.work / TURNS_PER_PART).min(most);
        if self.loops.is_empty() { 1 } else { (parts as usize).clamp(1, self.most_parts) }
    }

    pub fn finish(mut self, name: Name, state: State, parts: usize, mut pull: Option<Pull>) -> Pipeline {
        // An inner loop with long ranges evens out skew best, if repeating the loops around it costs little.
        let enough = 4.0 * parts as f64;
        let inner = self
            .loops
            .iter()
            .rposition(|own| own.work_before <= FEW_TURNS && own.work_before.max(1.0) * enough <= own.turns);
        let shared = inner.or_else(|| self.loops.iter().position(|own| own.turns >= enough)).unwrap_or(0);
        if parts > 1 && !self.loops.is_empty() {
            let method = if shared == 0 { Call::Share } else { Call::ShareInner };
            let aligned_to = self.loops[shared].aligned_to.take();
            let share = |range| {
                let own = Term::Var(PART).method(method, [range]);
                aligned_to.into_iter().fold(own, |own, state| state.method(Call::WholePartitions, [own]))
            };
            Nest::change_range(&mut self.steps, self.loops[shared].range_at, share);
            if let Some(pull) = pull.as_mut().filter(|pull| self.loops[shared].range_at < pull.resume) {
                Nest::change_range(&mut pull.steps, 0, |range| Term::Var(PART).method(Call::Share, [range]));
            }
        }
        if let Some(pull) = pull {
            let push = std::mem::take(&mut self.steps);
            self.steps = vec![pull.or_push(&mut self, push, SCATTERED_PUSH)];
        }
        let mut pipeline = Pipeline { name, state, setup: self.setup, locals: self.locals, parts, steps: self.steps };
        pipeline.tidy();
        pipeline
    }
}
