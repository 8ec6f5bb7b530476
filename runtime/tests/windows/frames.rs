//! Every kernel over frames, against a list of each frame's rows.

use fastrand::Rng;
use rqc_runtime::prelude::*;

use crate::{one_of, partitioned, random_key};

#[derive(Clone, Copy)]
struct Row {
    position: usize,
    partition: usize,
    /// The number of the row's run of peers.
    group: usize,
    key: Option<u64>,
    offsets: [i64; 2],
    n: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    FixedRows,
    Rows,
    Groups,
}

#[derive(Clone, Copy, Debug)]
struct Bound {
    unit: Unit,
    following: bool,
    offset: i64,
    /// Each row has an offset of its own, up to the one above.
    varies: bool,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    count: usize,
    partition: usize,
    group: usize,
    bounds: [Bound; 2],
    /// Nothing, the row, its group, or its ties.
    exclude: usize,
    keys: usize,
    nulls: u8,
}

impl Case {
    fn random(rng: &mut Rng, count: usize, offsets: &[i64]) -> Case {
        let bounds = [false, true].map(|end| {
            let unit = one_of(rng, &[Unit::FixedRows, Unit::Rows, Unit::Groups]);
            let varies = unit != Unit::FixedRows && rng.bool();
            Bound { unit, following: end == (rng.u8(..5) > 0), offset: one_of(rng, offsets), varies }
        });
        let (partition, group) = (one_of(rng, &[5, 700, usize::MAX, usize::MAX]), one_of(rng, &[1, 4, 200]));
        let (exclude, nulls) = (one_of(rng, &[0, 0, 0, 1, 2, 3]), one_of(rng, &[0, 0, 20, 97]));
        Case { count, partition, group, bounds, exclude, keys: rng.usize(..6), nulls }
    }

    fn rows(&self, rng: &mut Rng) -> Partitioned<Row> {
        let (mut partition, mut group) = (0, 0);
        let row = |position: usize| {
            let is_first = rng.usize(..self.partition) == 0;
            partition += usize::from(is_first);
            group += usize::from(is_first || rng.usize(..self.group) == 0);
            // The last kind has a median that leaps between two distant clusters.
            let leaping = if position.is_multiple_of(2) { position as u64 } else { !position as u64 };
            let key = if self.keys == 5 { leaping } else { random_key(rng, self.keys) };
            let offsets = self.bounds.map(|bound| if bound.varies { rng.i64(0..=bound.offset) } else { bound.offset });
            let n = one_of(rng, &[None, Some(i64::MIN), Some(0), Some(1), Some(2), Some(9), Some(i64::MAX)]);
            Row { position, partition, group, key: (rng.u8(..100) >= self.nulls).then_some(key), offsets, n }
        };
        partitioned((0..self.count).map(row).collect(), |row| row.partition)
    }

    fn frames<'a>(&self, window: &'a Partitioned<Row>, peers: &'a Peers) -> WindowFrames<'a> {
        let [start, end] = [0, 1].map(|side| {
            let (Bound { unit, following, offset, .. }, offset_of) =
                (self.bounds[side], |row: &Row| Some(row.offsets[side]));
            match unit {
                Unit::FixedRows => Edge::rows(Some(offset), following, side == 1, ""),
                Unit::Rows => window.edge_by_rows(offset_of, following, side == 1, ""),
                Unit::Groups => window.edge_by_groups(peers, offset_of, following, side == 1, ""),
            }
        });
        let excludes = [Exclude::Nothing, Exclude::Row, Exclude::Group(peers), Exclude::Ties(peers)];
        window.frames(start, end, excludes[self.exclude])
    }

    fn holds(&self, row: &Row, other: &Row) -> bool {
        let past = |side: usize| {
            let Bound { unit, following, .. } = self.bounds[side];
            let place = |row: &Row| if unit == Unit::Groups { row.group } else { row.position } as i128;
            place(other) - place(row) - i128::from(row.offsets[side]) * if following { 1 } else { -1 }
        };
        let (is_own, is_peer) = (other.position == row.position, other.group == row.group);
        let is_excluded = [false, is_own, is_peer, is_peer && !is_own][self.exclude];
        other.partition == row.partition && past(0) >= 0 && past(1) <= 0 && !is_excluded
    }
}

/// A hash of a sequence, which merges but does not commute.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Trace {
    hash: u64,
    length: u32,
}

impl Trace {
    fn add(&mut self, item: u64) {
        self.merge(Trace { hash: item.mix(0), length: 1 });
    }

    fn merge(&mut self, later: Trace) {
        *self = Trace { hash: self.hash.rotate_left(later.length) ^ later.hash, length: self.length + later.length };
    }

    fn of(items: impl Iterator<Item = u64>) -> Trace {
        let mut trace = Trace::default();
        items.for_each(|item| trace.add(item));
        trace
    }
}

