//! The COMPARE kernel against brute force, and with a goal against itself without one, on seeded inputs.
//!
//! A program takes its number of threads from its arguments, so this test starts itself once for each number.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;

use fastrand::Rng;
use rqc_runtime::entry::Request;
use rqc_runtime::prelude::*;

#[derive(Clone, Copy)]
struct Row {
    trend: i64,
    point: i64,
    value: f64,
}

/// The two trends, the score's bits and the count.
type Scored = (i64, i64, u64, usize);
type Filter = fn(i64, i64) -> bool;

const FOLDS: [Fold; 3] = [Fold::Sum, Fold::Min, Fold::Max];
const FILTERS: [Filter; 4] = [|a, b| a != b, |a, b| a < b, |_, _| true, |a, b| (a + 2 * b) % 5 == 1];
/// Each adds the pairs that it saw to a hash.
const CHECKS: [fn(&mut Rng, &mut DefaultHasher); 4] = [any_trends, curves, gaps_that_move_the_mean, many_sparse_trends];

fn main() {
    let words: Vec<String> = std::env::args().collect();
    if words.get(1).is_some_and(|word| word == "--threads") {
        let request = Request { threads: words[2].parse().ok(), analyze: words.len() > 3, ..Request::default() };
        let checks = |_: &Run| {
            if request.analyze {
                return three_trends();
            }
            let mut seen = DefaultHasher::new();
            CHECKS.iter().for_each(|check| check(&mut Rng::with_seed(1), &mut seen));
            println!("{}", seen.finish());
        };
        return Terminal::run(&request, Vec::new(), &mut std::io::stdout(), &checks).expect("no kernel fails");
    }
    let start = |arguments: &[&str]| {
        let output = Command::new(&words[0]).args(arguments).output().expect("the test starts");
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    };
    assert_eq!(start(&["--threads", "1"]), start(&["--threads", "3"]), "the pairs depend on the threads");
    let remark = "# compared 3 pairs of trends: 0 pruned by bounds, 0 ended early, 3 scored in full\n";
    assert_eq!(start(&["--threads", "1", "--analyze"]), remark);
    println!("{} passed, 0 failed", 2 * CHECKS.len() + 1);
}

fn three_trends() {
    let rows = [0, 1, 2].map(|trend| Row { trend, point: 0, value: 1.0 });
    Sides::new(&rows, None).pairs(Scorer::new(Fold::Sum, 2.0), Goal::ALL, |_, _| true);
}

