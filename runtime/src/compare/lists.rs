//! Sparse trends: a sorted list of points per trend, joined with a sorted list of trends per point.
//!
//! Only the pairs that share a point are ever met, so the work is the size of the join.

use std::borrow::Cow;
use std::ops::Range;

use super::pairs::{Found, TILES};
use super::scorer::Scorer;
use super::trends::{Source, Trends};

/// A point of a trend, or a trend at a point, and the value.
type Entry = (usize, f64);

#[derive(Clone)]
pub(super) struct Lists {
    starts: Vec<usize>,
    entries: Vec<Entry>,
}

impl Lists {
    pub fn new(source: &Source) -> Lists {
        let mut lists = Lists::distribute(source.trends, |put| {
            source.read(0..source.rows, |cell| put(cell.trend as usize, (cell.point as usize, cell.value)));
        });
        for ends in lists.starts.windows(2) {
            lists.entries[ends[0]..ends[1]].sort_unstable_by_key(|entry| entry.0);
        }
        lists
    }

    pub fn collect(lists: impl Iterator<Item = impl Iterator<Item = Entry>>) -> Lists {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for list in lists {
            entries.extend(list);
            starts.push(entries.len());
        }
        Lists { starts, entries }
    }

    /// A counting sort of what `visit` puts into each list. It is called twice.
    fn distribute(lists: usize, visit: impl Fn(&mut dyn FnMut(usize, Entry))) -> Lists {
        let mut starts = vec![0; lists + 2];
        visit(&mut |list, _| starts[list + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut entries = vec![(0, 0.0); starts[lists + 1]];
        visit(&mut |list, entry| {
            entries[starts[list + 1]] = entry;
            starts[list + 1] += 1;
        });
        starts.pop();
        Lists { starts, entries }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn list(&self, at: usize) -> &[Entry] {
        &self.entries[self.starts[at]..self.starts[at + 1]]
    }

    /// The entries of a list that fall in a range.
    fn within(&self, at: usize, range: &Range<usize>) -> &[Entry] {
        let list = self.list(at);
        let list = &list[list.partition_point(|entry| entry.0 < range.start)..];
        &list[..list.partition_point(|entry| entry.0 < range.end)]
    }

    fn by_point(&self, points: usize) -> Lists {
        Lists::distribute(points, |put| {
            (0..self.len()).for_each(|trend| self.list(trend).iter().for_each(|&(at, value)| put(at, (trend, value))));
        })
    }
}

/// A tile, or what remains of it: some trends of each side.
#[derive(Clone)]
pub(super) struct Patch {
    left: Range<usize>,
    right: Range<usize>,
}

/// The partial scores and counts of one left trend's partners. All counts are 0 between two trends.
#[derive(Default)]
pub(super) struct Partners {
    partials: Vec<(f64, usize)>,
    met: Vec<usize>,
}

pub(super) struct Joined<'a> {
    left: Cow<'a, Lists>,
    right_by_point: Lists,
    is_symmetric: bool,
    scorer: Scorer,
    pub tiles: Vec<Patch>,
}

impl<'a> Joined<'a> {
    pub fn new(left: &'a Trends, right: &Trends, is_symmetric: bool, scorer: Scorer) -> Self {
        let right_by_point = right.lists().by_point(right.points);
        let mut joined = Joined { left: left.lists(), right_by_point, is_symmetric, scorer, tiles: Vec::new() };
        joined.tiles = joined.cut(right.rows.len());
        joined
    }

    /// Those of `right` that a left trend is scored against.
    fn partners(&self, trend: usize, right: &Range<usize>) -> Range<usize> {
        right.start.max(if self.is_symmetric { trend } else { 0 })..right.end
    }

    /// Tiles with even shares of the join. A trend with more than a share has several tiles to itself.
    fn cut(&self, rights: usize) -> Vec<Patch> {
        let work = |trend: usize| {
            let partners = self.partners(trend, &(0..rights));
            self.left.list(trend).iter().map(|entry| 1 + self.right_by_point.within(entry.0, &partners).len()).sum()
        };
        let works: Vec<usize> = (0..self.left.len()).map(work).collect();
        let share = (works.iter().sum::<usize>() / TILES).max(256);
        let (mut tiles, mut start, mut gathered) = (Vec::new(), 0, 0);
        for (trend, &work) in works.iter().enumerate() {
            gathered += work;
            if gathered >= share || trend + 1 == works.len() {
                // Each piece searches the list of each of the trend's points.
                let pieces = (work / share.max(8 * self.left.list(trend).len())).max(1);
                let right = self.partners(start, &(0..rights));
                let edge = |piece: usize| right.start + right.len() * piece / pieces;
                tiles.extend((0..pieces).map(|at| Patch { left: start..trend + 1, right: edge(at)..edge(at + 1) }));
                (start, gathered) = (trend + 1, 0);
            }
        }
        tiles
    }

    /// Scores the next left trend. Returns false at the end of the tile.
    pub fn advance(&self, patch: &mut Patch, Partners { partials, met }: &mut Partners, found: &mut Found) -> bool {
        let Some(trend) = patch.left.next() else { return false };
        let (scorer, partners) = (self.scorer, self.partners(trend, &patch.right));
        if partials.len() < partners.end {
            partials.resize(partners.end, (0.0, 0));
        }
        for &(point, x) in self.left.list(trend) {
            for &(partner, y) in self.right_by_point.within(point, &partners) {
                let ((partial, count), term) = (&mut partials[partner], scorer.term(x, y));
                if *count == 0 {
                    met.push(partner);
                }
                *partial = if *count == 0 { term } else { scorer.merge(*partial, term) };
                *count += 1;
            }
        }
        for partner in met.drain(..) {
            let (partial, count) = std::mem::take(&mut partials[partner]);
            found.add(trend, partner, scorer.finish(partial), count);
        }
        true
    }
}
