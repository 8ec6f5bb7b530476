//! Scores aligned trends, a block against a block, and prunes by groups, by blocks and by pairs.
//!
//! A tile is one block of the left side against a run of blocks of the right side.

use std::ops::Range;

use super::aligned::Aligned;
use super::bounds::{BLOCK, Bounds, GROUP, MOST_POINTS, Segments, Summaries, Summary};
use super::goal::{Goal, Limit};
use super::pairs::{Found, TILES, Tally};
use super::scorer::Scorer;

/// The points that are scored between two looks at the threshold. Two blocks of them fit in the first-level cache.
const STRETCH: usize = 128;
/// Summarizing a trend costs about as much as scoring this many pairs, and scoring a pair as much as bounding these.
const PAIRS_PER_SUMMARY: usize = 12;
const BOUNDS_PER_PAIR: isize = 6;

pub(super) struct Blocked<'a> {
    left: &'a Aligned,
    right: &'a Aligned,
    is_symmetric: bool,
    scorer: Scorer,
    /// The tiles of each left block.
    pieces: usize,
    pruning: Option<Pruning>,
}

struct Pruning {
    bounds: Bounds,
    left: Summaries,
    /// None if they are those of the left.
    right: Option<Summaries>,
}

impl Pruning {
    fn right(&self) -> &Summaries {
        self.right.as_ref().unwrap_or(&self.left)
    }
}

/// What remains of a tile. Its first block comes first and then the others from the last down, so that the nearest
/// and the farthest levels are met early, and the threshold is soon good for either goal.
pub(super) struct Walk {
    left: usize,
    right: Range<usize>,
    has_begun: bool,
}

/// A pair that is being scored.
struct Candidate {
    left: usize,
    right: usize,
    count: usize,
    partial: f64,
    terms: Option<Segments>,
}

#[derive(Default)]
pub(super) struct Batch {
    candidates: Vec<Candidate>,
    /// What the bounds of single pairs have saved of late, less their cost. In debt, they are only tried now and then.
    credit: isize,
}

/// The places in a side's order of the trends of some blocks.
fn members(side: &Aligned, blocks: Range<usize>) -> Range<usize> {
    blocks.start * BLOCK..side.len().min(blocks.end * BLOCK)
}

impl<'a> Blocked<'a> {
    pub fn new(left: &'a Aligned, right: &'a Aligned, is_symmetric: bool, scorer: Scorer, goal: Option<Goal>) -> Self {
        let pieces = TILES.div_ceil(left.len().div_ceil(BLOCK)).min(right.len().div_ceil(BLOCK));
        let cost = (left.len() + right.len()) * if scorer.is_slow() { 1 } else { PAIRS_PER_SUMMARY };
        let can_pay = left.len().saturating_mul(right.len()) > cost && left.points <= MOST_POINTS;
        let pruning = goal.filter(|_| can_pay).map(|goal| {
            let bounds = Bounds::new(left, scorer, goal.is_lowest);
            Pruning { left: bounds.summarize(left), right: (!is_symmetric).then(|| bounds.summarize(right)), bounds }
        });
        Blocked { left, right, is_symmetric, scorer, pieces, pruning }
    }

    pub fn tiles(&self) -> usize {
        self.left.len().div_ceil(BLOCK) * self.pieces
    }

    pub fn walk(&self, tile: usize) -> Walk {
        let (turn, piece) = (tile / self.pieces, tile % self.pieces);
        // Blocks are taken from both ends in turn, which evens out the long and the short rows of a triangle.
        let left = if turn % 2 == 0 { turn / 2 } else { self.left.len().div_ceil(BLOCK) - 1 - turn / 2 };
        let first = if self.is_symmetric { left } else { 0 };
        let edge = |piece: usize| first + (self.right.len().div_ceil(BLOCK) - first) * piece / self.pieces;
        Walk { left, right: edge(piece)..edge(piece + 1), has_begun: false }
    }

    /// Scores the next block that is not pruned. Returns false at the end of the tile.
    pub fn advance(&self, walk: &mut Walk, limit: Option<Limit>, batch: &mut Batch, found: &mut Found) -> bool {
        let Some(block) = self.next_block(walk, limit, &mut found.tally) else { return false };
        self.choose(walk.left, block, limit, batch, found);
        self.score(limit, &mut batch.candidates, &mut found.tally);
        for Candidate { left, right, count, partial, .. } in batch.candidates.drain(..) {
            found.add(left, right, self.scorer.finish(partial), count);
        }
        true
    }