struct Sides<'a> {
    left: (&'a [Row], Trends),
    right: Option<(&'a [Row], Trends)>,
}

impl<'a> Sides<'a> {
    fn new(left: &'a [Row], right: Option<&'a [Row]>) -> Self {
        let points = &Labels::of(left, |row| row.point);
        let key = |row: &Row| Both(row.trend % 3, Some(row.trend / 3).filter(|part| *part != 1));
        let side = |rows: &'a [Row]| (rows, Trends::new(rows, key, points, |row| row.point, |row| row.value));
        Sides { left: side(left), right: right.map(side) }
    }

    fn right_rows(&self) -> &[Row] {
        self.right.as_ref().unwrap_or(&self.left).0
    }

    /// Runs the kernel as a generated program does.
    fn pairs(&self, scorer: Scorer, goal: Goal, filter: Filter) -> (Vec<Scored>, Tally) {
        let pairs = &match &self.right {
            Some(right) => Pairs::between(&self.left.1, &right.1, scorer, goal),
            None => Pairs::within(&self.left.1, scorer, goal),
        };
        let all = InOrder::new(Vec::new(), Vec::extend);
        Part::spread(8, &|parts| {
            let mut scratch = Scratch::default();
            for part in parts {
                let mut kept = Vec::new();
                for tile in part.share(0..pairs.tiles()) {
                    for pair in pairs.tile(tile, &mut scratch) {
                        let (a, b) = (self.left.0[pair.left].trend, self.right_rows()[pair.right].trend);
                        if filter(a, b) {
                            pairs.note(pair);
                            let score = if pair.score.is_nan() { f64::NAN } else { pair.score };
                            kept.push((a, b, score.to_bits(), pair.count));
                        }
                    }
                }
                all.add(part, kept);
            }
        });
        (all.finish(), pairs.tally())
    }

    fn brute_force(&self, fold: Fold, power: f64) -> BTreeMap<(i64, i64), (f64, usize)> {
        let mut by_point = BTreeMap::<i64, Vec<Row>>::new();
        self.right_rows().iter().for_each(|row| by_point.entry(row.point).or_default().push(*row));
        let mut scores = BTreeMap::new();
        for x in self.left.0 {
            for y in by_point.get(&x.point).into_iter().flatten() {
                let distance = (x.value - y.value).abs();
                let term = if power == 2.0 { distance * distance } else { distance.powf(power) };
                let merge = |(score, count): &mut (f64, usize)| {
                    *count += 1;
                    *score = match fold {
                        Fold::Sum => *score + term,
                        Fold::Min => score.min(term),
                        Fold::Max if score.is_nan() || term.is_nan() => f64::NAN,
                        Fold::Max => score.max(term),
                    };
                };
                scores.entry((x.trend, y.trend)).and_modify(merge).or_insert((term, 1));
            }
        }
        scores
    }

    /// All pairs, once they are found to be those of brute force.
    fn checked(&self, fold: Fold, power: f64, seen: &mut DefaultHasher) -> Vec<Scored> {
        let (all, _) = self.pairs(Scorer::new(fold, power), Goal::ALL, |_, _| true);
        let mut expected = self.brute_force(fold, power);
        for &(a, b, bits, count) in &all {
            let (score, (wanted, points)) = (f64::from_bits(bits), expected.remove(&(a, b)).expect("a pair, once"));
            let is_near = fold == Fold::Sum && (score / wanted - 1.0).abs() < 1e-12;
            assert!(score.same(wanted) || is_near, "{fold:?} of {power}: {score} for {wanted}");
            assert_eq!(count, points);
        }
        assert!(expected.is_empty(), "pairs are missing");
        all.hash(seen);
        all
    }

    /// The best `k` and their ties must be the same, and in the same order, as among `all`.
    fn check_goal(&self, all: &[Scored], scorer: Scorer, top: Best, filter: Filter) -> Tally {
        let goal = if top.is_lowest { Goal::lowest(top.k, top.is_mean) } else { Goal::highest(top.k, top.is_mean) };
        let (given, tally) = self.pairs(scorer, goal, filter);
        let all: Vec<Scored> = all.iter().copied().filter(|pair| filter(pair.0, pair.1)).collect();
        assert!(top.with_ties(&given) == top.with_ties(&all), "{scorer:?} with {goal:?}");
        tally
    }
}

#[derive(Clone, Copy)]
struct Best {
    k: usize,
    is_lowest: bool,
    is_mean: bool,
}

impl Best {
    fn with_ties(self, pairs: &[Scored]) -> Vec<Scored> {
        let rank = |pair: &Scored| f64::from_bits(pair.2) / if self.is_mean { pair.3 as f64 } else { 1.0 };
        let order =
            |a: &Scored, b: &Scored| if self.is_lowest { rank(a).order(rank(b)) } else { rank(b).order(rank(a)) };
        let Some(last) = self.k.min(pairs.len()).checked_sub(1) else { return Vec::new() };
        let kth = *pairs.to_vec().select_nth_unstable_by(last, order).1;
        pairs.iter().copied().filter(|pair| order(pair, &kth).is_le()).collect()
    }
}

#[derive(Clone, Copy)]
struct Shape {
    points: i64,
    gaps: f64,
    noise: f64,
    /// Whole values at few levels, for many ties.
    is_coarse: bool,
    scale: f64,
    offset: f64,
}

impl Shape {
    fn rows(self, rng: &mut Rng, trends: i64) -> Vec<Row> {
        let mut rows = Vec::new();
        for trend in 0..trends {
            let (level, swing, phase) = (rng.f64() * 200.0 - 100.0, rng.f64() * 10.0, rng.f64() * 6.0);
            // Some trends lack a whole run of points.
            let hole = if rng.f64() < self.gaps { rng.i64(0..self.points) } else { self.points };
            for point in (0..self.points).filter(|point| !(hole..hole + self.points / 2).contains(point)) {
                let smooth = level + swing * (phase + 6.0 * point as f64 / self.points as f64).sin();
                let noise = self.noise * (rng.f64() - 0.5);
                let value = if self.is_coarse { (level / 20.0).round() + noise.round() } else { smooth + noise };
                if rng.f64() >= self.gaps {
                    rows.push(Row { trend, point: 3 * point - 20, value: value * self.scale + self.offset });
                }
            }
        }
        rows
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn any_trends(rng: &mut Rng, seen: &mut DefaultHasher) {
    for _ in 0..250 {
        let shape = Shape {
            points: pick(rng, &[1, 3, 17, 40, 64, 131, 270]),
            gaps: 0.0,
            noise: pick(rng, &[0.0, 0.0, 1.2, 30.0]),
            is_coarse: rng.u8(..3) == 0,
            scale: pick(rng, &[1.0, 1.0, 1.0, 1.0, 0.1, 1e-7, 1e-16, 1e-170, 1e13, 1e152]),
            offset: pick(rng, &[0.0, 0.0, 0.0, -1e9]),
        };
        let side = |rng: &mut Rng| {
            let most = if shape.points > 20 { 70 } else { 200 };
            let trends = if rng.u8(..8) == 0 { rng.i64(0..3) } else { rng.i64(30..most) };
            let mut rows = Shape { gaps: pick(rng, &[0.0, 0.0, 0.03, 0.1, 0.4, 0.9]), ..shape }.rows(rng, trends);
            for _ in 0..pick(rng, &[0, 0, 1, 6]).min(rows.len()) {
                let at = rng.usize(..rows.len());
                let odd = [f64::NAN, f64::from_bits(u64::MAX), f64::INFINITY, -f64::INFINITY, f64::MAX, -1e30, 4e3];
                rows[at].value = pick(rng, &odd);
            }
            if rng.bool() {
                rng.shuffle(&mut rows);
            }
            rows
        };
        let (left, right) = (side(rng), rng.bool().then(|| side(rng)));
        let sides = Sides::new(&left, right.as_deref());
        let fold = pick(rng, &[Fold::Sum, Fold::Sum, Fold::Min, Fold::Max]);
        let power = pick(rng, &[2.0, 2.0, 2.0, 1.0, 1.0, 0.3, 1.5, 3.0, 200.0]);
        let all = sides.checked(fold, power, seen);
        for turn in 0..8 {
            let k = pick(rng, &[0, 1, 1, 2, 5, 5, 40, 300, usize::MAX]);
            let top = Best { k, is_lowest: turn % 2 == 0, is_mean: turn % 4 < 2 };
            sides.check_goal(&all, Scorer::new(fold, power), top, pick(rng, &FILTERS));
        }
    }
}

/// Where levels differ, most pairs are pruned, and each pair is counted once.
fn curves(rng: &mut Rng, seen: &mut DefaultHasher) {
    for gaps in [0.0, 0.05] {
        let rows = Shape { points: 260, gaps, noise: 2.0, is_coarse: false, scale: 1.0, offset: 0.0 }.rows(rng, 300);
        let sides = Sides::new(&rows, None);
        for (fold, power) in FOLDS.into_iter().flat_map(|fold| [(fold, 1.0), (fold, 2.0)]) {
            let scorer = Scorer::new(fold, power);
            let (all, _) = sides.pairs(scorer, Goal::ALL, FILTERS[2]);
            all.hash(seen);
            for is_lowest in [true, false] {
                let tally = sides.check_goal(&all, scorer, Best { k: 5, is_lowest, is_mean: false }, FILTERS[0]);
                assert_eq!(tally.pruned + tally.ended_early + tally.scored, (all.len() - 300) / 2);
                assert!(tally.pruned > 2 * (tally.ended_early + tally.scored), "{scorer:?}: {tally:?}");
            }
        }
    }
}

/// Spikes that the other trend lacks put two means far apart, while the trends agree wherever both have a value.
fn gaps_that_move_the_mean(rng: &mut Rng, seen: &mut DefaultHasher) {
    for round in 0..24 {
        let mut rows = Vec::new();
        for trend in 0..90 {
            let (level, spike) = (rng.f64() * 30.0, if trend % 2 == 0 { rng.f64() * 600.0 - 300.0 } else { 0.0 });
            let points = (0..160).filter(|point| trend % 2 == 0 || point % 10 != 0);
            rows.extend(points.map(|point| Row {
                trend,
                point,
                value: level + if point % 10 == 0 { spike } else { 0.0 },
            }));
        }
        let (sides, fold, power) = (Sides::new(&rows, None), FOLDS[round % 3], [2.0, 1.0, 0.5, 2.5][round % 4]);
        let all = sides.checked(fold, power, seen);
        for turn in 0..8 {
            let top = Best { k: 7, is_lowest: turn % 2 == 0, is_mean: turn % 4 < 2 };
            let filter: Filter = if turn < 4 { FILTERS[0] } else { |a, b| (a + b) % 2 == 1 };
            sides.check_goal(&all, Scorer::new(fold, power), top, filter);
        }
    }
}

/// Trends times points would not fit in memory. The first trend has a large share of the join.
fn many_sparse_trends(rng: &mut Rng, seen: &mut DefaultHasher) {
    let mut rows: Vec<Row> = (0..300).map(|point| Row { trend: 0, point, value: rng.f64() }).collect();
    for trend in 1..60_000 {
        let first = if trend % 20 == 0 { rng.i64(0..300) } else { rng.i64(0..1_000_000) };
        rows.extend([0, 1_000_000 + rng.i64(0..100_000)].map(|step| Row {
            trend,
            point: first + step,
            value: rng.f64(),
        }));
    }
    for sides in [Sides::new(&rows, None), Sides::new(&rows[..300], Some(&rows)), Sides::new(&rows[..9], Some(&rows))] {
        let all = sides.checked(Fold::Sum, 2.0, seen);
        sides.check_goal(&all, Scorer::new(Fold::Sum, 2.0), Best { k: 9, is_lowest: true, is_mean: true }, FILTERS[0]);
    }
}
