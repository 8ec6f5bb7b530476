//! The pairs of two sets of trends, cut into tiles that threads score on their own.

use std::fmt;
use std::sync::Mutex;

use super::blocked::{Batch, Blocked, Walk};
use super::goal::{Goal, Threshold};
use super::lists::{Joined, Partners, Patch};
use super::scorer::Scorer;
use super::trends::{Layout, Trends};
use crate::parallel::lock;
use crate::run::remark;

/// About the fewest tiles that there are, if there is work for them.
pub(super) const TILES: usize = 512;

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// The position of a row of each trend.
    pub left: usize,
    pub right: usize,
    pub score: f64,
    /// The points that both trends have.
    pub count: usize,
}

/// What became of the pairs. Within one side, a pair counts once for both orders, and a trend with itself not at all.
#[derive(Clone, Copy, Default, Debug)]
pub struct Tally {
    pub pruned: usize,
    pub ended_early: usize,
    pub scored: usize,
}

/// A thread's working memory.
#[derive(Default)]
pub struct Scratch {
    batch: Batch,
    partners: Partners,
    pairs: Vec<Pair>,
}

pub struct Pairs<'a> {
    left: &'a Trends,
    right: &'a Trends,
    is_symmetric: bool,
    method: Method<'a>,
    /// None if every pair is wanted.
    threshold: Option<Threshold>,
    tally: Mutex<Tally>,
}

enum Method<'a> {
    Blocked(Box<Blocked<'a>>),
    Joined(Joined<'a>),
}

impl<'a> Pairs<'a> {
    /// Both sides must be laid out over the same points.
    pub fn between(left: &'a Trends, right: &'a Trends, scorer: Scorer, goal: Goal) -> Self {
        Pairs::new(left, right, false, scorer, goal)
    }

    /// Gives each pair in both orders, and each trend with itself.
    pub fn within(trends: &'a Trends, scorer: Scorer, goal: Goal) -> Self {
        Pairs::new(trends, trends, true, scorer, goal)
    }

    fn new(left: &'a Trends, right: &'a Trends, is_symmetric: bool, scorer: Scorer, goal: Goal) -> Self {
        let goal = Some(goal).filter(|goal| goal.k < left.rows.len().saturating_mul(right.rows.len()));
        let method = match (&left.layout, &right.layout) {
            (Layout::Aligned(left), Layout::Aligned(right)) if is_symmetric || !left.seldom_meets(right) => {
                Method::Blocked(Box::new(Blocked::new(left, right, is_symmetric, scorer, goal)))
            }
            _ => Method::Joined(Joined::new(left, right, is_symmetric, scorer)),
        };
        Pairs { left, right, is_symmetric, method, threshold: goal.map(Threshold::new), tally: Mutex::default() }
    }

    pub fn tiles(&self) -> usize {
        match &self.method {
            _ if self.threshold.as_ref().is_some_and(|threshold| threshold.goal.k == 0) => 0,
            Method::Blocked(blocked) => blocked.tiles(),
            Method::Joined(joined) => joined.tiles.len(),
        }
    }

    /// The pairs of a tile, but for some or all of those that are strictly worse than the `k` best that were noted.
    pub fn tile<'t>(&'t self, tile: usize, scratch: &'t mut Scratch) -> TilePairs<'t> {
        let rest = match &self.method {
            Method::Blocked(blocked) => Rest::Blocked(blocked, blocked.walk(tile)),
            Method::Joined(joined) => Rest::Joined(joined, joined.tiles[tile].clone()),
        };
        let Scratch { batch, partners, pairs } = scratch;
        pairs.clear();
        TilePairs { rest, batch, partners, found: Found { of: self, pairs, tally: Tally::default() }, given: 0 }
    }

    /// Counts a pair towards the goal. Those that the query's filters reject must not be noted.
    #[inline]
    pub fn note(&self, pair: Pair) {
        if let Some(threshold) = &self.threshold {
            threshold.note(pair);
        }
    }

    #[inline]
    fn admits(&self, pair: Pair) -> bool {
        self.threshold.as_ref().is_none_or(|threshold| threshold.admits(pair))
    }

    pub fn tally(&self) -> Tally {
        *lock(&self.tally)
    }
}

impl Drop for Pairs<'_> {
    fn drop(&mut self) {
        remark(&self.tally());
    }
}

/// The pairs that were scored last.
pub(super) struct Found<'t> {
    of: &'t Pairs<'t>,
    pairs: &'t mut Vec<Pair>,
    pub tally: Tally,
}

impl Found<'_> {
    /// Takes the labels of two trends.
    #[inline]
    pub fn add(&mut self, left: usize, right: usize, score: f64, count: usize) {
        let is_with_itself = self.of.is_symmetric && left == right;
        self.tally.scored += usize::from(!is_with_itself);
        let pair = Pair { left: self.of.left.rows[left], right: self.of.right.rows[right], score, count };
        if self.of.admits(pair) {
            self.pairs.push(pair);
            if self.of.is_symmetric && !is_with_itself {
                self.pairs.push(Pair { left: pair.right, right: pair.left, ..pair });
            }
        }
    }
}

enum Rest<'t> {
    Blocked(&'t Blocked<'t>, Walk),
    Joined(&'t Joined<'t>, Patch),
}

/// Scores a small batch at a time, so that each sees the threshold that those before it have set.
pub struct TilePairs<'t> {
    rest: Rest<'t>,
    batch: &'t mut Batch,
    partners: &'t mut Partners,
    found: Found<'t>,
    given: usize,
}

impl TilePairs<'_> {
    #[inline(never)]
    fn refill(&mut self) -> bool {
        self.found.pairs.clear();
        self.given = 0;
        match &mut self.rest {
            Rest::Blocked(blocked, walk) => {
                let limit = self.found.of.threshold.as_ref().and_then(Threshold::limit);
                blocked.advance(walk, limit, self.batch, &mut self.found)
            }
            Rest::Joined(joined, patch) => joined.advance(patch, self.partners, &mut self.found),
        }
    }
}

impl Iterator for TilePairs<'_> {
    type Item = Pair;

    #[inline]
    fn next(&mut self) -> Option<Pair> {
        loop {
            if let Some(&pair) = self.found.pairs.get(self.given) {
                self.given += 1;
                if self.found.of.admits(pair) {
                    return Some(pair);
                }
            } else if !self.refill() {
                return None;
            }
        }
    }
}

impl Drop for TilePairs<'_> {
    fn drop(&mut self) {
        let (mut total, tally) = (lock(&self.found.of.tally), self.found.tally);
        total.pruned += tally.pruned;
        total.ended_early += tally.ended_early;
        total.scored += tally.scored;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let all = self.pruned + self.ended_early + self.scored;
        let noun = if all == 1 { "pair" } else { "pairs" };
        let [all, pruned, ended, scored] = [all, self.pruned, self.ended_early, self.scored].map(with_commas);
        write!(
            out,
            "compared {all} {noun} of trends: {pruned} pruned by bounds, {ended} ended early, {scored} scored in full"
        )
    }
}

fn with_commas(number: usize) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", with_commas(number / 1000), number % 1000) }
}