    fn next_block(&self, walk: &mut Walk, limit: Option<Limit>, tally: &mut Tally) -> Option<usize> {
        if !std::mem::replace(&mut walk.has_begun, true) {
            return walk.right.next();
        }
        let Some((pruning, limit)) = self.pruning.as_ref().zip(limit) else { return walk.right.next_back() };
        let excludes = |right: &Summary| pruning.bounds.check(&pruning.left.blocks[walk.left], right, limit).is_none();
        let (right, lefts) = (pruning.right(), members(self.left, walk.left..walk.left + 1).len());
        loop {
            let block = walk.right.next_back()?;
            let is_new_group = (block + 1) % GROUP == 0 || block + 1 == right.blocks.len();
            if is_new_group && excludes(&right.groups[block / GROUP]) {
                walk.right.end = walk.right.start.max(block / GROUP * GROUP);
            } else if !excludes(&right.blocks[block]) {
                return Some(block);
            }
            tally.pruned += lefts * members(self.right, walk.right.end..block + 1).len();
        }
    }

    /// Lists the pairs of two blocks that have a point in common and that their bounds do not exclude.
    fn choose(&self, left: usize, right: usize, limit: Option<Limit>, batch: &mut Batch, found: &mut Found) {
        let pruning = self.pruning.as_ref().filter(|pruning| batch.credit >= 0 && !pruning.left.trends.is_empty());
        let pruning = pruning.zip(limit);
        batch.credit = batch.credit.min(1 << 12) + BLOCK as isize / 2;
        let lefts = members(self.left, left..left + 1);
        for y in members(self.right, right..right + 1) {
            for x in lefts.start..if self.is_symmetric { lefts.end.min(y + 1) } else { lefts.end } {
                let mut terms = None;
                if let Some((pruning, limit)) = pruning {
                    terms = pruning.bounds.check(&pruning.left.trends[x], &pruning.right().trends[y], limit);
                    batch.credit -= 1;
                    if terms.is_none() {
                        batch.credit += BOUNDS_PER_PAIR;
                        found.tally.pruned += usize::from(!self.is_symmetric || x != y);
                        continue;
                    }
                }
                let (left, right) = (self.left.order[x] as usize, self.right.order[y] as usize);
                let count = self.left.common(left, self.right, right);
                if count == 0 {
                    continue;
                }
                if self.left.outlines[left].is_finite() && self.right.outlines[right].is_finite() {
                    batch.candidates.push(Candidate { left, right, count, partial: self.scorer.start(), terms });
                } else {
                    found.add(left, right, self.score_by_bitmaps(left, right), count);
                }
            }
        }
    }

    /// Scores the candidates a stretch at a time, and drops those that the remaining points cannot save.
    fn score(&self, limit: Option<Limit>, candidates: &mut Vec<Candidate>, tally: &mut Tally) {
        let (scorer, length) = (self.scorer, self.left.vector(0).len());
        for start in (0..length).step_by(STRETCH) {
            let end = length.min(start + STRETCH);
            for pair in candidates.iter_mut() {
                let (x, y) = (&self.left.vector(pair.left)[start..end], &self.right.vector(pair.right)[start..end]);
                pair.partial = scorer.merge(pair.partial, scorer.stretch(x, y));
            }
            let Some(limit) = limit.filter(|_| end < length) else { continue };
            let bounds = self.pruning.as_ref().map(|pruning| (&pruning.bounds, pruning.bounds.first_unscored(end)));
            let unknown = if limit.goal.is_lowest { 0.0 } else { f64::INFINITY };
            candidates.retain(|pair| {
                let terms = bounds.zip(pair.terms.as_ref());
                let rest = terms.map_or(unknown, |((bounds, first), terms)| bounds.fold_from(terms, first));
                let is_out = limit.excludes(scorer.finish(scorer.merge(pair.partial, rest)), pair.count);
                tally.ended_early += usize::from(is_out && (!self.is_symmetric || pair.left != pair.right));
                !is_out
            });
        }
    }

    /// For trends in which a NaN need not be a gap.
    #[cold]
    fn score_by_bitmaps(&self, left: usize, right: usize) -> f64 {
        let (scorer, y) = (self.scorer, self.right.vector(right));
        let common = self.left.entries(left).filter(|(point, _)| self.right.has(right, *point));
        let terms = common.map(|(point, x)| scorer.term(x, y[point]));
        scorer.finish(terms.fold(scorer.start(), |partial, term| scorer.merge(partial, term)))
    }
}