/// Compares the results of `samples` rows. `ordered` includes the slowest kernel.
fn check(rng: &mut Rng, case: Case, samples: usize, ordered: bool) {
    let window = case.rows(rng);
    let (rows, peers, keys) = (&window.rows, window.peers(|a, b| a.group == b.group), window.keys(|row| row.key));
    let frames = case.frames(&window, &peers);
    let eighths = if case.keys == 5 { 4 } else { rng.usize(..=8) };
    let fraction = eighths as f64 / 8.0;
    let [discrete, continuous] = [false, true].map(|interpolate| frames.quantiles(&keys, fraction, interpolate));
    let (sizes, distinct, modes) = (frames.sizes(), frames.count_distinct(&keys), frames.modes(&keys));
    let [nth, nth_present] = [None, Some(&keys as &dyn Keys)].map(|present| window.nth(&frames, |row| row.n, present));
    let folded = window.fold(&frames, |trace: &mut Trace, row| trace.add(row.position as u64), Trace::merge);
    let by_key = |distinct: bool| {
        let item = |row: &Row| row.key.filter(|_| distinct).unwrap_or(row.position as u64);
        window.fold_ordered(&frames, &keys, distinct, |trace: &mut Trace, row| trace.add(item(row)), Trace::merge)
    };
    let ordered = ordered.then(|| (by_key(false), by_key(true)));

    for sample in 0..samples.min(case.count) {
        let at = if samples < case.count { rng.usize(..case.count) } else { sample };
        let context = format!("row {at} of {case:?}");
        let frame: Vec<usize> = (0..case.count).filter(|other| case.holds(&rows[at], &rows[*other])).collect();
        let mut keyed: Vec<usize> = frame.iter().copied().filter(|row| rows[*row].key.is_some()).collect();
        let index = rows[at].n.filter(|n| *n > 0).map_or(usize::MAX, |n| n as usize - 1);
        assert_eq!(sizes[at] as usize, frame.len(), "{context}");
        assert_eq!(found(nth[at]), frame.get(index).copied(), "{context}");
        assert_eq!(found(nth_present[at]), keyed.get(index).copied(), "{context}");
        assert_eq!(folded[at], Trace::of(frame.iter().map(|row| *row as u64)), "{context}");

        keyed.sort_by_key(|row| rows[*row].key);
        let runs: Vec<_> = keyed.chunk_by(|a, b| rows[*a].key == rows[*b].key).collect();
        let mode = runs.iter().rev().max_by_key(|run| run.len()).map(|run| rows[run[0]].key);
        assert_eq!(distinct[at] as usize, runs.len(), "{context}");
        assert_eq!(found(modes[at]).map(|row| rows[row].key), mode, "{context}");
        let rank = (keyed.len() * eighths).div_ceil(8).max(1) - 1;
        assert_eq!(found(discrete[at].row()), keyed.get(rank).copied(), "{context}");
        let between = keyed.len().checked_sub(1).map(|last| last * eighths).map(|place| Between {
            low: keyed[place / 8],
            high: keyed[place.div_ceil(8)],
            weight: (place % 8) as f64 / 8.0,
        });
        assert_eq!(continuous[at].between(fraction, |row| row), between, "{context}");
        if let Some((all, distinct)) = &ordered {
            assert_eq!(all[at], Trace::of(keyed.iter().map(|row| *row as u64)), "{context}");
            assert_eq!(distinct[at], Trace::of(runs.iter().filter_map(|run| rows[run[0]].key)), "{context}");
        }
    }
}

pub fn short_inputs(rng: &mut Rng) {
    for round in 0..500 {
        let count = if round % 5 == 0 { rng.usize(..1500) } else { rng.usize(..70) };
        let case = Case::random(rng, count, &[0, 1, 3, 12, 150, 1 << 32, i64::MAX - 1, i64::MAX]);
        check(rng, case, 70, true);
    }
}

pub fn long_inputs(rng: &mut Rng) {
    for _ in 0..25 {
        let case = Case::random(rng, 9000, &[0, 5, 300, 2000, i64::MAX]);
        check(rng, case, 30, false);
    }
    let rows = |following: bool, offset: i64| Bound { unit: Unit::FixedRows, following, offset, varies: false };
    for (before, after, exclude) in [(i64::MAX, 0, 0), (0, i64::MAX, 3), (20_000, 5, 1), (900, 0, 0)] {
        let bounds = [rows(false, before), rows(true, after)];
        let case = Case { count: 70_000, partition: usize::MAX, group: 4, bounds, exclude, keys: 3, nulls: 5 };
        check(rng, case, 10, false);
    }
    // The median of a growing frame passes over the ranks of all the rows that are still to come.
    let bounds = [rows(false, i64::MAX), rows(true, 0)];
    let case = Case { count: 60_000, partition: usize::MAX, group: 1, bounds, exclude: 0, keys: 5, nulls: 0 };
    check(rng, case, 10, false);
}

/// The caller compares what different numbers of threads print.
pub fn print_what_rounding_shows(rng: &mut Rng) {
    for count in [3000, 3000, 3000, 3000, 70_000] {
        let mut case = Case::random(rng, count, &[7, 300, i64::MAX]);
        case.bounds.iter_mut().for_each(|bound| bound.varies &= count < 10_000);
        let window = case.rows(rng);
        let (peers, keys) = (window.peers(|a, b| a.group == b.group), window.keys(|row| row.key));
        let frames = case.frames(&window, &peers);
        let add = |sum: &mut f64, row: &Row| *sum += 1.0 / (row.position % 97 + 1) as f64;
        let merge = |sum: &mut f64, later: f64| *sum += later;
        let sums = [window.fold(&frames, add, merge), window.fold_ordered(&frames, &keys, true, add, merge)];
        let bits = sums.iter().flatten().map(|sum| sum.to_bits()).chain(frames.modes(&keys).into_iter().map(u64::from));
        println!("{}", bits.fold(0, |hash, bits| bits.mix(hash)));
    }
}
